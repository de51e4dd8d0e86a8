"""The two ways to choose a participant's next set: by racing's plan, or in an open race."""

import math
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ccalgs.api.live.statements import Statements
from ccalgs.core.packing import check_size, words_for
from ccalgs.core.seats import seats_under
from ccalgs.core.sizes import check_room, sets_in_round
from ccalgs.kernels.random import Stream, new_stream
from ccalgs.queries.budget import budget_for, check_budget
from ccalgs.rules.racing import Race
from ccalgs.rules.racing_open import OpenRace

Said = dict[int, bool | None]
"""Answers by column. None is a pass, which does not approve."""


class Settings(NamedTuple):
    k: int
    n: int | None
    M: float
    t: int
    ask_again: bool


@dataclass(eq=False, slots=True)
class Ballot:
    """What one participant was shown and has answered. Repeated questions start a second one."""

    number: int
    sets: list[list[int]] = field(default_factory=list)
    answers: Said = field(default_factory=dict)

    def shown(self) -> list[int]:
        return [column for columns in self.sets for column in columns]


class OpenRouter:
    """An open race among the statements of the moment. Each participant has one ballot."""

    def __init__(self, statements: Statements, settings: Settings, stream: Stream) -> None:
        self._statements, self._settings = statements, settings
        self.race = OpenRace(settings.k, len(statements.ids), stream)
        self.ballots: dict[str, list[Ballot]] = {}

    def next_set(self, participant: str) -> list[int]:
        eligible, ballots = self._statements.eligible, self.ballots.get(participant)
        if not eligible.any() or (ballots and len(ballots[0].sets) >= math.ceil(self._settings.M)):
            return []
        if self.race.needs_update(eligible):
            self.race.update(self._statements.field_for_asking())
        ballot = ballots[0] if ballots else self.new_ballot(participant)
        if columns := self.race.deal(self._settings.t, eligible, ballot.shown()):
            ballot.sets.append(columns)
        return columns

    def new_ballot(self, participant: str) -> Ballot:
        ballot = Ballot(len(self.ballots))
        self.ballots[participant] = [ballot]
        return ballot

    def note(self, ballot: Ballot, said: Said) -> None:
        new = [column for column in said if column not in ballot.answers]
        changed = {
            column: bool(answer)
            for column, answer in said.items()
            if column not in ballot.answers or bool(ballot.answers[column]) != bool(answer)
        }
        ballot.answers |= said
        self.race.record(ballot.number, changed, new)


class PlannedRouter:
    """The `racing` algorithm, for a fixed list of statements and about n participants."""

    def __init__(self, statements: Statements, settings: Settings, n: int, stream: Stream) -> None:
        self._statements, self._settings = statements, settings
        k, t, m = settings.k, settings.t, len(statements.ids)
        check_size(n, m)
        check_room(k, t)
        seats = seats_under(statements.quota, k, m)
        budget = check_budget(budget_for(n, settings.M), sets_in_round(m, t, 0), n)
        self.race = Race(n, seats, min(t, m), budget, settings.ask_again, stream)
        self.ballots: dict[str, list[Ballot]] = {}
        self._shown, self._ballot_count = np.zeros_like(self.race.answered), 0

    def next_set(self, participant: str) -> list[int]:
        ballots = self.ballots.setdefault(participant, [])
        if (visits := sum(len(ballot.sets) for ballot in ballots)) >= len(self.race.visits):
            return []
        visit = self.race.visits[visits]
        ballot = self.new_ballot(participant) if visit.ballot == len(ballots) else ballots[-1]
        columns = self.race.deal(self._shown, ballot.number, 1, visit.width)[0].tolist()
        self.show(ballot, columns)
        return columns

    def new_ballot(self, participant: str) -> Ballot:
        race = self.race
        if self._ballot_count == 64 * self._shown.shape[1]:
            room = [(0, 0), (0, words_for(self._ballot_count // 2))]
            self._shown, race.answered, race.approved = (
                np.pad(bits, room) for bits in (self._shown, race.answered, race.approved)
            )
        self.ballots.setdefault(participant, []).append(ballot := Ballot(self._ballot_count))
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

    def finished_share(self) -> float:
        """How much was answered of what was dealt, on the ballots with any answer."""
        begun = [ballot for own in self.ballots.values() for ballot in own if ballot.answers]
        dealt = sum(len(columns) for ballot in begun for columns in ballot.sets)
        return sum(len(ballot.answers) for ballot in begun) / dealt if dealt else 1.0

    def opened(self) -> OpenRouter:
        """An open race with the same answers. Of two answers to one question, the second counts."""
        # A saved state has no seed, but its ranking came from one.
        stream = new_stream(0, zlib.crc32(self.race.ranking.astype("<i8").tobytes()))
        router = OpenRouter(self._statements, self._settings, stream)
        for participant, ballots in self.ballots.items():
            merged = router.new_ballot(participant)
            for ballot in ballots:
                merged.sets += ballot.sets
                router.note(merged, ballot.answers)
        return router


Router = OpenRouter | PlannedRouter
