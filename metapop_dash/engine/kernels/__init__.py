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

from typing import Any

from numba import types

from .orbit import advance, recur
from .vectors import carry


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
