"""Where a conversation stands: the committee, its coverage, and each statement's answers."""

import copy
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccalgs.api.live.routers import PlannedRouter, Router
from ccalgs.api.live.statements import Statements
from ccalgs.core.errors import InfeasibleError
from ccalgs.estimation.estimate import Coverage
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

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<Standings: {self.summary}>"


class Count:
    """A copy of the answers at one moment. Estimating from it holds up no other thread."""

    def __init__(self, statements: Statements, router: Router) -> None:
        self._statements, self._planned_committee = copy.copy(statements), None
        self._finished_share = 1.0
        if isinstance(router, PlannedRouter):
            self._finished_share = router.finished_share()
            self._planned_committee, router = router.race.committee(), router.opened()
        self._race = router.race.snapshot()
        self._passes = Counter(
            column
            for (ballot,) in router.ballots.values()
            if None in ballot.answers.values()
            for column, answer in ballot.answers.items()
            if answer is None
        )

    @cached_property
    def committee(self) -> list[int]:
        if self._planned_committee is not None:
            return self._planned_committee
        field = self._statements.field()
        return self._race.elect(self._forecast, field)

    def standings(self) -> Standings:
        columns = np.flatnonzero(self._statements.eligible).tolist()
        ids, forecast = self._statements.named(columns), self._forecast
        if forecast is None:
            unheard = dict.fromkeys(ids, StatementStanding(0, 0, 0, None))
            return Standings(0, 0, (), None, unheard, "No answers yet.")
        answers, approvals = forecast.answer_counts.tolist(), forecast.approval_counts.tolist()
        support = np.where(forecast.answer_counts, forecast.support(), np.array(None)).tolist()
        rows = {
            id_: StatementStanding(answers[c], approvals[c], self._passes[c], support[c])
            for id_, c in zip(ids, columns, strict=True)
        }
        try:
            members = self.committee
        except InfeasibleError as error:
            summary = f"There is no committee at present: {error}."
            return Standings(forecast.voters, sum(answers), (), None, rows, summary)
        coverage, committee = (
            forecast.coverage(members, new_stream(0, 0)),
            self._statements.named(members),
        )
        summary = _summary(coverage, forecast.voters, self._finished_share)
        return Standings(forecast.voters, sum(answers), committee, coverage, rows, summary)

    @cached_property
    def _forecast(self) -> Forecast | None:
        return self._race.forecast()


def _summary(coverage: Coverage, participants: int, finished_share: float) -> str:
    who = counted(participants, "participant")
    mean, low, high = (percent(share, decimals=0) for share in coverage)
    summary = (
        f"The committee covers an estimated {mean} of the {who} so far "
        f"(90% interval: {low} to {high})."
    )
    if participants < _FEW_PARTICIPANTS:
        return f"{summary} So few say little about those still to come."
    if finished_share < _FINISHED_SHARE:
        finished = percent(finished_share, decimals=0)
        return (
            f"{summary} They answered only {finished} of their questions, and the plan "
            "that n sets is for people who finish; an open conversation would choose better."
        )
    return summary
