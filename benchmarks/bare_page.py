"""The least that Dash can do: one slider, and a callback that returns a ready-made figure."""

import json
import sys
from pathlib import Path

import waitress
from dash import Dash, Input, Output, dcc, html

figures = json.loads(Path(sys.argv[1]).read_text())
app = Dash(__name__)
app.layout = html.Div(
    [
        dcc.Slider(0, 100, 1, value=100, id="slider", updatemode="drag", marks=None),
        dcc.Graph(id="figure", responsive=True, style={"width": 640, "height": 480}),
    ]
)
app.callback(Output("figure", "figure"), Input("slider", "value"))(
    lambda value: figures[value % len(figures)]
)
listener = waitress.create_server(app.server, host="127.0.0.1", port=0, threads=16)
print(f"http://127.0.0.1:{listener.effective_port}/", flush=True)
listener.run()
