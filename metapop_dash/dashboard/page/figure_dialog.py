"""The dialog in which a figure is sized for a paper. `assets/46-figure-dialog.js` opens it.

The store "figure-view" takes a `Message` once the view has finished. "figure-request" takes one with
the choices, whenever the preview is to be drawn again.
"""

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ...figures.print_options import COLUMN_WIDTHS, USUAL_FONT_SIZE, USUAL_WIDTH
from ...language import tr
from ..controls.mantine import attributes
from .dialog_frame import dialog_frame

# A choice lasts until the page is reloaded.
# With "session", Dash draws no page at all in a browser that forbids storage.
_REMEMBERED = {"persistence": True, "persistence_type": "memory"}
_OTHER_WIDTH = "120"


def _one_of(control_id: str, label: str, labels: dict[str, str], value: str) -> Component:
    control = dmc.SegmentedControl(
        id=control_id,
        data=[{"value": key, "label": text} for key, text in labels.items()],
        value=value,
        fullWidth=True,
        transitionDuration=0,
        **_REMEMBERED,
        **attributes(aria_label=label),
    )
    return html.Div([html.Span(label, className="name"), control], className="whole")


def _number_box(control_id: str, label: str, value: str) -> Component:
    box: Component = dmc.TextInput(
        id=control_id,
        label=label,
        value=value,
        className=control_id,
        inputProps={"inputMode": "decimal"},
        **_REMEMBERED,
    )
    return box


def _choices() -> Component:
    widths = {
        "one-column": tr("One column, {width:g} mm", width=COLUMN_WIDTHS["one-column"]),
        "two-columns": tr("Two columns, {width:g} mm", width=COLUMN_WIDTHS["two-columns"]),
        "other": tr("Another width"),
    }
    forms = {form: form.upper() for form in ("pdf", "svg", "png")}
    controls = [
        _one_of("figure-width", tr("Width"), widths, USUAL_WIDTH),
        _number_box("figure-millimetres", tr("Width, mm"), _OTHER_WIDTH),
        _number_box("figure-font-size", tr("Font size, pt"), str(USUAL_FONT_SIZE)),
        dmc.Checkbox(id="figure-title", label=tr("With the title"), checked=True, **_REMEMBERED),
        _one_of("figure-form", tr("Format"), forms, "pdf"),
        html.Button(
            tr("Download the figure"),
            id="figure-save",
            className="action whole",
            **attributes(data_download="figure"),
        ),
    ]
    return html.Div(controls, className="choices")


def dialog() -> Component:
    """The closed dialog, with its stores."""
    preview = html.Div(id="figure-preview", role="status")
    body = html.Div([_choices(), preview, html.Div(id="figure-words")], id="figure-body")
    stores = [dcc.Store(id=name) for name in ("figure-view", "figure-request")]
    frame = dialog_frame("figure-dialog", tr("Figure for a paper"), body, size="62rem")
    return html.Div([frame, *stores])
