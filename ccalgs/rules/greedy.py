"""Filling one seat at a time. With complete information, ties go to the lowest column."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.packing import Bits, Indices
from ccalgs.core.scores import cc_steps, pav_steps
from ccalgs.core.seats import ConstrainedSeats, Seats
from ccalgs.kernels.coverage import TIE, addition_gains, seat_greedily, supporters_by_level
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.queries.budget import voters_per_set
from ccalgs.queries.oracle import RuleOracle
from ccalgs.queries.rounds import ask_best_addition, ask_best_debiased_addition
from ccalgs.theory.bounds import DELTA, GAMMA, greedy_bound

_ROUNDING = 1e-9
"""PAV gains within this share of the best are compared exactly. More only costs time."""


def approval_voting(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Elect the k most approved candidates."""
    return seats.fill(np.argsort(-oracle.ask_everything().approval_counts, kind="stable"))


def greedy(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Keep adding the candidate who covers the most uncovered voters (Algorithm 1)."""
    return greedy_committee(oracle.ask_everything(), seats)


def greedy_committee(profile: Election, seats: Seats) -> list[int]:
    bits, ceilings = bits_of(profile), profile.approval_counts.copy()
    uncovered = ~np.zeros((1, bits.shape[1]), np.uint64)
    committee: list[int] = []
    # Under a matroid, each member changes who may follow.
    newcomers = np.empty(1 if isinstance(seats, ConstrainedSeats) else seats.k, np.int64)
    while len(committee) < seats.k:
        seat_greedily(bits, uncovered, ceilings, seats.addable(committee), newcomers)
        committee += newcomers.tolist()
    return committee


def greedy_pav(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Keep adding the candidate who raises the PAV score most (sequential PAV)."""
    return greedy_pav_committee(oracle.ask_everything(), seats)


def greedy_pav_committee(profile: Election, seats: Seats, start: Sequence[int] = ()) -> list[int]:
    """Fill the seats that `start` leaves by sequential PAV. `seats` counts `start` too."""
    bits, steps, committee = bits_of(profile), pav_steps(seats.k), list(start)
    while len(committee) < seats.k:
        members = np.array(committee, np.int64)
        gains = addition_gains(bits, members, steps)
        gains[~seats.addable(committee)] = -np.inf
        near_best = np.flatnonzero(gains >= gains.max() * (1 - _ROUNDING))
        committee.append(_first_with_highest_pav_gain(bits, members, near_best))
    return committee


def _first_with_highest_pav_gain(bits: Bits, members: Indices, candidates: Indices) -> int:
    """Floats can split a tie, or hide a tiny lead, so this compares Python's whole numbers."""
    supporters = supporters_by_level(bits, members, pav_steps(members.size), candidates)
    denominators = range(1, supporters.shape[1] + 1)
    common = math.lcm(*denominators)
    gains = supporters @ np.array([common // each for each in denominators], object)
    return int(candidates[gains.argmax()])


def greedy_epsilon(
    oracle: RuleOracle, seats: Seats, stream: Stream, *, epsilon: float = 0.01
) -> list[int]:
    """Keep adding a random candidate whose gain in CC score is within epsilon of the best."""
    profile, steps = oracle.ask_everything(), cc_steps(seats.k)
    committee: list[int] = []
    for _ in range(seats.k):
        gains = addition_gains(bits_of(profile), np.array(committee, np.int64), steps)
        gains[~seats.addable(committee)] = -np.inf
        near_best = np.flatnonzero(gains >= gains.max() - epsilon * profile.n - TIE)
        committee.append(int(near_best[draw_key(stream) % near_best.size]))
    return committee


def greedy_incomplete(
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    *,
    guarantee: bool = False,
    gamma: float = GAMMA,
    delta: float = DELTA,
) -> list[int]:
    """Elect greedily from sampled gains (Algorithm 2). Ties go to the first candidate dealt."""
    ell = _sample_size(oracle, seats.k, guarantee, gamma, delta, p=0.0)
    return _fill_by_asking(oracle, seats, stream, ell, ask_best_addition)


def greedy_debiased(
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    *,
    guarantee: bool = False,
    gamma: float = GAMMA,
    delta: float = DELTA,
) -> list[int]:
    """Algorithm 2 on gains that are unbiased under independent noise; see docs/guarantees.md."""
    ell = _sample_size(oracle, seats.k, guarantee, gamma, delta, oracle.p)
    return _fill_by_asking(oracle, seats, stream, ell, ask_best_debiased_addition)


def _sample_size(
    oracle: RuleOracle, k: int, guarantee: bool, gamma: float, delta: float, p: float
) -> int:
    if not guarantee:
        return voters_per_set(oracle, tuple(range(k)))
    bound = greedy_bound(m=oracle.m, k=k, t=oracle.t, gamma=gamma, delta=delta, p=p)
    oracle.announce_guarantee(bound.queries)
    return bound.ell


def _fill_by_asking(
    oracle: RuleOracle, seats: Seats, stream: Stream, ell: int, ask_best: Callable[..., int]
) -> list[int]:
    committee: list[int] = []
    for _ in range(seats.k):
        oracle.checkpoint_unchecked(committee)
        committee.append(ask_best(oracle, stream, committee, ell, seats.addable(committee)))
    return committee
