"""Committees and figures from an estimate of the unseen votes."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.matroids import Quota
from ccalgs.core.packing import Mask
from ccalgs.core.seats import seats_under
from ccalgs.estimation.estimate import (
    Coverage,
    Estimate,
    chances_covered,
    estimate,
    expected_gains,
    replacement_gains,
)
from ccalgs.kernels.coverage import Floats
from ccalgs.rules.estimated import by_expected_gain, estimated_committee, estimated_pav_committee
from ccalgs.selection.contest import Contest
from ccalgs.selection.counted import CountedVotes
from ccalgs.selection.method import Method

_COMPLETIONS = 8
"""Many lists are scored on this many completed elections, since counting is much faster."""


class ExpectedVotes:
    """An estimate, seen through the columns of the candidates that may be selected.

    The model learns from excluded candidates too, so its own election may have more columns.
    """

    def __init__(self, estimate: Estimate, election: Election, seed: int) -> None:
        self.estimate, self._n = estimate, estimate.election.n
        self._election, self._seed = election, seed
        column_of = {id_: column for column, id_ in enumerate(estimate.election.ids)}
        self._columns = np.array([column_of[id_] for id_ in election.ids])
        self.approval = estimate.approval_shares[self._columns]

    def among(self, voters: Mask) -> "ExpectedVotes":
        """A model that is fitted afresh, to these voters alone."""
        votes = self.estimate.election.take(voters=voters)
        fitted = estimate(votes, self._seed, p=self.estimate.p, progress=False)
        return ExpectedVotes(fitted, self._election, self._seed)

    def committee(self, contest: Contest, method: Method) -> list[int]:
        """The best committee to expect: the included first, then by what each adds."""
        return contest.without_repeats(partial(self._pick, objective=method.objective))

    def gains(self, members: list[int], steps: Floats) -> Floats:
        """The score per voter that each candidate would add; minus infinity for the members."""
        return expected_gains(self.estimate, self._widened(members), steps)[self._columns] / self._n

    def replacement_gains(self, committee: list[int], steps: Floats) -> Iterable[Floats]:
        """For each seat, the score per voter that each candidate would add to the other seats."""
        gains = replacement_gains(self.estimate, self._widened(committee), steps)
        return gains[:, self._columns] / self._n

    def coverage(self, committee: list[int], at_least: int = 1) -> Coverage:
        """The share of voters who would approve `at_least` so many members, with its interval."""
        return self.estimate.coverage(self._widened(committee), at_least=at_least)

    def chances_covered(self, committee: list[int]) -> Floats:
        """Each voter's chance of approving a member."""
        return chances_covered(self.estimate, self._widened(committee))

    def mean_coverage(self, lists: Sequence[list[int]]) -> float:
        """The share of the voters that one of these lists would cover, on average."""
        widened = list(map(self._widened, lists))
        completed = (CountedVotes(self.estimate.sample(seed)) for seed in range(_COMPLETIONS))
        return float(np.mean([votes.mean_coverage(widened) for votes in completed]))

    def _pick(self, contest: Contest, objective: str) -> list[int]:
        whole, quota, start = self.estimate.election, contest.quota, self._widened(contest.included)
        if quota and whole.categories:
            quota = Quota(whole.categories, lower=quota.lower, upper=quota.upper)
        seats = seats_under(quota, contest.k, whole.m)
        allowed = np.isin(np.arange(whole.m), self._columns[contest.allowed])
        if objective == "pav":
            chosen = estimated_pav_committee(self.estimate, seats, start, allowed)
        else:
            chosen = estimated_committee(self.estimate, seats, start, allowed)
            chosen = by_expected_gain(self.estimate, chosen, start)
        return np.searchsorted(self._columns, chosen).tolist()

    def _widened(self, columns: list[int]) -> list[int]:
        return self._columns[columns].tolist()
