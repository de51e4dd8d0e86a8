"""The two ways to choose a participant's next set: by racing's plan, or in an open race."""

import math
import zlib
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ccalgs.api.live.statements import Statements
from ccalgs.core.errors import InputError, flag, positive_number, real_number, whole_number
from ccalgs.core.packing import check_size, words_for
from ccalgs.core.seats import seats_under
from ccalgs.core.sizes import check_room, sets_in_round
from ccalgs.kernels.random import Stream, new_stream
from ccalgs.queries.budget import budget_for, check_budget
from ccalgs.rules.racing import Race
from ccalgs.rules.racing_open import OpenRace

Said = dict[int, bool | None]
"""Answers by column. None is a pass, which does not approve."""

ErrorRate = float | Literal["estimate"]


class Settings(NamedTuple):
    k: int
    n: int | None
    M: float
    t: int
    ask_again: bool
    p: ErrorRate

    def checked(self) -> "Settings":
        k, n, M, t, ask_again, p = self
        return Settings(
            whole_number("k", k, 1),
            None if n is None else whole_number("n", n, 1),
            math.inf if isinstance(M, float) and math.inf == M else positive_number("M", M),
            whole_number("t", t, 1),
            flag("ask_again", ask_again),
            "estimate"
            if isinstance(p, str) and p == "estimate"
            else real_number("p", p, 'in [0, 0.5), or "estimate"', lambda rate: 0 <= rate < 0.5),
        )


@dataclass(eq=False, slots=True)
class Ballot:
    """What one participant was shown and has answered. A plan's repeats start a second one."""

    number: int
    sets: list[list[int]] = field(default_factory=list)
    answers: Said = field(default_factory=dict)
    repeats: dict[int, bool | None] = field(default_factory=dict)
    """For each question dealt again to find the error rate: did the answer change? None if due."""

    def shown(self) -> list[int]:
        return [column for columns in self.sets for column in columns]


@dataclass(eq=False, slots=True)
class Participant:
    """One who is forgotten keeps their number, with no id and no ballot."""

    number: int
    id: str | None
    ballots: list[Ballot] = field(default_factory=list)


class OpenRouter:
    """An open race among the statements of the moment. Each participant has one ballot."""

    def __init__(self, k: int, m: int, stream: Stream) -> None:
        self.race = OpenRace(k, m, stream)

    def next_set(self, participant: Participant, statements: Statements, size: int) -> list[int]:
        if not (eligible := statements.eligible).any():
            return []
        if self.race.needs_update(eligible):
            self.race.update(statements.field_for_asking())
        ballot = self.ballot_of(participant)
        if columns := self.race.deal(size, eligible, [*ballot.shown(), *ballot.answers]):
            ballot.sets.append(columns)
        return columns

    def ballot_of(self, participant: Participant) -> Ballot:
        if not participant.ballots:
            participant.ballots.append(Ballot(participant.number))
        return participant.ballots[0]

    def note(self, ballot: Ballot, said: Said) -> None:
        new = [column for column in said if column not in ballot.answers]
        changed = {
            column: bool(answer)
            for column, answer in said.items()
            if column not in ballot.answers or bool(ballot.answers[column]) != bool(answer)
        }
        ballot.answers |= said
        self.race.record(ballot.number, changed, new)

    def erase(self, ballot: Ballot, columns: list[int]) -> None:
        """Take back answers that the ballot holds."""
        for column in columns:
            del ballot.answers[column]
            ballot.repeats.pop(column, None)
        self.race.erase(ballot.number, columns)


class PlannedRouter:
    """The `racing` algorithm, for a fixed list of statements and about n participants."""

    def __init__(self, statements: Statements, settings: Settings, n: int, stream: Stream) -> None:
        if math.isinf(settings.M):
            raise InputError("a plan needs a finite M")
        if settings.p == "estimate":
            raise InputError("a plan cannot estimate p")
        self._k, t, m = settings.k, settings.t, len(statements.ids)
        check_size(n, m)
        check_room(self._k, t)
        seats = seats_under(statements.quota, self._k, m)
        budget = check_budget(budget_for(n, settings.M), sets_in_round(m, t, 0), n)
        self.race = Race(n, seats, min(t, m), budget, settings.ask_again, stream)
        self._shown, self._ballot_count = np.zeros_like(self.race.answered), 0

    def next_set(self, participant: Participant) -> list[int]:
        ballots = participant.ballots
        if (visits := sum(len(ballot.sets) for ballot in ballots)) >= len(self.race.visits):
            return []
        visit = self.race.visits[visits]
        ballot = self.new_ballot(participant) if visit.ballot == len(ballots) else ballots[-1]
        columns = self.race.deal(self._shown, ballot.number, 1, visit.width)[0].tolist()
        self.show(ballot, columns)
        return columns

    def new_ballot(self, participant: Participant) -> Ballot:
        race = self.race
        if self._ballot_count == 64 * self._shown.shape[1]:
            room = [(0, 0), (0, words_for(self._ballot_count // 2))]
            self._shown, race.answered, race.approved = (
                np.pad(bits, room) for bits in (self._shown, race.answered, race.approved)
            )
        participant.ballots.append(ballot := Ballot(self._ballot_count))
        self._ballot_count += 1
        return ballot

    def show(self, ballot: Ballot, columns: list[int]) -> None:
        self._shown[columns, ballot.number // 64] |= np.uint64(1 << ballot.number % 64)
        ballot.sets.append(columns)

    def note(self, ballot: Ballot, said: Said) -> None:
        new_answers = len(said.keys() - ballot.answers.keys())
        ballot.answers |= said
        columns, answers = np.array([[*said]], np.int64), np.array([[*said.values()]], np.bool_)
        self.race.record(ballot.number, columns, answers, new_answers)

    def opened(self, participants: list[Participant]) -> tuple[OpenRouter, list[Participant]]:
        """An open race with the same answers. Of two answers to one question, the second counts."""
        # A saved state has no seed, but its ranking came from one.
        stream = new_stream(0, zlib.crc32(self.race.ranking.astype("<i8").tobytes()))
        router = OpenRouter(self._k, self.race.ranking.size, stream)
        copies = [Participant(each.number, each.id) for each in participants]
        for participant, copy in zip(participants, copies, strict=True):
            merged = router.ballot_of(copy)
            for ballot in participant.ballots:
                merged.sets += ballot.sets
                router.note(merged, ballot.answers)
        return router, copies
