"""Screening's inner loops: counting answers, estimating gains, and dealing single questions.

`asked`, `answered` and `approved` are packed like a profile: a row of bits for each candidate.
`pool` is one such row, of the voters who are taken to be uncovered. A tally has two rows: each
candidate's approvals, and their answers.

The constants were tuned together; docs/racing.md says on what. Changing one changes results.
"""

import numpy as np

from ccalgs.core.packing import MAX_CANDIDATES, Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.popcount import overlap, trailing_zeros

CANDIDATE_BITS = (1 << MAX_CANDIDATES.bit_length()) - 1
"""The low bits of a sort key."""

_PRIOR_APPROVALS = 1.0
"""The strength of a candidate's prior. More trusts their popularity, less their own answers."""
_HALF_WEIGHT_ANSWERS = 40.0
"""A candidate's approval rate counts half with this many answers, and never more than once. That
keeps the few leaders, who have most of the answers, from deciding what is typical."""
_DEFAULT_SLOPE, _DEFAULT_SLOPE_WEIGHT, _MAX_SLOPE = 0.6, 1.0, 0.9
"""How far popularity outside the pool carries over to it, until the answers outweigh that."""
_DEFAULT_RATE, _DEFAULT_RATE_WEIGHT, _MAX_PRIOR_RATE = 0.1, 0.1, 0.9
"""The typical approval rate before there are any answers, and the most that a prior expects."""


@kernel
def count_answers(answered: Bits, approved: Bits, voters: Bits) -> Indices:
    """The tally among one packed row of voters."""
    tally = np.empty((2, len(answered)), np.int64)
    for candidate in range(len(answered)):
        tally[0, candidate] = overlap(approved, candidate, voters, 0)
        tally[1, candidate] = overlap(answered, candidate, voters, 0)
    return tally


@kernel
def relative_popularity(tally: Indices) -> Floats:
    """How far each candidate's approval rate lies above the typical one, as a share of that."""
    approvals, answers = _DEFAULT_RATE * _DEFAULT_RATE_WEIGHT, _DEFAULT_RATE_WEIGHT
    for candidate in range(tally.shape[1]):
        weight = 1 / (tally[1, candidate] + _HALF_WEIGHT_ANSWERS)
        approvals += weight * tally[0, candidate]
        answers += weight * tally[1, candidate]
    typical, popularity = approvals / answers, np.empty(tally.shape[1])
    for candidate in range(tally.shape[1]):
        excess = tally[0, candidate] / typical - tally[1, candidate]
        popularity[candidate] = excess / (tally[1, candidate] + _HALF_WEIGHT_ANSWERS)
    return popularity


@kernel
def gain_keys(
    tally: Indices, popularity: Floats, eligible: Mask, uncovered: float, errors: float
) -> Indices:
    """Keys that sort the eligible candidates by estimated gain plus so many standard `errors`.

    The gain is their approvals in the pool's `tally`, and those expected of the other `uncovered`
    voters. The rate of these has a prior, which follows the `popularity` outside the pool.

    A key holds the gain in fixed point, negated, and the candidate in its `CANDIDATE_BITS`. NumPy
    sorts integers ten times as fast as it argsorts floats stably.
    """
    base_rate, slope = _fit_prior(tally, popularity, eligible)
    keys, unit = np.empty(eligible.size, np.int64), 2.0**36 / uncovered
    for candidate in range(eligible.size):
        approvals, answers = tally[0, candidate], tally[1, candidate]
        prior = min(base_rate * (1 + slope * popularity[candidate]), _MAX_PRIOR_RATE)
        evidence, unknown = answers + _PRIOR_APPROVALS / prior, uncovered - answers
        rate = (approvals + _PRIOR_APPROVALS) / evidence
        variance = unknown * rate * (1 - rate) * (1 + unknown / evidence)  # beta-binomial
        bound = approvals + unknown * rate + errors * np.sqrt(variance)
        keys[candidate] = -np.int64(bound * unit) * (CANDIDATE_BITS + 1) + candidate
    return keys[eligible]


@kernel
def _fit_prior(tally: Indices, popularity: Floats, eligible: Mask) -> tuple[float, float]:
    """Fit ``base_rate * (1 + slope * popularity)`` to the pool's approval rates, by least squares.

    The slope is near 1 where some candidates please everyone more, and 0 where voters form camps.
    """
    approvals, answers = _DEFAULT_RATE * _DEFAULT_RATE_WEIGHT, _DEFAULT_RATE_WEIGHT
    total = squares = products = 0.0
    for candidate in range(eligible.size):
        weight = eligible[candidate] / (tally[1, candidate] + _HALF_WEIGHT_ANSWERS)
        yeses, asked = weight * tally[0, candidate], weight * tally[1, candidate]
        approvals, answers = approvals + yeses, answers + asked
        total += asked * popularity[candidate]
        squares += asked * popularity[candidate] * popularity[candidate]
        products += yeses * popularity[candidate]
    rate, mean = approvals / answers, total / answers
    covariance = products / rate - total + _DEFAULT_SLOPE * _DEFAULT_SLOPE_WEIGHT
    slope = covariance / (squares - mean * total + _DEFAULT_SLOPE_WEIGHT)
    slope = min(max(slope, 0.0), _MAX_SLOPE)
    return rate / (1 + slope * mean), slope


@kernel
def deal_questions(
    asked: Bits,
    pool: Bits,
    room: Indices,
    cost: int,
    ranking: Indices,
    field_size: int,
    count: int,
    last_voter: int,
) -> tuple[Indices, Indices]:
    """Up to `count` new questions for the pool, as candidates and voters. Marks them as `asked`.

    The first `field_size` of the ranking share them equally; what those cannot take goes further
    down. The voters take turns, from after `last_voter`. A question takes `cost` from their `room`.
    """
    candidates, voters = np.empty(count, np.int64), np.empty(count, np.int64)
    dealt, words, available = 0, pool.shape[1], pool[0].copy()
    for place, candidate in enumerate(ranking):
        if dealt == count:
            break
        sharers = max(field_size - place, 1)
        end = dealt + (count - dealt + sharers - 1) // sharers
        word, after_last = last_voter >> 6, ~np.uint64(1) << np.uint64(last_voter & 63)
        free = available[word] & ~asked[candidate, word] & after_last
        for _ in range(words + 1):  # the first word comes twice, as the turn may start within it
            while free and dealt < end:
                shift = trailing_zeros(free)
                voter, bit = 64 * word + np.int64(shift), np.uint64(1) << np.uint64(shift)
                free ^= bit
                if room[voter] >= cost:
                    room[voter] -= cost
                    asked[candidate, word] |= bit
                    candidates[dealt], voters[dealt] = candidate, voter
                    dealt, last_voter = dealt + 1, int(voter)
                else:
                    available[word] ^= bit
            if dealt == end:
                break
            word = word + 1 if word + 1 < words else 0
            free = available[word] & ~asked[candidate, word]
    return candidates[:dealt], voters[:dealt]


@kernel
def store_single_answers(
    answered: Bits, approved: Bits, tally: Indices, candidates: Indices, voters: Indices, yes: Mask
) -> None:
    """Note one new answer for each candidate and voter, in the bits and in the pool's tally."""
    for question in range(yes.size):
        candidate, voter = np.uint64(candidates[question]), np.uint64(voters[question])
        word, shift = voter >> np.uint64(6), voter & np.uint64(63)
        answered[candidate, word] |= np.uint64(1) << shift
        approved[candidate, word] |= np.uint64(yes[question]) << shift
        tally[0, candidate] += yes[question]
        tally[1, candidate] += 1


@kernel
def count_silences(silences: Indices, voters: Indices, answered: Mask | None) -> None:
    """Update each voter's run of non-answers. `answered` is None if all questions were."""
    for question, voter in enumerate(voters):
        silences[voter] = 0 if answered is None or answered[question] else silences[voter] + 1
