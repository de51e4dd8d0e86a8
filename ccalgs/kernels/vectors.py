"""Sixteen single-precision floats as one value, for use inside kernels.

LLVM vectorises a sum of floats only if it may reorder it, and the result would then depend on the
processor. Here the order is spelt out, so every machine computes the same bits; LLVM narrows the
vector to whatever the processor has. Vectors take ``+``, ``-`` and ``*``.
"""

import operator
import os
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)
from numpy.typing import NDArray

WIDTH = 16

Vector = Any
"""It exists only in compiled code."""

inner_kernel = register_jitable(error_model="numpy", forceinline=True)
"""For a function that only kernels call. It is compiled into them, and cached with them."""

Singles = NDArray[np.float32]

_LANE = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"ccalgs.float32x{WIDTH}")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: Any) -> None:
        super().__init__(manager, vector_type, _VECTOR)


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda left, right: _vector if left == right == _vector else None

    @lower_builtin(operation, _VectorType, _VectorType)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.isub, "fsub")
_define(operator.mul, "fmul")


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_LANE, len(lanes))(lanes))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    columns = cgutils.unpack_tuple(builder, matrix.shape)[1]
    offset = builder.add(builder.mul(arguments[1], columns), arguments[2])
    return builder.bitcast(builder.gep(matrix.data, [offset]), _VECTOR.as_pointer())


def _holds_vectors(matrix: Any) -> bool:
    return (matrix.ndim, matrix.layout, matrix.dtype) == (2, "C", types.float32)


@intrinsic
def load(typing_context: Any, matrix: Any, row: Any, column: Any) -> Any:
    """``load(a, i, j)`` is the vector ``a[i, j : j + WIDTH]``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (_vector(matrix, types.intp, types.intp), emit) if _holds_vectors(matrix) else None


@intrinsic
def store(typing_context: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """``store(a, i, j, vector)`` sets ``a[i, j : j + WIDTH]``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    signature = types.none(matrix, types.intp, types.intp, _vector)
    return (signature, emit) if _holds_vectors(matrix) else None


@intrinsic
def splat(typing_context: Any, number: Any) -> Any:
    """``splat(x)`` is the vector with x in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], _LANE(0))
        return _shuffled(builder, first, [0] * WIDTH)

    return _vector(types.float32), emit


@intrinsic
def total(typing_context: Any, vector: Any) -> Any:
    """``total(vector)`` adds up the lanes, by halves."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rest = arguments[0]
        while half := rest.type.count // 2:
            lanes = list(range(2 * half))
            low, high = (_shuffled(builder, rest, part) for part in (lanes[:half], lanes[half:]))
            rest = builder.fadd(low, high)
        return builder.extract_element(rest, _LANE(0))

    return types.float32(_vector), emit


@intrinsic
def multiply_add(typing_context: Any, left: Any, right: Any, addend: Any) -> Any:
    """``multiply_add(a, b, c)`` is ``a * b + c``, rounded once, for vectors or single floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        if _lacks_fma():
            return (_emulate_vector_fma if kind == _VECTOR else _emulate_fma)(builder, *arguments)
        name = f"llvm.fma.v{WIDTH}f32" if kind == _VECTOR else "llvm.fma.f32"
        function_type = ir.FunctionType(kind, [kind] * 3)
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, name), arguments
        )

    kind = _vector if left == _vector else types.float32
    return kind(kind, kind, kind), emit


def _lacks_fma() -> bool:
    """LLVM would then call the C library for each number, which is slow."""
    if not binding.get_process_triple().startswith("x86"):
        return False
    if os.environ.get("NUMBA_ENABLE_AVX") == "0":
        return True
    features = os.environ.get("NUMBA_CPU_FEATURES", binding.get_host_cpu_features().flatten())
    return "+fma" not in features.split(",")


def _emulate_fma(builder: Any, *operands: Any) -> Any:
    """The very bits of an FMA instruction, so that a seed gives one result on all machines.

    In double precision the product is exact. The sum is rounded to odd, which makes the second
    rounding, to single precision, harmless.
    """
    kind = operands[0].type
    double, word = _shaped_like(kind, ir.DoubleType()), _shaped_like(kind, ir.IntType(64))
    left, right, addend = (builder.fpext(each, double) for each in operands)
    product = builder.fmul(left, right)
    rounded = builder.fadd(product, addend)
    added = builder.fsub(rounded, product)  # Knuth's two-sum, for what the rounding lost
    lost = builder.fadd(
        builder.fsub(product, builder.fsub(rounded, added)), builder.fsub(addend, added)
    )
    direction = builder.fmul(lost, rounded)
    went_outward = builder.fcmp_ordered("<", direction, double(None))
    is_inexact = builder.fcmp_ordered("!=", direction, double(None))
    inward = builder.sub(builder.bitcast(rounded, word), builder.zext(went_outward, word))
    odd = builder.or_(inward, builder.zext(is_inexact, word))
    return builder.fptrunc(builder.bitcast(odd, double), kind)


def _emulate_vector_fma(builder: Any, *operands: Any) -> Any:
    """Twice as fast: rounding twice can err only if the double lies midway between two singles.

    Results below 1e-38 have other midpoints, and may be off in their last bit.
    """
    double, word, half = (
        ir.VectorType(each, WIDTH) for each in (ir.DoubleType(), ir.IntType(64), _LANE)
    )
    left, right, addend = (builder.fpext(each, double) for each in operands)
    rounded = builder.fadd(builder.fmul(left, right), addend)
    # A single lacks the last 29 bits of a double.
    dropped = builder.shl(builder.trunc(builder.bitcast(rounded, word), half), half([3] * WIDTH))
    midway = builder.bitcast(
        builder.icmp_unsigned("==", dropped, half([1 << 31] * WIDTH)), ir.IntType(WIDTH)
    )
    result = cgutils.alloca_once_value(builder, builder.fptrunc(rounded, _VECTOR))
    with builder.if_then(builder.icmp_unsigned("!=", midway, midway.type(0)), likely=False):
        builder.store(_emulate_fma(builder, *operands), result)
    return builder.load(result)


def _shaped_like(kind: Any, element: Any) -> Any:
    return ir.VectorType(element, WIDTH) if kind == _VECTOR else element
