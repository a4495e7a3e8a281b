"""The compiled engine: packs a batch into the tables that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..model.links import Links
from . import reference
from .batch import Batch, Layout
from .formula_compiler import MachineCode, compile_formula
from .interface import Shocks
from .kernel_cache import kernels
from .tangent import Tangent

# A block of points should fit in the first-level cache.
_BLOCK_NUMBERS = 3000
_FEWEST_LANES, _MOST_LANES = 64, 256
# Beyond this many vectors, LAPACK's blocked QR beats the kernel's Gram–Schmidt.
_MOST_ORTHOGONAL = 24
_NO_SHOCKS, _NO_RECORD = np.empty((0, 0, 0)), np.empty((0, 0, 0, 0))


def _paired_rows(links: Links) -> tuple[Ints, Ints, Floats]:
    """Lengths, columns and shares of the pools' rows and then the sites', padded to pairs."""
    pools = links.gather.shape[0]
    rows = sparse.csr_array(
        sparse.block_array([[links.gather, None], [links.direct, links.spread]])
    )
    rows.eliminate_zeros()
    rows.sort_indices()
    counts = np.diff(rows.indptr)
    lengths = np.maximum(2, counts + counts % 2)
    owner = np.concatenate([np.zeros(pools, int), np.arange(links.sites)])
    columns, shares = np.repeat(owner, lengths), np.zeros(lengths.sum())
    # Pools come first in a row, so that taking a site's own share back cannot go below 0.
    places = np.repeat(np.cumsum(lengths) - lengths + rows.indptr[1:] - 1, counts) - np.arange(
        rows.nnz
    )
    columns[places], shares[places] = rows.indices, rows.data
    return lengths, columns, shares


def _mixers(matrices: Sequence[Links]) -> tuple[Any, ...]:
    """The last entry of `pools` is the most that any mixer has."""
    packed = [_paired_rows(links) for links in matrices]
    lengths, columns, shares = (
        np.concatenate([[], *(part[i] for part in packed)]) for i in range(3)
    )
    pools = [links.gather.shape[0] for links in matrices]
    return (
        np.cumsum([0, *(len(part[0]) for part in packed)], dtype=np.int64),
        np.array([*pools, max(pools, default=0)], np.int64),
        np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64),
        columns.astype(np.uint32),
        shares,
    )


@dataclass(frozen=True)
class _Plan:
    model: tuple[Any, ...]
    code: list[MachineCode]
    numbers_per_point: int

    def lanes(self, extra: int = 0) -> int:
        numbers = self.numbers_per_point + extra
        if numbers > _BLOCK_NUMBERS:
            return 16
        return min(max(_BLOCK_NUMBERS // numbers // 32 * 32, _FEWEST_LANES), _MOST_LANES)


@lru_cache(maxsize=32)
def _plan(layout: Layout) -> _Plan:
    group_of = layout.group_of
    calls, phases, code = [], [0], []
    rows = np.zeros((0, len(group_of)), np.int64)
    for rules in (layout.growth, *(rules for stage in layout.leaving for rules in stage)):
        compiled = [compile_formula(rule.formula) for rule in rules]
        addresses = np.array([(c.values, c.with_jacobian) for c in compiled])[group_of]
        # Neighbouring sites with the same equations are one call.
        edges = np.r_[0, np.flatnonzero(np.diff(addresses[:, 0])) + 1, len(group_of)]
        calls += [(*addresses[a], a, b - a, len(rows)) for a, b in pairwise(edges)]
        width = max(len(rule.rows) for rule in rules)
        padded = np.array([rule.rows + (0,) * (width - len(rule.rows)) for rule in rules], np.int64)
        rows = np.vstack([rows, padded[group_of].T])
        phases.append(len(calls))
        code += compiled
    mixers = _mixers([links for stage in layout.stages for links in stage.links])
    model = (
        np.array(calls, np.int64),
        np.array(phases, np.int64),
        np.ascontiguousarray(rows),
        mixers,
    )
    return _Plan(model, code, len(group_of) * (len(rows) + layout.wiring.components + 1))


@lru_cache(maxsize=32)
def _tangent_tables(tangent: Tangent, components: int) -> tuple[Any, ...]:
    matrices = [links for stage in tangent.stages for links in stage]
    if tangent.centre is not None:
        matrices += [tangent.centre] * components
    centred = int(tangent.centre is not None)
    return (
        tangent.source.astype(np.int64),
        tangent.bounds.astype(np.int64),
        _mixers(matrices),
        centred,
    )


def _run(
    name: str, batch: Batch, state: Floats, steps: int | Ints, *rest: Any, extra: int = 0
) -> Floats:
    plan, state = _plan(batch.layout), np.array(state, float, order="C")
    by_point = np.full(batch.points, steps, np.int64)
    kernels()[name](plan.model, plan.lanes(extra), batch.values, state, by_point, *rest)
    return state


def advance(
    batch: Batch,
    state: Floats,
    steps: int | Ints,
    shocks: Shocks | None = None,
    record: Floats | None = None,
) -> Floats:
    factors = _NO_SHOCKS if shocks is None else np.ascontiguousarray(shocks.factors)
    threshold = shocks.threshold if shocks is not None and shocks.threshold > 0 else -np.inf
    return _run(
        "advance", batch, state, steps, factors, threshold, _NO_RECORD if record is None else record
    )


def recur(batch: Batch, state: Floats, window: int, tolerance: float) -> tuple[Floats, Ints]:
    period = np.zeros(batch.points, np.int64)
    return _run("recur", batch, state, window, tolerance, period), period


def carry(
    batch: Batch,
    tangent: Tangent,
    state: Floats,
    vectors: Floats,
    steps: int | Ints,
    orthogonal: bool = False,
) -> tuple[Floats, Floats, Floats]:
    if orthogonal and len(vectors) > _MOST_ORTHOGONAL:
        return reference.carry(batch, tangent, state, vectors, steps, orthogonal)
    vectors, logs = (
        np.array(vectors, float, order="C"),
        np.zeros((len(vectors), tangent.blocks, batch.points)),
    )
    tables, extra = _tangent_tables(tangent, len(state)), 2 * int(np.prod(vectors.shape[:3]))
    state = _run("carry", batch, state, steps, tables, vectors, orthogonal, logs, extra=extra)
    return state, vectors, logs
