"""Populations in patches joined by migration: synchrony, its stability, and extinction."""

from .analysis.machinery.results import scenario_of
from .analysis.questions.attractors import attractors, basins
from .analysis.questions.bifurcation import bifurcation
from .analysis.questions.convergence import convergence, departure
from .analysis.questions.equilibrium import equilibrium
from .analysis.questions.extinction import extinction
from .analysis.questions.lyapunov import lyapunov
from .analysis.questions.network import adopt_clusters, clusters, connectivity, network
from .analysis.questions.simulate import correlations, simulate
from .analysis.questions.spectrum import spectrum
from .analysis.questions.sweep import sweep
from .api import figure, load
from .catalog.presets import presets
from .catalog.verify import verify
from .errors import InputError, InputNotice, NoClustersError
from .files.results import load_result, save
from .scenarios.scenario import Scenario
from .version import __version__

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
    "convergence",
    "correlations",
    "departure",
    "equilibrium",
    "extinction",
    "figure",
    "load",
    "load_result",
    "lyapunov",
    "network",
    "presets",
    "save",
    "scenario_of",
    "simulate",
    "spectrum",
    "sweep",
    "verify",
]
