"""The algorithms by name, and the checks on their parameters.

A rule is a function ``(oracle, seats, stream, *, parameter=default, ...)`` that returns a
committee. Raise its `revision` whenever a change alters any result: stores refuse to mix revisions.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ccalgs.core import errors
from ccalgs.rules import (
    estimated,
    greedy,
    inaccurate,
    local_search,
    non_adaptive,
    optimal,
    proportional,
    racing,
    routing,
    screening,
)
from ccalgs.theory.bounds import checked_xi


class Rule(NamedTuple):
    function: Callable[..., Any]
    random: bool = False
    """Whether the seed matters even when every answer is true."""
    samples: bool = False
    """Whether it shows query sets of size t, rather than asking everything."""
    shows_members: bool = False
    """Whether its query sets hold the committee, so that t must be above k."""
    knows_p: bool = False
    """Whether it may read `oracle.p`."""
    respects_matroids: bool = True
    reads_seen: bool = False
    """Whether it tells a vote that was never cast from a no."""
    revision: int = 1


RULES = {
    "approval-voting": Rule(greedy.approval_voting, respects_matroids=False),
    "local-search-pav": Rule(
        local_search.local_search_pav, random=True, respects_matroids=False, revision=2
    ),
    "greedy": Rule(greedy.greedy),
    "local-search": Rule(local_search.local_search, random=True),
    "greedy-incomplete": Rule(
        greedy.greedy_incomplete, random=True, samples=True, shows_members=True
    ),
    "local-search-incomplete": Rule(
        local_search.local_search_incomplete, random=True, samples=True, shows_members=True
    ),
    "greedy-epsilon": Rule(greedy.greedy_epsilon, random=True),
    "greedy-inaccurate": Rule(inaccurate.greedy_inaccurate, knows_p=True),
    "local-search-inaccurate": Rule(inaccurate.local_search_inaccurate, random=True, knows_p=True),
    "greedy-swap": Rule(local_search.greedy_swap),
    "optimal": Rule(optimal.optimal),
    "non-adaptive": Rule(non_adaptive.non_adaptive, random=True, samples=True),
    "racing": Rule(racing.racing, random=True, samples=True, shows_members=True),
    "greedy-pav": Rule(greedy.greedy_pav),
    "greedy-estimated": Rule(estimated.greedy_estimated, reads_seen=True),
    "polis-routing": Rule(routing.polis_routing, random=True, samples=True),
    "sampled-approval": Rule(routing.sampled_approval, random=True, samples=True),
    "greedy-debiased": Rule(
        greedy.greedy_debiased, random=True, samples=True, shows_members=True, knows_p=True
    ),
    "local-search-pav-incomplete": Rule(
        local_search.local_search_pav_incomplete, random=True, samples=True, shows_members=True
    ),
    "equal-shares": Rule(proportional.equal_shares, respects_matroids=False),
    "seq-phragmen": Rule(proportional.seq_phragmen, respects_matroids=False),
    "screening": Rule(screening.screening, random=True, samples=True, knows_p=True),
}


def _stopping_rule(name: str, value: object) -> object:
    if value not in ("swap", "addition"):
        raise errors.InputError.unknown("stopping rule", value, ("swap", "addition"))
    return value


PARAMETER_CHECKS: dict[str, Callable[[str, object], object]] = {
    "alpha": errors.positive_number,
    "beta": errors.closed_share,
    "c2": errors.positive_number,
    "delta": errors.open_share,
    "epsilon": errors.closed_share,
    "estimate_gains": errors.flag,
    "gamma": errors.open_share,
    "guarantee": errors.flag,
    "ask_again": errors.flag,
    "repeats": lambda name, value: errors.whole_number(name, value, 1),
    "stop": _stopping_rule,
    "time_limit": errors.positive_number,
    "xi": checked_xi,
}
