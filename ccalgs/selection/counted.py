"""Committees and figures from the votes cast, where an unseen vote does not approve."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ccalgs.api.elect import Result, elect
from ccalgs.core.election import Election, bits_of, from_bits, seen_bits_of
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Mask, count_rows, unpack
from ccalgs.core.seats import seats_under
from ccalgs.kernels.coverage import Floats, addition_gains, count_covered
from ccalgs.rules.exact.relaxation import upper_bound
from ccalgs.rules.greedy import greedy_pav_committee
from ccalgs.selection.contest import Contest
from ccalgs.selection.method import Method
from ccalgs.selection.results import Uncovered
from ccalgs.selection.sides import voter_bits


class CountedChoice(NamedTuple):
    """A committee, with a proven limit on the voters that any allowed one covers."""

    committee: list[int]
    covered_at_most: int
    time_limited: bool


class CountedVotes:
    """The votes cast. `ExpectedVotes` answers the same questions from an estimate."""

    def __init__(self, election: Election) -> None:
        self.election = election
        self.approval = election.approval_counts / election.n

    def among(self, voters: Mask) -> "CountedVotes":
        """The votes of these voters. The others stay as empty ballots, which sway no choice."""
        return CountedVotes(from_bits(bits_of(self.election) & voter_bits(voters), voters.size))

    def committee(self, contest: Contest, method: Method) -> list[int]:
        """The committee that the method gives: the included first, then by what each adds."""
        return contest.without_repeats(partial(self._pick, method=method))

    def choice(self, contest: Contest, method: Method) -> CountedChoice:
        """As `committee`, with the limit. That holds for lists with repeats too."""
        covered = count_covered(bits_of(self.election), np.array(contest.included, np.int64))
        _check_rule(contest, method)
        if not contest.open_seats:
            return CountedChoice(list(contest.included), covered, time_limited=False)
        rest, result = self._elect_others(contest, method)
        if result.upper_bound is None:
            seats = seats_under(contest.open_quota, contest.open_seats, rest.m)
            covered += upper_bound(rest, seats, list(result.committee))
        else:
            covered += round(result.upper_bound * rest.n)
        first = None if method.is_sequential_pav else _in_order(contest, rest, result.committee)
        committee = contest.without_repeats(partial(self._pick, method=method), first)
        return CountedChoice(committee, covered, result.time_limited)

    def gains(self, members: list[int], steps: Floats) -> Floats:
        """The score per voter that each candidate would add; minus infinity for the members."""
        columns = np.array(members, np.int64)
        return addition_gains(bits_of(self.election), columns, steps) / self.election.n

    def replacement_gains(self, committee: list[int], steps: Floats) -> Iterable[Floats]:
        """For each seat, the score per voter that each candidate would add to the other seats."""
        for seat in range(len(committee)):
            yield self.gains(committee[:seat] + committee[seat + 1 :], steps)

    def chances_covered(self, committee: list[int]) -> Floats:
        """For each voter, 1 if they approve a member, and otherwise 0."""
        covered = np.bitwise_or.reduce(bits_of(self.election)[committee], keepdims=True)
        return unpack(covered, slice(0, self.election.n))[:, 0].astype(np.float64)

    def mean_coverage(self, lists: Sequence[list[int]]) -> float:
        """The share of the voters that one of these lists covers, on average."""
        bits = bits_of(self.election)
        covered = sum(count_covered(bits, np.array(each, np.int64)) for each in lists)
        return covered / (len(lists) * self.election.n)

    def covered_after(self, committee: list[int]) -> tuple[int, ...]:
        """The voters covered after each member."""
        so_far = np.bitwise_or.accumulate(bits_of(self.election)[committee])
        return tuple(count_rows(so_far).tolist())

    def covered_twice(self, committee: list[int]) -> int:
        """The voters who approve two members or more."""
        rows = bits_of(self.election)[committee]
        again = rows[1:] & np.bitwise_or.accumulate(rows)[:-1]
        return int(np.bitwise_count(np.bitwise_or.reduce(again)).sum())

    def uncovered(self, committee: list[int]) -> Uncovered:
        """The voters who approve no member, by how many of the members they voted on."""
        n, covered = self.election.n, np.bitwise_or.reduce(bits_of(self.election)[committee])
        total = n - int(np.bitwise_count(covered).sum())
        if (seen := seen_bits_of(self.election)) is None:
            return Uncovered(saw_all=total, saw_some=0, saw_none=0)
        saw_all = int(np.bitwise_count(np.bitwise_and.reduce(seen[committee]) & ~covered).sum())
        saw_none = n - int(np.bitwise_count(np.bitwise_or.reduce(seen[committee])).sum())
        return Uncovered(saw_all, total - saw_all - saw_none, saw_none)

    def _pick(self, contest: Contest, method: Method) -> list[int]:
        _check_rule(contest, method)
        if not contest.open_seats:
            return list(contest.included)
        if method.is_sequential_pav:
            return greedy_pav_committee(self.election, contest.seats, contest.included)
        rest, result = self._elect_others(contest, method)
        return _in_order(contest, rest, result.committee)

    def _elect_others(self, contest: Contest, method: Method) -> tuple[Election, Result]:
        """Decide what is left: the other candidates, among the voters not yet covered."""
        bits = bits_of(self.election)
        covered = np.bitwise_or.reduce(bits[contest.included])
        rest = from_bits(bits[contest.others] & ~covered, self.election.n)
        rule, quota = method.counting_rule, contest.open_quota
        return rest, elect(rest, rule, contest.open_seats, matroid=quota, seed=method.seed)


def _check_rule(contest: Contest, method: Method) -> None:
    rule = method.counting_rule
    if (contest.included or contest.quota) and not rule.respects_matroids:
        raise InputError(f"{rule.name} cannot respect --include or a quota; try greedy-swap")


def _in_order(contest: Contest, rest: Election, elected: Sequence[int]) -> list[int]:
    """The included, and then those elected from the `rest` by what each adds."""
    members = sorted(elected)
    order = elect(rest.take(candidates=members), "greedy", len(members)).committee
    return contest.included + contest.others[members][list(order)].tolist()
