"""The best committee there is, with a proof."""

from typing import NamedTuple

from ccalgs.core.errors import InputError
from ccalgs.core.seats import CustomSeats, Seats
from ccalgs.kernels.compiling import working_seconds
from ccalgs.kernels.random import Stream
from ccalgs.queries.oracle import RuleOracle
from ccalgs.rules.exact.integer_program import solve_with_highs
from ccalgs.rules.exact.reductions import is_listable, undominated
from ccalgs.rules.exact.relaxation import submodular_bound
from ccalgs.rules.exact.search import Incumbent, Search
from ccalgs.rules.local_search import greedy_swap_committee

# HiGHS beats the search only where ballots are short and the search does not end quickly. The
# handover counts branches, not seconds, so that a run that finishes is repeatable.
_BRANCHES_BEFORE_HIGHS = 2000
_SHORT_BALLOT = 5


class Certified(NamedTuple):
    committee: list[int]
    most_covered: int
    """Proven: no allowed committee covers more voters of the profile as it was answered."""
    time_limited: bool


def optimal(
    oracle: RuleOracle, seats: Seats, stream: Stream, *, time_limit: float = 30.0
) -> Certified:
    """Improve on greedy-swap until nothing can be better, or for `time_limit` seconds."""
    if isinstance(seats, CustomSeats):
        raise InputError("optimal respects a Quota, but no other matroid; greedy-swap respects any")
    deadline = working_seconds() + time_limit
    profile = oracle.ask_everything()
    best = Incumbent(profile, seats, greedy_swap_committee(profile, seats))
    ceiling = submodular_bound(profile, seats, best.committee)
    if ceiling == best.covered or not is_listable(profile):
        return Certified(best.committee, ceiling, time_limited=False)

    search = Search(best, undominated(profile, seats, deadline), ceiling)
    search.run(deadline, _BRANCHES_BEFORE_HIGHS)
    if search.ceiling > best.covered and working_seconds() < deadline:
        contenders = search.contenders()
        if profile.approval_counts[contenders].sum() <= _SHORT_BALLOT * search.ceiling:
            ceiling = solve_with_highs(best, contenders, deadline)
        if ceiling > best.covered:
            search.run(deadline)
    ceiling = min(ceiling, search.ceiling)
    return Certified(best.committee, ceiling, time_limited=ceiling > best.covered)
