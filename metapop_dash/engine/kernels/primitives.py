"""numba's decorators as the kernels use them, and the instructions that it lacks."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from ..formula_compiler import SIGNATURE

Array = Any
# A literal argument would make numba compile its callee once more.
ZERO: Any = np.int64(0)
NO: Any = np.False_
YES: Any = np.True_
Function = TypeVar("Function", bound=Callable[..., Any])


def _internal(**options: Any) -> Callable[[Function], Function]:
    """For functions that only other kernels call, which compile faster without Python wrappers."""
    options |= {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**options)  # type: ignore[no-any-return]


allocating = _internal()
# These allocate nothing, so they can skip reference counting, which would dominate one orbit.
helper = _internal(_nrt=False)
inlined = _internal(_nrt=False, forceinline=True)


def instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    """numba supplies the first argument, so callers do not."""
    return intrinsic(typer)


@instruction
def call(
    context: Any, address: Any, a: Any, b: Any, c: Any, d: Any, stride: Any, count: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointers = [builder.inttoptr(place, SIGNATURE.args[0]) for place in args[1:5]]
        builder.call(builder.inttoptr(args[0], SIGNATURE.as_pointer()), [*pointers, *args[5:]])

    return types.void(*[types.int64] * 7), emit


@instruction
def bits_of(context: Any, number: Any) -> Any:
    return types.int64(types.float64), lambda c, builder, s, args: builder.bitcast(
        args[0], c.get_value_type(types.int64)
    )


@instruction
def from_bits(context: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda c, builder, s, args: builder.bitcast(
        args[0], c.get_value_type(types.float64)
    )
