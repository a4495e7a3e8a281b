"""From a scenario to a batch: where each of its numbers goes, and where its orbits start."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..model import equations
from ..model.dynamics import Setting
from ..model.expression import symbol
from ..model.lists import Draw
from ..model.networks import TwoScale
from ..model.paths import Cell, Keys
from ..model.system import Group, System
from ..model.variation import present, site_values, variations
from ..model.wiring import Stage, wiring_of
from .batch import Batch, Layout, Rule, Slot, synchrony


class _Values:
    """Collects the rows of a batch's values: the swept ones, or else the scenario's own."""

    def __init__(
        self, scenario: System, whole: bool, swept: Mapping[Cell, Floats], points: int
    ) -> None:
        self.scenario, self.swept, self.points = scenario, swept, points
        self.varied, group_of = variations(scenario), wiring_of(scenario).group_of
        # The site that each of the batch's sites stands for.
        self.sites = (
            np.arange(len(group_of)) if whole else np.unique(group_of, return_index=True)[1]
        )
        self.blocks: list[Floats | float] = []
        self.rows = 0
        self._shared: dict[str, Slot] = {}

    def factor(self, key: str) -> Floats | float:
        return self.swept.get((("scale", key), 0), self.scenario.scale.get(key, 1.0))

    def place(self, block: Floats | float, by_site: bool = False) -> Slot:
        """A number or a row, or rows [site or season, point]."""
        count = len(block) if np.ndim(block) == 2 else 1  # type: ignore[arg-type]
        self.blocks.append(block)
        self.rows += count
        return Slot(self.rows - count, by_site, 1 if by_site else count)

    def block(self, cell: Cell, held: float | tuple[float, ...]) -> tuple[Floats | float, bool]:
        if (own := self.varied.get(cell)) is None:
            return self.swept.get(cell, held[cell[1]] if isinstance(held, tuple) else held), False
        values = own.values if own.seasonal else own.values[self.sites]
        return values[:, None] * self.factor(own.key), not own.seasonal

    def add(self, keys: Keys, held: float | tuple[float, ...], index: int = 0) -> Slot:
        if (own := self.varied.get((keys, index))) is None:
            return self.place(*self.block((keys, index), held))
        if own.key not in self._shared:
            self._shared[own.key] = self.place(*self.block((keys, index), held))
        return self._shared[own.key]

    def spread(self, keys: Keys, settings: list[Setting]) -> tuple[Slot, ...]:
        return tuple(
            self.add((*keys, *s.keys), s.value, index)
            for s in settings
            for index in range(len(s.value) if isinstance(s.value, tuple) else 1)
        )

    def capacity(self, name: str, group: Group) -> tuple[Slot, Slot]:
        """K and 1/K. A removed site has 0 for both, so that nothing grows there."""
        block, by_site = self.block((("groups", name, "capacity"), 0), group.capacity)
        inverse = 1 / block
        if self.scenario.removed.sites and (by_site or np.ndim(block) < 2):
            kept = present(self.scenario)[self.sites, None]
            block, inverse, by_site = kept * block, kept * inverse, True
        return self.place(block, by_site), self.place(inverse, by_site)

    def array(self) -> Floats:
        table, row = np.empty((self.rows, self.points)), 0
        for block in self.blocks:
            count = len(block) if np.ndim(block) == 2 else 1  # type: ignore[arg-type]
            table[row : row + count], row = block, row + count
        return table


def _is_sized(scenario: System, values: _Values) -> bool:
    named = any(keys[2:] == ("capacity",) for keys, _ in (*values.swept, *values.varied))
    return (
        named
        or bool(scenario.removed.sites)
        or any(g.capacity != 1 for g in scenario.groups.values())
    )


def _leaving(
    scenario: System, stage: Stage, q: int, values: _Values, sizes: list[tuple[Slot, ...]]
) -> tuple[Rule, ...]:
    groups = scenario.groups.values()
    seen = len(scenario.components) if any(map(equations.sees_others, groups)) else 0
    if stage.short_range:
        assert isinstance(scenario.network, TwoScale)
        slot = values.add(("network", "short_range"), scenario.network.short_range, q)
        return (Rule(equations.outflow_of(symbol("mu"), ("mu",), q, seen, False), (slot,)),) * len(
            groups
        )
    rules = []
    for (name, group), size in zip(scenario.groups.items(), sizes, strict=True):
        formula = equations.outflow(group, q, seen, bool(size))
        slots = tuple(
            values.add(("groups", name, "migration", *s.keys), s.value, q)
            for s in group.migration.settings
        )
        rules.append(
            Rule(formula, slots + size[1:] if len(formula.parameters) > len(slots) else slots)
        )
    return tuple(rules)


def _starts(
    scenario: System, layout: Layout, values: _Values, capacity: Floats, seed: int
) -> Floats:
    """In units of capacity. A synchronous orbit takes values by site only where a group's agree."""
    start, owners = np.empty((layout.wiring.components, *capacity.shape)), layout.wiring.group_of
    for g, (name, group) in enumerate(scenario.groups.items()):
        sites = np.flatnonzero(layout.group_of == g) if len(scenario.groups) > 1 else slice(None)
        for q, held in enumerate(group.starts):
            cell = ("groups", name, "start"), q
            start[q, sites] = values.swept.get(cell, held)
            if (own := values.varied.get(cell)) is None or cell in values.swept:
                continue
            redrawn = isinstance(scenario.by_site[own.key], Draw)
            given = site_values(scenario, own.key, seed) if redrawn else own.values
            if layout.whole or not np.ptp(given[owners == g]):
                units = np.where(capacity > 0, capacity, 1) if own.in_individuals else 1
                start[q, sites] = (given[values.sites, None] * values.factor(own.key) / units)[
                    sites
                ]
    return start


def make_batch(
    scenario: System,
    whole: bool = False,
    swept: Mapping[Cell, Floats] | None = None,
    points: int = 1,
    *,
    seed: int | None = None,
    perturbed: bool = True,
) -> Batch:
    """The whole network from its perturbed start, or else the quotient with one site a group.

    Another `seed` draws other starts on the same network.
    """
    wiring, values = wiring_of(scenario), _Values(scenario, whole, swept or {}, points)
    short_range = np.any(getattr(scenario.network, "short_range", 0)) or any(
        keys == ("network", "short_range") for keys, _ in (*values.swept, *values.varied)
    )
    every_stage = wiring.stages if whole else synchrony(scenario).quotient
    stages = tuple(stage for stage in every_stage if short_range or not stage.short_range)
    sized, groups = _is_sized(scenario, values), scenario.groups.items()
    sizes: list[tuple[Slot, ...]] = [
        values.capacity(name, g) if sized else () for name, g in groups
    ]
    growth = tuple(
        Rule(
            equations.growth(g, sized),
            values.spread(("groups", name, "local"), g.local.settings) + size,
        )
        for (name, g), size in zip(groups, sizes, strict=True)
    )
    leaving = tuple(
        tuple(_leaving(scenario, stage, q, values, sizes) for q in range(wiring.components))
        for stage in stages
    )
    layout = Layout(
        wiring,
        whole,
        stages,
        growth,
        leaving,
        scenario.year,
        tuple(size[0] for size in sizes if size),
    )
    batch = Batch(layout, values.array(), np.empty((wiring.components, len(values.sites), points)))
    capacity, seed = batch.capacity, scenario.run.seed if seed is None else seed
    start = _starts(scenario, layout, values, capacity, seed)
    if whole and perturbed:
        noise = np.random.default_rng(seed).random(start.shape[1::-1]).T
        start += scenario.run.perturbation * noise[..., None]
    return batch.starting_at(start * capacity * present(scenario)[values.sites, None])
