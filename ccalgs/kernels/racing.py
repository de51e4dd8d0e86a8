"""Dealing questions to single voters, and estimating gains from ballots with gaps in them.

`heard` and `approved` are packed like a profile: who has answered about whom, and who said yes. A
voter here is one sheet of answers.
"""

import numpy as np

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.popcount import overlap
from ccalgs.kernels.supporters import Numbers, list_voters

# Tuned on generated elections and the odd-numbered conversations.
_PHANTOM_VOTERS = 100
"""Counted against every candidate, so that a few lucky answers do not beat many good ones."""
_STILL_WORTH = 0.07
"""What a covered voter still counts for: the yes that covers them may be a mistake."""
_COVERED_TO_ONE = 5
"""So many voters who are covered once tell as much about overlaps as one who is not covered."""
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
def gather_support(
    heard: Bits, approved: Bits, contenders: Indices
) -> tuple[Floats, Indices, Numbers]:
    """Each contender's estimated popularity, their start in a list of supporters, and that list."""
    gains, starts = np.empty(contenders.size), np.zeros(contenders.size + 1, np.int64)
    for i, c in enumerate(contenders):
        yes = overlap(approved, c, approved, c)
        starts[i + 1] = starts[i] + yes
        gains[i] = (yes + 1e-3) / (overlap(heard, c, heard, c) + _PHANTOM_VOTERS)  # never 0
    supporters = np.empty(starts[-1], np.uint32)
    for i, c in enumerate(contenders):
        list_voters(approved[c], supporters[starts[i] :])
    return gains, starts, supporters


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
def _weigh_voters(heard: Bits, approved: Bits, member: int, levels: Numbers) -> Indices:
    """What each voter tells about a new member: their weight if asked, and 2**32 times it if a yes.

    `levels` counts the members whom each voter is known to approve, and is updated.
    """
    weights = np.empty(levels.size, np.int64)
    for word in range(levels.size // 64):
        asked, agreed = np.int64(heard[member, word]), np.int64(approved[member, word])
        for bit in range(64):
            voter, yes = np.uint64(64 * word + bit), agreed >> bit & 1
            weight = _COVERED_TO_ONE if levels[voter] == 0 else np.int64(levels[voter] == 1)
            weights[voter] = (weight & -(asked >> bit & 1)) | (weight & -yes) << 32
            levels[voter] += yes
    return weights


@kernel
def discount(
    heard: Bits,
    approved: Bits,
    member: int,
    levels: Numbers,
    gains: Floats,
    starts: Indices,
    supporters: Numbers,
    standings: Floats,
    most_pull: float,
) -> None:
    """Take from each outsider's gain the share of their supporters whom a new member covers.

    That share is seen among the supporters who were asked about the member too. It is pulled
    towards the member's usual overlap: hardly if outsiders are in camps, and with the weight of up
    to `most_pull` sightings if they are alike.
    """
    weights = _weigh_voters(heard, approved, member, levels)
    running, total = np.empty(supporters.size + 1, np.int64), 0
    running[0] = 0
    for place, voter in enumerate(supporters):  # one loop for all, as most have few supporters
        total = running[np.uint64(place + 1)] = total + weights[voter]
    shared, sightings = np.empty(gains.size), np.empty(gains.size)
    for i in range(gains.size):
        both = running[np.uint64(starts[i + 1])] - running[np.uint64(starts[i])]
        unit = (standings[i] <= 1) * (1 / _COVERED_TO_ONE)
        shared[i], sightings[i] = (both >> 32) * unit, (both & 0xFFFFFFFF) * unit
    usual, weight = _beta_binomial(shared, sightings)
    pull = min(max(_TRUST * weight, _LEAST_PULL), most_pull)
    for i in range(gains.size):
        share = (shared[i] + pull * usual) / (sightings[i] + pull)
        gains[i] = max(gains[i] * (1 - (1 - _STILL_WORTH) * share), 1e-300)


@kernel
def _beta_binomial(hits: Floats, tries: Floats) -> tuple[float, float]:
    """The mean of the rates behind these counts, and its weight in tries, by their moments."""
    mean = min(_MOST_USUAL, (hits.sum() + 0.3) / (tries.sum() + 1))
    scatter, samples, pairs = 0.0, 0, 0.0
    for i in range(hits.size):
        telling = tries[i] > 1
        scatter += telling * (hits[i] - mean * tries[i]) ** 2 / max(tries[i], 1)
        samples, pairs = samples + telling, pairs + max(tries[i] - 1, 0)
    # Until there are pairs to tell, the correlation is taken to be a sixth.
    correlation = (max(0.0, scatter / (mean * (1 - mean)) - samples) + 10 / 6) / (pairs + 10)
    return mean, 1 / correlation - 1
