"""Improving a full committee by swaps.

A committee is listed from its longest-sitting member to its newest, and on a tie between members
the longest-sitting one leaves.
"""

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.packing import Mask
from ccalgs.core.scores import alpha_steps, cc_steps, pav_steps
from ccalgs.core.seats import Seats
from ccalgs.kernels.coverage import TIE, Floats, addition_gains, best_swap
from ccalgs.kernels.random import Stream
from ccalgs.queries.budget import voters_per_set
from ccalgs.queries.oracle import RuleOracle
from ccalgs.queries.rounds import ask_best_swap
from ccalgs.rules.greedy import greedy_committee
from ccalgs.theory.bounds import C2, DELTA, GAMMA, XI, least_gain, local_search_bound

_PAPER_SEATS = 8
"""Smaller committees keep this size's PAV threshold: 1/k² would forbid every swap at k = 1."""


def climb(
    profile: Election, seats: Seats, committee: list[int], steps: Floats, beta: float = 0.0
) -> list[int]:
    """Make the best swap for as long as it gains more than `beta` per voter."""
    while True:
        allowed = seats.exchangeable(committee)
        seat, newcomer = _best_swap(profile, committee, steps, allowed, beta * profile.n)
        if seat < 0:
            return committee
        committee = _swapped(committee, seat, newcomer)


def local_search(
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    *,
    gamma: float = GAMMA,
    c2: float = C2,
    beta: float | None = None,
) -> list[int]:
    """Climb Filmus and Ward's auxiliary score from a random committee (Algorithm 3).

    The CC score is at least (1 - 1/e)·OPT - k·beta. So where the optimum is small, the random
    start may be all that it returns.
    """
    profile = oracle.ask_everything()
    return non_oblivious_committee(profile, seats, stream, gamma, c2, beta)


def non_oblivious_committee(
    profile: Election, seats: Seats, stream: Stream, gamma: float, c2: float, beta: float | None
) -> list[int]:
    beta = least_gain(seats.k, gamma, c2) if beta is None else beta
    return climb(profile, seats, seats.random_committee(stream), alpha_steps(seats.k), beta)


def greedy_swap(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Start from greedy's committee, and swap while that covers more voters."""
    return greedy_swap_committee(oracle.ask_everything(), seats)


def greedy_swap_committee(profile: Election, seats: Seats) -> list[int]:
    return climb(profile, seats, greedy_committee(profile, seats), cc_steps(seats.k))


def local_search_pav(
    oracle: RuleOracle, seats: Seats, stream: Stream, *, stop: str = "swap", alpha: float = 1.0
) -> list[int]:
    """Climb the PAV score from a random committee.

    With ``stop="swap"``, until the best swap gains at most 1/max(k, 8)² per voter. With
    ``"addition"``, the outsider who would add most comes in, until nobody would add 1/(alpha·k)
    per voter.
    """
    profile, k = oracle.ask_everything(), seats.k
    committee, steps = seats.random_committee(stream), pav_steps(k)
    if stop == "swap":
        return climb(profile, seats, committee, steps, 1 / max(k, _PAPER_SEATS) ** 2)
    while True:
        gains = addition_gains(bits_of(profile), np.array(committee, np.int64), steps)
        if gains.max() < profile.n / (alpha * k) - TIE:
            return committee
        only_best = np.zeros((k, profile.m), np.bool_)
        only_best[:, np.argmax(gains >= gains.max() - TIE)] = True
        seat, newcomer = _best_swap(profile, committee, steps, only_best, 0.0)
        if seat < 0:
            return committee
        committee = _swapped(committee, seat, newcomer)


def local_search_incomplete(
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    *,
    guarantee: bool = False,
    gamma: float = GAMMA,
    delta: float = DELTA,
    xi: float = XI,
    c2: float = C2,
) -> list[int]:
    """Climb by sampled swap gains (Algorithm 4).

    On a budget it runs k rounds, and swaps in those with a positive estimate. With `guarantee`
    it stops at the first estimate below beta - epsilon, or after the theorem's number of rounds.
    """
    k, steps = seats.k, alpha_steps(seats.k)
    if not guarantee or k == oracle.m:
        return _climb_on_budget(oracle, seats, stream, steps)
    bound = local_search_bound(m=oracle.m, k=k, t=oracle.t, gamma=gamma, delta=delta, xi=xi, c2=c2)
    oracle.announce_guarantee(bound.queries)
    committee, above = seats.random_committee(stream), (bound.beta - bound.epsilon) * bound.ell
    for _ in range(bound.rounds):
        improved = _ask_for_swap(oracle, seats, stream, committee, bound.ell, steps, above)
        if improved == committee:
            break
        committee = improved
    return committee


def local_search_pav_incomplete(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Algorithm 4's rounds on a budget, climbing the PAV score; after Halpern et al. (2023)."""
    return _climb_on_budget(oracle, seats, stream, pav_steps(seats.k))


def _climb_on_budget(oracle: RuleOracle, seats: Seats, stream: Stream, steps: Floats) -> list[int]:
    committee, k = seats.random_committee(stream), seats.k
    if k < oracle.m:
        ell = voters_per_set(oracle, (k,) * k)
        for _ in range(k):
            committee = _ask_for_swap(oracle, seats, stream, committee, ell, steps, 0.0)
    return committee


def _ask_for_swap(
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    committee: list[int],
    ell: int,
    steps: Floats,
    above: float,
) -> list[int]:
    """One round: the committee after the best sampled swap, if that gains more than `above`."""
    oracle.checkpoint_unchecked(committee)
    allowed = seats.exchangeable(committee)
    seat, newcomer = ask_best_swap(oracle, stream, committee, ell, steps, allowed, above)
    return _swapped(committee, seat, newcomer) if seat >= 0 else committee


def _best_swap(
    profile: Election, committee: list[int], steps: Floats, allowed: Mask, above: float
) -> tuple[int, int]:
    bits, members = bits_of(profile), np.array(committee, np.int64)
    return best_swap(bits, profile.n, profile.approval_counts, members, steps, allowed, above)


def _swapped(committee: list[int], seat: int, newcomer: int) -> list[int]:
    return [*committee[:seat], *committee[seat + 1 :], newcomer]
