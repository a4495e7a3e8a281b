"""The compiled twins of the numpy engine's three operations.

They are the same for every model: equations arrive as addresses of machine code, and networks as
sparse rows. Points are the innermost loop, a cache-sized block of `lanes` at a time. There is no
fast-math, so vector and scalar loops round alike and NaN survives.

A `model` is (calls, phases, parameter rows, mixers):

- calls[c] is (address, address with Jacobian, first site, sites, first parameter row).
- Phase 0 is growth and phase 1 + m feeds mixer m. Its calls are phases[k]:phases[k + 1].
- Mixer m, one for each stage and component, is (firsts, pools, bounds, columns, shares): sparse
  rows firsts[m] onward, its pools before its sites, each with an even number of entries. Pools
  are stored after the sites in `flow`.
"""

import math
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from .formula_compiler import SIGNATURE
from .interface import NEGLIGIBLE_DENSITY, NEGLIGIBLE_SHARE

Array = Any
# Helpers allocate nothing, so they can skip reference counting, which would dominate one orbit.
_helper = njit(
    error_model="numpy",
    _nrt=False,
    forceinline=True,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
_EXPONENT_BITS = 0x7FF0000000000000


@intrinsic
def _call(
    context: Any, address: Any, a: Any, b: Any, c: Any, d: Any, stride: Any, count: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointers = [builder.inttoptr(place, SIGNATURE.args[0]) for place in args[1:5]]
        builder.call(builder.inttoptr(args[0], SIGNATURE.as_pointer()), [*pointers, *args[5:]])

    return types.void(*[types.int64] * 7), emit


@intrinsic
def _bits(context: Any, number: Any) -> Any:
    return types.int64(types.float64), lambda c, builder, s, args: builder.bitcast(
        args[0], c.get_value_type(types.int64)
    )


@intrinsic
def _from_bits(context: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda c, builder, s, args: builder.bitcast(
        args[0], c.get_value_type(types.float64)
    )


@_helper
def _run_phase(
    model: Any,
    phase: int,
    slopes: int,
    source: Array,
    parameters: Array,
    target: Array,
    jacobian: Array,
) -> None:
    calls, phases = model[0], model[1]
    lanes = parameters.shape[2]
    stride = parameters.shape[1] * lanes
    for c in range(phases[phase], phases[phase + 1]):
        skip = 8 * calls[c, 2] * lanes
        _call(
            calls[c, slopes],
            np.int64(source.ctypes.data) + skip,
            np.int64(parameters.ctypes.data) + skip + 8 * stride * calls[c, 4],
            np.int64(target.ctypes.data) + skip,
            np.int64(jacobian.ctypes.data) + skip,
            stride,
            calls[c, 3] * lanes,
        )


@_helper
def _mix(mixers: Any, m: int, y: Array, flow: Array) -> None:
    """y ← y − flow + C·flow."""
    firsts, pools, bounds, columns, shares = mixers
    sites, lanes = y.shape
    row = firsts[m]
    for pool in range(sites, sites + pools[m]):
        for lane in range(lanes):
            flow[pool, lane] = 0.0
        for e in range(bounds[row], bounds[row + 1], 2):
            j, k, a, b = columns[e], columns[e + 1], shares[e], shares[e + 1]
            for lane in range(lanes):
                flow[pool, lane] += a * flow[j, lane] + b * flow[k, lane]
        row += 1
    for i in range(sites):
        first, last = bounds[row + i], bounds[row + i + 1]
        if lanes == 1:
            total = y[i, 0] - flow[i, 0]
            for e in range(first, last, 2):
                total += shares[e] * flow[columns[e], 0] + shares[e + 1] * flow[columns[e + 1], 0]
            y[i, 0] = total
            continue
        j, k, a, b = columns[first], columns[first + 1], shares[first], shares[first + 1]
        for lane in range(lanes):
            y[i, lane] = (y[i, lane] - flow[i, lane]) + (a * flow[j, lane] + b * flow[k, lane])
        for e in range(first + 2, last, 2):
            j, k, a, b = columns[e], columns[e + 1], shares[e], shares[e + 1]
            for lane in range(lanes):
                y[i, lane] += a * flow[j, lane] + b * flow[k, lane]


@njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _step(
    model: Any, slopes: int, x: Array, parameters: Array, flow: Array, jacobian: Array
) -> None:
    """With `slopes`, `jacobian` gets Df row by row and then φ′ for each mixer."""
    components = x.shape[0]
    _run_phase(model, 0, slopes, x, parameters, x, jacobian)
    q = 0
    for m in range(len(model[1]) - 2):
        slope = jacobian[slopes * (components * components + m)]
        _run_phase(model, m + 1, slopes, x[q], parameters, flow, slope)
        _mix(model[3], m, x[q], flow)
        q = q + 1 if q + 1 < components else 0


@_helper
def _copy(source: Array, offset: int, target: Array, place: int, lanes: int) -> None:
    """Lanes of one [a, b, lane] array into another."""
    for a in range(source.shape[0]):
        for b in range(source.shape[1]):
            origin, end = source[a, b, offset:], target[a, b, place:]
            for lane in range(lanes):
                end[lane] = origin[lane]


@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _load(model: Any, values: Array, state: Array, steps: Array, first: int, most: int) -> Any:
    """The next block of points that share a number of steps."""
    lanes = 1
    while lanes < most and first + lanes < len(steps) and steps[first + lanes] == steps[first]:
        lanes += 1
    rows, (components, sites) = model[2], state.shape[:2]
    x, parameters = np.empty((components, sites, lanes)), np.empty((len(rows), sites, lanes))
    _copy(state, first, x, 0, lanes)
    for k in range(len(rows)):
        for i in range(sites):
            row = values[rows[k, i], first:]
            for lane in range(lanes):
                parameters[k, i, lane] = row[lane]
    return lanes, x, parameters, np.empty((sites + model[3][1][-1], lanes))


def advance(
    model: Any,
    most: int,
    values: Array,
    state: Array,
    steps: Array,
    shocks: Array,
    threshold: float,
    record: Array,
) -> None:
    first = 0
    while first < len(steps):
        lanes, x, parameters, flow = _load(model, values, state, steps, first, most)
        for t in range(steps[first]):
            _step(model, np.int64(0), x, parameters, flow, x)
            if len(shocks):
                _strike(x, shocks[t], first, threshold)
            if len(record):
                _copy(x, np.int64(0), record[t], first, lanes)
        _copy(x, np.int64(0), state, first, lanes)
        first += lanes


@_helper
def _strike(x: Array, factors: Array, first: int, threshold: float) -> None:
    for q in range(x.shape[0]):
        for i in range(x.shape[1]):
            factor = factors[i, first:]
            for lane in range(x.shape[2]):
                struck = x[q, i, lane] * factor[lane]
                x[q, i, lane] = 0.0 if struck < threshold else struck


def recur(
    model: Any,
    most: int,
    values: Array,
    state: Array,
    steps: Array,
    tolerance: float,
    period: Array,
) -> None:
    first = 0
    while first < len(steps):
        lanes, x, parameters, flow = _load(model, values, state, steps, first, most)
        rows = x.shape[0] * x.shape[1]
        now, origin, peak = (
            x.reshape((rows, lanes)),
            np.empty((rows, lanes)),
            np.empty((rows, lanes)),
        )
        floor, misses, found = np.empty(lanes), np.empty(lanes, np.int64), period[first:]
        for lane in range(lanes):
            floor[lane], misses[lane] = NEGLIGIBLE_DENSITY, 0
            for i in range(rows):
                origin[i, lane], peak[i, lane] = now[i, lane], abs(now[i, lane])
                floor[lane] = max(floor[lane], NEGLIGIBLE_SHARE * peak[i, lane])
        for t in range(1, steps[first] + 1):
            _step(model, np.int64(0), x, parameters, flow, x)
            for i in range(rows):
                for lane in range(lanes):
                    size, reached = abs(origin[i, lane]), abs(now[i, lane])
                    highest = max(peak[i, lane], reached)
                    peak[i, lane] = highest
                    close = abs(now[i, lane] - origin[i, lane]) <= tolerance * size
                    misses[lane] += not (close | ((highest <= floor[lane]) & (reached <= size)))
            waiting = 0
            for lane in range(lanes):
                found[lane] += t * ((misses[lane] == 0) & (found[lane] == 0))
                waiting += found[lane] == 0
                misses[lane] = 0
            if not waiting:
                break
        _copy(x, np.int64(0), state, first, lanes)
        first += lanes


@_helper
def _push(tangent: Any, jacobian: Array, v: Array, scratch: Array, flow: Array) -> None:
    """One generation of a vector [component, tangent site, lane]."""
    source, _, mixers, centred = tangent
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
    for m in range(moving + centred * components):
        y = v[m % components]
        for i in range(sites):
            if m < moving:
                slope = jacobian[components * components + m, source[i]]
                for lane in range(lanes):
                    flow[i, lane] = slope[lane] * y[i, lane]
            else:
                for lane in range(lanes):
                    flow[i, lane] = y[i, lane]
        _mix(mixers, m, y, flow)


@_helper
def _scale(v: Array, low: int, high: int, factor: Array) -> None:
    for q in range(v.shape[0]):
        for i in range(low, high):
            for lane in range(v.shape[2]):
                v[q, i, lane] *= factor[lane]


@_helper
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
            exponent = _bits(factor[lane]) & _EXPONENT_BITS
            twos[b, lane] += (exponent >> 52) - 1023
            factor[lane] = _from_bits((2046 << 52) - exponent)
        _scale(v, bounds[b], bounds[b + 1], factor)


@_helper
def _dot(u: Array, v: Array, low: int, high: int, total: Array) -> None:
    for lane in range(len(total)):
        total[lane] = 0.0
    for q in range(v.shape[0]):
        for i in range(low, high):
            for lane in range(len(total)):
                total[lane] += u[q, i, lane] * v[q, i, lane]


@_helper
def _normalise(v: Array, bounds: Array, logs: Array, factor: Array) -> None:
    for b in range(len(bounds) - 1):
        _dot(v, v, bounds[b], bounds[b + 1], factor)
        for lane in range(len(factor)):
            length = math.sqrt(factor[lane])
            logs[b, lane] += np.log(length)
            factor[lane] = 1 / length if length > 0 else 0.0
        _scale(v, bounds[b], bounds[b + 1], factor)


@_helper
def _remove_earlier(vectors: Array, k: int, overlap: Array) -> None:
    """Gram–Schmidt, twice, since once leaves rounding behind in a strongly contracted vector."""
    v = vectors[k]
    for turn in range(2 * k):
        u = vectors[turn % k]
        _dot(u, v, np.int64(0), v.shape[1], overlap)
        for q in range(v.shape[0]):
            for i in range(v.shape[1]):
                for lane in range(len(overlap)):
                    v[q, i, lane] -= overlap[lane] * u[q, i, lane]


def carry(
    model: Any,
    most: int,
    values: Array,
    state: Array,
    steps: Array,
    tangent: Any,
    vectors: Array,
    orthogonal: bool,
    logs: Array,
) -> None:
    count, components, sites = vectors.shape[:3]
    bounds, first = tangent[1], 0
    while first < len(steps):
        lanes, x, parameters, flow = _load(model, values, state, steps, first, most)
        jacobian = np.empty((components * components + len(model[1]) - 2, x.shape[1], lanes))
        v, moved = (
            np.empty((count, components, sites, lanes)),
            np.empty((sites + tangent[2][1][-1], lanes)),
        )
        shape = (count, len(bounds) - 1, lanes)
        grown, twos = np.zeros(shape), np.zeros(shape, np.int64)
        scratch, factor = np.empty((components, lanes)), np.empty(lanes)
        for k in range(count):
            _copy(vectors[k], first, v[k], np.int64(0), lanes)
        for left in range(steps[first], 0, -1):
            _step(model, np.int64(1), x, parameters, flow, jacobian)
            for k in range(count):
                _push(tangent, jacobian, v[k], scratch, moved)
                if orthogonal:
                    _remove_earlier(v, k, factor)
                _keep_in_range(v[k], bounds, twos[k], factor)
                if orthogonal or left == 1:
                    _normalise(v[k], bounds, grown[k], factor)
        for k in range(count):
            _copy(v[k], np.int64(0), vectors[k], first, lanes)
            for b in range(len(bounds) - 1):
                for lane in range(lanes):
                    logs[k, b, first + lane] = grown[k, b, lane] + twos[k, b, lane] * math.log(2.0)
        _copy(x, np.int64(0), state, first, lanes)
        first += lanes


def _array(kind: Any, dimensions: int) -> Any:
    return types.Array(kind, dimensions, "C")


_INTS, _TABLE, _STATE = _array(types.int64, 1), _array(types.int64, 2), _array(types.float64, 3)
_MIXERS = types.Tuple((_INTS, _INTS, _INTS, _array(types.uint32, 1), _array(types.float64, 1)))
_TANGENT = types.Tuple((_INTS, _INTS, _MIXERS, types.int64))
_COMMON = (
    types.Tuple((_TABLE, _INTS, _TABLE, _MIXERS)),
    types.int64,
    _array(types.float64, 2),
    _STATE,
    _INTS,
)
SIGNATURES = {
    advance: types.void(*_COMMON, _STATE, types.float64, _array(types.float64, 4)),
    recur: types.void(*_COMMON, types.float64, _INTS),
    carry: types.void(*_COMMON, _TANGENT, _array(types.float64, 4), types.boolean, _STATE),
}
