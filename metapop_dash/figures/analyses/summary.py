"""The measures of a run: its total, synchrony and occupancy."""

import xarray as xr

from ...analysis.questions.summary import Summary
from ...language import decimal, mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..bars import Bar, bar_panel
from ..chart import Chart
from ..over_parameters import Quantity, swept_chart
from ..words import with_error

SYNCHRONY = Quantity("synchrony", mark("Measured synchrony"), mark("synchrony"), range=(0, 1))
TOTAL = Quantity("total", mark("Mean total"), mark("total"))
QUANTITIES = {
    each.name: each
    for each in (
        SYNCHRONY,
        TOTAL,
        Quantity("variability", mark("Variability of the total"), mark("variability")),
        Quantity("correlation", mark("Mean correlation"), mark("correlation"), range=(-1, 1)),
        Quantity("occupied", mark("Share of sites occupied"), mark("occupied"), range=(0, 1)),
        Quantity("clusters", mark("Clusters that form"), mark("clusters")),
    )
}


def numbers(result: Summary) -> list[tuple[str, str]]:
    averaged = [
        (tr(each.symbol), with_error(getattr(result, name), getattr(result, f"{name}_error")))
        for name, each in QUANTITIES.items()
        if name != "clusters"
    ]
    return [
        *averaged,
        (tr("clusters"), "–" if result.clusters is None else decimal(result.clusters, "g")),
    ]


def summary(result: Summary) -> list[str]:
    return [f"{name} = {value}" for name, value in numbers(result)]


def chart(scenario: Scenario, result: Summary) -> Chart:
    bars = [
        Bar(tr(QUANTITIES[name].symbol), value, style.outcome_colour(index))
        for index, name in enumerate(("synchrony", "correlation", "occupied", "variability"))
        if (value := getattr(result, name)) is not None
    ]
    top = 1.05 * max([1, *(bar.height for bar in bars)])
    return Chart.grid([bar_panel(tr("Measures of the run"), "", bars, top)])


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    return swept_chart(scenario, result, SYNCHRONY, TOTAL)
