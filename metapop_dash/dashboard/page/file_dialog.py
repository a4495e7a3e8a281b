"""The dialog that reads any file: a scenario, a network, a table of patches or counts.

A control's id says what it holds: {"told": key} is a text, {"ticked": key} a checkbox, and
{"chosen": key} a menu. `file_answers.Answers` reads them all by their keys.
"""

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component
from pydantic import BaseModel, Field

from ...figures.for_page import plotly_figure
from ...figures.page_arrangement import NARROW
from ...language import mark, tr
from ..controls.mantine import attributes, widgets
from .count_preview import COUNT_CONTROLS
from .dialog_frame import dialog_frame
from .file_answers import Preview

_ROLES = {
    "from": mark("From"),
    "to": mark("To"),
    "share": mark("Share of migrants"),
    "x": "x",
    "y": "y",
    "distance": mark("Distance"),
    "lon": mark("Longitude"),
    "lat": mark("Latitude"),
    "name": mark("Name"),
}
_FIGURE_HEIGHT = 220
_NARROW_FIGURE_HEIGHT = 320
# The file is read again only once typing has paused for this long.
_TYPING_PAUSE_MS = 400


class Look(BaseModel):
    """The room that the dialog has for a figure, in pixels, and the page's theme."""

    width: float = Field(default=740, ge=50, le=20_000)
    dark: bool = False


def _box(key: str, label: str, hint: str = "", **properties: str) -> Component:
    box: Component = dmc.TextInput(
        id={"told": key},
        label=label,
        size="xs",
        debounce=_TYPING_PAUSE_MS,
        placeholder=hint,
        **properties,
    )
    return box


def _checkbox(key: str, label: str, checked: bool = False) -> Component:
    checkbox: Component = dmc.Checkbox(id={"ticked": key}, label=label, size="xs", checked=checked)
    return checkbox


def _radios(key: str, label: str, choices: dict[str, str], value: str | None = None) -> Component:
    radios = [dmc.Radio(label=text, value=choice, size="xs") for choice, text in choices.items()]
    group: Component = dmc.RadioGroup(
        dmc.Stack(radios, gap=4), id={"told": key}, label=label, size="xs", value=value
    )
    return group


def _only_for(kinds: str, *children: Component) -> Component:
    """Shown for files of these kinds, which the class of the dialog's body names."""
    classes = " ".join(f"for-{kind}" for kind in kinds.split())
    return html.Div(list(children), className=f"only {classes}")


def _guessed_boxes(labels: dict[str, str]) -> Component:
    boxes = [_box(key, label, tr("guess")) for key, label in labels.items()]
    grid: Component = dmc.SimpleGrid(boxes, cols=3, spacing="xs")
    return grid


def _corrections() -> Component:
    """A folded section in which the user overrules what was guessed."""
    kinds = {
        "guess": tr("Whatever it looks like"),
        "scenario": tr("A study or a scenario"),
        "network": tr("A network, or patches with their places"),
        "sizes": tr("Capacities for the present network"),
        "counts": tr("Counts"),
    }
    network = {role: tr(label) for role, label in _ROLES.items()}
    network |= {"label_rows": tr("Rows of labels"), "label_columns": tr("Columns of labels")}
    return html.Details(
        [
            html.Summary(tr("Not what you meant? Say what kind of file it is")),
            _radios("kind", tr("The file is"), kinds, "guess"),
            _only_for(
                "square patches stages",
                html.P(tr("Write a column's heading, or its number from 1."), className="help"),
                _guessed_boxes(network),
            ),
            _guessed_boxes({"sheet": tr("Sheet")}),
        ]
    )


def _count_menu(widget: type[Component], key: str, hint: str, **properties: object) -> Component:
    """Its entries come once a file is read."""
    label = tr(COUNT_CONTROLS[key])
    return widget(
        id={"chosen": key},
        label=label,
        placeholder=hint,
        size="xs",
        data=[],
        value=[],
        **properties,
    )


def _count_choices() -> Component:
    guess = tr("guess")
    menus = [
        _count_menu(dmc.MultiSelect, "site", guess, searchable=True),
        _count_menu(dmc.MultiSelect, "time", guess, searchable=True),
        # These also take what is typed: the name of a block of columns, or one of very many values.
        _count_menu(dmc.TagsInput, "count", guess, splitChars=[], maxTags=1),
        _count_menu(dmc.TagsInput, "where", tr("all rows"), splitChars=[]),
    ]
    checkboxes = [
        _checkbox(key, tr(COUNT_CONTROLS[key]))
        for key in ("sum", "absent", "signed", "log", "changes")
    ]
    return _only_for(
        "counts",
        html.Div(menus, className="count-menus"),
        html.Div(checkboxes, className="count-checks"),
    )


def _questions() -> list[Component]:
    """What a network or a table of patches does not say by itself."""
    meanings = {
        "rows": tr("Shares; each row is where migrants leave from"),
        "columns": tr("Shares; each column is where migrants leave from"),
        "distances": tr("Distances between patches"),
        "stages": tr("A projection matrix: use as the life cycle"),
    }
    rates = [
        _box(
            "growth",
            tr("Growth rate r"),
            description=tr(
                "A few individuals multiply by exp(r) each generation. Above 2, numbers swing."
            ),
        ),
        _box(
            "migration",
            tr("Share that migrates, μ"),
            description=tr("From 0 to 1, in each generation."),
        ),
        _box(
            "reach",
            tr("Dispersal distance"),
            tr("guess"),
            description=tr("For patches on a map, in the file's units."),
        ),
    ]
    return [
        _only_for("square stages", _radios("meaning", tr("This square table has"), meanings)),
        _only_for(
            "square",
            _checkbox("normalise", tr("Normalise: scale each source's shares to add to 1")),
        ),
        _only_for(
            "square patches",
            dmc.SimpleGrid(rates, cols=3, spacing="xs", className="rates"),
            _checkbox(
                "unknown",
                tr("I do not know them: start from guesses, which a fit to my counts will replace"),
            ),
            _checkbox("keep", tr("Instead, keep the equations and rates that are on the page now")),
        ),
        _only_for(
            "patches sizes",
            _box("capacity", tr("Column of capacities, in individuals"), tr("guess; - for none")),
            _box("cost", tr("Column of costs, for a reserve"), tr("guess; - for none")),
        ),
        _only_for(
            "patches",
            _checkbox(
                "individuals",
                tr(
                    "With capacities, count whole individuals, so that patches can die out by chance"
                ),
                checked=True,
            ),
        ),
    ]


def preview_components(preview: Preview, look: Look) -> list[Component]:
    """What was understood of a file, as components."""
    if preview.chart is None:
        return widgets(preview.items)
    theme = "dark" if look.dark else "light"
    # A legend that wraps takes its room from the plot.
    height = _FIGURE_HEIGHT if look.width >= NARROW else _NARROW_FIGURE_HEIGHT
    figure = plotly_figure(preview.chart, look.width, height, theme)
    figure["layout"]["dragmode"] = False
    graph = dcc.Graph(
        figure=figure, config={"displayModeBar": False}, responsive=True, style={"height": height}
    )
    described = attributes(aria_label=tr("The counts through time"))
    return [*widgets(preview.items), html.Div(graph, role="img", **described)]


def dialog() -> Component:
    """The dialog with every question. The kind of file decides which of them show."""
    choosing = dcc.Upload(html.Button(tr("Choose a file…"), className="action"), id="file-chooser")
    body = [
        html.P(
            tr(
                "A study, a scenario, a network, a table of patches or a table of counts, as TOML, JSON, CSV, text or xlsx."
            ),
            className="help",
        ),
        html.Div([html.Label(choosing), html.Span(id="file-name")], className="row"),
        dmc.Textarea(
            id="file-text",
            label=tr("Or paste it"),
            size="xs",
            autosize=True,
            minRows=1,
            maxRows=5,
            debounce=300,
            spellCheck=False,
        ),
        html.Div(id="file-preview", **attributes(aria_live="polite")),
        _count_choices(),
        *_questions(),
        _corrections(),
        dmc.Button(tr("Use this file"), id="file-use", disabled=True),
        dcc.Store(id="file-upload"),
        dcc.Store(id="file-read"),
        dcc.Store(id="file-menus"),
    ]
    return dialog_frame("file-dialog", tr("Open a file"), html.Div(body, id="file-body"), size="xl")
