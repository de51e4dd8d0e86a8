"""Quick, proven limits on the voters that any allowed committee covers."""

from collections.abc import Sequence

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.packing import Indices
from ccalgs.core.scores import cc_steps
from ccalgs.core.seats import Seats
from ccalgs.kernels.coverage import addition_gains, count_covered
from ccalgs.kernels.prices import UNIT, Schedule, adjust_prices, appraise, count_hits
from ccalgs.kernels.supporters import Supporters
from ccalgs.rules.exact.reductions import is_listable, merged_ballots
from ccalgs.rules.greedy import greedy_committee

_MOST_STEPS, _FEWEST_STEPS = 200, 20
_WORK = 500_000_000
"""Approvals to visit in one descent, unless the fewest steps take more: under a second."""


def upper_bound(election: Election, seats: Seats, committee: Sequence[int]) -> int:
    """No allowed committee covers more voters than this, which is near the LP relaxation's value.

    `committee` only guides the search for a low limit; a good one helps.

    >>> upper_bound(Election([[1, 1, 0], [1, 1, 0], [0, 0, 1], [0, 0, 0]]), Seats(1, 3), [2])
    2
    """
    lowest = submodular_bound(election, seats, committee)
    if not is_listable(election):
        return lowest
    # Steps aim at the best coverage known, and overshoot if that is far from the optimum.
    known = (committee, greedy_committee(election, seats))
    covered = max(count_covered(bits_of(election), np.array(each, np.int64)) for each in known)
    if lowest <= covered:
        return lowest
    lists = merged_ballots(election, np.arange(election.m))
    prices, (steps, boldness, decay, momentum) = opening_prices(lists), opening_schedule(lists)
    everyone, worth = np.ones(election.m, np.bool_), np.empty(election.m, np.int64)
    hits, slope = np.empty_like(prices), np.zeros(prices.size)
    # `prices.descend` knows only quota; this loop can ask any matroid for its worthiest set.
    for step in range(steps):
        unpriced = appraise(lists, prices, everyone, worth)
        chosen = _worthiest(seats, worth)
        limit = unpriced + int(worth[chosen].sum())
        lowest, covered = min(lowest, limit // UNIT), max(covered, count_hits(lists, chosen, hits))
        if lowest <= covered:
            break
        fall = boldness * decay**step * (limit - covered * UNIT)
        adjust_prices(prices, lists.weights, hits, slope, momentum if step else 0.0, fall)
    return lowest


def submodular_bound(election: Election, seats: Seats, committee: Sequence[int]) -> int:
    """A looser limit that needs no memory: what some members cover, plus the k best gains."""
    bits, members = bits_of(election), np.array(committee, np.int64)
    lowest = count_covered(bits, np.arange(election.m))
    for quarters in range(5):
        some = members[: len(members) * quarters // 4]
        gains = np.maximum(addition_gains(bits, some, cc_steps(seats.k)), 0)
        lowest = min(lowest, count_covered(bits, some) + int(gains[_worthiest(seats, gains)].sum()))
    return lowest


def opening_prices(lists: Supporters) -> Indices:
    """Long ballots start cheap: they are likely to be covered anyway."""
    lengths = np.zeros(lists.weights.size, np.int64)
    count_hits(lists, np.arange(lists.starts.size - 1), lengths)
    return lists.weights * UNIT // np.maximum(lengths, 1)


def opening_schedule(lists: Supporters) -> Schedule:
    steps = min(_MOST_STEPS, max(_FEWEST_STEPS, _WORK // (lists.ballots.size + 1)))
    return Schedule(steps, boldness=1.0, decay=1 - 4 / steps, momentum=0.7)


def _worthiest(seats: Seats, worth: np.ndarray) -> Indices:
    return np.array(seats.fill(np.argsort(-worth, kind="stable")), np.int64)
