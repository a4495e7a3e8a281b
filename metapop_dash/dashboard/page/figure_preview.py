"""The picture in the figure's dialog. It is the file itself, with fewer dots."""

import base64
import io

from dash import html
from dash.development.base_component import Component
from PIL import Image

from ...language import decimal, tr
from ..computing.backend import Backend
from ..report.view_file import titled_chart
from ..state.state import State
from ..views import planned
from .downloads import UnfinishedError, finished, print_options

# Sharp on a dense screen, at the size that the dialog has room for.
_PIXELS_ACROSS = 1000


def problem(message: str) -> list[Component]:
    """What stands in place of the picture."""
    return [html.P(message, className="problem")]


def figure_preview(
    state: State, choices: object, backend: Backend, tab: str, user: str
) -> list[Component]:
    """The picture and its size. The page's script asks again while it sees the class "waiting"."""
    # Matplotlib is slow to load, and the page itself never needs it.
    from ...figures.for_print import rendered

    options = print_options(choices)
    _, plan = planned(state)
    try:
        results = finished(plan.wanted | plan.doubt, backend, tab, user)
    except UnfinishedError:
        return [html.P(tr("Computing…"), className="waiting")]
    chart = titled_chart(state, plan, results)
    png = rendered(chart, "png", "", options, dots_per_inch=_PIXELS_ACROSS / options.inches)
    across, down = Image.open(io.BytesIO(png)).size
    picture = html.Img(
        src=f"data:image/png;base64,{base64.b64encode(png).decode()}",
        alt=tr("The figure as it will be saved"),
        style={"--width": f"{options.width}mm", "--shape": across / down},
    )
    size = f"{decimal(options.width, 'g')} × {options.width * down / across:.0f} mm"
    return [picture, html.P(size, className="help")]
