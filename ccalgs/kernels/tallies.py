"""Dealing query sets, and estimating gains from the answers to them.

A query set lists the committee's members first, then its share of the outsiders.
"""

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import TIE, Floats
from ccalgs.kernels.random import Stream, shuffle_front
from ccalgs.packing import Indices, Mask


@kernel
def deal(stream: Stream, m: int, committee: Indices, width: int) -> Indices:
    """The fewest sets of `width` that each hold the committee and together hold everyone.

    Outsiders come in a fresh random order; the first ones come again to fill the last set.
    """
    is_outsider = np.ones(m, np.bool_)
    for member in committee:
        is_outsider[member] = False
    outsiders, count = np.empty(m + 1, np.int64), 0
    for candidate in range(m):
        outsiders[count] = candidate
        count += is_outsider[candidate]
    shuffle_front(stream, outsiders[:count], count)
    room = width - committee.size
    sets = np.empty(((count + room - 1) // room, width), np.int64)
    for s in range(len(sets)):
        for seat in range(committee.size):
            sets[s, seat] = committee[seat]
        for slot in range(room):
            dealt = s * room + slot
            sets[s, committee.size + slot] = outsiders[dealt if dealt < count else dealt - count]
    return sets


@kernel
def tally_additions(answers: Mask, members: int) -> Indices:
    """For each set and outsider, the voters who approve that outsider and no member."""
    gains = np.zeros((len(answers), answers.shape[2] - members), np.int64)
    for s in range(len(answers)):
        for i in range(answers.shape[1]):
            covered = False
            for seat in range(members):
                covered |= answers[s, i, seat]
            if not covered:
                for slot in range(gains.shape[1]):
                    gains[s, slot] += answers[s, i, np.uint64(members + slot)]
    return gains


@kernel
def first_best_addition(gains: Indices, sets: Indices, allowed: Mask) -> int:
    """The first allowed outsider dealt among those with the highest tally."""
    members = sets.shape[1] - gains.shape[1]
    best, best_gain = -1, -1
    for s in range(len(sets)):
        for slot in range(min(gains.shape[1], allowed.size - members - s * gains.shape[1])):
            if gains[s, slot] > best_gain and allowed[sets[s, members + slot]]:
                best, best_gain = sets[s, members + slot], gains[s, slot]
    return best


@kernel
def tally_swaps(answers: Mask, steps: Floats) -> Floats:
    """For each set, outsider and seat, the swap's gain summed over the set's voters."""
    k = steps.size - 1
    room = answers.shape[2] - k
    gains = np.zeros((len(answers), room, k))
    losses, worth = np.empty(k), np.empty(k)
    for s in range(len(answers)):
        losses[:] = 0.0
        for i in range(answers.shape[1]):
            level = 0
            for seat in range(k):
                level += answers[s, i, seat]
            last, further = steps[max(level - 1, 0)], steps[level]
            for seat in range(k):
                losses[seat] += last * answers[s, i, seat]
                worth[seat] = last if answers[s, i, seat] else further
            for slot in range(room):
                if answers[s, i, np.uint64(k + slot)]:
                    for seat in range(k):
                        gains[s, slot, seat] += worth[seat]
        for slot in range(room):
            for seat in range(k):
                gains[s, slot, seat] -= losses[seat]
    return gains


@kernel
def first_best_swap(gains: Floats, sets: Indices, allowed: Mask, above: float) -> tuple[int, int]:
    """The allowed (seat, outsider) with the highest tally, or (-1, -1) if none is `above`.

    Ties go to the lowest seat, then to the first outsider dealt.
    """
    _, room, k = gains.shape
    best_seat, best, best_gain = -1, -1, above
    for s in range(len(sets)):
        for slot in range(min(room, allowed.shape[1] - k - s * room)):
            for seat in range(k):
                gain = gains[s, slot, seat]
                if gain < best_gain - TIE:
                    continue
                better = gain > best_gain + TIE or seat < best_seat
                if better and allowed[seat, sets[s, k + slot]]:
                    best_seat, best, best_gain = seat, sets[s, k + slot], gain
    return best_seat, best
