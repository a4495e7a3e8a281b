"""L⊥ and L∥ in words, along a parameter, and over two."""

import numpy as np
import xarray as xr

from ...analysis.questions.convergence import convergence
from ...analysis.questions.lyapunov import Lyapunov, verdict_of
from ...language import mark, tr
from ...model.networks.wiring import wiring_of
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Chart, Panel, Scale
from ..over_parameters import Quantity, curve_panel, swept_chart
from ..words import with_error
from .convergence import running_estimate

_VERDICTS = {"stable": mark("stable"), "unstable": mark("unstable"), "undecided": mark("undecided")}
_MOTIONS = {
    "fixed_point": mark("The densities are slowly settling to a fixed point."),
    "periodic": mark("The densities are on their way to a cycle, or on a very long one."),
    "quasiperiodic": mark("The densities oscillate without ever repeating (quasiperiodic)."),
    "chaotic": mark("The densities are chaotic."),
}
# The shortest period in each class of the map's colours.
_PERIODS = (1, 2, 3, 4, 5, 8, 9, 17)


def _by_stability(result: xr.Dataset) -> tuple[np.ndarray, Scale]:
    transverse = result["transverse"].values
    side = verdict_of(transverse, result["transverse_error"].values) + 1
    return np.where(np.isnan(transverse), np.nan, side), style.stability()


def _by_period(result: xr.Dataset) -> tuple[np.ndarray, Scale]:
    names = [tr("none"), "1", "2", "3", "4", "5–7", "8", "9–16", "> 16"]
    colours = ["#444444", *map(style.group_colour, range(7)), "#f0e442"]
    known = np.isin(result["status"].values, ("ok", "extinct"))
    kind = np.searchsorted(_PERIODS, result["period"].values, "right")
    return np.where(known, kind, np.nan), style.categories(names, colours, tr("Period"))


TRANSVERSE = Quantity(
    "transverse",
    mark("L⊥, transverse Lyapunov number"),
    "L⊥",
    level=1,
    above=_VERDICTS["unstable"],
)
PARALLEL = Quantity(
    "parallel", mark("L∥, parallel Lyapunov number"), "L∥", level=1, colour=style.PARALLEL
)
PERIOD = Quantity("period", mark("Period"), classes=_by_period)
STABILITY = Quantity("stability", mark("Stable or unstable"), classes=_by_stability)
QUANTITIES = {quantity.name: quantity for quantity in (TRANSVERSE, PARALLEL, PERIOD, STABILITY)}


def motion(result: Lyapunov) -> str:
    """A sentence on what the densities do in the long run."""
    if result.status == "extinct":
        return tr("The population dies out.")
    if result.period == 1:
        return tr("The densities rest at a fixed point.")
    if result.period:
        return tr("The densities repeat every {period} generations.", period=result.period)
    if result.regime:
        return tr(_MOTIONS[result.regime])
    return tr("The densities have settled into no regime that can be named.")


def _why_no_verdict(scenario: Scenario) -> str:
    if wiring_of(scenario).has_differences:
        return tr("No verdict")
    return tr("One site alone") if len(scenario.groups) == 1 else tr("Each group is one site")


def verdict(result: Lyapunov) -> tuple[str, str]:
    """The answer, and what the densities do."""
    if result.status == "diverged":
        return tr("The densities diverge."), tr("There are no Lyapunov numbers.")
    if result.status == "underflow":
        cause = tr("A density fell below the smallest number that a computer holds.")
        return tr("No verdict"), cause
    groups = len(result.scenario.groups)
    if result.verdict is None:
        parallel = with_error(result.parallel, result.parallel_error)
        return f"{_why_no_verdict(result.scenario)}: L∥ = {parallel}.", motion(result)
    values = {
        "verdict": tr(_VERDICTS[result.verdict]),
        "value": with_error(result.transverse, result.transverse_error),
    }
    moving = motion(result)
    if result.verdict == "unstable":
        moving = tr(
            "Differences between sites grow. Held in step, {motion}",
            motion=moving[0].lower() + moving[1:],
        )
    if groups == 1:
        return tr("Full synchrony, {verdict}: L⊥ = {value}.", **values), moving
    count = {2: tr("Two"), 3: tr("Three")}.get(groups, groups)
    return tr("{count} clusters, {verdict}: L⊥ = {value}.", count=count, **values), moving


def numbers(result: Lyapunov, form: str = ".3f") -> list[tuple[str, str]]:
    """Each number's name and its text: L⊥, L∥, the period, and L⊥ of each of a few groups."""
    shown = [
        ("L⊥", with_error(result.transverse, result.transverse_error, form)),
        ("L∥", with_error(result.parallel, result.parallel_error, form)),
        (tr("period"), str(result.period or tr("none"))),
    ]
    if result.by_group and 1 < len(result.by_group) <= 4 and result.transverse is not None:
        shown += [
            (tr("L⊥ of {group}", group=name), with_error(value, 0, form))
            for name, value in result.by_group.items()
        ]
    return shown


def summary(result: Lyapunov) -> list[str]:
    """The verdict, and then a line for each number."""
    return [*verdict(result), *(f"{name} = {value}" for name, value in numbers(result, ".6f"))]


def _existing(result: xr.Dataset) -> list[Quantity]:
    return [TRANSVERSE, PARALLEL] if result["transverse"].notnull().any() else [PARALLEL]


def number_panels(scenario: Scenario, result: xr.Dataset) -> list[Panel]:
    """L⊥ and L∥ along x, leaving out one that does not exist."""
    if "parallel" not in result:
        return []
    return [curve_panel(scenario, result, quantity) for quantity in _existing(result)]


def chart(scenario: Scenario, result: Lyapunov) -> Chart:
    """The running estimates, which are computed here from the scenario."""
    if result.parallel is None:
        return Chart.grid([Panel("", note=" ".join(verdict(result)))])
    return Chart.grid([running_estimate(convergence(scenario))])


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    """L⊥ and L∥ along one parameter. Over two, only the first of them that exists."""
    quantities = _existing(result)
    return swept_chart(scenario, result, *(quantities[:1] if "y" in result.dims else quantities))
