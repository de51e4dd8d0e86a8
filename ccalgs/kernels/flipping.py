"""Flipping every answer of a packed profile at random, 32 answers at a time.

An answer is flipped if a uniform random number is below p. The two are compared one binary digit
at a time, from the highest, and the first digit in which they differ settles the answer: it is
flipped if p has a 1 there. So each random bit settles half of the answers that are still open.
"""

import numpy as np

from ccalgs.core.packing import Bits
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import HALF_STEP, Stream, half_word_at, halves_ahead, mix_half, skip

_DIGITS = 32
"""p is rounded to this many binary digits."""

_BATCH = 256
"""The half words that share one random key per digit. Changing it changes the draws."""

_VECTOR_DIGITS = 10
"""The digits compared for a whole batch at once; about 8 answers are then left to settle singly.

More digits cost vector work, and fewer leave more single answers. It changes no result.
"""

_ALL = 0xFFFFFFFF


@kernel
def flipped_profile(bits: Bits, n: int, stream: Stream, p: float) -> Bits:
    """A copy of a packed profile of n voters, each answer flipped with probability p."""
    rounded = np.int64(p * 2.0**_DIGITS + 0.5)
    digits = np.empty(_DIGITS, np.uint32)  # each repeated in all 32 bits
    for place in range(_DIGITS):
        digits[place] = _ALL * (rounded >> (_DIGITS - 1 - place) & 1)
    counters, still_open = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    for i in range(_BATCH):
        counters[i] = i * HALF_STEP
    keys = np.empty((_VECTOR_DIGITS, 2), np.uint32)

    noisy = bits.copy()
    halves = noisy.ravel().view(np.uint32)
    for first in range(0, halves.size, _BATCH):
        batch = halves[first : first + _BATCH]
        for place in range(_VECTOR_DIGITS):
            keys[place, 0], keys[place, 1] = halves_ahead(stream, place)
        _compare_first_digits(batch, digits, keys, counters, still_open)
        # The stream moves on by one key for each digit that any answer in the batch needed.
        needed = 0
        for i in range(batch.size):
            if still_open[i]:
                flips, places = _settle(i, still_open[i], _VECTOR_DIGITS, digits, stream)
                batch[i] ^= flips
                needed = max(needed, places)
        if not needed:  # rare: all were settled sooner, so go over them again to see how soon
            for i in range(batch.size):
                needed = max(needed, _settle(i, np.uint32(_ALL), 0, digits, stream)[1])
        skip(stream, needed)

    words = (n + 63) // 64  # the padding after the last voter must stay empty
    for row in range(len(noisy)):
        noisy[row, words - 1] &= ~np.uint64(0) >> np.uint64(-n % 64)
        for word in range(words, noisy.shape[1]):
            noisy[row, word] = 0
    return noisy


@kernel
def _compare_first_digits(
    batch: np.ndarray,
    digits: np.ndarray,
    keys: np.ndarray,
    counters: np.ndarray,
    still_open: np.ndarray,
) -> None:
    """Flip the answers that the first digits settle, and mark the others in `still_open`."""
    for i in range(batch.size):
        unsettled, flips = np.uint32(_ALL), np.uint32(0)
        for place in range(_VECTOR_DIGITS):
            counter = np.uint32(counters[i] + keys[place, 0])
            differs = np.uint32(unsettled & mix_half(counter, keys[place, 1]))
            flips = np.uint32(flips | differs & digits[place])
            unsettled = np.uint32(unsettled ^ differs)
        batch[i] ^= flips
        still_open[i] = unsettled


@kernel
def _settle(
    position: int, unsettled: np.uint32, place: int, digits: np.ndarray, stream: Stream
) -> tuple[np.uint32, int]:
    """Compare one half word from digit `place` on. Returns its flips and the digits it needed."""
    flips = np.uint32(0)
    while unsettled and place < _DIGITS:
        low, high = halves_ahead(stream, place)
        differs = np.uint32(unsettled & half_word_at(low, high, position))
        flips = np.uint32(flips | differs & digits[place])
        unsettled = np.uint32(unsettled ^ differs)
        place += 1
    return flips, place
