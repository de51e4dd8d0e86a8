"""Shrinking an election without changing how many voters can be covered.

Coverage never falls when a member joins, so it is enough to find the best allowed set of at most
k candidates: any completion of it is a best committee.
"""

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.packing import Indices
from ccalgs.core.seats import QuotaSeats, Seats
from ccalgs.kernels.compiling import working_seconds
from ccalgs.kernels.prices import Limits
from ccalgs.kernels.supporters import Supporters, extend_undominated, list_ballots, number_ballots

MAX_APPROVALS = 50_000_000
"""The most approvals to list, at four bytes each. Merging them takes about a second."""

_CANDIDATES_AT_ONCE = 256


def limits_of(seats: Seats) -> Limits:
    """A quota, or the lack of one, as the kernels take it."""
    if isinstance(seats, QuotaSeats):
        return Limits(seats.k, seats.group_of, seats.lower, seats.upper)
    return Limits(seats.k, np.zeros(seats.m, np.int64), np.array([0]), np.array([seats.k]))


def undominated(election: Election, seats: Seats, deadline: float) -> Indices:
    """The candidates who may sit, less those whose voters all approve one other of their group.

    Those still unchecked at the deadline stay.
    """
    by_popularity = np.argsort(-election.approval_counts, kind="stable")
    waiting = by_popularity[seats.addable([])[by_popularity]]
    group_of, kept, count = limits_of(seats).group_of, np.empty_like(waiting), 0
    while waiting.size and working_seconds() < deadline:
        batch, waiting = waiting[:_CANDIDATES_AT_ONCE], waiting[_CANDIDATES_AT_ONCE:]
        count = extend_undominated(bits_of(election), group_of, batch, kept, count)
    return np.concatenate([kept[:count], waiting])


def merged_ballots(election: Election, candidates: Indices) -> Supporters:
    """The supporters of these candidates, with voters who agree on all of them as one ballot."""
    ballot_of = number_ballots(bits_of(election), election.n, candidates)
    starts, weights = np.zeros(candidates.size + 1, np.int64), np.bincount(ballot_of)
    ballots = np.empty(election.approval_counts[candidates].sum(), np.uint32)
    list_ballots(bits_of(election), candidates, ballot_of, Supporters(starts, ballots, weights))
    return Supporters(starts, ballots[: starts[-1]], weights)


def is_listable(election: Election) -> bool:
    return int(election.approval_counts.sum()) <= MAX_APPROVALS
