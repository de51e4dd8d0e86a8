"""Random numbers by SplitMix64: integers only, so every machine draws the same."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ccalgs.kernels.compiling import kernel

Stream = NDArray[np.uint64]
"""A generator's state: one word. It is far cheaper to pass to a kernel than a NumPy Generator."""

_STEP = np.uint64(0x9E3779B97F4A7C15)
"""How far the counter moves from one word to the next: 2**64 over the golden ratio."""

HALF_STEP = 0x9E3779B9
"""The same for half words."""


@kernel
def word_at(key: np.uint64, position: int) -> np.uint64:
    """The random word at a position of the sequence `key`. Loops over positions vectorise."""
    word = key + np.uint64(position) * _STEP
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def half_word_at(low: np.uint32, high: np.uint32, position: int) -> np.uint32:
    """As `word_at` for a key in two halves. Vectors multiply 32 bits several times faster."""
    return mix_half(np.uint32(low + np.uint32(np.uint32(position) * np.uint32(HALF_STEP))), high)


@kernel
def mix_half(counter: np.uint32, high: np.uint32) -> np.uint32:
    """Scramble a counter. Hot loops call this, with their multiples of `HALF_STEP` in a table."""
    u32 = np.uint32  # numba widens every result to 64 bits, unless each step is cut back
    half = u32(u32(counter ^ u32(counter >> u32(16))) * u32(0x21F0AAAD))
    half = u32(u32(u32(half ^ u32(half >> u32(15))) ^ high) * u32(0x735A2D97))
    return u32(half ^ u32(half >> u32(15)))


@kernel
def half_word_limit(p: float) -> np.uint32:
    """The number that a random half word is below with probability p, rounded to 32 bits."""
    return np.uint32(min(p * 2.0**32, 2.0**32 - 1))


@kernel
def next_halves(stream: Stream) -> tuple[np.uint32, np.uint32]:
    """Advance the stream, and return the key of a sequence for `half_word_at`."""
    word = next_word(stream)
    return np.uint32(word), np.uint32(word >> np.uint64(32))


@kernel
def next_word(stream: Stream) -> np.uint64:
    """Advance the stream. The word can serve as the key of a sequence of its own."""
    stream[0] += _STEP
    return word_at(stream[0], 0)


@kernel
def halves_ahead(stream: Stream, steps: int) -> tuple[np.uint32, np.uint32]:
    """What `next_halves` would return after `steps` other draws. The stream stays as it is."""
    word = word_at(stream[0], steps + 1)
    return np.uint32(word), np.uint32(word >> np.uint64(32))


@kernel
def skip(stream: Stream, steps: int) -> None:
    """Advance the stream as this many draws would."""
    stream[0] += np.uint64(steps) * _STEP


@kernel
def to_unit(word: np.uint64) -> float:
    """A random word as a float in [0, 1)."""
    return np.int64(word >> np.uint64(11)) * 2.0**-53


@intrinsic
def _high_word_of_product(typing_context: Any, left: Any, right: Any) -> Any:
    """The upper 64 bits of a 128-bit product: one instruction, which numba cannot spell."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(factor, wide) for factor in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


@kernel
def to_index(word: np.uint64, size: int) -> np.int64:
    """A random word as an integer in [0, size)."""
    return np.int64(_high_word_of_product(word, np.uint64(size)))


@kernel
def draw_indices(stream: Stream, size: int, rows: int, columns: int) -> NDArray[np.int64]:
    """A matrix of independent uniform draws from range(size)."""
    key, drawn = next_word(stream), np.empty((rows, columns), np.int64)
    flat = drawn.ravel()
    for position in range(flat.size):
        flat[position] = to_index(word_at(key, position), size)
    return drawn


@kernel
def shuffle_front(stream: Stream, items: NDArray[np.int64], count: int) -> None:
    """Move a uniformly random ordered sample of `count` items to the front, in place."""
    key = next_word(stream)
    for position in range(count):
        here = np.uint64(position)
        other = here + np.uint64(to_index(word_at(key, position), items.size - position))
        items[here], items[other] = items[other], items[here]


@kernel
def new_stream(key: int, seed: int) -> Stream:
    """The stream for one seed of one election."""
    stream = np.empty(1, np.uint64)
    stream[0] = word_at(word_at(np.uint64(key), seed), 1)
    return stream


@kernel
def draw_sample(stream: Stream, size: int, count: int) -> NDArray[np.int64]:
    """`count` distinct members of range(size), in random order."""
    items = np.arange(size)
    shuffle_front(stream, items, count)
    return items[:count]


@kernel
def draw_key(stream: Stream) -> int:
    """A random key that stays an int64 on its way through Python."""
    return np.int64(next_word(stream) >> np.uint64(1))  # type: ignore[return-value]
