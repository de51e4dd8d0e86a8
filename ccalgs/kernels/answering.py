"""Simulated voters: true answers, and the mistakes made in them.

Throughout, ``answers[s, i, j]`` is what voter ``voters[s, i]`` says of candidate ``sets[s, j]``.
"""

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import Stream, next_word, to_unit, word_at
from ccalgs.packing import Bits, Indices, Mask


@kernel
def all_below(indices: Indices, size: int) -> bool:
    """Whether every entry of a matrix is in range(size)."""
    highest = np.uint64(0)
    for index in indices.ravel():
        highest = max(highest, np.uint64(index))  # a negative index wraps around
    return bool(highest < np.uint64(size))


@kernel
def true_answers(bits: Bits, sets: Indices, voters: Indices) -> Mask:
    answers = np.empty((len(sets), voters.shape[1], sets.shape[1]), np.bool_)
    for s in range(len(sets)):
        for i in range(voters.shape[1]):
            voter = np.uint64(voters[s, i])  # unsigned indices skip numba's wraparound
            word, bit = voter >> np.uint64(6), np.uint64(1) << (voter & np.uint64(63))
            for j in range(sets.shape[1]):
                answers[s, i, j] = bits[np.uint64(sets[s, j]), word] & bit != 0
    return answers


@kernel
def flip_by_truth(answers: Mask, stream: Stream, if_no: float, if_yes: float) -> None:
    """Flip each answer afresh, at a rate that depends on the true answer."""
    key, flat = next_word(stream), answers.reshape(answers.size)
    below_if_no, below_if_yes = np.uint64(if_no * 2.0**64), np.uint64(if_yes * 2.0**64)
    for position in range(flat.size):
        below = below_if_yes if flat[position] else below_if_no
        flat[position] ^= word_at(key, position) < below


@kernel
def flip_by_question(answers: Mask, sets: Indices, voters: Indices, trait: int, p: float) -> None:
    """Flip the answers to a fixed share p of all (voter, candidate) pairs, chosen by `trait`."""
    below = np.uint64(p * 2.0**64)
    for s in range(len(sets)):
        for i in range(voters.shape[1]):
            key = word_at(np.uint64(trait), voters[s, i])
            for j in range(sets.shape[1]):
                answers[s, i, j] ^= word_at(key, sets[s, j]) < below


@kernel
def flip_by_voter(
    answers: Mask, voters: Indices, stream: Stream, trait: int, lowest: float, highest: float
) -> None:
    """Flip afresh at each voter's own rate, which `trait` fixes between the two given."""
    for s in range(len(voters)):
        for i in range(voters.shape[1]):
            rate = lowest + (highest - lowest) * to_unit(word_at(np.uint64(trait), voters[s, i]))
            key, below = next_word(stream), np.uint64(rate * 2.0**64)
            for j in range(answers.shape[2]):
                answers[s, i, j] ^= word_at(key, j) < below


@kernel
def flip_by_effort(
    answers: Mask, voters: Indices, stream: Stream, answered: Indices, slope: float, cap: float
) -> None:
    """Flip afresh at a rate that rises with the voter's count in `answered`, which is updated."""
    for s in range(len(voters)):
        for i in range(voters.shape[1]):
            key, before = next_word(stream), answered[voters[s, i]]
            for j in range(answers.shape[2]):
                answers[s, i, j] ^= to_unit(word_at(key, j)) < min(cap, slope * (before + j + 0.5))
            answered[voters[s, i]] += answers.shape[2]


@kernel
def flipped_profile(bits: Bits, n: int, stream: Stream, p: float) -> Bits:
    """A copy of a packed profile, each bit flipped with probability p (rounded to 32 bits).

    64 voters' uniform numbers are compared with p at once, one binary digit a step. Each step
    settles half of them, so about 17 steps do for a batch of a thousand words.
    """
    digits = np.uint64(p * 2.0**32 + 0.5)
    words = (n + 63) // 64
    noisy = bits.copy()
    rows = max(1, 1024 // words)
    flips, unsettled = np.empty(rows * words, np.uint64), np.empty(rows * words, np.uint64)
    for first in range(0, len(bits), rows):
        flips[:] = 0
        unsettled[:] = ~np.uint64(0)
        for place in range(31, -1, -1):
            key = next_word(stream)
            digit = ~np.uint64(0) if (digits >> np.uint64(place)) & np.uint64(1) else np.uint64(0)
            any_open = np.uint64(0)
            for word in range(flips.size):
                differs = unsettled[word] & word_at(key, word)
                flips[word] |= differs & digit
                unsettled[word] ^= differs
                any_open |= unsettled[word]
            if not any_open:
                break
        for row in range(min(rows, len(bits) - first)):
            flips[(row + 1) * words - 1] &= ~np.uint64(0) >> np.uint64(-n % 64)
            for word in range(words):
                noisy[first + row, word] ^= flips[row * words + word]
    return noisy


@kernel
def store_ballots(bits: Bits, word: int, order: Indices, ballots: Mask) -> None:
    """Pack up to 64 voters' answers about the candidates in `order` into one word a candidate."""
    packed = np.zeros(order.size, np.uint64)
    for voter in range(len(ballots)):
        for j in range(order.size):
            packed[j] |= np.uint64(ballots[voter, j]) << np.uint64(voter)
    for j in range(order.size):
        bits[order[j], word] = packed[j]
