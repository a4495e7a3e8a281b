"""The equilibrium of the synchronous model, and its stability mode by mode."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats
from ...engine.batch import Batch, synchrony
from ...engine.cycles import cycle_eigenvalues
from ...engine.reference import evaluate
from ...engine.tangent import coupled_tangent, mode_tangent, own_tangent
from ...errors import NoClustersError
from ...language import tr
from ...model.networks import TwoScale
from ...model.wiring import wiring_of
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.grid import Columns, Plan, Points
from ..machinery.results import Result, number
from ..methods.age_structure import age_structure, widest_gap
from ..methods.fixed_points import EMPTY, FAILED, find_fixed_points
from ..methods.starts import ByGroup, by_group

_ROUNDING = 1e-12


@dataclass(frozen=True)
class ModeGrowth:
    """`network_eigenvalue` is None for the parallel mode and for coupled groups.

    A complex one stands for its conjugate too, and `eigenvalues` then covers both.
    """

    kind: str
    group: str | None
    network_eigenvalue: complex | None
    multiplicity: int
    eigenvalues: list[complex]
    radius: float


@dataclass(frozen=True, kw_only=True)
class Equilibrium(Result):
    status: str
    state: ByGroup | None = None
    parallel_radius: float | None = None
    transverse_radius: float | None = None
    turing: bool | None = None
    stable: bool | None = None
    dominant: str | None = None
    approach: str | None = None
    modes: list[ModeGrowth]
    growth_slope: ByGroup | None = None
    migration_slope: ByGroup | None = None
    B: float | None = None
    R0: float | None = None
    H: float | None = None
    theorem: int | None = None


def _block_eigenvalues(points: Points, batch: Batch, state: Floats) -> list[Complexes]:
    """[point, eigenvalue] for the parallel block and then each transverse one."""
    modes, layout = synchrony(points.scenario).modes, batch.layout
    tangents = (
        [own_tangent(layout), coupled_tangent(layout)]
        if modes is None
        else [mode_tangent(layout, modes)]
    )
    found: list[Complexes] = []
    for tangent in tangents:
        by_block: dict[int, Complexes] = {}
        once = np.ones(batch.points, np.int64)
        for blocks, values, scale in cycle_eigenvalues(points.engine, batch, tangent, state, once):
            by_block |= zip(blocks.tolist(), values * np.exp(scale)[..., None], strict=True)
        found += [by_block[block] for block in range(tangent.blocks)]
    if modes is None:
        # Removing the group means leaves one zero for each synchronous direction.
        found[1] = found[1][:, : -found[0].shape[1]]
    return found


@np.errstate(all="ignore")
def _solved(points: Points) -> tuple[Columns, list[Complexes]]:
    batch = points.batch()
    typed = any(group.local.map == "custom" for group in points.scenario.groups.values())
    state, grade = find_fixed_points(points.engine, batch, typed)
    blocks = _block_eigenvalues(points, batch, state)
    radii = np.where(grade == FAILED, np.nan, np.abs([block[:, 0] for block in blocks]))
    transverse = radii[1:].max(axis=0) if len(blocks) > 1 else np.full(batch.points, np.nan)
    every = np.concatenate(blocks, axis=1)
    leading = np.abs(every) >= np.abs(every).max(axis=1, keepdims=True) * (1 - 1e-9)
    turning = np.abs(every - np.abs(every)) > 1e-7
    return {
        "parallel_radius": radii[0],
        "transverse_radius": transverse,
        "turing": (radii[0] < 1 - _ROUNDING) & (transverse > 1 + _ROUNDING),
        "oscillating": (leading & turning).any(axis=1) & (grade != FAILED),
        "status": np.where(grade == FAILED, "failed", np.where(grade == EMPTY, "empty", "ok")),
        "state": state.transpose(2, 1, 0),
    }, blocks


def _evaluate(points: Points) -> Columns:
    return _solved(points)[0]


def plan(scenario: Scenario) -> Plan:
    width, across = cost.densities(scenario, False), cost.densities(scenario, True)
    try:
        modes = synchrony(scenario).modes
    except NoClustersError:
        modes = ()
    if modes is None:
        return Plan(across**3 / 10, 4 * across**2, evaluate=_evaluate, kept=12 + width)
    across = width * (1 + 2 * len(modes))
    work = 2000 * width + width**2 * (10 * width + across)
    held = 70 * width + 8 * width * across
    return Plan(work, held, evaluate=_evaluate, kept=12 + width, modes="all")


@np.errstate(all="ignore")
def _slopes(scenario: Scenario, state: Floats) -> tuple[Floats, Floats]:
    """The diagonal of Df, and φ′ after growth, each as [component, group]."""
    growth, leaving = np.empty(state.shape), np.empty(state.shape)
    for g, group in enumerate(scenario.groups.values()):
        formula, law = group.local.formula, group.migration
        symbols = dict(zip(formula.variables, state[:, g], strict=True)) | group.local.symbols
        growth[:, g] = evaluate(formula.jacobian[:: len(state) + 1], symbols)
        for q, y in enumerate(evaluate(formula.values, symbols)):
            (leaving[q, g],) = evaluate(law.formula.jacobian, {"y": y, **law.symbols(q)})
    return growth, leaving


def _mode_list(scenario: Scenario, blocks: list[Complexes]) -> list[ModeGrowth]:
    modes, names = synchrony(scenario).modes, list(scenario.groups)
    across: list[tuple[str | None, complex | None, int]] = (
        [(None, None, 1)]
        if modes is None
        else [
            (None if m.group is None else names[m.group], m.eigenvalue, m.multiplicity)
            for m in modes
        ]
    )
    across.insert(0, (None, None, 1))
    return [
        ModeGrowth(
            "transverse" if i else "parallel", *about, block[0].tolist(), float(abs(block[0, 0]))
        )
        for i, (about, block) in enumerate(zip(across, blocks, strict=True))
    ]


@question(plan)
def equilibrium(
    scenario: Scenario, *, engine: str = "numba", progress: Progress = False
) -> Equilibrium:
    """A fixed point of the synchronous model, and the eigenvalues of each mode around it.

    It is found by Newton's method from the start, so an unstable one is found too. It is Turing
    unstable when the parallel radius is below 1 and the transverse radius above 1.

    Args:
        scenario: The system. Its noise is left out.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result with `state` by group, `parallel_radius`, `transverse_radius`, `turing`, `stable`,
        `dominant`, `approach` and `modes`; for age classes also `R0`, `H` and `theorem`. `status`
        is "ok", "empty" where only the empty state was found, or "failed".

    Example:
        >>> found = mp.equilibrium(mp.load("turing"))
        >>> round(found.parallel_radius, 3), round(found.transverse_radius, 3), found.turing
        (0.8, 1.2, True)
    """
    columns, blocks = _solved(Points(scenario, engine, {}))
    status, notices = str(columns["status"][0]), wiring_of(scenario).notices()
    if status == "failed":
        notices.append(tr("The search found no equilibrium from this start. Try another start."))
        return Equilibrium(status=status, modes=[], notices=notices, scenario=scenario)
    if status == "empty":
        notices.append(tr("Only the empty equilibrium was found. The numbers describe it."))
    if unsure := bool(np.isnan([block[0, 0] for block in blocks]).any()):
        notices.append(
            tr("An eigenvalue here is not finite, or too sensitive to rounding to be reported.")
        )
    state = columns["state"][0].T
    parallel = float(columns["parallel_radius"][0])
    transverse = number(columns["transverse_radius"][0])
    growth, leaving = _slopes(scenario, state)
    ages = age_structure(scenario, leaving[:, 0].tolist() if status == "ok" else None)
    one_stage = not isinstance(scenario.network, TwoScale)
    return Equilibrium(
        status=status,
        state=by_group(scenario, state),
        parallel_radius=number(parallel),
        transverse_radius=transverse,
        turing=None if unsure else bool(columns["turing"][0]),
        stable=None if unsure else max(parallel, transverse or 0) < 1 - _ROUNDING,
        dominant="transverse" if (transverse or 0) > parallel + _ROUNDING else "parallel",
        approach="oscillating" if columns["oscillating"][0] else "monotone",
        modes=_mode_list(scenario, blocks),
        growth_slope=by_group(scenario, growth) if len(state) == 1 else None,
        migration_slope=by_group(scenario, leaving) if one_stage else None,
        B=widest_gap(scenario),
        R0=ages.R0,
        H=ages.H,
        theorem=ages.theorem,
        notices=notices,
        scenario=scenario,
    )
