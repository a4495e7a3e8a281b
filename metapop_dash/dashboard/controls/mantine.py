"""Controls as Mantine components. Buttons carry their edit as data, for assets/30-controls.js."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ...language import tr
from .items import (
    ORIGIN_WORDS,
    Badge,
    Button,
    Field,
    Item,
    ItemRow,
    ItemTable,
    Section,
    Text,
    shape_of,
)

# A longer menu gets a search box.
_LONGEST_PLAIN_MENU = 25


def icon(name: str) -> Component:
    """One of the style sheet's icons, hidden from screen readers."""
    return html.Span(className=f"icon icon-{name}", **attributes(aria_hidden="true"))


def attributes(**values: str) -> dict[str, Any]:
    """Keyword arguments for the data-* and aria-* attributes, whose names hold a hyphen."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def _spoken_name(field: Field) -> str:
    return f"{field.label} ({field.owner})" if field.owner else field.label


def _tie_button(field: Field) -> Component:
    label = tr("Tie {name} across groups", name=_spoken_name(field))
    marks = attributes(
        data_edit=field.key.replace("set:", "tie:", 1),
        aria_label=label,
        aria_pressed=str(field.tied).lower(),
    )
    return html.Button(icon("link"), className="tie", title=label, **marks)


def _unsure_button(field: Field) -> Component:
    label = tr("Unsure of {name}: give it a range", name=_spoken_name(field))
    marks = attributes(
        data_edit=field.key.replace("set:", "unsure:", 1),
        aria_label=label,
        aria_pressed=str(field.unsure).lower(),
    )
    return html.Button("±", className="unsure", title=label, **marks)


def _label(field: Field) -> Component:
    if not field.origin:
        return html.Span(field.label, className="label")
    origin = html.Small(tr(ORIGIN_WORDS[field.origin]), className=f"origin {field.origin}")
    return html.Span([field.label, origin], className="label")


def _range_inputs(
    field: Field, colour: str, properties: Mapping[str, Mapping[str, Any]]
) -> list[Component]:
    """A slider with two thumbs, between a box for each."""
    names = {
        "low": tr("Lowest {name}", name=_spoken_name(field)),
        "high": tr("Highest {name}", name=_spoken_name(field)),
    }
    low, high = (
        dmc.TextInput(
            debounce=True,
            autoComplete="off",
            size="xs",
            **attributes(aria_label=name),
            **properties[end],
        )
        for end, name in names.items()
    )
    slider = dmc.RangeSlider(
        label=None,
        thumbFromLabel=names["low"],
        thumbToLabel=names["high"],
        size="xs",
        color=colour or "blue",
        **properties["range"],
    )
    return [html.Span(tr("from"), className="label"), low, slider, high]


def _menu(
    choices: Mapping[str, str], sections: Mapping[str, Sequence[str]] | None
) -> Sequence[Mapping[str, object]]:
    """A choice's entries as Mantine takes them, under headings where there are some."""
    entries = {value: {"value": value, "label": label} for value, label in choices.items()}
    if not sections:
        return list(entries.values())
    return [
        {"group": title, "items": [entries[value] for value in values]}
        for title, values in sections.items()
    ]


def _inputs(field: Field, colour: str) -> list[Component]:
    """The field's label, and the widgets that hold its value."""
    properties = {
        kind: {"id": {"kind": kind, "key": field.key}, **shown}
        for kind, shown in field.shown().items()
    }
    if field.kind == "switch":
        return [dmc.Switch(label=field.label, size="xs", **properties["switch"])]
    if field.kind == "range":
        return _range_inputs(field, colour, properties)
    label = _label(field)
    common = {"size": "xs", **attributes(aria_label=_spoken_name(field))}
    if field.choices is not None:
        menu = _menu(field.choices, field.sections)
        select = dmc.Select(
            data=menu,
            allowDeselect=False,
            searchable=len(menu) > _LONGEST_PLAIN_MENU,
            maxDropdownHeight=420,
            comboboxProps={"width": "max-content", "position": "bottom-start"},
            placeholder=field.label,
            **common,
            **properties["choice"],
        )
        return [label, select]
    if field.kind == "area":
        area = dmc.Textarea(
            debounce=True,
            autosize=True,
            minRows=2,
            maxRows=10,
            spellCheck=False,
            **common,
            **properties["box"],
        )
        return [label, area]
    box = dmc.TextInput(
        debounce=True, autoComplete="off", readOnly=field.locked, **common, **properties["box"]
    )
    if field.kind != "slider":
        return [label, box]
    slider = dmc.Slider(
        updatemode="drag",
        disabled=field.locked,
        label=None,
        thumbLabel=_spoken_name(field),
        size="sm",
        color=colour or "blue",
        **properties["slider"],
    )
    return [label, slider, box]


def _field(field: Field, colour: str) -> Component:
    parts = _inputs(field, colour)
    if field.tied is not None:
        parts.append(_tie_button(field))
    if field.unsure is not None:
        parts.append(_unsure_button(field))
    if field.help:
        parts.append(html.Span(field.help, className="help"))
    parts.append(html.Span(className="problem", role="alert"))
    return html.Div(
        parts,
        className=f"field field-{field.kind}",
        title=field.help or None,
        **attributes(data_field=field.key),
    )


def _table(table: ItemTable) -> Component:
    head = html.Tr([html.Th(name, scope="col") for name in table.head])
    rows = []
    for row in table.rows:
        cells = [cell if isinstance(cell, str) else widget(cell) for cell in row]
        rows.append(html.Tr([html.Td(cell) for cell in cells]))
    return html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="table", tabIndex=0)


def _section(section: Section, colour: str) -> Component:
    if section.colour:
        dot = html.Span(className="dot", style={"background": section.colour})
        title = html.Summary([dot, section.title])
    else:
        title = html.Summary(section.title)
    contents = [widget(item, section.colour or colour) for item in section.items]
    return html.Details(
        [title, html.Div(contents, className="inside")],
        open=section.open,
        **attributes(data_section=section.name),
    )


def widget(item: Item, colour: str = "") -> Component:
    """The item's component. Its sliders take `colour`, which is that of the group around it."""
    match item:
        case Field():
            return _field(item, colour)
        case Button():
            marks = attributes(
                data_edit=item.key, data_value=item.value, aria_current=str(item.current).lower()
            )
            if item.pressed is not None:
                marks |= attributes(aria_pressed=str(item.pressed).lower())
            return html.Button(item.label, className="action", **marks)
        case Text(kind="math"):
            # Without an id of its own, a reused component keeps the equation it typeset before.
            name = f"math-{shape_of(item.text, colour)}"
            return dcc.Markdown(f"${item.text}$", id=name, mathjax=True, className="math")
        case Text():
            return html.P(item.text, className=item.kind)
        case Badge():
            return html.Span(item.text, className=f"badge {item.tone}")
        case ItemRow():
            return html.Div(widgets(item.items), className="row")
        case ItemTable():
            return _table(item)
        case Section():
            return _section(item, colour)


def widgets(items: Sequence[Item]) -> list[Component]:
    """The children of one region of the page."""
    return [widget(item) for item in items]
