"""The answers to a round of query sets, packed one bit per voter.

Bit i of ``sample[w, s, j]`` is the answer of the (32·w + i)-th voter who was shown set s, about
its j-th candidate. A tally is then a few bit counts, however many voters were asked.
"""

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import (
    HALF_STEP,
    Stream,
    draw_indices,
    half_word_limit,
    mix_half,
    next_halves,
)

Sample = NDArray[np.uint32]

_VOTERS_PER_WORD = 32


@kernel
def pack_answers(answers: Mask) -> Sample:
    """Pack booleans that are indexed by set, voter and place in the set."""
    sets, voters, width = answers.shape
    sample = np.zeros((-(-voters // _VOTERS_PER_WORD), sets, width), np.uint32)
    for s in range(sets):
        for i in range(voters):
            word, bit = divmod(i, _VOTERS_PER_WORD)
            for j in range(width):
                sample[word, s, j] |= np.uint32(answers[s, i, j]) << np.uint32(bit)
    return sample


@kernel
def simulate_sample(
    bits: Bits, n: int, p: float, stream: Stream, sets: Indices, voters_per_set: int
) -> Sample:
    """Show each set to random voters, who misanswer independently with probability p.

    It draws the same numbers as `draw_indices` and `flip_by_truth` do, so the answers are the
    same whether they are asked for packed or not.
    """
    sample = _true_sample(bits, sets, draw_indices(stream, n, len(sets), voters_per_set))
    if p:
        _flip_independently(sample, voters_per_set, stream, p)
    return sample


@kernel
def _true_sample(bits: Bits, sets: Indices, voters: Indices) -> Sample:
    width, asked = sets.shape[1], voters.shape[1]
    sample = np.empty((-(-asked // _VOTERS_PER_WORD), len(sets), width), np.uint32)
    # Indices are unsigned throughout, which skips numba's check for negative ones.
    index, one, last = np.uint64, np.uint64(1), width - 1
    for w in range(len(sample)):
        first = w * _VOTERS_PER_WORD
        count = min(_VOTERS_PER_WORD, asked - first)
        for s in range(len(sets)):
            # Four candidates share the work of finding each voter's bit. Past the end of the
            # set, the last candidate is simply done again.
            for j in range(0, width, 4):
                j0, j1 = index(j), index(min(j + 1, last))
                j2, j3 = index(min(j + 2, last)), index(min(j + 3, last))
                c0, c1 = index(sets[s, j0]), index(sets[s, j1])
                c2, c3 = index(sets[s, j2]), index(sets[s, j3])
                said0 = said1 = said2 = said3 = index(0)
                for i in range(count):
                    voter = index(voters[s, index(first + count - 1 - i)])
                    word, bit = voter >> index(6), voter & index(63)
                    said0 = said0 + said0 + (bits[c0, word] >> bit & one)
                    said1 = said1 + said1 + (bits[c1, word] >> bit & one)
                    said2 = said2 + said2 + (bits[c2, word] >> bit & one)
                    said3 = said3 + said3 + (bits[c3, word] >> bit & one)
                sample[w, s, j0], sample[w, s, j1] = said0, said1
                sample[w, s, j2], sample[w, s, j3] = said2, said3
    return sample


@kernel
def _flip_independently(sample: Sample, voters_per_set: int, stream: Stream, p: float) -> None:
    """Each answer gets the random number at its position in the unpacked array of answers."""
    words, sets, width = sample.shape
    (low, high), limit = next_halves(stream), half_word_limit(p)
    counters = np.empty(sets * width, np.uint32)  # those of each set's first voter
    for s in range(sets):
        for j in range(width):
            counters[np.uint64(s * width + j)] = (s * voters_per_set * width + j) * HALF_STEP
    # One long loop over every set and candidate vectorises; a loop over one set is too short.
    flat = sample.reshape(words, sets * width)
    for i in range(voters_per_set):
        w, bit = np.uint64(i // _VOTERS_PER_WORD), np.uint32(1 << i % _VOTERS_PER_WORD)
        offset = np.uint32(low + i * width * HALF_STEP)
        for place in range(counters.size):
            is_wrong = mix_half(np.uint32(counters[place] + offset), high) < limit
            flat[w, place] ^= bit if is_wrong else np.uint32(0)
