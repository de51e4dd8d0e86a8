"""Simulated voters: true answers, and the mistakes made in them.

Throughout, ``answers[s, i, j]`` is what voter ``voters[s, i]`` says of candidate ``sets[s, j]``.
"""

import numpy as np

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import (
    Stream,
    half_word_at,
    half_word_limit,
    next_halves,
    next_word,
    to_unit,
    word_at,
)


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
    octets, starts = bits.view(np.uint8).ravel(), np.empty(sets.shape[1], np.uint64)
    for s in range(len(sets)):
        for j in range(starts.size):
            starts[j] = sets[s, j] * bits.shape[1] * 8
        for i in range(voters.shape[1]):
            voter = np.uint64(voters[s, i])  # unsigned indices skip numba's wraparound
            octet, bit = voter >> np.uint64(3), np.uint8(1 << (voter & np.uint64(7)))
            for j in range(starts.size):
                answers[s, i, j] = octets[starts[j] + octet] & bit != 0
    return answers


@kernel
def flip_by_truth(answers: Mask, stream: Stream, if_no: float, if_yes: float) -> None:
    """Flip each answer afresh, at a rate (rounded to 32 bits) that depends on the true answer."""
    (low, high), flat = next_halves(stream), answers.reshape(answers.size).view(np.uint8)
    below_if_no, below_if_yes = half_word_limit(if_no), half_word_limit(if_yes)
    for position in range(flat.size):
        draw, yes = half_word_at(low, high, position), flat[position]
        flat[position] ^= np.uint8(draw < below_if_yes) & yes | np.uint8(draw < below_if_no) & ~yes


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
def flip_by_candidate(answers: Mask, sets: Indices, stream: Stream, rates: Floats) -> None:
    """Flip afresh at each candidate's own rate, of at most a half."""
    limits = np.empty(sets.shape[1], np.uint64)
    for s in range(len(sets)):
        for j in range(limits.size):
            limits[j] = np.int64(rates[sets[s, j]] * 2.0**62)
        for i in range(answers.shape[1]):
            key = next_word(stream)
            for j in range(limits.size):
                answers[s, i, j] ^= word_at(key, j) >> np.uint64(2) < limits[j]


@kernel
def flip_or_click(
    answers: Mask, voters: Indices, stream: Stream, trait: int, share: float, p: float
) -> None:
    """Flip afresh at the rate p, but at a half for the share of voters that `trait` picks."""
    for s in range(len(voters)):
        for i in range(voters.shape[1]):
            clicks = to_unit(word_at(np.uint64(trait), voters[s, i])) < share
            key, below = next_word(stream), np.uint64((0.5 if clicks else p) * 2.0**64)
            for j in range(answers.shape[2]):
                answers[s, i, j] ^= word_at(key, j) < below


@kernel
def answer_until_leaving(
    voters: Indices, width: int, trait: int, given: Indices, chance: float
) -> Mask:
    """Which questions are answered, if a voter leaves for good before each with this chance.

    `given` counts each voter's answers, and is updated. `trait` fixes after how many they leave.
    """
    answered = np.zeros((len(voters), voters.shape[1], width), np.bool_)
    for s in range(len(voters)):
        for i in range(voters.shape[1]):
            key, before = word_at(np.uint64(trait), voters[s, i]), given[voters[s, i]]
            count = 0
            while count < width and to_unit(word_at(key, before + count)) >= chance:
                answered[s, i, count] = True
                count += 1
            given[voters[s, i]] += count
    return answered


@kernel
def store_ballots(bits: Bits, word: int, order: Indices, ballots: Mask) -> None:
    """Pack up to 64 voters' answers about the candidates in `order` into one word per candidate."""
    packed = np.zeros(order.size, np.uint64)
    for voter in range(len(ballots)):
        for j in range(order.size):
            packed[j] |= np.uint64(ballots[voter, j]) << np.uint64(voter)
    for j in range(order.size):
        bits[order[j], word] = packed[j]
