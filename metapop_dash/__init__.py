"""Populations in patches joined by migration: synchrony, its stability, and extinction.

Names are imported at first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .analysis.declarations import ANALYSES as _ANALYSES
from .errors import InputError, InputNotice, NoClustersError
from .version import __version__

if TYPE_CHECKING:
    from .analysis.machinery.results import scenario_of
    from .analysis.questions.attractors import attractors
    from .analysis.questions.basins import basins
    from .analysis.questions.bifurcation import bifurcation
    from .analysis.questions.connectivity import adopt_clusters, clusters, connectivity
    from .analysis.questions.continuation import continuation
    from .analysis.questions.convergence import convergence
    from .analysis.questions.correlations import correlations
    from .analysis.questions.departure import departure
    from .analysis.questions.equilibrium import equilibrium
    from .analysis.questions.extinction import extinction
    from .analysis.questions.fit import fit
    from .analysis.questions.lyapunov import lyapunov
    from .analysis.questions.network import network
    from .analysis.questions.observed import observed
    from .analysis.questions.persistence import persistence
    from .analysis.questions.ranking import ranking
    from .analysis.questions.reserve import reserve
    from .analysis.questions.robustness import robustness
    from .analysis.questions.simulate import simulate
    from .analysis.questions.spectrum import spectrum
    from .analysis.questions.summary import summary
    from .analysis.questions.sweep import sweep
    from .analysis.questions.uncertainty import uncertainty
    from .api import figure, plot
    from .catalog.presets import load, load_counts, presets
    from .catalog.verify import verify
    from .dashboard.report.library import report
    from .dashboard.report.view_file import save_view
    from .files.results import load_result, save
    from .prose.of_result import describe
    from .scenarios.scenario import Scenario

# The module that each public name is imported from.
_HOMES = {name: f"analysis.questions.{name}" for name in (*_ANALYSES, "network")} | {
    "Scenario": "scenarios.scenario",
    "adopt_clusters": "analysis.questions.connectivity",
    "clusters": "analysis.questions.connectivity",
    "describe": "prose.of_result",
    "figure": "api",
    "load": "catalog.presets",
    "load_counts": "catalog.presets",
    "load_result": "files.results",
    "plot": "api",
    "presets": "catalog.presets",
    "report": "dashboard.report.library",
    "save": "files.results",
    "save_view": "dashboard.report.view_file",
    "scenario_of": "analysis.machinery.results",
    "verify": "catalog.verify",
}
__all__ = [
    "InputError",
    "InputNotice",
    "NoClustersError",
    "Scenario",
    "__version__",
    "adopt_clusters",
    "attractors",
    "basins",
    "bifurcation",
    "clusters",
    "connectivity",
    "continuation",
    "convergence",
    "correlations",
    "departure",
    "describe",
    "equilibrium",
    "extinction",
    "figure",
    "fit",
    "load",
    "load_counts",
    "load_result",
    "lyapunov",
    "network",
    "observed",
    "persistence",
    "plot",
    "presets",
    "ranking",
    "report",
    "reserve",
    "robustness",
    "save",
    "save_view",
    "scenario_of",
    "simulate",
    "spectrum",
    "summary",
    "sweep",
    "uncertainty",
    "verify",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
