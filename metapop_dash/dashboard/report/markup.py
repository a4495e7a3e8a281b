"""HTML as a tree. Every string becomes text when it is written, so none can become markup."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from ..controls.items import Badge, Button, Field, Item, ItemRow, ItemTable, Section, Text

Content = Element | str


def element(tag: str, *contents: Content, kind: str = "", **attributes: str) -> Element:
    """`kind` is its class."""
    parent = Element(tag, attributes | ({"class": kind} if kind else {}))
    for content in contents:
        if isinstance(content, Element):
            parent.append(content)
        elif len(parent):
            parent[-1].tail = (parent[-1].tail or "") + content
        else:
            parent.text = (parent.text or "") + content
    return parent


def paragraphs(*texts: str, kind: str = "") -> list[Element]:
    """One for each text that is not empty."""
    return [element("p", text, kind=kind) for text in texts if text.strip()]


def table(head: Sequence[str], rows: Iterable[Sequence[Content]]) -> Element:
    """In a frame that scrolls, where the screen is narrower than it."""
    headings = element("tr", *(element("th", name, scope="col") for name in head))
    lines = [element("tr", *(element("td", cell) for cell in row)) for row in rows]
    whole = element("table", element("thead", headings), element("tbody", *lines))
    return element("div", whole, kind="table")


def _cell(cell: str | Item) -> Content:
    return cell if isinstance(cell, str) else element("span", *shown([cell]))


def shown(items: Iterable[Item]) -> list[Element]:
    """What a view's items say. Buttons and controls mean nothing on paper."""
    elements: list[Element] = []
    for item in items:
        match item:
            case Text(text, "heading"):
                elements.append(element("h4", text))
            case Text(text, kind) if kind != "math":
                elements += paragraphs(text, kind=kind)
            case Badge(text) | Button(_, text, pressed=True):
                elements.append(element("span", text, kind="badge"))
            case ItemRow(inner):
                elements += shown(inner)
            case Section(_, title, inner):
                elements += [element("h4", title), *shown(inner)]
            case ItemTable(head, rows):
                elements.append(table(head, [list(map(_cell, row)) for row in rows]))
    return elements


def value_in_words(field: Field) -> str:
    """What a control shows. A switch is a tick or a dash."""
    widgets = field.shown()
    if field.kind == "switch":
        return "✓" if field.value else "–"
    if field.kind == "range":
        return f"{widgets['low']['value']} … {widgets['high']['value']}"
    if field.choices is not None:
        return field.choices.get(field.value, "")
    return str(widgets["box"]["value"] or "")
