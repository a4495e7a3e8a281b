"""One generation of a block of points."""

from typing import Any

import numpy as np

from ..kernel_tables import Calls, Mixers, Model
from .primitives import Array, allocating, call, helper, inlined

_FLOAT_BYTES = 8


@inlined
def _run_phase(
    calls: Calls,
    phase: int,
    slopes: bool,
    source: Array,
    parameters: Array,
    target: Array,
    jacobian: Array,
) -> None:
    lanes = parameters.shape[2]
    stride = parameters.shape[1] * lanes
    for c in range(calls.phases[phase], calls.phases[phase + 1]):
        skip = _FLOAT_BYTES * calls.first_site[c] * lanes
        earlier_parameters = _FLOAT_BYTES * stride * calls.first_parameter[c]
        call(
            calls.address_with_jacobian[c] if slopes else calls.address[c],
            np.int64(source.ctypes.data) + skip,
            np.int64(parameters.ctypes.data) + skip + earlier_parameters,
            np.int64(target.ctypes.data) + skip,
            np.int64(jacobian.ctypes.data) + skip,
            stride,
            calls.sites[c] * lanes,
        )


@inlined
def _mix_one(mixers: Mixers, m: int, y: Array, flow: Array) -> None:
    """`mix` for one point, with the same order of additions and no loop over lanes."""
    bounds, columns, shares = mixers.bounds, mixers.columns, mixers.shares
    for row in range(mixers.pools[m] + len(y)):
        site = row - mixers.pools[m]
        total = y[site] - flow[site] if site >= 0 else 0.0
        for e in range(bounds[mixers.first_row[m] + row], bounds[mixers.first_row[m] + row + 1], 2):
            total += shares[e] * flow[columns[e]] + shares[e + 1] * flow[columns[e + 1]]
        if site >= 0:
            y[site] = total
        else:
            flow[len(y) + row] = total


@inlined
def mix(mixers: Mixers, m: int, y: Array, flow: Array) -> None:
    """y ← y − flow + C·flow."""
    bounds, columns, shares = mixers.bounds, mixers.columns, mixers.shares
    sites, lanes = y.shape
    row = mixers.first_row[m]
    if lanes == 1:
        _mix_one(mixers, m, y[:, 0], flow[:, 0])
        return
    for pool in range(sites, sites + mixers.pools[m]):
        for lane in range(lanes):
            flow[pool, lane] = 0.0
        for e in range(bounds[row], bounds[row + 1], 2):
            j, k, a, b = columns[e], columns[e + 1], shares[e], shares[e + 1]
            for lane in range(lanes):
                flow[pool, lane] += a * flow[j, lane] + b * flow[k, lane]
        row += 1
    for i in range(sites):
        first, last = bounds[row + i], bounds[row + i + 1]
        j, k, a, b = columns[first], columns[first + 1], shares[first], shares[first + 1]
        for lane in range(lanes):
            y[i, lane] = (y[i, lane] - flow[i, lane]) + (a * flow[j, lane] + b * flow[k, lane])
        for e in range(first + 2, last, 2):
            j, k, a, b = columns[e], columns[e + 1], shares[e], shares[e + 1]
            for lane in range(lanes):
                y[i, lane] += a * flow[j, lane] + b * flow[k, lane]


@helper
def step(
    model: Model, slopes: bool, x: Array, parameters: Array, flow: Array, jacobian: Array
) -> None:
    """With `slopes`, `jacobian` gets Df row by row and then φ′ for each mixer."""
    components = x.shape[0]
    _run_phase(model.calls, 0, slopes, x, parameters, x, jacobian)
    q = 0
    for m in range(len(model.mixers.pools)):
        slope = jacobian[components * components + m if slopes else 0]
        _run_phase(model.calls, m + 1, slopes, x[q], parameters, flow, slope)
        mix(model.mixers, m, x[q], flow)
        q = q + 1 if q + 1 < components else 0


@inlined
def copy_lanes(source: Array, offset: int, target: Array, place: int, lanes: int) -> None:
    """Lanes of one [a, b, lane] array into another."""
    for a in range(source.shape[0]):
        for b in range(source.shape[1]):
            origin, end = source[a, b, offset:], target[a, b, place:]
            for lane in range(lanes):
                end[lane] = origin[lane]


@allocating
def load_block(
    model: Model, values: Array, state: Array, steps: Array, first: int, most: int
) -> Any:
    """The next block of points that share a number of steps."""
    lanes = 1
    while lanes < most and first + lanes < len(steps) and steps[first + lanes] == steps[first]:
        lanes += 1
    rows, (components, sites) = model.value_rows, state.shape[:2]
    x, parameters = np.empty((components, sites, lanes)), np.empty((len(rows), sites, lanes))
    copy_lanes(state, first, x, 0, lanes)
    for k in range(len(rows)):
        for i in range(sites):
            row = values[rows[k, i], first:]
            for lane in range(lanes):
                parameters[k, i, lane] = row[lane]
    return lanes, x, parameters, np.empty((sites + model.mixers.most_pools, lanes))
