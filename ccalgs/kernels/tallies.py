"""Estimating gains from the answers to query sets.

A query set lists the committee's members first, then its share of the outsiders.
"""

import numpy as np

from ccalgs.core.packing import Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import TIE, Floats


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
    """For each set, seat and outsider, the swap's gain summed over the set's voters.

    It is the outsider's addition, less the member's removal, plus a refund where both are approved.
    """
    k = steps.size - 1
    room = answers.shape[2] - k
    gains = np.zeros((len(answers), k, room))
    additions, removals = np.empty(room), np.empty(k)
    seats, slots = np.empty(k, np.uint64), np.empty(room, np.uint64)
    for s in range(len(answers)):
        additions[:], removals[:] = 0.0, 0.0
        for i in range(answers.shape[1]):
            level = count = np.uint64(0)
            for seat in range(k):
                seats[level] = seat
                level += np.uint64(answers[s, i, seat])
            for slot in range(room):
                slots[count] = slot
                count += np.uint64(answers[s, i, np.uint64(k + slot)])
            further = steps[level]
            for b in range(count):
                additions[slots[b]] += further
            for a in range(level):
                last = steps[level - np.uint64(1)]
                removals[seats[a]] += last
                for b in range(count):
                    gains[s, seats[a], slots[b]] += last - further
        for seat in range(k):
            for slot in range(room):
                gains[s, seat, slot] += additions[slot] - removals[seat]
    return gains


@kernel
def first_best_swap(gains: Floats, sets: Indices, allowed: Mask, above: float) -> tuple[int, int]:
    """The allowed (seat, outsider) with the highest tally, or (-1, -1) if none is `above`.

    Ties go to the lowest seat, then to the first outsider dealt.
    """
    _, k, room = gains.shape
    best_seat, best, best_gain = -1, -1, above
    for s, of_set in enumerate(gains.reshape(len(sets), k * room)):
        in_the_running = 0
        for place in range(of_set.size):
            in_the_running += of_set[place] >= best_gain - TIE
        for seat in range(k if in_the_running else 0):
            for slot in range(min(room, allowed.shape[1] - k - s * room)):
                gain = gains[s, seat, slot]
                if gain < best_gain - TIE:
                    continue
                better = gain > best_gain + TIE or seat < best_seat
                if better and allowed[seat, sets[s, k + slot]]:
                    best_seat, best, best_gain = seat, sets[s, k + slot], gain
    return best_seat, best
