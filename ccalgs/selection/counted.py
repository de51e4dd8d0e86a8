"""Committees and figures from the votes cast, where an unseen vote does not approve."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ccalgs.api.elect import elect
from ccalgs.core.election import Election, bits_of, from_bits
from ccalgs.core.errors import InputError
from ccalgs.core.packing import count_rows
from ccalgs.core.seats import seats_under
from ccalgs.kernels.coverage import Floats, addition_gains
from ccalgs.rules.exact.relaxation import upper_bound
from ccalgs.rules.greedy import greedy_pav_committee
from ccalgs.selection.constraints import Contest
from ccalgs.selection.method import Method


class CountedChoice(NamedTuple):
    """A committee, with a proven limit on the voters that any allowed one covers."""

    committee: list[int]
    covered_at_most: int
    time_limited: bool


class CountedVotes:
    """The votes cast. `ExpectedVotes` has the same `approval` and gains, from an estimate."""

    def __init__(self, election: Election) -> None:
        self.election = election
        self.approval = election.approval_counts / election.n

    def gains(self, members: list[int], steps: Floats) -> Floats:
        """The score per voter that each candidate would add; minus infinity for the members."""
        columns = np.array(members, np.int64)
        return addition_gains(bits_of(self.election), columns, steps) / self.election.n

    def replacement_gains(self, committee: list[int], steps: Floats) -> Iterable[Floats]:
        """For each seat, the score per voter that each candidate would add to the other seats."""
        for seat in range(len(committee)):
            yield self.gains(committee[:seat] + committee[seat + 1 :], steps)

    def covered_after(self, committee: list[int]) -> tuple[int, ...]:
        """The voters covered after each member."""
        so_far = np.bitwise_or.accumulate(bits_of(self.election)[committee])
        return tuple(count_rows(so_far).tolist())

    def covered_twice(self, committee: list[int]) -> int:
        """The voters who approve two members or more."""
        rows = bits_of(self.election)[committee]
        again = rows[1:] & np.bitwise_or.accumulate(rows)[:-1]
        return int(np.bitwise_count(np.bitwise_or.reduce(again)).sum())


def choose_by_count(contest: Contest, method: Method) -> CountedChoice:
    """The committee that the votes cast give: the included first, then by what each adds."""
    choice = _choose_by_rule(contest, method)
    if method.is_sequential_pav:
        election = contest.dataset.election
        committee = greedy_pav_committee(election, contest.seats, contest.included)
        return choice._replace(committee=committee)
    return choice


def _choose_by_rule(contest: Contest, method: Method) -> CountedChoice:
    rule, included, election = method.counting_rule, contest.included, contest.dataset.election
    if (included or contest.quota) and not rule.respects_matroids:
        raise InputError(f"{rule.name} cannot respect --include or a quota; try greedy-swap")
    covered = np.bitwise_or.reduce(bits_of(election)[included])
    by_included, open_seats = int(np.bitwise_count(covered).sum()), contest.k - len(included)
    if not open_seats:
        return CountedChoice(list(included), by_included, time_limited=False)

    # What is left to decide: the other candidates, among the voters not yet covered.
    others = contest.others
    rest = from_bits(bits_of(election)[others] & ~covered, election.n)
    result = elect(rest, rule, open_seats, matroid=contest.open_quota, seed=method.seed)
    if result.upper_bound is None:
        seats = seats_under(contest.open_quota, open_seats, rest.m)
        by_others_at_most = upper_bound(rest, seats, list(result.committee))
    else:
        by_others_at_most = round(result.upper_bound * rest.n)
    committee = included + others[_ordered_by_gain(rest, result.committee)].tolist()
    return CountedChoice(committee, by_included + by_others_at_most, result.time_limited)


def _ordered_by_gain(election: Election, committee: Sequence[int]) -> list[int]:
    members = sorted(committee)
    order = elect(election.take(candidates=members), "greedy", len(members)).committee
    return [members[position] for position in order]
