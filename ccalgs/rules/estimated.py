"""Electing by the score that a committee is expected to have, had everyone voted on everything."""

from collections.abc import Sequence

import numpy as np

from ccalgs.core.packing import Indices, Mask
from ccalgs.core.scores import cc_steps, pav_steps
from ccalgs.core.seats import Seats
from ccalgs.estimation.estimate import Estimate, posterior_of, recent_estimate
from ccalgs.estimation.progress import with_progress
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import Stream
from ccalgs.queries.oracle import RuleOracle
from ccalgs.rules.local_search import greedy_swap_committee

_SHORTLIST = 32
"""How many of the most promising outsiders are scored before any others."""

_ROUNDING = 1e-5
"""A swap must raise its seat's gain by this share, which is more than single precision can err."""

_LEAST_GAIN = 1e-3
"""And by this many voters."""


def greedy_estimated(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Maximise the expected coverage under `estimate`: greedily, and then by swaps."""
    profile = oracle.ask_everything()
    if profile.is_complete:
        return greedy_swap_committee(profile, seats)
    return estimated_committee(recent_estimate(profile), seats)


def estimated_committee(
    estimate: Estimate, seats: Seats, start: Sequence[int] = (), allowed: Mask | None = None
) -> list[int]:
    """Fill the seats that `start` leaves, for expected coverage.

    `seats` counts `start` too, and must be fillable from the `allowed` candidates.
    """
    eligible = _eligible(seats, start, allowed)
    committee = _fill_greedily(estimate, seats, cc_steps(seats.k), start, eligible)
    while len(start) < seats.k < eligible.size:
        swapped, promise = _best_swap(estimate, seats, committee, len(start), eligible)
        if swapped == committee:
            break
        shortlist = eligible[np.argsort(-promise, kind="stable")[:_SHORTLIST]]
        while swapped != committee:
            committee, shortlist = swapped, np.union1d(shortlist, swapped)
            swapped, _ = _best_swap(estimate, seats, committee, len(start), shortlist)
    return committee


def estimated_pav_committee(
    estimate: Estimate, seats: Seats, start: Sequence[int] = (), allowed: Mask | None = None
) -> list[int]:
    """Fill the seats that `start` leaves, by sequential PAV on expected gains."""
    eligible = _eligible(seats, start, allowed)
    return _fill_greedily(estimate, seats, pav_steps(seats.k), start, eligible)


def by_expected_gain(
    estimate: Estimate, committee: Sequence[int], start: Sequence[int] = ()
) -> list[int]:
    """`start`, and then the other members in the order in which each adds the most coverage."""
    ordered, rest = list(start), sorted(set(committee) - set(start))
    while rest:
        gains = posterior_of(estimate).addition_gains(ordered, cc_steps(0), rest)
        ordered.append(rest.pop(int(gains.argmax())))
    return ordered


def _eligible(seats: Seats, start: Sequence[int], allowed: Mask | None) -> Indices:
    if allowed is None:
        return np.arange(seats.m)
    return np.union1d(np.flatnonzero(allowed), np.array(start, np.int64))


def _fill_greedily(
    estimate: Estimate, seats: Seats, steps: Floats, start: Sequence[int], eligible: Indices
) -> list[int]:
    """Gains only fall as seats fill, so a candidate's last known gain often rules it out."""
    posterior, committee = posterior_of(estimate), list(start)
    ceilings = estimate.approval_shares * estimate.election.n
    for _ in with_progress(range(len(start), seats.k), "Choosing the committee"):
        outsiders = np.setdiff1d(eligible[seats.addable(committee)[eligible]], committee)
        waiting = outsiders[np.argsort(-ceilings[outsiders], kind="stable")]
        best, batch_size = -np.inf, _SHORTLIST
        while (waiting := waiting[ceilings[waiting] >= best]).size:
            batch, waiting = waiting[:batch_size], waiting[batch_size:]
            ceilings[batch] = posterior.addition_gains(committee, steps, batch)
            best, batch_size = max(best, ceilings[batch].max()), 4 * batch_size
        committee.append(int(outsiders[ceilings[outsiders].argmax()]))
    return committee


def _best_swap(
    estimate: Estimate, seats: Seats, committee: list[int], fixed: int, columns: Indices
) -> tuple[list[int], Floats]:
    """The committee after its best swap, if any gains, and each column's best gain from a swap.

    `columns` is sorted and holds the members. The first `fixed` of those stay.
    """
    worth = posterior_of(estimate).replacement_gains(committee, cc_steps(0), columns)
    members = np.searchsorted(columns, committee)
    gains = worth - (1 + _ROUNDING) * worth[np.arange(seats.k), members, None]
    gains[~seats.exchangeable(committee)[:, columns]] = -np.inf
    gains[:fixed] = gains[:, members] = -np.inf
    newcomer, seat = np.unravel_index(gains.T.argmax(), gains.T.shape)
    if gains[seat, newcomer] > _LEAST_GAIN:
        committee = [*committee[:seat], *committee[seat + 1 :], int(columns[newcomer])]
    return committee, gains.max(axis=0)
