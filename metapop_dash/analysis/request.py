"""A call of an analysis as data, so that it can be queued, remembered and written as a script."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from .. import limits
from ..arrays import Floats
from ..model.paths import resolve
from ..model.scenario import Scenario
from .attractors import attractors, basins
from .bifurcation import bifurcation
from .convergence import convergence, departure
from .equilibrium import equilibrium
from .extinction import extinction
from .lyapunov import lyapunov
from .results import Result
from .simulate import correlations, simulate
from .spectrum import spectrum
from .sweep import sweep

_ALL = (attractors, basins, bifurcation, convergence, correlations, departure, equilibrium, extinction, lyapunov, simulate, spectrum, sweep)
FUNCTIONS: dict[str, Callable[..., Any]] = {function.__name__: function for function in _ALL}


@dataclass(frozen=True)
class Span:
    """Evenly spaced values of a parameter, both ends included. Whole ones are rounded."""

    path: str
    low: float
    high: float
    count: int
    whole: bool = False

    @classmethod
    def of(cls, scenario: Scenario, path: str, low: float, high: float, count: int) -> Span:
        whole = resolve(scenario, path)[0].parameter.whole
        if whole:
            low, high = round(low), round(high)
            count = min(count, int(abs(high - low)) + 1)
        return cls(path, float(low), float(high), count, whole)

    def values(self) -> Floats:
        limits.check(points=self.count)
        values = np.linspace(self.low, self.high, self.count)
        return values.round() if self.whole else values


@dataclass(frozen=True, eq=False)
class Request:
    function: str
    scenario: Scenario
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def over(cls, function: str, scenario: Scenario, **options: Any) -> Request:
        """The swept numbers are reset, so that moving along an axis asks for the same result."""
        spans = [value for value in options.values() if isinstance(value, Span)]
        reset = {span.path: span.high for span in spans if not resolve(scenario, span.path)[0].structural}
        return cls(function, scenario.with_values({**reset, "title": None}), options)

    @property
    def swept(self) -> bool:
        return any(isinstance(value, Span) for value in self.options.values())

    @cached_property
    def key(self) -> str:
        described = [self.function, self.scenario.to_dict(), sorted(self.options.items())]
        return hashlib.sha256(json.dumps(described, default=vars).encode()).hexdigest()

    def run(self, **running: Any) -> Result | xr.Dataset:
        """`running` says how to compute, and so never changes the result's meaning."""
        options = {name: (v.path, v.values()) if isinstance(v, Span) else v for name, v in self.options.items()}
        return FUNCTIONS[self.function](self.scenario, **options, **running)  # type: ignore[no-any-return]
