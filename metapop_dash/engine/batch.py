"""A scenario as the engines see it: one structure, and numbers for many parameter points.

A state is an array [component, site, point].
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..model.dynamics import Migration, Setting
from ..model.expression import Formula, symbol
from ..model.families import Family
from ..model.links import Links
from ..model.networks import TwoScale
from ..model.paths import Cell, Keys
from ..model.synchrony import Mode, Synchrony, synchrony_of
from ..model.system import System
from ..model.wiring import Stage, Wiring, wiring_of

_UNEVENNESS, _BLUR = 2e-15, 3.3e-14
_CONSTANT_LAW = Migration.model_validate({"law": "constant", "mu": 0}).formula


@dataclass(frozen=True)
class Rule:
    """A formula, and the rows of the batch's values that hold its parameters."""

    formula: Formula
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Layout:
    """`growth` is indexed [group], and `leaving` [stage][component][group].

    Where the points' networks differ, `first_mode_row` is the first of three rows of values for
    each of the wiring's modes: its real part, its imaginary part, and minus that.
    """

    wiring: Wiring
    whole: bool
    stages: tuple[Stage, ...]
    growth: tuple[Rule, ...]
    leaving: tuple[tuple[tuple[Rule, ...], ...], ...]
    first_mode_row: int | None = None

    @property
    def group_of(self) -> Ints:
        return self.wiring.group_of if self.whole else np.arange(len(self.growth))


@dataclass(frozen=True)
class Batch:
    layout: Layout
    values: Floats
    start: Floats

    @property
    def points(self) -> int:
        return int(self.start.shape[-1])

    def take(self, points: Ints) -> Batch:
        return Batch(self.layout, self.values.take(points, -1), self.start.take(points, -1))

    def copies(self, count: int) -> Batch:
        """The first point, repeated, for running it from many starts."""
        return self.take(np.zeros(count, np.int64))

    def without_locking(self) -> Batch:
        """A whole network whose sites receive shares that differ in the last digits.

        Identical sites can merge exactly and then never part, however unstable their union.
        """
        return replace(self, layout=_uneven(self.layout)) if self.layout.whole else self

    def blurred(self) -> Batch:
        """Each density is scaled in its last digits after growth, each group's by another factor.

        A map whose slopes are powers of 2 shifts digits out until none is left, and then rests.
        """
        shares = distinct_shares(len(self.layout.growth) * len(self.start))
        factors = np.repeat((1 - _BLUR * (1 + shares))[:, None], self.points, axis=1)
        layout = _with_factors(self.layout, len(self.values))
        return Batch(layout, np.vstack([self.values, factors]), self.start)

    def starting_at(self, start: Floats) -> Batch:
        return replace(self, start=start)


def distinct_shares(count: int) -> Floats:
    """Numbers in [0, 1), from 0, that stay well apart: multiples of the golden ratio."""
    return np.arange(count, dtype=np.float64) * 0.6180339887498949 % 1


@lru_cache(maxsize=32)
def _uneven(layout: Layout) -> Layout:
    sites = len(layout.group_of)
    factors = sparse.diags_array(1 + _UNEVENNESS * distinct_shares(sites))

    def scaled(links: Links) -> Links:
        return Links(
            sparse.csr_array(factors @ links.direct),
            sparse.csr_array(factors @ links.spread),
            links.gather,
        )

    stages = tuple(
        Stage(tuple(map(scaled, stage.links)), stage.short_range) for stage in layout.stages
    )
    return replace(layout, stages=stages)


@lru_cache(maxsize=32)
def _with_factors(layout: Layout, first_row: int) -> Layout:
    growth = []
    for group, rule in enumerate(layout.growth):
        formula, count = rule.formula, len(rule.formula.values)
        # No typed name has a space.
        names = tuple(f"factor {q}" for q in range(count))
        values = tuple(v * symbol(name) for v, name in zip(formula.values, names, strict=True))
        scaled = replace(formula, parameters=formula.parameters + names, values=values)
        first = first_row + group * count
        growth.append(Rule(scaled, rule.rows + tuple(range(first, first + count))))
    return replace(layout, growth=tuple(growth))


def synchrony(scenario: System) -> Synchrony:
    return synchrony_of(wiring_of(scenario), list(scenario.groups))


class _Values:
    """Collects one row for each number: the swept values, or else the scenario's own."""

    def __init__(self, swept: Mapping[Cell, Floats]) -> None:
        self.swept = swept
        self.rows: list[Floats | float] = []

    def add(self, keys: Keys, held: float | tuple[float, ...], index: int = 0) -> int:
        own = held[index] if isinstance(held, tuple) else held
        self.rows.append(self.swept.get((keys, index), own))
        return len(self.rows) - 1

    def spread(self, keys: Keys, settings: list[Setting]) -> tuple[int, ...]:
        return tuple(
            self.add((*keys, *s.keys), s.value, index)
            for s in settings
            for index in range(np.size(s.value))
        )

    def of_component(self, keys: Keys, settings: list[Setting], index: int) -> tuple[int, ...]:
        return tuple(self.add((*keys, *s.keys), s.value, index) for s in settings)

    def array(self, points: int) -> Floats:
        table = np.empty((len(self.rows), points))
        for row, value in zip(table, self.rows, strict=True):
            row[:] = value
        return table


def _leaving(scenario: System, stage: Stage, component: int, values: _Values) -> tuple[Rule, ...]:
    if stage.short_range:
        assert isinstance(scenario.network, TwoScale)
        row = values.add(("network", "short_range"), scenario.network.short_range, component)
        return (Rule(_CONSTANT_LAW, (row,)),) * len(scenario.groups)
    return tuple(
        Rule(
            g.migration.formula,
            values.of_component(("groups", name, "migration"), g.migration.settings, component),
        )
        for name, g in scenario.groups.items()
    )


def make_batch(
    scenario: System,
    whole: bool = False,
    swept: Mapping[Cell, Floats] | None = None,
    points: int = 1,
) -> Batch:
    """The whole network from its perturbed start, or else the quotient with one site a group."""
    wiring, values = wiring_of(scenario), _Values(swept or {})
    components, groups = range(wiring.components), scenario.groups.items()
    short_range = np.any(getattr(scenario.network, "short_range", 0)) or any(
        keys == ("network", "short_range") for keys, _ in values.swept
    )
    every_stage = wiring.stages if whole else synchrony(scenario).quotient
    stages = tuple(stage for stage in every_stage if short_range or not stage.short_range)
    growth = tuple(
        Rule(g.local.formula, values.spread(("groups", name, "local"), g.local.settings))
        for name, g in groups
    )
    leaving = tuple(
        tuple(_leaving(scenario, stage, q, values) for q in components) for stage in stages
    )
    start_rows = [
        [values.add(("groups", name, "start"), g.start, q) for name, g in groups]
        for q in components
    ]
    layout, table = Layout(wiring, whole, stages, growth, leaving), values.array(points)
    start = table[np.array(start_rows)[:, layout.group_of]]
    if whole:
        noise = np.random.default_rng(scenario.run.seed).random(start.shape[1::-1]).T
        start += scenario.run.perturbation * noise[..., None]
    return Batch(layout, table, np.ascontiguousarray(start))


@lru_cache(maxsize=256)
def _with_own_shares(layout: Layout, first_row: int) -> Layout:
    (stage,) = layout.stages
    numbered = stage.links[0].direct.copy()
    numbered.data = first_row + 1.0 + np.arange(numbered.nnz)
    links = (Links.of(numbered, by_point=True),) * len(stage.links)
    return replace(layout, stages=(Stage(links),), first_mode_row=first_row + numbered.nnz)


def with_networks(batch: Batch, modes: tuple[Mode, ...], family: Family) -> Batch:
    """The synchronous batch of a stand-in with these modes, each point with its own network."""
    entries = batch.layout.stages[0].links[0].direct.tocoo()
    rows = [*batch.values, *family.quotient()[:, entries.row, entries.col].T]
    for mode in modes:
        values = family.eigenvalues(mode, [each for each in modes if each.group == mode.group])
        rows += [values.real, values.imag, -values.imag]
    return Batch(_with_own_shares(batch.layout, len(batch.values)), np.array(rows), batch.start)
