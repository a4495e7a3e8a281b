"""The library's `describe`."""

import xarray as xr

from ..analysis.machinery.results import Report
from ..analysis.questions.network import NetworkReport
from ..errors import InputError, brief
from ..figures.standard import chart_of
from ..files.records import Saveable, restored
from ..language import LANGUAGES, speaking, tr
from ..model.validation import choice
from .description import Description, curve_of, described, panels_text


def describe(result: Saveable, *, language: str = "en") -> Description:
    """A caption for a result's standard figure, and a methods paragraph, to paste into a paper.

    Args:
        result: What an analysis, `network` or `load_result` returned.
        language: "en" or "pt_BR".

    Returns:
        The texts `caption` and `methods`, and the list of `references` that `methods` cites.
        Printing it gives all three.

    Example:
        >>> words = mp.describe(mp.extinction(mp.load("extinction"), horizon=50, runs=200))
        >>> "200 runs of 50 generations" in words.methods, words.references[0][:20]
        (True, 'Wilson, E. B. (1927)')
    """
    if isinstance(result, xr.Dataset) and "analysis" in result.attrs:
        result = restored(result)
    elif not isinstance(result, Report | NetworkReport):
        reason = tr(
            "Must be the whole result of an analysis, such as simulate or sweep, not {value}.",
            value=brief(type(result).__name__),
        )
        raise InputError(reason, "result")
    with speaking(choice(language, LANGUAGES, "language")):
        panels = chart_of(result).panels
        results = [] if isinstance(result, NetworkReport) else [result]
        return described([panels_text(panels)], curve_of(results), results, panels)
