"""Fragile synchrony: each cycle's number beside L⊥, and the bursts."""

import numpy as np
import xarray as xr

from ...analysis.questions.robustness import Robustness
from ...language import decimal, mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Heat, Layer, Line, Panel, ReferenceLine
from ..over_parameters import Quantity, curves, map_panel, number_lines, shaded
from ..words import with_error
from .lyapunov import TRANSVERSE

WORST = Quantity("worst", mark("L⊥ and its worst cycle"), "L⊥", level=1)
_FRAGILE = "#f0e442"


def headline(result: Robustness) -> tuple[str, str]:
    """The verdict, and the sentence that sets L⊥ beside its worst cycle's number."""
    numbers = tr(
        "L⊥ = {average}; its worst cycle has {worst}.",
        average=with_error(result.transverse, result.transverse_error),
        worst=with_error(result.worst, 0),
    )
    if result.verdict is None:
        return tr("No verdict"), result.notices[-1] if result.notices else ""
    if result.fragile:
        return tr("Stable on average, but fragile"), numbers
    if result.verdict == "stable":
        return tr("Stable, and no cycle found breaks it"), numbers
    if result.verdict == "unstable":
        return tr("Not stable even on average"), numbers
    return tr("Stability is undecided"), numbers


def summary(result: Robustness) -> list[str]:
    """The headline, the worst cycle's period, and the largest burst."""
    lines = list(headline(result))
    if result.cycle:
        lines.append(tr("The worst cycle has period {period}.", period=result.cycle.period))
    if result.burst is not None:
        lines.append(
            tr(
                "Noise of 0.01% drives the sites apart by up to {burst}.",
                burst=decimal(result.burst, ".3g"),
            )
        )
    return lines


def _cycles(result: Robustness) -> Panel:
    title = tr("The cycles inside the attractor")
    if not result.cycles or result.transverse is None:
        return Panel(title, note=result.notices[-1])
    periods, numbers = np.array([(cycle.period, cycle.transverse) for cycle in result.cycles]).T
    ends = (0, 1 + max(periods.max(), 4))
    layers: list[Layer] = [
        ReferenceLine(y=1),
        Line(ends, [result.transverse] * 2, style.TRANSVERSE, name=tr("L⊥, the average")),
    ]
    for chosen, colour, name in (
        (numbers <= 1, style.STABLE, tr("sites stay in step")),
        (numbers > 1, style.UNSTABLE, tr("sites drift apart")),
    ):
        if chosen.any():
            layers.append(Dots(periods[chosen], numbers[chosen], colour, name=name, size=8))
    heights = style.span(np.append(numbers, [1, result.transverse]), 0.1)
    return Panel(
        title,
        Axis(tr("period"), ends),
        Axis(tr("transverse number"), heights),
        layers,
        kind="cycles",
    )


def _bursts(result: Robustness) -> Panel:
    title = tr("Bursts under noise of 0.01%")
    gaps = np.array(result.parting, float)
    gaps = np.where(gaps > 0, gaps, np.nan)
    if not np.isfinite(gaps).any():
        return Panel(title)
    low, high = style.span(np.log10(gaps), 0.05)
    line = Line(result.window * np.arange(1, len(gaps) + 1), gaps, style.TRANSVERSE, width=1.2)
    heights = Axis(
        tr("largest gap within a group"), (10**low, 10 ** max(high, low + 3.5)), log=True
    )
    return Panel(title, Axis(tr("generation")), heights, [line], kind="bursts")


def fragile_band(result: xr.Dataset) -> list[Layer]:
    """The cells of a map where synchrony is stable on average but fragile."""
    heat = Heat(
        result["x"].values,
        result["y"].values,
        result["worst"].values,
        style.around_one(tr("worst cycle"), np.zeros(1)),
    )
    return shaded(heat, result["fragile"].values, tr("fragile"), _FRAGILE)


def chart(scenario: Scenario, result: Robustness) -> Chart:
    """The cycles beside the average, and the bursts through time."""
    return Chart.grid([_cycles(result), _bursts(result)])


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The map of L⊥ with its fragile band, or L⊥ and its worst cycle along one parameter."""
    if "y" in result.dims:
        panel = map_panel(scenario, result, TRANSVERSE)
        if panel.layers:
            panel.layers += fragile_band(result)
        return Chart.grid([panel])
    lines = [
        *number_lines(result, "transverse", style.TRANSVERSE, name="L⊥"),
        *number_lines(result, "worst", style.UNSTABLE, name=tr("worst cycle"), dashed=True),
    ]
    return Chart.grid([curves(scenario, result, WORST, lines)])
