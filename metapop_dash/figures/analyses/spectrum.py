"""The Lyapunov spectrum of the whole network."""

import numpy as np
import xarray as xr

from ...analysis.questions.spectrum import Spectrum
from ...language import abridged, decimal, mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Line, Panel, ReferenceLine
from ..over_parameters import Quantity, swept_chart
from ..words import with_error

LARGEST = Quantity(
    "largest",
    mark("Largest exponent of the whole network"),
    mark("exponent"),
    level=0,
    range=(-0.5, 0.5),
)


def exponents(result: Spectrum) -> Panel:
    """The exponents by rank, within two standard errors. D is the Kaplan–Yorke dimension."""
    title = tr("Lyapunov spectrum of the whole network")
    if result.dimension is not None:
        title += f", D = {decimal(result.dimension, '.2f')}"
    values = np.array(result.exponents)
    if not np.isfinite(values).any():
        if result.status in ("diverged", "underflow"):
            return Panel(title, note=tr("The orbit diverged."))
        return Panel(title, note=tr("Every exponent is −∞: the orbit is superstable."))
    ranks = np.arange(1, len(values) + 1)
    reach = 2 * np.array(result.errors)
    band = (values - reach, values + reach)
    line = Line(ranks, values, style.PARALLEL, dots=len(values) <= 100, band=band)
    ticks = {float(rank): str(rank) for rank in ranks} if len(ranks) < 8 else None
    x = Axis(tr("rank"), (0.5, len(ranks) + 0.5), ticks=ticks)
    y = Axis(tr("exponent"), style.span(np.append(values, 0), margin=0.08))
    return Panel(title, x, y, [ReferenceLine(y=0), line], kind="spectrum")


def summary(result: Spectrum) -> list[str]:
    """The first exponents with their errors, and the dimension."""
    pairs = zip(result.exponents, result.errors, strict=True)
    return [
        f"Exponents: {abridged([with_error(*pair, '.6f') for pair in pairs])}",
        f"Kaplan–Yorke dimension: {with_error(result.dimension, 0)}",
    ]


def chart(scenario: Scenario, result: Spectrum) -> Chart:
    """The spectrum, in one panel."""
    return Chart.grid([exponents(result)])


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The largest exponent over one or two parameters."""
    return swept_chart(scenario, result, LARGEST)
