"""Committees and figures from an estimate of the unseen votes."""

from collections.abc import Iterable

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.matroids import Quota
from ccalgs.core.seats import seats_under
from ccalgs.estimation.estimate import (
    Coverage,
    Estimate,
    chances_covered,
    expected_gains,
    replacement_gains,
)
from ccalgs.kernels.coverage import Floats
from ccalgs.rules.estimated import by_expected_gain, estimated_committee, estimated_pav_committee
from ccalgs.selection.constraints import Contest


class ExpectedVotes:
    """An estimate, seen through the columns of the candidates that may be selected.

    The model learns from excluded candidates too, so its own election may have more columns.
    """

    def __init__(self, estimate: Estimate, election: Election) -> None:
        self.estimate, self._n = estimate, election.n
        column_of = {id_: column for column, id_ in enumerate(estimate.election.ids)}
        self._columns = np.array([column_of[id_] for id_ in election.ids])
        self.approval = estimate.approval_shares[self._columns]

    def committee(self, contest: Contest, objective: str) -> list[int]:
        """The best committee to expect: the included first, then by what each adds."""
        whole, quota, start = self.estimate.election, contest.quota, self._widened(contest.included)
        if quota and whole.categories:
            quota = Quota(whole.categories, lower=quota.lower, upper=quota.upper)
        seats = seats_under(quota, contest.k, whole.m)
        allowed = np.isin(np.arange(whole.m), self._columns)
        if objective == "pav":
            chosen = estimated_pav_committee(self.estimate, seats, start, allowed)
        else:
            chosen = estimated_committee(self.estimate, seats, start, allowed)
            chosen = by_expected_gain(self.estimate, chosen, start)
        return np.searchsorted(self._columns, chosen).tolist()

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

    def _widened(self, columns: list[int]) -> list[int]:
        return self._columns[columns].tolist()
