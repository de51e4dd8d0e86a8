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
    keys, positions = np.empty((_VECTOR_DIGITS, 2), np.uint32), np.empty(_BATCH, np.uint64)

    noisy = bits.copy()
    halves = noisy.ravel().view(np.uint32)
    for first in range(0, halves.size, _BATCH):
        batch = halves[first : first + _BATCH]
        for place in range(_VECTOR_DIGITS):
            keys[place, 0], keys[place, 1] = halves_ahead(stream, place)
        _compare_first_digits(batch, digits, keys, counters, still_open)
        needed = _settle_the_rest(batch, digits, _VECTOR_DIGITS, stream, still_open, positions)
        if needed == _VECTOR_DIGITS:
            # Rare: nothing was left, so fewer digits may have done. Count them on a spare batch.
            still_open[:] = _ALL
            needed = _settle_the_rest(
                np.empty_like(batch), digits, 0, stream, still_open, positions
            )
        skip(stream, needed)  # one key for each digit that any answer in the batch needed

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
def _settle_the_rest(
    batch: np.ndarray,
    digits: np.ndarray,
    place: int,
    stream: Stream,
    still_open: np.ndarray,
    positions: np.ndarray,
) -> int:
    """Go on from digit `place` until no answer is open, and return the digits used in all.

    `positions` is working space, for a list of the half words that have open answers.
    """
    count = np.uint64(0)
    for position in range(batch.size):
        positions[count] = position
        count += np.uint64(still_open[position] != 0)
    while count and place < _DIGITS:
        (low, high), listed, count = halves_ahead(stream, place), count, np.uint64(0)
        for entry in range(listed):
            i = positions[count] = positions[entry]
            differs = np.uint32(still_open[i] & half_word_at(low, high, i))
            batch[i] ^= differs & digits[place]
            still_open[i] ^= differs
            count += np.uint64(still_open[i] != 0)
        place += 1
    return place
