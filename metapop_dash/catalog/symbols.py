"""The meanings of the symbols in a figure of the gallery."""

import re
from collections.abc import Iterable

from ..language import tr
from . import data
from .gallery import Entry
from .specs import heading, variants


def _pattern(symbol: str) -> str:
    """The letter a is also a word, so it is a symbol only in an equation."""
    if symbol == "a":
        return r"\ba(?= =)"
    ending = r"(?![\w′])" if symbol[-1].isalpha() else ""
    return rf"(?<![\w']){re.escape(symbol)}{ending}"


def written_in(entry: Entry) -> list[str]:
    """The figure's titles and the names of its curves, which need no computing."""
    labels = [curve.get("label", "") for panel in entry.panels for curve in variants(panel)]
    return [heading(entry.spec), *map(heading, entry.panels), *labels]


def definitions(entry: Entry, texts: Iterable[str]) -> list[str]:
    """A sentence for each symbol in the texts, in their order."""
    tables = data("symbols")
    meanings = tables["all"] | tables.get(entry.spec["study"], {}) | tables.get(entry.name, {})
    written = "\n".join(texts)
    places = {
        symbol: match.span()
        for symbol in meanings
        if (match := re.search(_pattern(symbol), written))
    }
    in_order = sorted(places, key=places.__getitem__)
    return list(dict.fromkeys(tr(meanings[symbol]["text"]) for symbol in in_order))
