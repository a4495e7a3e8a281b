"""A formula as machine code that runs over many sites and points at once.

The code is built from the expression tree in a few milliseconds, with no Python source between.
Its C signature is

    void f(double *variables, double *parameters, double *values, double *jacobian,
           int64 stride, int64 count)

Row i of each array starts at i·stride. `values` may be `variables`. Entries of the Jacobian that
are always 0 are left as the caller set them.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from ..model.expression import ZERO, Formula, Node, ordered
from .vector_math import VectorMath

_WIDTH = 8
_INTEGER, _POINTER = ir.IntType(64), ir.DoubleType().as_pointer()
SIGNATURE = ir.FunctionType(ir.VoidType(), [_POINTER] * 4 + [_INTEGER] * 2)
_lock = threading.Lock()


@dataclass(frozen=True)
class MachineCode:
    """The addresses are valid while `owner` lives."""

    values: int
    with_jacobian: int
    owner: Any


def _emit_body(math: VectorMath, formula: Formula, jacobian: bool, offset: Any) -> None:
    builder = math.builder
    variables, parameters, values, slopes, stride, _ = builder.function.args

    def place(array: Any, row: int) -> Any:
        index = builder.add(builder.mul(stride, _INTEGER(row)), offset)
        return builder.bitcast(builder.gep(array, [index]), math.floats.as_pointer())

    rows = {name: (variables, i) for i, name in enumerate(formula.variables)}
    rows |= {name: (parameters, i) for i, name in enumerate(formula.parameters)}
    outputs = [(node, values, i) for i, node in enumerate(formula.values)]
    outputs += [
        (node, slopes, i)
        for i, node in enumerate(formula.jacobian)
        if jacobian and node is not ZERO
    ]
    known: dict[Node, Any] = {}
    for node in ordered(*(node for node, _, _ in outputs)):
        if node.args:
            known[node] = math.apply(node.op, [known[argument] for argument in node.args])
        elif node.name:
            known[node] = builder.load(place(*rows[node.name]), align=8)
        else:
            known[node] = math.number(node.value)
    for node, array, row in outputs:
        builder.store(known[node], place(array, row), align=8)


def _emit_function(module: ir.Module, name: str, formula: Formula, jacobian: bool) -> None:
    """Whole vectors first, then what is left one at a time."""
    function = ir.Function(module, SIGNATURE, name)
    builder = ir.IRBuilder(function.append_basic_block())
    count, done = function.args[-1], _INTEGER(0)
    for width in (_WIDTH, 1):
        before = builder.block
        test, body, after = (function.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        offset = builder.phi(_INTEGER)
        following = builder.add(offset, _INTEGER(width))
        offset.add_incoming(done, before)
        offset.add_incoming(following, body)
        builder.cbranch(builder.icmp_signed("<=", following, count), body, after)
        builder.position_at_end(body)
        _emit_body(VectorMath(builder, width), formula, jacobian, offset)
        builder.branch(test)
        builder.position_at_end(after)
        done = offset
    builder.ret_void()


def _this_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=features, opt=2, jit=True
    )


@lru_cache(maxsize=128)
def compile_formula(formula: Formula) -> MachineCode:
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    _emit_function(module, "values", formula, jacobian=False)
    _emit_function(module, "with_jacobian", formula, jacobian=True)
    with _lock:
        # A context of its own keeps this apart from numba, which may be compiling meanwhile.
        parsed = llvm.parse_assembly(str(module), llvm.create_context())
        parsed.verify()
        owner = llvm.create_mcjit_compiler(parsed, _this_machine())
        owner.finalize_object()
        return MachineCode(
            owner.get_function_address("values"), owner.get_function_address("with_jacobian"), owner
        )
