"""What a result says of how it was computed: its method, its options, and what it varied."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import xarray as xr

from ..analysis.declarations import SWEEPS, question_named
from ..analysis.machinery.results import Report, analysis_of, scenario_if_any
from ..analysis.methods.attractors.symmetry import uses_whole_network
from ..analysis.questions.continuation import Continuation
from ..analysis.questions.fit import Fit
from ..analysis.questions.persistence import Persistence
from ..analysis.questions.ranking import Ranking
from ..analysis.questions.reserve import Reserve
from ..analysis.questions.uncertainty import Uncertainty
from ..arrays import Floats
from ..figures.standard import is_sweep
from ..language import tr
from ..model.parameters.address import Address
from ..model.parameters.doubt_paths import is_of_noise
from ..model.parameters.paths import Target, listed_targets, resolve, site_start
from ..scenarios.scenario import Scenario
from .phrases import number

NoisePart = Literal["weather", "catastrophe", "demographic", "threshold"]
_ALL_NOISE: frozenset[NoisePart] = frozenset(("weather", "catastrophe", "demographic", "threshold"))
_NOISY = ("simulate", "correlations", "summary", "extinction", "ranking", "reserve", "observed")


@dataclass(frozen=True)
class Computation:
    """One result. That of a sweep or of `uncertainty` has the `analysis` of its points.

    Attributes:
        axes: The values of each swept path. A continuation has only its ends.
        drawn: The uncertain paths that were drawn.
        estimated: The paths that were fitted.
        varied_beside: What the figure's other computations varied, which no start may state.
        numbers_drawn: Which of L∥ and L⊥ the figure names.
    """

    analysis: str
    scenario: Scenario
    result: Report | xr.Dataset | None = None
    axes: dict[str, Floats] = field(default_factory=dict)
    drawn: tuple[str, ...] = ()
    estimated: tuple[str, ...] = ()
    varied_beside: Sequence[Target] = ()
    numbers_drawn: tuple[str, ...] = ()

    @classmethod
    def of(cls, result: Report | xr.Dataset) -> Computation | None:
        """None for the result of a table, which has no model."""
        scenario = scenario_if_any(result)
        if scenario is None:
            return None
        analysis = result.analysis if isinstance(result, Uncertainty) else analysis_of(result)
        computation = cls(analysis, scenario, result, _axes_of(result))
        if isinstance(result, Fit):
            return replace(computation, estimated=tuple(result.estimates))
        if isinstance(result, Uncertainty | Ranking | Reserve):
            return replace(computation, drawn=tuple(computation._acting_doubts()))
        return computation

    def _acting_doubts(self) -> Iterable[str]:
        for path in self.scenario.uncertain:
            if path != "counting.error" and (self.noise or not is_of_noise(self.scenario, path)):
                yield path

    @property
    def noise(self) -> frozenset[NoisePart]:
        """The parts of the scenario's noise that it takes in."""
        if isinstance(self.result, Fit):
            return frozenset(("weather", "demographic"))
        if isinstance(self.result, Persistence) and self.result.stochastic_growth is not None:
            return frozenset(("weather", "catastrophe"))
        if isinstance(self.result, Ranking | Reserve) and self.result.by == "growth":
            return frozenset()
        return _ALL_NOISE if self.analysis in _NOISY else frozenset()

    @property
    def varied(self) -> list[Target]:
        """The numbers of the scenario whose own values it does not use."""
        paths = (*self.axes, *self.drawn, *self.estimated)
        return [target for path in paths for target in targets_of(self.scenario, path)]

    def varies(self, *names: str) -> bool:
        """Whether it varies a number of one of these names, in any group."""
        return any(
            target.address.name in names and not target.address.inner for target in self.varied
        )

    def option(self, name: str) -> object:
        """An option of the analysis, or its default. A sweep has kept it as a text."""
        if isinstance(self.result, Uncertainty):
            given = self.result.options
        elif isinstance(self.result, xr.Dataset):
            given = self.result.attrs
        else:
            return getattr(self.result, name)
        if given.get(name) is None or given[name] == "None":
            return inspect.signature(question_named(self.analysis).plan).parameters[name].default
        return _as_given(given[name], self.analysis, name)

    def amount(self, name: str) -> float:
        """An option that is a number. One that is not set counts as 0."""
        return float(str(self.option(name) or 0))

    def follows_every_site(self) -> bool:
        """Of an analysis that has the option `network`."""
        network = self.option("network")
        return uses_whole_network(self.scenario, None if network is None else bool(network))

    def run_value(self, name: str) -> str:
        """A number of `run`, or its range if that is varied."""
        path = f"run.{name}"
        values = self.axes.get(path)
        if path in self.drawn and isinstance(self.result, Uncertainty):
            values = np.array(self.result.values[path])
        if values is None:
            return number(getattr(self.scenario.run, name))
        return tr("{low} to {high}", low=number(values.min()), high=number(values.max()))

    def in_whole_years(self, name: str) -> str:
        """A length of `run` as the methods without noise take it."""
        if f"run.{name}" in (*self.axes, *self.drawn):
            return self.run_value(name)
        year = self.scenario.year
        return number(-(-getattr(self.scenario.run, name) // year) * year)


def _as_given(stored: object, analysis: str, name: str) -> object:
    kind = next(option.kind for option in SWEEPS[analysis].options if option.name == name)
    return str(stored) not in ("False", "0") if kind == "switch" else stored


def _axes_of(result: Report | xr.Dataset) -> dict[str, Floats]:
    if isinstance(result, Continuation):
        ranges = {result.x_path: result.x_range, result.y_path: result.y_range}
        return {path: np.array(ends) for path, ends in ranges.items() if path and ends}
    if not isinstance(result, xr.Dataset):
        return {}
    if not is_sweep(result) and analysis_of(result) not in ("bifurcation", "basins"):
        return {}
    return {result.attrs[name]: result[name].values for name in "xy" if name in result.attrs}


def targets_of(scenario: Scenario, path: str) -> list[Target]:
    """What a swept, drawn or fitted path sets. One site's start is no number of the scenario."""
    section, _, key = path.partition(".")
    if section in ("sites", "seasons") and section not in scenario.groups:
        replaced = listed_targets(scenario, key)
        return [*replaced, replace(replaced[0], address=Address(section, key), index=())]
    return [] if site_start(scenario, path) else resolve(scenario, path)
