"""The kernel that carries tangent vectors along an orbit."""

import math

import numpy as np

from ..kernel_tables import Model, TangentTables
from .generation import copy_lanes, load_block, mix, step
from .primitives import YES, ZERO, Array, bits_of, from_bits, inlined

_EXPONENT_BITS = 0x7FF0000000000000


@inlined
def _push(tangent: TangentTables, jacobian: Array, v: Array, scratch: Array, flow: Array) -> None:
    """One generation of a vector [component, tangent site, lane]."""
    source, mixers = tangent.source, tangent.mixers
    components, sites, lanes = v.shape
    for i in range(sites):
        s = source[i]
        for q in range(components):
            for lane in range(lanes):
                scratch[q, lane] = v[q, i, lane]
        for q in range(components):
            for lane in range(lanes):
                v[q, i, lane] = jacobian[q * components, s, lane] * scratch[0, lane]
            for r in range(1, components):
                for lane in range(lanes):
                    v[q, i, lane] += jacobian[q * components + r, s, lane] * scratch[r, lane]
    moving = len(jacobian) - components * components
    for m in range(len(mixers.pools)):
        y = v[m % components]
        for i in range(sites):
            if m < moving:
                slope = jacobian[components * components + m, source[i]]
                for lane in range(lanes):
                    flow[i, lane] = slope[lane] * y[i, lane]
            else:
                for lane in range(lanes):
                    flow[i, lane] = y[i, lane]
        mix(mixers, m, y, flow)


@inlined
def _scale(v: Array, low: int, high: int, factor: Array) -> None:
    for q in range(v.shape[0]):
        for i in range(low, high):
            for lane in range(v.shape[2]):
                v[q, i, lane] *= factor[lane]


@inlined
def _keep_in_range(v: Array, bounds: Array, twos: Array, factor: Array) -> None:
    """Scale each block by a power of 2, which is exact and needs no logarithm."""
    lanes = v.shape[2]
    for b in range(len(bounds) - 1):
        for lane in range(lanes):
            factor[lane] = 1e-300
        for q in range(v.shape[0]):
            for i in range(bounds[b], bounds[b + 1]):
                for lane in range(lanes):
                    factor[lane] = max(factor[lane], abs(v[q, i, lane]))
        for lane in range(lanes):
            exponent = bits_of(factor[lane]) & _EXPONENT_BITS
            twos[b, lane] += (exponent >> 52) - 1023
            factor[lane] = from_bits((2046 << 52) - exponent)
        _scale(v, bounds[b], bounds[b + 1], factor)


@inlined
def _dot(u: Array, v: Array, low: int, high: int, total: Array) -> None:
    for lane in range(len(total)):
        total[lane] = 0.0
    for q in range(v.shape[0]):
        for i in range(low, high):
            for lane in range(len(total)):
                total[lane] += u[q, i, lane] * v[q, i, lane]


@inlined
def _normalise(v: Array, bounds: Array, logs: Array, factor: Array) -> None:
    for b in range(len(bounds) - 1):
        _dot(v, v, bounds[b], bounds[b + 1], factor)
        for lane in range(len(factor)):
            length = math.sqrt(factor[lane])
            logs[b, lane] += np.log(length)
            factor[lane] = 1 / length if length > 0 else 0.0
        _scale(v, bounds[b], bounds[b + 1], factor)


@inlined
def _remove_earlier(vectors: Array, k: int, overlap: Array) -> None:
    """Gram–Schmidt, twice, since once leaves rounding behind in a strongly contracted vector."""
    v = vectors[k]
    for turn in range(2 * k):
        u = vectors[turn % k]
        _dot(u, v, ZERO, v.shape[1], overlap)
        for q in range(v.shape[0]):
            for i in range(v.shape[1]):
                for lane in range(len(overlap)):
                    v[q, i, lane] -= overlap[lane] * u[q, i, lane]


def carry(
    model: Model,
    most: int,
    values: Array,
    state: Array,
    steps: Array,
    tangent: TangentTables,
    vectors: Array,
    orthogonal: bool,
    logs: Array,
) -> None:
    count, components, sites = vectors.shape[:3]
    bounds, first = tangent.bounds, 0
    while first < len(steps):
        lanes, x, parameters, flow = load_block(model, values, state, steps, first, most)
        slopes = components * components + len(model.mixers.pools)
        jacobian = np.zeros((slopes, x.shape[1], lanes))
        v = np.empty((count, components, sites, lanes))
        moved = np.empty((sites + tangent.mixers.most_pools, lanes))
        shape = (count, len(bounds) - 1, lanes)
        grown, twos = np.zeros(shape), np.zeros(shape, np.int64)
        scratch, factor = np.empty((components, lanes)), np.empty(lanes)
        for k in range(count):
            copy_lanes(vectors[k], first, v[k], ZERO, lanes)
        for left in range(steps[first], 0, -1):
            step(model, YES, x, parameters, flow, jacobian)
            for k in range(count):
                _push(tangent, jacobian, v[k], scratch, moved)
                if orthogonal:
                    _remove_earlier(v, k, factor)
                _keep_in_range(v[k], bounds, twos[k], factor)
                if orthogonal or left == 1:
                    _normalise(v[k], bounds, grown[k], factor)
        for k in range(count):
            copy_lanes(v[k], ZERO, vectors[k], first, lanes)
            for b in range(len(bounds) - 1):
                for lane in range(lanes):
                    logs[k, b, first + lane] = grown[k, b, lane] + twos[k, b, lane] * math.log(2.0)
        copy_lanes(x, ZERO, state, first, lanes)
        first += lanes
