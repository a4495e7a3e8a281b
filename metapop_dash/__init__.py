"""Populations in patches joined by migration: synchrony, its stability, and extinction."""

from .analysis.attractors import attractors, basins
from .analysis.bifurcation import bifurcation
from .analysis.convergence import convergence, departure
from .analysis.equilibrium import equilibrium
from .analysis.extinction import extinction
from .analysis.lyapunov import lyapunov
from .analysis.network import adopt_clusters, clusters, connectivity, network
from .analysis.results import scenario_of
from .analysis.simulate import correlations, simulate
from .analysis.spectrum import spectrum
from .analysis.sweep import sweep
from .api import figure, load
from .catalog.presets import presets
from .catalog.verify import verify
from .errors import InputError, InputNotice, NoClustersError
from .files.results import load_result, save
from .model.scenario import Scenario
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
