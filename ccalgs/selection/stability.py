"""How far a list holds up on other voters, found by choosing again from some of them.

Coverage is cross-validated. A member's share comes from random halves of the voters: the result on
a half differs from that on all about as much as a second sample of the full size would differ from
the truth (Meinshausen and Bühlmann's stability selection).
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccalgs.core.errors import InfeasibleError, InputError
from ccalgs.core.packing import Mask
from ccalgs.estimation.progress import with_progress
from ccalgs.kernels.random import draw_sample, new_stream
from ccalgs.selection.contest import Contest
from ccalgs.selection.counted import CountedVotes
from ccalgs.selection.expected import ExpectedVotes
from ccalgs.selection.method import Method
from ccalgs.selection.results import LEAST_PER_SEAT, MOST_AUTOMATIC_SEATS, Stability

Basis = CountedVotes | ExpectedVotes

FEWEST_VOTERS = 10

_LOOK_AHEAD = 2
"""One seat may add too little by chance, so this many are tried together before stopping."""
_STREAM_LABEL = 0x57AB


class _Plan(NamedTuple):
    folds: int
    rounds: int
    """How often every voter is held out."""
    halves: int


def _plan_for(basis: Basis, n: int) -> _Plan:
    # Each resample fits the model again. Half of many voters choose nearly as well as all do, so
    # there the same ten fits serve both purposes.
    if isinstance(basis, ExpectedVotes):
        return _Plan(2, rounds=5, halves=10) if n >= 1000 else _Plan(5, rounds=1, halves=10)
    rounds = min(max(200_000 // n, 1), 20)  # one split of many voters is precise enough
    return _Plan(folds=10, rounds=rounds, halves=max(10 * rounds, 20))


class Resampling:
    """Splits of the voters, drawn once, so that lists of every length meet the same test.

    The candidates stay the same in all. A list is chosen without the held-out voters, and scored on
    them by `basis`: an estimate fills in their unseen votes with all that is known.
    """

    def __init__(self, basis: Basis, n: int, method: Method) -> None:
        self._basis, self._n, self._method = basis, n, method.for_resamples
        self._plan = _plan_for(basis, n)

    def stability(self, contest: Contest, committee: list[int]) -> Stability:
        """Test the way in which `committee` was chosen."""
        leads, popular_covered = np.zeros(self._n), 0.0
        lists = self._lists(contest)
        covered_after = self._covered_after(lists)
        for (choosers, held_out), chosen in zip(self._splits, lists, strict=True):
            covered = self._basis.chances_covered(chosen)[held_out]
            popular = contest.most_approved(choosers.approval)
            by_popular = self._basis.chances_covered(popular)[held_out]
            popular_covered += by_popular.sum()
            leads[held_out] += (covered - by_popular) / self._plan.rounds

        if self._plan.folds > 2:
            halves = list(self._parts(2, self._plan.halves // 2, label=1))
            lists = [
                self._basis.among(half).committee(contest, self._method)
                for half in with_progress(halves, "Choosing again from random halves")
            ]
        times_chosen = np.bincount(np.ravel(lists), minlength=contest.dataset.election.m)

        trials = self._n * self._plan.rounds
        return Stability(
            covered_after=covered_after,
            popular_cc=float(popular_covered / trials),
            lead_error=float(leads.std(ddof=1) / np.sqrt(self._n)),
            chosen_shares=tuple((times_chosen[committee] / len(lists)).tolist()),
            folds=self._plan.folds,
            splits=len(self._splits),
            halves=len(lists),
        )

    def covered_after(self, contest: Contest) -> tuple[float, ...]:
        """The share of the held-out voters that is covered after each seat."""
        return self._covered_after(self._lists(contest))

    def automatic_seats(self, smallest: Contest) -> tuple[int, dict[int, float]]:
        """The k after which a seat adds too little on held-out voters, and each k's coverage."""
        best, coverage = smallest.k, {smallest.k: self._held_out_cc(smallest)}
        for contest in self._larger_contests(smallest):
            coverage[k := contest.k] = self._held_out_cc(contest)
            if coverage[k] - coverage[best] > (k - best) * LEAST_PER_SEAT:
                best = k
            if k == best + _LOOK_AHEAD:
                break
        return best, coverage

    def _larger_contests(self, contest: Contest) -> Iterator[Contest]:
        """One seat more at a time, for as long as it can be filled and covers someone new."""
        covered = self._basis.chances_covered(self._basis.committee(contest, self._method)).sum()
        while contest.k < MOST_AUTOMATIC_SEATS:
            try:
                contest = replace(contest, k=contest.k + 1)
            except InfeasibleError:
                return
            committee = self._basis.committee(contest, self._method)
            before, covered = covered, self._basis.chances_covered(committee).sum()
            if covered <= before or (contest.distinct and contest.first_repeat(committee)):
                return
            yield contest

    def _lists(self, contest: Contest) -> list[list[int]]:
        """The list that each split's choosers give."""
        return [choosers.committee(contest, self._method) for choosers, _ in self._splits]

    def _covered_after(self, lists: list[list[int]]) -> tuple[float, ...]:
        covered = np.zeros(len(lists[0]))
        for (_, held_out), chosen in zip(self._splits, lists, strict=True):
            for seat in range(len(chosen)):
                covered[seat] += self._basis.chances_covered(chosen[: seat + 1])[held_out].sum()
        return tuple((covered / (self._n * self._plan.rounds)).tolist())

    def _held_out_cc(self, contest: Contest) -> float:
        covered = sum(
            self._basis.chances_covered(chosen)[held_out].sum()
            for (_, held_out), chosen in zip(self._splits, self._lists(contest), strict=True)
        )
        return float(covered / (self._n * self._plan.rounds))

    @cached_property
    def _splits(self) -> list[tuple[Basis, Mask]]:
        """The votes to choose from, and who is held out."""
        parts = list(self._parts(self._plan.folds, self._plan.rounds, label=0))
        return [
            (self._basis.among(~held_out), held_out)
            for held_out in with_progress(parts, "Holding out voters in turn")
        ]

    def _parts(self, parts: int, rounds: int, label: int) -> Iterator[Mask]:
        """In each round, the voters are dealt into so many equal parts."""
        stream = new_stream(_STREAM_LABEL + label, self._method.seed)
        for _ in range(rounds):
            part_of = draw_sample(stream, self._n, self._n) % parts
            yield from (part_of == part for part in range(parts))


def check_resamplable(n: int, voter_noun: str) -> None:
    if n < FEWEST_VOTERS:
        raise InputError(
            f"--stability and -k auto need votes from at least {FEWEST_VOTERS} {voter_noun}s; "
            f"there are {n}"
        )
