"""Counting the voters that two bit rows share, a 512-bit vector at a time.

LLVM's own vectoriser unrolls to 32 words and leaves shorter rows, which is most elections, to
scalar code. So the vector loop is spelt out; LLVM narrows it to whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ccalgs.core.packing import LANES

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


def _call(builder: Any, name: str, returns: Any, vector: Any) -> Any:
    signature = ir.FunctionType(returns, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{LANES}i64")
    return builder.call(function, [vector])


def _emit_overlap(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows = []
    for position in (0, 2):
        matrix = context.make_array(signature.args[position])(context, builder, arguments[position])
        words = builder.extract_value(matrix.shape, 1)
        start = builder.gep(matrix.data, [builder.mul(arguments[position + 1], words)])
        rows.append(builder.bitcast(start, _VECTOR.as_pointer()))
    totals = cgutils.alloca_once_value(builder, _VECTOR(None))
    with cgutils.for_range(builder, builder.udiv(words, words.type(LANES))) as loop:
        left, right = (builder.load(builder.gep(row, [loop.index]), align=8) for row in rows)
        counts = _call(builder, "llvm.ctpop", _VECTOR, builder.and_(left, right))
        builder.store(builder.add(builder.load(totals), counts), totals)
    return _call(builder, "llvm.vector.reduce.add", _WORD, builder.load(totals))


@intrinsic
def overlap(typing_context: Any, left: Any, left_row: Any, right: Any, right_row: Any) -> Any:
    """In a kernel, ``overlap(a, i, b, j)`` counts the bits set in both ``a[i]`` and ``b[j]``."""
    if any(
        (bits.ndim, bits.layout, bits.dtype) != (2, "C", types.uint64) for bits in (left, right)
    ):
        return None
    return types.int64(left, types.intp, right, types.intp), _emit_overlap


@intrinsic
def count_bits(typing_context: Any, word: Any) -> Any:
    """In a kernel, ``count_bits(word)`` counts the bits set in one unsigned integer."""
    if not isinstance(word, types.Integer) or word.signed:
        return None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, builder.ctpop(arguments[0]), word, types.int64)

    return types.int64(word), emit


@intrinsic
def trailing_zeros(typing_context: Any, word: Any) -> Any:
    """In a kernel, ``trailing_zeros(word)`` is the place of an integer's lowest set bit."""
    if not isinstance(word, types.Integer):
        return None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return word(word), emit
