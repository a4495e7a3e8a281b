"""A figure's caption, its methods paragraph and their references, put together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import xarray as xr

from ..analysis.machinery.results import Report
from ..analysis.questions.observed import Observed
from ..figures.chart import Panel, panel_letter
from ..language import tr
from ..version import __version__
from .computation import Computation
from .methods import Curve, methods_sentences
from .panels import panel_text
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


def panels_text(panels: Sequence[Panel]) -> str:
    """Panels that show the same share their sentences."""
    letters_by_text: dict[str, list[str]] = {}
    for index, panel in enumerate(panels):
        letters_by_text.setdefault(panel_text(panel), []).append(panel_letter(index))
    if len(letters_by_text) == 1:
        return next(iter(letters_by_text))
    return " ".join(f"({', '.join(letters)}) {text}" for text, letters in letters_by_text.items())


def _version_of(result: Answer) -> str:
    return result.version if isinstance(result, Report) else str(result.attrs["version"])


def described(
    caption: Iterable[str], curves: Sequence[Curve], results: Sequence[Answer]
) -> Description:
    """From the caption's sentences, the curves, and all the results behind the figure."""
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
