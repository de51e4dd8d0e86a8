"""Branch and bound on the Lagrangian relaxation: seat a candidate, or rule them out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.packing import Indices, Mask
from ccalgs.core.scores import cc_steps
from ccalgs.core.seats import Seats
from ccalgs.kernels.compiling import working_seconds
from ccalgs.kernels.coverage import count_covered
from ccalgs.kernels.prices import UNIT, Limits, Schedule, appraise, descend
from ccalgs.kernels.supporters import Supporters, restrict
from ccalgs.rules.exact.reductions import limits_of, merged_ballots
from ccalgs.rules.exact.relaxation import opening_prices, opening_schedule
from ccalgs.rules.local_search import climb

_SCHEDULE = Schedule(steps=15, boldness=0.7, decay=0.93, momentum=0.5)
"""A branch inherits good prices, so a few timid steps do. Tuned on the Polis conversations."""


class Incumbent:
    """The best committee so far."""

    def __init__(self, election: Election, seats: Seats, committee: list[int]) -> None:
        self.election, self.seats = election, seats
        self.committee, self.covered = committee, self._count(committee)

    def offer(self, members: Sequence[int]) -> None:
        """If this allowed set covers more voters, complete it, improve it by swaps and keep it."""
        if self._count(members) > self.covered:
            is_outsider = ~np.isin(np.arange(self.seats.m), members)
            committee = self.seats.fill(np.argsort(is_outsider, kind="stable"))
            self.committee = climb(self.election, self.seats, committee, cc_steps(self.seats.k))
            self.covered = self._count(self.committee)

    def _count(self, members: Sequence[int]) -> int:
        return count_covered(bits_of(self.election), np.array(members, np.int64))


class _Branch(NamedTuple):
    """The sets made of `members` and some `candidates`. `lists` omits the `covered` voters."""

    members: list[int]
    covered: int
    candidates: Indices
    lists: Supporters
    prices: Indices
    ceiling: int


class Search:
    """A depth-first search among `candidates` for a better incumbent. It can be paused."""

    def __init__(self, best: Incumbent, candidates: Indices, ceiling: int) -> None:
        self._best, self._limits = best, limits_of(best.seats)
        lists = merged_ballots(best.election, candidates)
        self._open = [_Branch([], 0, candidates, lists, opening_prices(lists), ceiling)]
        self._schedule = opening_schedule(lists)

    @property
    def ceiling(self) -> int:
        """No allowed committee covers more voters than this."""
        return max([self._best.covered, *(branch.ceiling for branch in self._open)])

    def contenders(self) -> Indices:
        """Everyone who could still be part of a better incumbent."""
        parts = [part for branch in self._open for part in (branch.members, branch.candidates)]
        return np.unique(np.concatenate([[], *parts])).astype(np.int64)

    def run(self, deadline: float, branches: float = np.inf) -> None:
        """Go on until the search is over, the deadline, or this many more branches."""
        while self._open and branches > 0 and working_seconds() < deadline:
            branch = self._open.pop()
            if branch.ceiling > self._best.covered:
                self._open += self._explore(branch)
                self._schedule, branches = _SCHEDULE, branches - 1

    def _explore(self, branch: _Branch) -> list[_Branch]:
        members, covered, candidates, lists, prices, ceiling = branch
        limits, best = self._limits_within(branch), self._best
        if limits.k == 1:
            prices = lists.weights * UNIT  # exact at once, so no branch runs out of seats
        limit, most, chosen, alive, favour = descend(
            lists, limits, prices, best.covered - covered, self._schedule
        )
        if covered + most > best.covered:
            best.offer(members + candidates[chosen].tolist())
        branch = branch._replace(ceiling=min(ceiling, covered + limit))
        if branch.ceiling <= best.covered:
            return []

        # A candidate who is both favoured and popular lowers the limit in and out alike.
        gains = np.zeros(candidates.size, np.int64)
        appraise(lists, lists.weights, alive, gains)
        pivot = int(np.argmax(np.where(alive, gains * favour, -1)))
        alive[pivot] = False
        seated = branch._replace(
            members=[*members, int(candidates[pivot])], covered=covered + int(gains[pivot])
        )
        may_join = best.seats.addable(seated.members)[candidates]
        return [_narrowed(branch, alive, -1), _narrowed(seated, alive & may_join, pivot)]

    def _limits_within(self, branch: _Branch) -> Limits:
        k, group_of, lower, upper = self._limits
        seated = np.bincount(group_of[branch.members], minlength=lower.size)
        return Limits(
            k - len(branch.members),
            group_of[branch.candidates],
            np.maximum(lower - seated, 0),
            upper - seated,
        )


def _narrowed(branch: _Branch, keep: Mask, seated: int) -> _Branch:
    lists, kept, ballots = restrict(branch.lists, keep, seated)
    return branch._replace(
        candidates=branch.candidates[kept], lists=lists, prices=branch.prices[ballots]
    )
