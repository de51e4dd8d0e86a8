"""Where a conversation stands: the committee, its coverage, and each statement's answers."""

import copy
import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccalgs.api.live import repeats
from ccalgs.api.live.routers import ErrorRate, OpenRouter, Participant, PlannedRouter
from ccalgs.api.live.statements import Statements
from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import InfeasibleError, InputError
from ccalgs.core.packing import Bits, Indices, blank_bits
from ccalgs.estimation.estimate import Coverage, Estimate, estimate
from ccalgs.kernels.random import new_stream
from ccalgs.output.plurals import counted
from ccalgs.output.shares import percent
from ccalgs.rules.racing_clusters import Forecast

_FEW_PARTICIPANTS = 100
"""With fewer, a share can be over eight points from that of the public whom they stand for."""
_FINISHED_SHARE = 0.75
"""Of the questions dealt to those who answered any. Below it, a plan is said to suit them badly."""


class StatementStanding(NamedTuple):
    """One statement's answers. `Standings` describes the fields."""

    answers: int
    approvals: int
    passes: int
    support: float | None


@dataclass(frozen=True, repr=False)
class Standings:
    """Where a `LiveElection` stands. Its `standings` method makes one; printing it sums it up.

    Attributes
    ----------
    participants : int
        How many have answered anything. Every share here is a share of them.
    answers : int
        How many answers they gave, with passes and with those on statements since withdrawn.
    committee : tuple of str
        The best committee so far. It is empty if there are no answers, or if the statements
        cannot fill the seats.
    coverage : Coverage or None
        The estimated share who approve a member, or would if asked: its `mean`, and the `low` and
        `high` ends of a 90% interval. It is None if the committee is empty.
    statements : dict
        For the id of each statement that is not withdrawn, a named tuple: its `answers`, the
        `approvals` and `passes` among them, and its `support`. That is the estimated share who
        approve it or would if asked, and None until it has an answer.
    summary : str
        The coverage in a sentence, or the reason why there is none. It adds a caution if under 100
        have taken part, or if they leave much of a plan's sets unanswered.
    error_rate : float or None
        The chance of a wrong answer that `coverage` and `support` allow for: the election's p, or
        the rate found if that is "estimate". It is None, and answers are taken as true, until 20
        repeated questions have been answered.

    Examples
    --------
    >>> from ccalgs import LiveElection
    >>> live = LiveElection(["parks", "trams"], k=1)
    >>> print(live.standings())
    No answers yet.
    >>> live.record("ann", {shown: shown == "trams" for shown in live.ask("ann")})
    >>> live.standings().statements["trams"]
    StatementStanding(answers=1, approvals=1, passes=0, support=1.0)
    """

    participants: int
    answers: int
    committee: tuple[str, ...]
    coverage: Coverage | None
    statements: dict[str, StatementStanding]
    summary: str
    error_rate: float | None = 0.0

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<Standings: {self.summary}>"


class Count:
    """A copy of the answers at one moment. Estimating from it holds up no other caller."""

    def __init__(
        self,
        statements: Statements,
        router: OpenRouter | PlannedRouter,
        participants: list[Participant],
        p: ErrorRate,
    ) -> None:
        self._statements, self._planned_committee = copy.copy(statements), None
        self._finished_share = 1.0
        if isinstance(router, PlannedRouter):
            self._finished_share = _finished_share(participants)
            self._planned_committee = router.race.committee()
            router, participants = router.opened(participants)
        self._race = router.race.snapshot()
        voters = [(each.id, b) for each in participants for b in each.ballots if b.answers]
        self.voter_ids = [str(id_) for id_, _ in voters]
        self._passes = [
            (row, column)
            for row, (_, ballot) in enumerate(voters)
            if None in ballot.answers.values()
            for column, answer in ballot.answers.items()
            if answer is None
        ]
        self._repeats = repeats.outcomes(b for _, b in voters) if p == "estimate" else None
        self._found = repeats.found_rate(self._repeats or [])
        self.error_rate = (self._found.mean if self._found else None) if p == "estimate" else p

    @cached_property
    def committee(self) -> list[int]:
        if self._planned_committee is not None:
            return self._planned_committee
        field = self._statements.field()
        return self._race.elect(self._forecast, field)

    @property
    def withdrawn(self) -> tuple[str, ...]:
        return self._statements.named(np.flatnonzero(~self._statements.eligible))

    def election(self) -> Election:
        """The votes of those who have answered, on the statements that are not withdrawn."""
        if not self.voter_ids:
            raise InputError("the live election has no answers yet")
        if not self._statements.eligible.any():
            raise InputError("all statements of the live election are withdrawn")
        return self._all_votes().take(candidates=self._statements.eligible)

    def standings(self) -> Standings:
        columns = np.flatnonzero(self._statements.eligible).tolist()
        ids, forecast = self._statements.named(columns), self._forecast
        if forecast is None:
            unheard = dict.fromkeys(ids, StatementStanding(0, 0, 0, None))
            return Standings(0, 0, (), None, unheard, "No answers yet.", self.error_rate)
        answers, approvals = forecast.answer_counts.tolist(), forecast.approval_counts.tolist()
        shares = self._estimate.approval_shares if self.error_rate else forecast.support()
        support = np.where(forecast.answer_counts, shares, np.array(None)).tolist()
        passes = Counter(column for _, column in self._passes)
        rows = {
            id_: StatementStanding(answers[c], approvals[c], passes[c], support[c])
            for id_, c in zip(ids, columns, strict=True)
        }
        try:
            committee = self._statements.named(self.committee)
        except InfeasibleError as error:
            committee, coverage, summary = (), None, f"There is no committee at present: {error}."
        else:
            coverage = self._coverage
            summary = self._summary(coverage)
        return Standings(
            forecast.voters, sum(answers), committee, coverage, rows, summary, self.error_rate
        )

    @cached_property
    def _forecast(self) -> Forecast | None:
        return self._race.forecast()

    @cached_property
    def _estimate(self) -> Estimate:
        """The forecast predicts answers. True opinions take the richer model."""
        return estimate(self._all_votes(), p=self.error_rate or 0.0, progress=False)

    @cached_property
    def _coverage(self) -> Coverage:
        if self._forecast and not self.error_rate:
            coverage = self._forecast.coverage(self.committee, new_stream(0, 0))
        else:
            coverage = self._estimate.coverage(self.committee)
        if self._found is None:
            return coverage
        # The rate is uncertain too. What its higher end would change is added on both sides.
        at_higher_rate = estimate(self._all_votes(), p=self._found.high, progress=False)
        mean, low, high = coverage
        shift = at_higher_rate.coverage(self.committee).mean - mean
        below, above = math.hypot(mean - low, shift), math.hypot(high - mean, shift)
        return Coverage(mean, max(0.0, mean - below), min(1.0, mean + above))

    def _all_votes(self) -> Election:
        starts, codes, m = self._race.answers()
        counts, n = np.diff(starts), len(self.voter_ids)
        rows, columns = np.repeat(np.arange(n), counts[counts > 0]), (codes >> 1).astype(np.int64)

        def bits(rows: Indices, columns: Indices) -> Bits:
            packed = blank_bits(n, m)
            np.bitwise_or.at(packed, (columns, rows // 64), 1 << (rows % 64).astype(np.uint64))
            return packed

        approves, quota = codes & 1 == 1, self._statements.quota
        return from_bits(
            bits(rows[approves], columns[approves]),
            n,
            ids=self._statements.ids[:m],
            categories=quota.groups if quota else None,
            seen=bits(rows, columns),
            passed=bits(*np.array(self._passes, np.int64).reshape(-1, 2).T),
        )

    def _summary(self, coverage: Coverage) -> str:
        who = counted(len(self.voter_ids), "participant")
        mean, low, high = (percent(share, decimals=0) for share in coverage)
        summary = (
            f"The committee covers an estimated {mean} of the {who} so far "
            f"(90% interval: {low} to {high}). {self._on_mistakes()}"
        )
        if len(self.voter_ids) < _FEW_PARTICIPANTS:
            return f"{summary} So few say little about those still to come."
        if self._finished_share < _FINISHED_SHARE:
            finished = percent(self._finished_share, decimals=0)
            return (
                f"{summary} They answered only {finished} of their questions, and the plan "
                "that n sets is for people who finish; an open conversation would choose better."
            )
        return summary

    def _on_mistakes(self) -> str:
        if self._repeats is None:
            if not self.error_rate:
                return "Answers are taken as true."
            return f"That allows for {percent(self.error_rate)} of the answers being wrong."
        if self._found is None:
            return (
                f"Answers are taken as true until {repeats.LEAST_REPEATS} repeated questions are "
                f"answered, and there are {len(self._repeats)}; ask again after each answered set."
            )
        mean, low, high = map(percent, self._found)
        return (
            f"That allows for {mean} of the answers being wrong ({low} to {high}), "
            f"as found from {len(self._repeats):,} repeated questions."
        )


def _finished_share(participants: list[Participant]) -> float:
    """How much was answered of what was dealt, on the ballots with any answer."""
    begun = [ballot for each in participants for ballot in each.ballots if ballot.answers]
    dealt = sum(len(columns) for ballot in begun for columns in ballot.sets)
    return sum(len(ballot.answers) for ballot in begun) / dealt if dealt else 1.0
