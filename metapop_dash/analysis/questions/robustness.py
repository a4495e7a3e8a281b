"""Whether synchrony that is stable on average survives slight noise.

A chaotic attractor can attract on average and still hold cycles that repel across the clusters.
Noise then gives bursts away from synchrony, which is called bubbling (Ashwin, Buescu and Stewart
1994, Physics Letters A 193, 126). So the cycles are sought, and a noisy run shows the bursts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from ...arrays import Floats
from ...engine.batches.batch import Batch
from ...engine.noise import NoiseLevels, NoiseStream, noisy_run
from ...engine.orbits.cycles import exact_exponents
from ...engine.orbits.restarts import MeasuredOrbits
from ...engine.orbits.settling import Orbit, record_steps
from ...language import tr
from ...model.networks.wiring import wiring_of
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.grid import Columns, PointPlan, Points
from ..machinery.results import Result, float_or_none
from ..methods.attractors.starts import ByGroup, by_group
from ..methods.fragility.cycle_screen import worst_numbers
from ..methods.fragility.cycle_search import cycles_inside
from .lyapunov import (
    Lyapunov,
    lyapunov_columns,
    lyapunov_with_orbit,
    tangents_for,
    verdict_columns,
    verdict_of,
)
from .lyapunov import plan as lyapunov_plan

# The local noise under which the bursts are measured: 0.01%.
SLIGHT_NOISE = 1e-4
# The steps of the orbit whose near returns are searched, in full and in a quick sweep.
ORBIT_STEPS = 12_000
QUICK_ORBIT_STEPS = 3000
# The noisy run takes this many generations, or fewer if it would pass so many densities. It is
# reported as the largest gap in each of so many windows.
_NOISY_STEPS = 20_000
_NOISY_DENSITIES = 1_000_000
_WINDOWS = 500
_POINTS_IN_A_TILE = 64
_POINTS_SCREENED_AT_ONCE = 256
_MOST_LISTED = 500
# A neutral cycle must not pass for a repelling one by rounding.
_REPELLING = 1 + 1e-12


@dataclass(frozen=True)
class Cycle:
    """A cycle in the attractor, with its Lyapunov numbers. `state` is one of its points, in individuals."""

    period: int
    transverse: float
    parallel: float
    state: ByGroup


@dataclass(frozen=True, kw_only=True)
class Robustness(Result):
    """`parting[k]` is the largest gap between two sites of a group in the k-th `window` generations."""

    dimensions: ClassVar[Mapping[str, str]] = {"parting": "stretch"}
    status: str
    transverse: float | None
    transverse_error: float | None
    verdict: str | None
    worst: float | None
    cycle: Cycle | None
    fragile: bool | None
    burst: float | None
    cycles: list[Cycle]
    longest: int
    window: int
    parting: list[float]


class _MeasuredCycles(NamedTuple):
    """Cycles, with each one's Lyapunov numbers for a generation."""

    orbit: Orbit
    transverse: Floats
    parallel: Floats


def _measure_cycles(points: Points, batch: Batch, cycles: Orbit) -> _MeasuredCycles:
    """`batch` has a lane for each cycle."""
    exponents = [
        exact_exponents(points.engine, batch, tangent, cycles)[0]
        for tangent in tangents_for(points.scenario, batch)
    ]
    by_block = np.exp(np.concatenate(exponents) / batch.layout.year)
    return _MeasuredCycles(cycles, transverse=by_block[1:].max(axis=0), parallel=by_block[0])


@dataclass(frozen=True)
class _Reached:
    """One point's synchronous model, and the attractor that it has reached."""

    points: Points
    batch: Batch
    state: Floats
    period: int
    dithered: bool

    @classmethod
    def of(cls, points: Points, batch: Batch, orbits: MeasuredOrbits, index: int) -> "_Reached":
        lane = np.array([index])
        return cls(
            points=points.one(index),
            batch=batch.take(lane),
            state=orbits.orbit.state[..., lane],
            period=int(orbits.orbit.period[index]),
            dithered=bool(orbits.dithered[index]),
        )

    @np.errstate(all="ignore")
    def cycles(self, longest: int) -> _MeasuredCycles:
        """The cycles in the attractor. If it is a cycle itself, that is the only one."""
        cycles = Orbit(self.state, np.array([self.period])) if self.period else self._seek(longest)
        return _measure_cycles(self.points, self.batch.copies(len(cycles.period)), cycles)

    def _seek(self, longest: int) -> Orbit:
        engine = self.points.engine
        followed = self.batch.dithered() if self.dithered else self.batch
        path = record_steps(engine, followed, self.state, ORBIT_STEPS)
        if not np.isfinite(path).all():
            return Orbit(self.state[..., :0], np.zeros(0, np.int64))
        return cycles_inside(engine, self.batch, path[..., 0], longest)

    @np.errstate(all="ignore")
    def gaps_under_noise(self) -> Floats:
        """For each generation under slight noise, the largest gap within a group."""
        scenario = self.points.scenario
        silent = np.zeros((1, 1))
        levels = NoiseLevels(
            local=silent + SLIGHT_NOISE,
            shared=silent,
            catastrophe=silent,
            threshold=silent,
            correlating=None,
            demographic=False,
            struck=slice(None),
        )
        wiring = wiring_of(scenario)
        groups = [wiring.members(group) for group, size in enumerate(wiring.present_sizes) if size]
        synchronous_start = self.state[:, wiring.group_of] * wiring.present[:, None]
        run = noisy_run(
            self.points.engine,
            self.points.batch(whole_network=True),
            synchronous_start,
            levels,
            [NoiseStream(scenario.run.seed, 0)],
            range(_noisy_steps(scenario)),
        )
        gaps = []
        for record in run:
            by_site = np.moveaxis(record[..., 0], -1, 0)
            spreads = [np.ptp(by_site[sites], axis=0) for sites in groups]
            gaps.append(np.max(spreads, axis=(0, 2)))
        return np.concatenate(gaps)


def _noisy_steps(scenario: Scenario) -> int:
    """The length of the noisy run, in whole windows."""
    affordable = _NOISY_DENSITIES // cost.densities(scenario, True)
    steps = np.clip(affordable, 2 * _WINDOWS, _NOISY_STEPS)
    return int(steps - steps % _WINDOWS)


def _screened_worst(points: Points, batch: Batch, orbits: MeasuredOrbits, longest: int) -> Floats:
    """The worst transverse number that the quick search finds at each point of the batch."""

    def transverse(lanes: Batch, cycles: Orbit) -> Floats:
        return _measure_cycles(points, lanes, cycles).transverse

    year = batch.layout.year
    generations = orbits.generations(points.engine, batch, QUICK_ORBIT_STEPS * year)
    paths = generations[year - 1 :: year]
    bounded = np.flatnonzero(np.isfinite(paths[-1]).all(axis=(0, 1)))
    worst = np.full(batch.points, np.nan)
    if len(bounded):
        worst[bounded] = worst_numbers(
            points.engine, batch.take(bounded), paths.take(bounded, -1), longest, transverse
        )
    return worst


def _evaluate(longest: int, quick: bool, points: Points) -> Columns:
    """A sweep's columns. A `quick` one searches only where synchrony is stable, and adds no noise."""
    batch = points.batch()
    average, orbits = lyapunov_columns(points, batch)
    stable = verdict_of(average["transverse"], average["transverse_error"]) < 0
    worst = np.where(average["period"] > 0, average["transverse"], np.nan)
    burst = np.full(points.count, np.nan)
    if quick:
        searched = np.flatnonzero(stable & (average["period"] == 0))
        lanes = batch.take(searched)
        worst[searched] = _screened_worst(points, lanes, orbits.of(searched), longest)
    else:
        for index in np.flatnonzero(np.isfinite(average["transverse"])).tolist():
            reached = _Reached.of(points, batch, orbits, index)
            worst[index] = np.fmax.reduce(reached.cycles(longest).transverse, initial=np.nan)
            burst[index] = reached.gaps_under_noise().max()
    kept = {name: average[name] for name in ("transverse", "transverse_error", "period", "status")}
    return kept | {"worst": worst, "fragile": stable & (worst > _REPELLING), "burst": burst}


def _for_draws(longest: int, quick: bool, points: Points) -> Columns:
    columns = _evaluate(longest, quick, points)
    return columns | verdict_columns(columns)


def plan(scenario: Scenario, longest: int = 16, quick: bool = False) -> PointPlan:
    """A sweep of the worst cycle. Its cost is that of L⊥, and a rough estimate of the search's."""
    average = lyapunov_plan(scenario)
    densities = cost.densities(scenario, False)
    orbit_steps = QUICK_ORBIT_STEPS if quick else ORBIT_STEPS
    finding_returns = orbit_steps * densities * (longest + scenario.year)
    orbit_numbers = orbit_steps * densities * scenario.year
    search_work: float
    if quick:
        closing_cycles = 40 * longest**2 * average.numbers
        search_work = finding_returns + closing_cycles
        search_numbers = orbit_numbers
    else:
        overhead = 2e6
        closing_cycles = 500 * longest**2 * average.numbers
        noisy_work = 5 * _noisy_steps(scenario) * cost.step_work(scenario, True)
        search_work = overhead + finding_returns + closing_cycles + noisy_work
        # A tile's points are searched one at a time, so they share this memory.
        search_numbers = 4 * orbit_numbers // _POINTS_IN_A_TILE
    return replace(
        average,
        work=average.work + search_work,
        numbers=average.numbers + search_numbers,
        steps=0,
        evaluate=partial(_evaluate, longest, quick),
        modes=None,
        largest_tile=_POINTS_SCREENED_AT_ONCE if quick else _POINTS_IN_A_TILE,
    ).with_draws(partial(_for_draws, longest, quick))


def _notices(period: int, regime: str | None, transverse: Floats, longest: int) -> list[str]:
    """What the search leaves open, given the transverse number of each cycle that it gave."""
    if np.isnan(transverse).any():
        return [
            tr("This network is too large for exact numbers on its cycles. Judge by the bursts.")
        ]
    if period:
        return []
    if len(transverse):
        return [
            tr(
                "Only cycles up to period {longest} were sought, so the worst number is a lower bound.",
                longest=longest,
            )
        ]
    if regime == "quasiperiodic":
        return [tr("A quasiperiodic attractor holds no cycles.")]
    return [
        tr(
            "No cycle up to period {longest} was found in the attractor. Seek longer ones.",
            longest=longest,
        )
    ]


def _worst_first(scenario: Scenario, cycles: _MeasuredCycles) -> list[Cycle]:
    order = np.argsort(-cycles.transverse, kind="stable")[:_MOST_LISTED]
    return [
        Cycle(
            period=int(cycles.orbit.period[index]) * scenario.year,
            transverse=float(cycles.transverse[index]),
            parallel=float(cycles.parallel[index]),
            state=by_group(scenario, cycles.orbit.state[..., index]),
        )
        for index in order
        if not np.isnan(cycles.transverse[index])
    ]


def _is_fragile(average: Lyapunov, worst: Cycle | None) -> bool | None:
    """Stable on average, with a cycle that repels. None where that cannot be told."""
    if average.verdict is None:
        return None
    if average.verdict != "stable":
        return False
    if worst is not None:
        return worst.transverse > _REPELLING
    # A loop holds no cycles. Any other attractor may hold one that the search missed.
    return False if average.regime == "quasiperiodic" else None


@question(plan)
def robustness(
    scenario: Scenario, longest: int = 16, *, engine: str = "numba", progress: Progress = False
) -> Robustness:
    """Is stable synchrony fragile? The worst transverse number among the attractor's cycles.

    L⊥ is an average. If a cycle inside the attractor has a number above 1, any noise gives bursts
    away from synchrony. Cycles are found by Newton's method from near returns of the orbit, so
    `worst` is a lower bound.

    Args:
        scenario: The system. Its own noise is left out.
        longest: The longest period to seek; in years, if there are seasons.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result with `worst`, the `cycle` that has it, `cycles` (the worst 500), `fragile` (stable,
        with the worst above 1), `transverse` (L⊥) and `verdict`. `burst` is the largest gap between
        two sites of a group under local noise of 0.01%, and `parting` its course.

    Raises:
        NoClustersError: The groups cannot synchronize on this network.

    Example:
        >>> found = mp.robustness(mp.load("fragile"))
        >>> found.verdict, found.fragile, round(found.worst, 2)
        ('stable', True, 1.09)
    """
    points = Points(scenario, engine, {})
    average, orbits = lyapunov_with_orbit(points)
    cycles = []
    parting = np.zeros(0)
    notices = list(average.notices)
    if average.transverse is not None:
        reached = _Reached.of(points, points.batch(), orbits, 0)
        measured = reached.cycles(longest)
        cycles = _worst_first(scenario, measured)
        parting = reached.gaps_under_noise().reshape(_WINDOWS, -1).max(axis=1)
        longest_period = longest * scenario.year
        notices += _notices(reached.period, average.regime, measured.transverse, longest_period)
    elif average.status == "ok":
        notices.append(tr("Every group is a single site, so there is no transverse direction."))
    worst = cycles[0] if cycles else None
    return Robustness(
        status=average.status,
        transverse=average.transverse,
        transverse_error=average.transverse_error,
        verdict=average.verdict,
        worst=worst.transverse if worst else None,
        cycle=worst,
        fragile=_is_fragile(average, worst),
        burst=float_or_none(parting.max()) if len(parting) else None,
        cycles=cycles,
        longest=longest,
        window=_noisy_steps(scenario) // _WINDOWS,
        parting=parting.tolist(),
        notices=notices,
        scenario=scenario,
    )
