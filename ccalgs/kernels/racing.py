"""Racing's inner loops: dealing questions, and estimating gains from ballots with gaps in them.

`answered` and `approved` are packed like a profile: a row of bits for each candidate, which says
who has answered about them and who said yes. A "voter" here is one ballot; someone who is asked a
question again starts a second ballot.

The constants were tuned together; docs/racing.md says on what. Changing one changes results.
"""

import numpy as np

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.popcount import overlap
from ccalgs.kernels.supporters import Numbers, list_voters

_PRIOR_DISAPPROVALS = 100
"""Added to every candidate's answers. More protects a well-tested candidate against a newcomer's
few lucky answers; fewer lets a good candidate who was little asked about catch up sooner."""
_PRIOR_APPROVALS = 1e-3
"""Keeps every gain above 0, so that gains can be divided by one another."""
_COVERED_VOTER_WORTH = 0.07
"""What a covered voter still adds to a gain, as the yes that covers them may be a mistake. More
suits noisy answers, but drifts towards electing the most popular candidates."""
_UNCOVERED_WEIGHT = 5
"""In estimating an overlap, a voter who approves no earlier member counts this many times as much
as one who approves exactly one. Only the former decide the gain; the latter add data, and bias."""
_MAX_TYPICAL_OVERLAP = 0.45
"""The most overlap assumed of a pair that nobody was asked about. More is right when candidates
are alike, but lets the member from one large party hide the candidates of all the others."""
_PRIOR_STRENGTH_SCALE = 0.6
"""The share of the fitted prior's strength that is used. More steadies the overlaps; less notices
sooner that a candidate speaks for other voters than the rest do."""
_MIN_PRIOR_STRENGTH = 0.3
"""In voters. It keeps an overlap defined when nobody was asked about the pair."""
_DEFAULT_OVERLAP = 0.3
"""The typical overlap before there are any answers. It has the weight of one voter."""
_DEFAULT_SPREAD_PAIRS, _DEFAULT_SPREAD_ONE_IN = 10, 6
"""Before there are answers, two supporters of one candidate are taken to have a correlation of one
in six, as if seen in ten such pairs. More pairs steady the fit, but slow its response to camps."""
_SMALLEST_GAIN = 1e-300
"""Keeps a gain from rounding to 0 in a very large committee."""


@kernel
def deal_unseen(
    sets: Indices,
    shown: Bits,
    first_voter: int,
    ranking: Indices,
    members: int,
    field_size: int,
    last_dealt: int,
) -> int:
    """Fill a set for each voter from `first_voter` on, with candidates not yet `shown` to them.

    The first `members` of the ranking come first. The rest of its first `field_size` places, the
    challengers, take turns, starting after place `last_dealt`. If there is still room, the others
    follow in order. Returns the place of the last challenger dealt.
    """
    for row in range(len(sets)):
        voter = np.uint64(first_voter + row)  # unsigned indices skip numba's wraparound
        word, bit = voter >> np.uint64(6), np.uint64(1) << (voter & np.uint64(63))
        filled = 0
        for place in range(ranking.size):
            if members <= place < field_size:
                last_dealt = last_dealt + 1 if members <= last_dealt + 1 < field_size else members
                place = last_dealt
            # Write first and keep it only if it is new to the voter: that saves a branch.
            candidate = sets[row, np.uint64(filled)] = ranking[np.uint64(place)]
            filled += shown[np.uint64(candidate), word] & bit == 0
            if filled == sets.shape[1]:
                break
    return last_dealt


@kernel
def store_answers(
    answered: Bits, approved: Bits, first_voter: int, sets: Indices, answers: Mask
) -> None:
    """Note what each voter from `first_voter` on says of their set, over any earlier answer."""
    for row in range(len(sets)):
        voter = np.uint64(first_voter + row)
        word, shift = voter >> np.uint64(6), voter & np.uint64(63)
        bit = np.uint64(1) << shift
        for j in range(sets.shape[1]):
            candidate, yes = np.uint64(sets[row, j]), np.uint64(answers[row, j]) << shift
            answered[candidate, word] |= bit
            approved[candidate, word] = approved[candidate, word] & ~bit | yes


@kernel
def gather_support(
    answered: Bits, approved: Bits, contenders: Indices
) -> tuple[Floats, Indices, Numbers]:
    """Each contender's estimated share of approvals, and who approves them.

    Contender i's supporters are ``supporters[starts[i]:starts[i + 1]]``.
    """
    popularity, starts = np.empty(contenders.size), np.zeros(contenders.size + 1, np.int64)
    for i, candidate in enumerate(contenders):
        approvals = overlap(approved, candidate, approved, candidate)
        answers = overlap(answered, candidate, answered, candidate)
        starts[i + 1] = starts[i] + approvals
        popularity[i] = (approvals + _PRIOR_APPROVALS) / (answers + _PRIOR_DISAPPROVALS)
    supporters = np.empty(starts[-1], np.uint32)
    for i, candidate in enumerate(contenders):
        list_voters(approved[candidate], supporters[starts[i] :])
    return popularity, starts, supporters


@kernel
def seat_best(
    contenders: Indices, gains: Floats, allowed: Mask, merits: Floats, member_merit: float
) -> int:
    """Seat the allowed outsider with the highest gain, and return them.

    `merits` orders the contenders afterwards. The new member gets `member_merit`, which is above
    1. Each outsider who could have had this seat gets their gain as a share of the new member's.
    """
    best, highest = -1, -1.0
    for i, candidate in enumerate(contenders):
        if gains[i] > highest and merits[i] <= 1 and allowed[candidate]:
            best, highest = i, gains[i]
    for i, candidate in enumerate(contenders):
        if merits[i] <= 1 and allowed[candidate]:
            merits[i] = gains[i] / highest
    merits[best] = member_merit
    return contenders[best]


@kernel
def discount_overlap(
    answered: Bits,
    approved: Bits,
    member: int,
    members_approved: Numbers,
    gains: Floats,
    starts: Indices,
    supporters: Numbers,
    merits: Floats,
    max_prior_strength: float,
) -> None:
    """Take from each outsider's gain the share of their supporters whom a new member covers.

    That share, the overlap, is measured among the supporters who answered about the member too.
    They are few, so it is shrunk towards the member's typical overlap: hardly at all if overlaps
    differ widely, as between camps, and by up to `max_prior_strength` voters if they are alike.
    """
    weights = _weigh_voters(answered, approved, member, members_approved)
    # One running sum over all lists is faster than a loop for each, as most lists are short.
    running, total = np.empty(supporters.size + 1, np.int64), 0
    running[0] = 0
    for place, voter in enumerate(supporters):
        total = running[np.uint64(place + 1)] = total + weights[voter]
    covered, asked = np.empty(gains.size), np.empty(gains.size)
    for i in range(gains.size):
        both_sums = running[np.uint64(starts[i + 1])] - running[np.uint64(starts[i])]
        is_outsider = merits[i] <= 1
        unit = is_outsider * (1 / _UNCOVERED_WEIGHT)
        covered[i], asked[i] = (both_sums >> 32) * unit, (both_sums & 0xFFFFFFFF) * unit
    typical_overlap, fitted_strength = _fit_beta_prior(covered, asked)
    prior_strength = min(
        max(_PRIOR_STRENGTH_SCALE * fitted_strength, _MIN_PRIOR_STRENGTH), max_prior_strength
    )
    for i in range(gains.size):
        share = (covered[i] + prior_strength * typical_overlap) / (asked[i] + prior_strength)
        gains[i] = max(gains[i] * (1 - (1 - _COVERED_VOTER_WORTH) * share), _SMALLEST_GAIN)


@kernel
def _weigh_voters(
    answered: Bits, approved: Bits, member: int, members_approved: Numbers
) -> Indices:
    """How much each voter counts in the overlaps with a new member.

    Two numbers share one int64, so that one addition sums both: the low half is the voter's weight
    if they answered about the member, and the high half is that weight if they approve.
    `members_approved` counts the members whom each voter is known to approve, and is updated.
    """
    weights = np.empty(members_approved.size, np.int64)
    for word in range(members_approved.size // 64):
        answerers, approvers = np.int64(answered[member, word]), np.int64(approved[member, word])
        for bit in range(64):
            voter = np.uint64(64 * word + bit)
            has_answered, approves = answerers >> bit & 1, approvers >> bit & 1
            earlier = members_approved[voter]
            weight = _UNCOVERED_WEIGHT if earlier == 0 else np.int64(earlier == 1)
            weights[voter] = weight * has_answered | weight * approves << 32
            members_approved[voter] += approves
    return weights


@kernel
def _fit_beta_prior(covered: Floats, asked: Floats) -> tuple[float, float]:
    """The mean and the strength, in voters, of the beta prior that fits the candidates' overlaps.

    This is the method of moments. The more the overlaps scatter beyond what chance explains, the
    more correlated two supporters of one candidate are, and the weaker the prior.
    """
    mean = min(_MAX_TYPICAL_OVERLAP, (covered.sum() + _DEFAULT_OVERLAP) / (asked.sum() + 1))
    scatter, candidates, pairs = 0.0, 0, 0.0
    for i in range(covered.size):
        has_pair = asked[i] > 1
        scatter += has_pair * (covered[i] - mean * asked[i]) ** 2 / max(asked[i], 1)
        candidates, pairs = candidates + has_pair, pairs + max(asked[i] - 1, 0)
    excess_scatter = max(0.0, scatter / (mean * (1 - mean)) - candidates)
    default_scatter = _DEFAULT_SPREAD_PAIRS / _DEFAULT_SPREAD_ONE_IN
    correlation = (excess_scatter + default_scatter) / (pairs + _DEFAULT_SPREAD_PAIRS)
    return mean, 1 / correlation - 1
