"""Sharing a budget out over rounds, and asking a round in bounded memory."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ccalgs.core.errors import InfeasibleError, InputError
from ccalgs.core.packing import Indices, Mask
from ccalgs.core.sizes import sets_in_round
from ccalgs.queries.oracle import RuleOracle

ANSWERS_AT_ONCE = 1 << 20


def budget_for(n: int, M: float) -> int:
    """floor(n·M), for the M that was meant: 100 × 0.29 is 28.999999999999996."""
    return math.floor(min(n * M * (1 + 1e-15), 1e300))


def required_budget(oracle: RuleOracle, least: int) -> int:
    """The oracle's budget of query sets, which must pay for at least `least`."""
    if oracle.budget is None:
        raise InputError("this algorithm needs M, the mean number of query sets a voter is shown")
    return check_budget(oracle.budget, least, oracle.n)


def check_budget(budget: int, least: int, n: int) -> int:
    if budget < least:
        raise InfeasibleError(
            f"the budget is {budget:,} query sets, but the algorithm needs {least:,}; "
            f"the smallest M that pays for them is {math.ceil(1000 * least / n) / 1000:g}"
        )
    return budget


def voters_per_set(oracle: RuleOracle, members_by_round: Iterable[int]) -> int:
    """The paper's ell: the budget spread evenly over the query sets of all rounds."""
    sets = sum(sets_in_round(oracle.m, oracle.t, members) for members in members_by_round)
    return required_budget(oracle, sets) // sets


def survey(
    oracle: RuleOracle,
    sets: Indices,
    ell: int,
    tally: Callable[[Mask, Any], np.ndarray],
    about: Any,
) -> np.ndarray:
    """Show each set to `ell` voters, and add up ``tally(answers, about)`` batch by batch."""
    batch = max(1, ANSWERS_AT_ONCE // sets.size)
    total = tally(oracle.ask_unchecked(sets, min(ell, batch)), about)
    for asked in range(batch, ell, batch):
        total += tally(oracle.ask_unchecked(sets, min(ell - asked, batch)), about)
    return total
