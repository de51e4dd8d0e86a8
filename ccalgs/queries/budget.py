"""Turning M into a budget of query sets, and sharing that out over rounds."""

import math
from functools import lru_cache

from ccalgs.core.errors import InfeasibleError, InputError
from ccalgs.core.sizes import sets_in_round
from ccalgs.queries.oracle import RuleOracle

ANSWERS_AT_ONCE = 1 << 20
"""The most answers asked for in one call. It bounds memory, and changing it changes the draws."""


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


def full_sets_budget(oracle: RuleOracle, least: int) -> int:
    """`required_budget`, cut to as many sets of t as the voters have room for under their cap."""
    budget = required_budget(oracle, least)
    if oracle.voter_cap is None:
        return budget
    room = oracle.n * (oracle.voter_cap // oracle.t)
    if room < least:
        raise InfeasibleError(
            f"voter_cap = {oracle.voter_cap:,} leaves room for {room:,} query sets of {oracle.t}, "
            f"but the algorithm needs {least:,}; the smallest cap that allows them is "
            f"{oracle.t * -(-least // oracle.n):,}"
        )
    return min(budget, room)


def voters_per_set(oracle: RuleOracle, members_by_round: tuple[int, ...]) -> int:
    """The paper's ell: the budget spread evenly over the query sets of all rounds."""
    sets = _sets_in_all_rounds(oracle.m, oracle.t, members_by_round)
    return full_sets_budget(oracle, sets) // sets


@lru_cache  # a sweep asks the same for every seed
def _sets_in_all_rounds(m: int, t: int, members_by_round: tuple[int, ...]) -> int:
    return sum(sets_in_round(m, t, members) for members in members_by_round)
