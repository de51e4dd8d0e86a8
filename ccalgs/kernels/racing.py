"""Dealing questions to single voters, and estimating gains from ballots with gaps in them.

`heard` and `approved` are packed like a profile: who has answered about whom, and who said yes. A
voter here is one sheet of answers.
"""

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.popcount import overlap
from ccalgs.packing import Bits, Indices, Mask

# Tuned on generated elections and the odd-numbered conversations.
_PHANTOM_VOTERS = 100
"""Counted against every candidate, so that a few lucky answers do not beat many good ones."""
_STILL_WORTH = 0.07
"""What a covered voter still counts for: the yes that covers them may be a mistake."""
_STILL_TELLING = 0.2
"""What a voter who is covered once says about the overlaps among the uncovered."""
_MOST_USUAL = 0.45
"""The overlap assumed of an untested pair, at most: a large party must not hide the others."""
_TRUST, _LEAST_PULL = 0.6, 0.3


@kernel
def deal_unseen(
    sets: Indices, shown: Bits, first: int, ranking: Indices, anchors: int, field: int, turn: int
) -> int:
    """Fill a set for each voter from `first` on, with candidates who are new to that voter.

    The top `anchors` of the ranking come first, then the rest of the top `field` by turns, then
    the others in order. Returns whose turn it was last.
    """
    for row in range(len(sets)):
        voter = np.uint64(first + row)  # unsigned indices skip numba's wraparound
        word, bit = voter >> np.uint64(6), np.uint64(1) << (voter & np.uint64(63))
        filled = 0
        for place in range(ranking.size):
            if anchors <= place < field:
                place = turn = turn + 1 if anchors <= turn + 1 < field else anchors
            candidate = sets[row, np.uint64(filled)] = ranking[np.uint64(place)]
            filled += shown[np.uint64(candidate), word] & bit == 0
            if filled == sets.shape[1]:
                break
    return turn


@kernel
def store_answers(heard: Bits, approved: Bits, first: int, sets: Indices, answers: Mask) -> None:
    """Note what each voter from `first` on says of their set, in place of any earlier answer."""
    for row in range(len(sets)):
        voter = np.uint64(first + row)
        word, shift = voter >> np.uint64(6), voter & np.uint64(63)
        bit = np.uint64(1) << shift
        for j in range(sets.shape[1]):
            candidate, yes = np.uint64(sets[row, j]), np.uint64(answers[row, j]) << shift
            heard[candidate, word] |= bit
            approved[candidate, word] = approved[candidate, word] & ~bit | yes


@kernel
def first_gains(heard: Bits, approved: Bits, contenders: Indices) -> tuple[Floats, Bits]:
    """Each contender's estimated popularity, and the voters known to be covered 0 and 1 times."""
    gains, levels = np.empty(contenders.size), np.zeros((2, heard.shape[1]), np.uint64)
    levels[0] = ~np.uint64(0)
    for i, c in enumerate(contenders):
        yes = overlap(approved, c, approved, c) + 1e-3  # gains are divided by each other
        gains[i] = yes / (overlap(heard, c, heard, c) + _PHANTOM_VOTERS)
    return gains, levels


@kernel
def seat_likeliest(
    contenders: Indices, gains: Floats, allowed: Mask, standings: Floats, rank: float
) -> int:
    """Give the standing `rank` to the allowed outsider with the highest gain, and return them.

    The others' standings become their gain as a share of that one; a member's is above 1.
    """
    best, highest = -1, -1.0
    for i, candidate in enumerate(contenders):
        if gains[i] > highest and standings[i] <= 1 and allowed[candidate]:
            best, highest = i, gains[i]
    for i, candidate in enumerate(contenders):
        if standings[i] <= 1 and allowed[candidate]:
            standings[i] = gains[i] / highest
    standings[best] = rank
    return contenders[best]


@kernel
def discount(
    heard: Bits,
    approved: Bits,
    contenders: Indices,
    gains: Floats,
    levels: Bits,
    member: int,
    most_pull: float,
) -> None:
    """Take from each gain the share of its supporters whom a new member is estimated to cover.

    That share is seen among the supporters who were asked about the member too. It is pulled
    towards the member's usual overlap: hardly if contenders are in camps, and with the weight of
    up to `most_pull` sightings if they are alike.
    """
    asked, agreed = np.empty_like(levels), np.empty_like(levels)
    for level in range(2):
        for word in range(levels.shape[1]):
            asked[level, word] = levels[level, word] & heard[member, word]
            agreed[level, word] = levels[level, word] & approved[member, word]
    for word in range(levels.shape[1]):
        levels[0, word] ^= agreed[0, word]
        levels[1, word] ^= agreed[0, word] | agreed[1, word]

    shared, sightings = np.zeros(gains.size), np.zeros(gains.size)
    for i, c in enumerate(contenders):
        if c != member:
            shared[i] = _weighed(overlap(approved, c, agreed, 0), overlap(approved, c, agreed, 1))
            sightings[i] = _weighed(overlap(approved, c, asked, 0), overlap(approved, c, asked, 1))
    usual, weight = _beta_binomial(shared, sightings)
    pull = min(max(_TRUST * weight, _LEAST_PULL), most_pull)
    for i in range(gains.size):
        share = (shared[i] + pull * usual) / (sightings[i] + pull)
        gains[i] = max(gains[i] * (1 - (1 - _STILL_WORTH) * share), 1e-300)


@kernel
def _weighed(uncovered: int, covered_once: int) -> float:
    return uncovered + _STILL_TELLING * covered_once


@kernel
def _beta_binomial(hits: Floats, tries: Floats) -> tuple[float, float]:
    """The mean of the rates behind these counts, and its weight in tries, by their moments."""
    mean = min(_MOST_USUAL, (hits.sum() + 0.3) / (tries.sum() + 1))
    scatter, samples, pairs = 0.0, 0, 0.0
    for i in range(hits.size):
        if tries[i] > 1:
            scatter += (hits[i] - mean * tries[i]) ** 2 / tries[i]
            samples, pairs = samples + 1, pairs + tries[i] - 1
    # Until there are pairs to tell, the correlation is taken to be a sixth.
    correlation = (max(0.0, scatter / (mean * (1 - mean)) - samples) + 10 / 6) / (pairs + 10)
    return mean, 1 / correlation - 1
