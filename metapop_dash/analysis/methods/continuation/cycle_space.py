"""Cycles of the synchronous model, as the points that `arclength` walks along.

A point is one state of the cycle, scaled, and then one or two parameters, each scaled from 0 to 1.
It is on a cycle when one period displaces it by nothing. This file turns points into batches, and
gives their displacements and multipliers.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Complexes, Floats, Ints
from ....engine.batches.batch import Batch, synchrony
from ....engine.by_name import engine_named
from ....engine.orbits.cycles import block_multipliers, jacobians
from ....engine.orbits.settling import record_generations
from ....lazy import lazy_property
from ....model.networks.links import FEW_SITES
from ....model.networks.wiring import wiring_of
from ....model.parameters.address import Cell
from ....model.synchrony.families import NetworkFamily, has_families
from ....parallel.supervision import checkpoint
from ....scenarios.scenario import Scenario
from ...machinery.grid import ParameterAxis, Points
from ..equilibria.fixed_points import as_rows
from .arclength import Equations
from .normal_forms import supercritical

# Each transverse mode that is watched costs a block of multipliers at every point.
_MOST_MODES = 40
# A normal form of the whole network takes dense matrices with a row for each density.
_MOST_DENSITIES = 300
# In the state's unit. Where a branch crosses 0, it is located only this well.
BELOW_ZERO = 1e-6
# Whether a batch is linear in the parameters is tested, to rounding, at an arbitrary inner point.
INNER_POINT = 0.37
_LINEAR_TO = 1e-13


class _LinearBatch(NamedTuple):
    """A batch whose first lane is at the parameters' low ends, and its values' slopes [value, axis]."""

    batch: Batch
    slopes: Floats


class Part(NamedTuple):
    """Some of the points, which share a network, as a batch that starts at their states."""

    lanes: Ints | slice
    scenario: Scenario
    batch: Batch


class CycleSpace:
    """`scale` [component, group] is the unit of the state. Periods are in the engine's steps.

    `size` is the number of a point's coordinates that are its state. With `leading_only`, the
    largest transverse multiplier is watched in place of them all.
    """

    # Closing in on a crossing divides a step into so many. Points of the quotient are cheap.
    parts_of_a_step = 8
    # Whether the batches run every site, and which of their sites the state's coordinates are.
    _whole_network = False
    _followed_sites: Ints | slice = slice(None)

    def __init__(
        self, scenario: Scenario, engine: str, axes: Sequence[ParameterAxis], scale: Floats
    ) -> None:
        self.scenario = scenario
        self.axes = axes
        self.scale = scale
        self.size = scale.size
        self.engine_name = engine
        self.engine = engine_named(engine)
        self.modes = synchrony(scenario).modes
        self._low = np.array([axis.values.min() for axis in axes])
        self._width = np.array([np.ptp(axis.values) for axis in axes])
        structural = [axis.path for axis in axes if axis.structural]
        plain = wiring_of(scenario).intact and not scenario.by_site and scenario.sites > FEW_SITES
        # The weight of a block network needs no new network for each value.
        self._varies_weight = (
            structural == ["network.a"]
            and plain
            and not self._whole_network
            and has_families(scenario.network, len(scenario.groups))
        )
        if self._varies_weight:
            self._representative = scenario.with_values({"network.a": 1})
            self.modes = synchrony(self._representative).modes
        self._rebuilds_network = bool(structural) and not self._varies_weight
        self.leading_only = (
            self._rebuilds_network or self.modes is None or len(self.modes) > _MOST_MODES
        )

    def parameters(self, points: Floats) -> Floats:
        """The parameters' true values, [..., axis]."""
        return np.asarray(self._low + self._width * np.clip(points[..., self.size :], 0, 1))

    def states(self, points: Floats) -> Floats:
        """[component, group, point], in individuals."""
        scaled = points[:, : self.size].T.reshape(*self.scale.shape, -1)
        return np.ascontiguousarray(scaled * self.scale[..., None])

    def point(self, state: Floats, parameters: Floats) -> Floats:
        """The point of a state [component, group], at these values of the parameters."""
        return np.append(state / self.scale, (parameters - self._low) / self._width)

    def lowest_density(self, points: Floats) -> Floats:
        """Of one point's state, or of each of several, in the state's unit."""
        return np.asarray(points[..., : self.size].min(axis=-1))

    def at(self, parameters: Floats) -> Points:
        """The model at parameters [point, axis], of which a structural one must not differ."""
        structural = {
            axis.path: float(values[0])
            for axis, values in zip(self.axes, parameters.T, strict=True)
            if axis.structural
        }
        scenario = self.scenario.with_values(structural) if structural else self.scenario
        return Points(scenario, self.engine_name, self._swept(parameters), len(parameters))

    def displacements(self, points: Floats, steps: int) -> Floats:
        """How far each point's state is, after some steps, from where it began."""
        after = np.empty((len(points), self.size))
        for lanes, _, batch in self._parts(points):
            advanced = self.engine.advance(batch, batch.start, steps)
            after[lanes] = as_rows(advanced[:, self._followed_sites])
        return np.asarray(after / self.scale.ravel() - points[:, : self.size])

    def displacement_of(self, point: Floats, steps: int) -> Floats:
        """`displacements`, for a single point."""
        return np.asarray(self.displacements(point[None], steps)[0])

    def gaps(self, point: Floats, period: int) -> dict[str, Floats]:
        """What vanishes where a branch ends on a simpler cycle, by the name of that end.

        Here it is the way to the point half a period on. An odd period's halves never meet.
        """
        return {"halved": np.ones(1) if period % 2 else self.displacement_of(point, period // 2)}

    def equations(self, period: int) -> Equations:
        """Those that the cycles of this period solve, along one parameter."""
        return Equations(lambda points: self.displacements(points, period), parameters=1)

    def densities_around(self, points: Floats, period: int) -> Floats:
        """Each cycle from its point on: [point, generation, group, component], in individuals."""
        generations = period * self.scenario.year
        densities = np.empty((len(points), generations, *self.scale.shape[::-1]))
        for lanes, _, batch in self._parts(points):
            record = record_generations(self.engine, batch, batch.start, generations)
            densities[lanes] = record[:, :, self._followed_sites].transpose(3, 0, 2, 1)
        # The record ends where the cycle began.
        return np.roll(densities, 1, axis=1)

    def negative(self, points: Floats, period: int) -> Bools:
        """Whether a density is below 0 anywhere around each point's cycle."""
        if not len(points):
            return np.zeros(0, bool)
        scaled = self.densities_around(points, period) / self.scale.T
        return np.asarray((scaled < -BELOW_ZERO).any(axis=(1, 2, 3)))

    @np.errstate(all="ignore")
    def multipliers(self, points: Floats, period: int) -> Complexes:
        """[point, block, multiplier], padded with 0. Block 0 is the parallel one."""
        by_part = [(part.lanes, self._blocks(part, period)) for part in self._parts(points)]
        _, first_blocks = by_part[0]
        widest = max(block.shape[1] for block in first_blocks)
        multipliers = np.zeros((len(points), len(first_blocks), widest), complex)
        for lanes, blocks in by_part:
            for index, block in enumerate(blocks):
                multipliers[lanes, index, : block.shape[1]] = block
        return multipliers

    def monodromy(self, point: Floats, period: int) -> Floats:
        """The synchronous model's Jacobian around one cycle, in the state's unit."""
        (part,) = self._parts(point[None])
        matrix = jacobians(self.engine, part.batch, part.batch.start, period)[0]
        unit = self.scale.ravel()
        return np.asarray(matrix * unit / unit[:, None])

    def is_supercritical(
        self, point: Floats, period: int, multiplier: complex, whole_network: bool
    ) -> bool | None:
        """See `normal_forms.supercritical`. A transverse event is one of the whole network."""
        if whole_network:
            group_of_site = wiring_of(self.scenario).group_of
        else:
            group_of_site = np.arange(self.scale.shape[1])
        scale = self.scale[:, group_of_site]
        if whole_network and scale.size > _MOST_DENSITIES:
            return None
        batch = self.at(self.parameters(point[None])).batch(whole_network)
        state = self.states(point[None])[:, group_of_site] * batch.layout.present[:, None]
        unit = scale.ravel()

        def jacobians_at(moves: Floats) -> Floats:
            moved = np.ascontiguousarray(state + (moves * unit).T.reshape(*scale.shape, -1))
            matrices = jacobians(self.engine, batch.copies(len(moves)), moved, period)
            return np.asarray(matrices * unit / unit[:, None])

        return supercritical(jacobians_at, scale.size, multiplier)

    def _blocks(self, part: Part, period: int) -> list[Complexes]:
        """The multipliers [point, multiplier] of each block that is watched."""
        batch = part.batch
        modes = synchrony(part.scenario).modes
        scaled_blocks = block_multipliers(self.engine, batch, modes, batch.start, period)
        blocks = [values * np.exp(log_scale)[..., None] for values, log_scale in scaled_blocks]
        parallel, *transverse = blocks
        if not (self.leading_only and transverse):
            return blocks
        leading = np.stack([block[:, 0] for block in transverse], axis=1)
        largest = np.abs(leading).argmax(axis=1)
        return [parallel, np.take_along_axis(leading, largest[:, None], axis=1)]

    def _swept(self, parameters: Floats) -> dict[Cell, Floats]:
        """The values of the parameters that leave the network as it is."""
        return {
            cell: values
            for axis, values in zip(self.axes, parameters.T, strict=True)
            if not axis.structural
            for cell in axis.cells
        }

    def _parts(self, points: Floats) -> Iterator[Part]:
        """The points as batches, in the quickest way that their parameters allow."""
        if self._linear:
            corners, slopes = self._linear
            values = corners.values[:, :1] + slopes @ points[:, self.size :].T
            batch = Batch(corners.layout, values, self.states(points))
            yield Part(slice(None), self.scenario, batch)
            return
        parameters = self.parameters(np.nan_to_num(points))
        is_structural = [axis.structural for axis in self.axes]
        if self._varies_weight:
            weights = parameters[:, is_structural.index(True)]
            sizes = np.tile(np.array(self.scenario.sizes, float), (len(points), 1))
            family = NetworkFamily(self.scenario.network, sizes, weights)
            swept = self._swept(parameters)
            model = Points(self._representative, self.engine_name, swept, len(points), family)
            batch = model.batch().starting_at(self.states(points))
            yield Part(slice(None), self._representative, batch)
            return
        structures = parameters * is_structural
        for structure in np.unique(structures, axis=0):
            checkpoint()
            lanes = np.flatnonzero((structures == structure).all(axis=1))
            model = self.at(parameters[lanes])
            batch = model.batch(self._whole_network).starting_at(self.states(points[lanes]))
            yield Part(lanes, model.scenario, batch)

    @lazy_property
    def _linear(self) -> _LinearBatch | None:
        """Where a batch is linear in the parameters, it need not be assembled for each step."""
        if self._rebuilds_network or self._varies_weight:
            return None
        count = len(self.axes)
        inner = np.full(count, INNER_POINT)
        shares = np.vstack([np.zeros(count), np.eye(count), inner])
        batch = self.at(self._low + self._width * shares).batch(self._whole_network)
        slopes = batch.values[:, 1:-1] - batch.values[:, :1]
        predicted = batch.values[:, 0] + slopes @ inner
        is_linear = np.allclose(predicted, batch.values[:, -1], rtol=_LINEAR_TO, atol=0)
        return _LinearBatch(batch, slopes) if is_linear else None
