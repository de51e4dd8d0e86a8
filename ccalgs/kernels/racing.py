"""Dealing questions to single voters, and estimating gains from ballots with gaps in them.

`heard` and `approved` are packed like a profile: who has answered about whom, and who said yes.
"""

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.popcount import overlap
from ccalgs.packing import Bits, Indices, Mask


@kernel
def deal_unseen(
    sets: Indices, shown: Bits, first: int, ranking: Indices, anchors: int, field: int, turn: int
) -> int:
    """Fill a set for each voter from `first` on with candidates that are new to that voter."""
    for row in range(len(sets)):
        voter = np.uint64(first + row)
        word, bit = voter >> np.uint64(6), np.uint64(1) << (voter & np.uint64(63))
        filled = 0
        for step in range(ranking.size):
            place = step
            if anchors <= step < field:
                turn = turn + 1 if anchors <= turn + 1 < field else anchors
                place = turn
            sets[row, filled] = ranking[place]
            filled += shown[ranking[place], word] & bit == 0
            if filled == sets.shape[1]:
                break
    return turn


@kernel
def store_answers(heard: Bits, approved: Bits, first: int, sets: Indices, answers: Mask) -> None:
    for row in range(len(sets)):
        voter = np.uint64(first + row)
        word, shift = voter >> np.uint64(6), voter & np.uint64(63)
        for j in range(sets.shape[1]):
            candidate = np.uint64(sets[row, j])
            heard[candidate, word] |= np.uint64(1) << shift
            approved[candidate, word] |= np.uint64(answers[row, 0, j]) << shift


@kernel
def discount(heard: Bits, approved: Bits, levels: Bits, member: int, gains: Floats) -> None:
    asked, agreed = np.empty_like(levels), np.empty_like(levels)
    for word in range(levels.shape[1]):
        rising = np.uint64(0)
        for level in range(len(levels)):
            asked[level, word] = levels[level, word] & heard[member, word]
            agreed[level, word] = levels[level, word] & approved[member, word]
            levels[level, word] ^= agreed[level, word] | rising
            rising = agreed[level, word]
    for c in range(gains.size):
        both = overlap(approved, c, agreed, 0) + 0.2 * overlap(approved, c, agreed, 1)
        either = overlap(approved, c, asked, 0) + 0.2 * overlap(approved, c, asked, 1)
        gains[c] *= 1 - 0.8 * (both + 1.2) / (either + 3)
