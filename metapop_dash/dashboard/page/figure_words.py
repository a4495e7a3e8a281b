"""The caption and the methods in the figure's dialog. `assets/47-figure-words.js` copies them."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...errors import InputError
from ...language import tr
from ..computing.backend import Backend
from ..controls.mantine import attributes
from ..state.state import State
from ..views import planned
from ..views.description import description_of_view
from .downloads import finished


def _box(box_id: str, label: str, text: str, copy_label: str, most_rows: int) -> list[Component]:
    box = dmc.Textarea(
        id=box_id, label=label, value=text, readOnly=True, autosize=True, maxRows=most_rows
    )
    button = html.Button(copy_label, className="action", **attributes(data_copies=box_id))
    return [box, html.Div([button, html.Span(role="status")], className="copying")]


def figure_words(state: State, backend: Backend, tab: str, user: str) -> list[Component]:
    """Nothing while the view is unfinished or has no figure, since the preview says so."""
    _, plan = planned(state)
    try:
        results = finished(plan.wanted | plan.doubt, backend, tab, user)
        words = description_of_view(state, plan, results)
    except InputError:
        return []
    methods = words.methods_with_references
    return [
        *_box("figure-caption", tr("Figure caption"), words.caption, tr("Copy the caption"), 5),
        *_box("figure-methods", tr("Methods"), methods, tr("Copy the methods"), 12),
    ]
