"""The kinds of network."""

from .base import Network
from .kinds import SINGLE_SCALE, parse_network
from .measured import Landscape, Matrix
from .regular import Lattice
from .two_scale import TwoScale

KINDS: dict[str, type[Network]] = {**SINGLE_SCALE, "two_scale": TwoScale}

__all__ = ["KINDS", "Landscape", "Lattice", "Matrix", "Network", "TwoScale", "parse_network"]
