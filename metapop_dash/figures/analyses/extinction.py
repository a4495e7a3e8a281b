"""The risk of extinction."""

import numpy as np
import xarray as xr

from ...analysis.questions.extinction import Extinction, wilson_interval
from ...language import decimal, mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Line, Panel
from ..labels import component_names
from ..over_parameters import Quantity, swept_chart

RISK = Quantity(
    "probability", mark("Risk of extinction"), mark("risk"), range=(0, 1), colour=style.UNSTABLE
)


def survival(result: Extinction) -> Panel:
    alive = np.array(result.survival)
    line = Line(
        np.arange(len(alive)), alive, style.UNSTABLE, band=wilson_interval(alive, result.runs)
    )
    return Panel(
        tr("Survival, with its 95% interval"),
        Axis(tr("generation"), (0, result.horizon)),
        Axis(tr("share of runs alive"), (-0.03, 1.03)),
        [line],
    )


def summary(result: Extinction) -> list[str]:
    low, high = (decimal(end, ".3f") for end in result.interval)
    lines = [
        tr(
            "Risk of extinction within {horizon} generations: {risk} (95% interval {low} to {high}, from {runs} runs).",
            horizon=result.horizon,
            risk=decimal(result.probability, ".3f"),
            low=low,
            high=high,
            runs=result.runs,
        )
    ]
    if len(result.by_component) > 1:
        shares = zip(component_names(result.scenario), result.by_component, strict=True)
        lines.append("; ".join(f"{name}: {decimal(share, '.3f')}" for name, share in shares) + ".")
    return lines


def chart(scenario: Scenario, result: Extinction) -> Chart:
    return Chart.grid([survival(result)])


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    return swept_chart(scenario, result, RISK)
