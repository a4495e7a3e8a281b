"""A figure's caption, its methods paragraph and their references, put together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import xarray as xr

from ..analysis.machinery.results import Report
from ..analysis.questions.observed import Observed
from ..figures.chart import Panel, panel_letter
from ..language import tr
from ..version import __version__
from .computation import Computation
from .methods import Curve, methods_sentences
from .panels import about_layers, panel_sentence, words_in
from .phrases import listed
from .references import cited_in

Answer = Report | xr.Dataset


@dataclass(frozen=True)
class Description:
    """Plain text, to paste into a paper. `references` are those that `methods` cites."""

    caption: str
    methods: str
    references: list[str]

    @property
    def methods_with_references(self) -> str:
        """The paragraph, and below it a line for each reference."""
        return "\n\n".join(filter(None, (self.methods, "\n".join(self.references))))

    def __str__(self) -> str:
        return f"{self.caption}\n\n{self.methods_with_references}"


def curve_of(results: Iterable[Answer], panel: str = "", name: str = "") -> list[Curve]:
    """The curve that these results of one model make; none if they have no model."""
    computations = []
    for result in results:
        has_no_runs = isinstance(result, Observed) and result.model_correlation is None
        computation = None if has_no_runs else Computation.of(result)
        if computation:
            computations.append(computation)
    return [Curve(computations, panel, name)] if computations else []


def panels_text(panels: Sequence[Panel], is_titled: bool = False) -> str:
    """Panels that show the same share their sentences. `is_titled` if these follow a title."""
    follows_title = is_titled and len(set(map(panel_sentence, panels))) == 1
    places_by_sentence: dict[str, list[int]] = {}
    for index, panel in enumerate(panels):
        places_by_sentence.setdefault(panel_sentence(panel, follows_title), []).append(index)
    texts = []
    for sentence, places in places_by_sentence.items():
        if len(places) < len(panels):
            texts.append(f"({', '.join(map(panel_letter, places))})")
        details = (detail for place in places for detail in about_layers(panels[place]))
        texts += [sentence, *dict.fromkeys(details)]
    return " ".join(texts)


def _as_drawn(curve: Curve, panels: Sequence[Panel]) -> Curve:
    """A result has both Lyapunov numbers, where its figure may have one."""
    words = " ".join(words_in(panels))
    numbers = tuple(symbol for symbol in ("L∥", "L⊥") if symbol in words)
    computations = [replace(each, numbers_drawn=numbers) for each in curve.computations]
    return replace(curve, computations=computations)


def _version_of(result: Answer) -> str:
    return result.version if isinstance(result, Report) else str(result.attrs["version"])


def described(
    caption: Iterable[str],
    curves: Sequence[Curve],
    results: Sequence[Answer],
    panels: Sequence[Panel],
) -> Description:
    """From the caption's sentences, the curves, all the results behind the figure, and its panels."""
    curves = [_as_drawn(curve, panels) for curve in curves]
    table = next((result for result in results if isinstance(result, Observed)), None)
    sentences = list(methods_sentences(curves, table))
    if results:
        versions = listed(dict.fromkeys(map(_version_of, results)))
        sentences.append(tr("Computations used Metapop Dash {version}.", version=versions))
    else:
        sentences.append(
            tr("The figure was drawn with Metapop Dash {version}.", version=__version__)
        )
    methods = " ".join(sentences)
    return Description(" ".join(filter(None, caption)), methods, cited_in(methods))
