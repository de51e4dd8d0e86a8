"""One round of a querying algorithm: deal the query sets, ask, and find the best move.

Simulated voters get the three steps in a single kernel call, which saves a third of a trial's
time. It runs the same kernels on the same random numbers as the general way does.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ccalgs.core.packing import Indices, Mask
from ccalgs.core.sizes import sets_in_round
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.dealing import deal
from ccalgs.kernels.random import Stream
from ccalgs.kernels.tallies import (
    best_debiased_addition,
    best_sampled_addition,
    best_sampled_swap,
    simulate_addition_round,
    simulate_swap_round,
)
from ccalgs.queries.budget import ANSWERS_AT_ONCE
from ccalgs.queries.oracle import RuleOracle
from ccalgs.queries.voters import KernelVoters

Move = TypeVar("Move")


def ask_best_addition(
    oracle: RuleOracle, stream: Stream, committee: list[int], ell: int, allowed: Mask
) -> int:
    """The allowed outsider who covers the most further voters, of `ell` asked about each."""
    members = np.array(committee, np.int64)
    if voters := _reserve_whole_round(oracle, len(committee), ell):
        return simulate_addition_round(*voters, members, oracle.t, ell, allowed)
    sets = deal(stream, oracle.m, members, oracle.t)
    return _ask_in_batches(oracle, sets, ell, best_sampled_addition, len(committee), allowed)


def ask_best_debiased_addition(
    oracle: RuleOracle, stream: Stream, committee: list[int], ell: int, allowed: Mask
) -> int:
    """`ask_best_addition`, correcting for answers that are wrong at the rate `oracle.p`."""
    sets = deal(stream, oracle.m, np.array(committee, np.int64), oracle.t)
    arguments = (len(committee), oracle.p, allowed)
    return _ask_in_batches(oracle, sets, ell, best_debiased_addition, *arguments)


def ask_best_swap(
    oracle: RuleOracle,
    stream: Stream,
    committee: list[int],
    ell: int,
    steps: Floats,
    allowed: Mask,
    above: float,
) -> tuple[int, int]:
    """The allowed (seat, outsider) swap that gains most among the `ell` voters asked about it.

    Returns (-1, -1) if none gains more than `above`, summed over those voters.
    """
    members = np.array(committee, np.int64)
    if voters := _reserve_whole_round(oracle, len(committee), ell):
        return simulate_swap_round(*voters, members, oracle.t, ell, steps, allowed, above)
    sets = deal(stream, oracle.m, members, oracle.t)
    return _ask_in_batches(oracle, sets, ell, best_sampled_swap, steps, allowed, above)


def _reserve_whole_round(oracle: RuleOracle, members: int, ell: int) -> KernelVoters | None:
    shown = sets_in_round(oracle.m, oracle.t, members) * ell
    if shown * oracle.t > ANSWERS_AT_ONCE:
        return None
    return oracle.reserve_simulated(shown, oracle.t)


def _ask_in_batches(
    oracle: RuleOracle, sets: Indices, ell: int, choose: Callable[..., Move], *arguments: Any
) -> Move:
    """Show each set to `ell` voters, in memory that does not grow with `ell`."""
    batch = max(1, ANSWERS_AT_ONCE // sets.size)
    totals = np.zeros(oracle.m * oracle.t if ell > batch else 0)  # t > k, so every swap has room
    for asked in range(0, ell, batch):
        move = choose(oracle.ask_packed(sets, min(ell - asked, batch)), totals, sets, *arguments)
    return move
