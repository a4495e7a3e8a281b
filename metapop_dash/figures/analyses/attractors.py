"""The outcomes of many starts, and where they disagree."""

import numpy as np
import xarray as xr

from ...analysis.questions.attractors import Attractors
from ...language import mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..bars import Bar, bar_panel
from ..chart import Chart, Scale
from ..over_parameters import Quantity, curves, number_lines, swept_chart
from ..words import outcome_name, with_error
from .lyapunov import TRANSVERSE


def _by_agreement(result: xr.Dataset) -> tuple[np.ndarray, Scale]:
    names = [tr("all stable"), tr("all unstable"), tr("they disagree")]
    lowest = result["transverse_lowest"].values
    kind = np.where(result["disagree"].values, 2, lowest > 1)
    scale = style.categories(names, [style.STABLE, style.UNSTABLE, "#f0e442"])
    return np.where(np.isnan(lowest), np.nan, kind), scale


DISAGREE = Quantity("disagree", mark("Where attractors disagree"), classes=_by_agreement)


def summary(result: Attractors) -> list[str]:
    return [
        f"{each.share:6.1%}  {outcome_name(each.status, each.regime, each.period)}: "
        f"L⊥ = {with_error(each.transverse, each.transverse_error, '.6f')}, "
        f"L∥ = {with_error(each.parallel, each.parallel_error, '.6f')}, from {each.start}"
        for each in result.attractors
    ]


def chart(scenario: Scenario, result: Attractors) -> Chart:
    bars = [
        Bar(
            outcome_name(each.status, each.regime, each.period), each.share, style.outcome_colour(i)
        )
        for i, each in enumerate(result.attractors)
    ]
    return Chart.grid([bar_panel(tr("Attractors"), tr("share of starts"), bars, top=1)])


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    if "y" in result.dims:
        return swept_chart(scenario, result, DISAGREE)
    lines = [
        *number_lines(result, "transverse_lowest", style.STABLE, tr("lowest")),
        *number_lines(result, "transverse_highest", style.UNSTABLE, tr("highest"), True),
    ]
    return Chart.grid([curves(scenario, result, TRANSVERSE, lines)])
