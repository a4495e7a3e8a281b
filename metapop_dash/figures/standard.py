"""The usual chart of each kind of result, for saving it as a figure."""

import numpy as np
import xarray as xr

from ..analysis.machinery.results import Result, scenario_of
from ..analysis.questions.attractors import Attractors
from ..analysis.questions.convergence import convergence
from ..analysis.questions.equilibrium import Equilibrium
from ..analysis.questions.extinction import Extinction
from ..analysis.questions.network import NetworkReport
from ..analysis.questions.spectrum import Spectrum
from ..language import tr
from ..model.links import Links
from ..scenarios.scenario import Scenario
from . import dynamics, equilibria, evidence, networks, style, sweeps
from .chart import Axis, Chart, Panel

_MAIN_QUANTITY = {
    "equilibrium": "transverse_radius",
    "spectrum": "largest",
    "extinction": "probability",
}


def simulation_chart(
    scenario: Scenario,
    run: xr.Dataset,
    component: int = 0,
    window: slice = slice(-30, None),
    sites: list[int] | None = None,
) -> Chart:
    sites = sites or dynamics.default_sites(scenario)
    panels = [
        dynamics.spacetime(scenario, run, component, window),
        dynamics.series(scenario, run, component, window, sites),
        dynamics.portrait(scenario, run, component, sites),
    ]
    return Chart(panels, [[0, 0, 0], [1, 1, 2]])


def number_panels(scenario: Scenario, result: xr.Dataset) -> list[Panel]:
    """L⊥ and L∥ along x, leaving out one that does not exist."""
    return [
        sweeps.curves(scenario, result, name, sweeps.number_lines(result, name, colour))
        for name, colour in (("transverse", style.TRANSVERSE), ("parallel", style.PARALLEL))
        if name in result and (name == "parallel" or np.isfinite(result[name].values).any())
    ]


def _sweep_panels(scenario: Scenario, result: xr.Dataset) -> list[Panel]:
    analysis, flat = result.attrs["analysis"], "y" not in result.dims
    if analysis == "lyapunov":
        quantity = "transverse" if np.isfinite(result["transverse"].values).any() else "parallel"
        return (
            number_panels(scenario, result)
            if flat
            else [sweeps.map_panel(scenario, result, quantity)]
        )
    if analysis == "attractors" and flat:
        lines = [
            *sweeps.number_lines(result, "transverse_lowest", style.STABLE, tr("lowest")),
            *sweeps.number_lines(result, "transverse_highest", style.UNSTABLE, tr("highest"), True),
        ]
        return [sweeps.curves(scenario, result, "transverse", lines)]
    quantity = _MAIN_QUANTITY.get(analysis, "disagree")
    if flat:
        return [
            sweeps.curves(
                scenario, result, quantity, sweeps.number_lines(result, quantity, style.TRANSVERSE)
            )
        ]
    return [
        equilibria.turing_region(scenario, result)
        if analysis == "equilibrium"
        else sweeps.map_panel(scenario, result, quantity)
    ]


def _panels(scenario: Scenario, result: Result | xr.Dataset) -> list[Panel]:
    match result:
        case Equilibrium(modes=[]):
            return [Panel("", note=result.notices[-1])]
        case Equilibrium():
            return [equilibria.growth_by_mode(result), equilibria.unit_circle(result)]
        case Spectrum():
            return [evidence.exponents(result)]
        case Extinction():
            return [evidence.survival(result)]
        case Attractors():
            return [evidence.shares(result)]
        case Result():
            return [evidence.running_estimate(convergence(scenario))]
    match result.attrs["analysis"]:
        case "bifurcation":
            diagrams = [
                sweeps.diagram(scenario, result, q) for q in range(min(3, len(scenario.components)))
            ]
            return diagrams + number_panels(scenario, result)
        case "connectivity":
            return [networks.connectivity(scenario, 0)]
        case "basins":
            return [evidence.basin_map(scenario, result)]
        case "correlations":
            return [dynamics.correlation(scenario, result, 0)]
        case "convergence":
            return [evidence.running_estimate(result)]
        case "departure":
            return [evidence.departure(result)]
    return _sweep_panels(scenario, result)


def chart_of(result: Result | xr.Dataset | NetworkReport) -> Chart:
    if isinstance(result, NetworkReport):
        axis = Axis(range=(0.5, result.sites + 0.5))
        return Chart.grid(
            [networks.matrix_panel(Links.of(result.shares), axis, tr("Connectivity matrix"))]
        )
    scenario = scenario_of(result)
    if isinstance(result, xr.Dataset) and result.attrs["analysis"] == "simulate":
        chart = simulation_chart(scenario, result)
    else:
        chart = Chart.grid(_panels(scenario, result), columns=1)
    chart.title = scenario.title or ""
    return chart
