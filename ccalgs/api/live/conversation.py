"""A live election's whole state in memory, and the changes to it. It has no lock of its own.

A change that raises `InputError` has changed nothing.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ccalgs.api.live.repeats import deal_repeats, note_repeats
from ccalgs.api.live.routers import Ballot, OpenRouter, Participant, PlannedRouter, Said, Settings
from ccalgs.api.live.standings import Count
from ccalgs.api.live.statements import Statements
from ccalgs.core.election import Election, bits_of, passed_bits_of, seen_bits_of
from ccalgs.core.errors import InputError
from ccalgs.core.matroids import Quota
from ccalgs.core.packing import unpack, voter_batches
from ccalgs.kernels.random import new_stream


class Conversation:
    """The statements, the participants with their ballots, and the race among them.

    Attributes
    ----------
    beginning
        The `arguments` that it began with, and the seed if that is known.
    changed
        None, or since a database last took them, the numbers of the participants who changed.
    """

    def __init__(
        self, ids: Iterable[object], quota: Quota | None, settings: Settings, seed: int | None
    ) -> None:
        self.settings = settings = settings.checked()
        self.statements, stream = Statements(ids, settings.k, quota), new_stream(0, seed or 0)
        self.router: OpenRouter | PlannedRouter
        if settings.n is None:
            self.router = OpenRouter(settings.k, len(self.statements.ids), stream)
        else:
            try:
                self.router = PlannedRouter(self.statements, settings, settings.n, stream)
            except InputError as error:
                raise type(error)(f"{error}; for an open conversation, leave out n") from None
        self.participants: list[Participant] = []
        self.by_id: dict[str, Participant] = {}
        self.beginning = self.arguments() | ({} if seed is None else {"seed": seed})
        self.changed: set[int] | None = None
        self.last_count: Count | None = None

    def arguments(self) -> dict[str, Any]:
        """The settings, statements and quota of the moment, as JSON values."""
        given = {"statements": list(self.statements.ids), "quota": self.statements.quota}
        return {name: _as_json(each) for name, each in (self.settings._asdict() | given).items()}

    def check_arguments(self, given: Mapping[str, Any]) -> None:
        """Refuse those that are neither what it began with nor what it has now."""
        now, differences = self.arguments(), []
        standing = self.statements.named(np.flatnonzero(self.statements.eligible))
        for name, value in given.items():
            saved = self.beginning.get(name, value)  # a seed may not be known
            if _as_json(value) in (saved, now.get(name, saved)):
                continue
            if name not in ("statements", "quota"):
                saved = math.inf if name == "M" and saved is None else saved
                differences.append(f"{name}={saved!r}, not {value!r}")
            elif name == "quota":
                differences.append("another quota")
            elif set(value) not in ({*saved}, {*now[name]}, {*standing}):
                differences.append("other statements (add and withdraw change them)")
        if differences:
            raise InputError(f"this election has {'; '.join(differences)}")

    def add(self, ids: Iterable[object], groups: Iterable[object] | Quota | None) -> None:
        before = self.statements.eligible
        self.statements.add(ids, groups)
        if self.statements.eligible.sum() > before.sum():
            self._without_plan().race.make_room(len(self.statements.ids))
        self._touch()

    def withdraw(self, ids: Iterable[object]) -> None:
        self.statements.withdraw(ids)
        if not self.statements.eligible.all():
            self._without_plan()
        self._touch()

    def ask(self, name: str, resume: bool) -> list[int]:
        participant, t = self._known_or_new(name), self.settings.t
        repeats = []
        if self.settings.p == "estimate" and participant.ballots:
            repeats = deal_repeats(participant.ballots[0], self.statements.eligible, t)
        if resume and (unanswered := self.pending(name)):
            if repeats:
                self._touch(participant)
            return unanswered
        if isinstance(self.router, PlannedRouter):
            columns = self.router.next_set(participant)
        elif len(repeats) < t and sum(len(b.sets) for b in participant.ballots) < self.settings.M:
            columns = self.router.next_set(participant, self.statements, t - len(repeats))
        else:
            columns = []
        if participant.ballots:
            self._touch(participant)
        return repeats + columns

    def pending(self, name: str) -> list[int]:
        unanswered = []
        for ballot in self._known_or_new(name).ballots:
            unanswered += [column for column, changed in ballot.repeats.items() if changed is None]
            unanswered += [column for column in ballot.shown() if column not in ballot.answers]
        return [column for column in dict.fromkeys(unanswered) if self.statements.eligible[column]]

    def record(self, name: str, answers: Mapping[Any, bool | None]) -> None:
        if (participant := self.by_id.get(name)) is None:
            raise InputError(f"participant {name!r} has not been asked anything; {_UNDEALT}")
        known = {ballot: {*ballot.shown(), *ballot.answers} for ballot in participant.ballots}
        by_ballot: dict[Ballot, Said] = {ballot: {} for ballot in known}
        for column, answer in self._checked(answers).items():
            if not (showing := [ballot for ballot in known if column in known[ballot]]):
                id_ = self.statements.ids[column]
                raise InputError(
                    f"participant {name!r} was not shown statement {id_!r}; {_UNDEALT}"
                )
            waiting = (ballot for ballot in showing if column not in ballot.answers)
            by_ballot[next(waiting, showing[-1])][column] = answer
        for ballot, said in by_ballot.items():
            note_repeats(ballot, said)
            self.router.note(ballot, said)
        self._touch(participant)

    def record_undealt(self, name: str, answers: Mapping[Any, bool | None]) -> None:
        if said := self._checked(answers):
            router, participant = self._without_plan(), self._known_or_new(name)
            note_repeats(ballot := router.ballot_of(participant), said)
            router.note(ballot, said)
            self._touch(participant)

    def take_votes(self, election: Election, names: list[str]) -> None:
        """Record every vote of an election whose candidates are the statements."""
        router, seen, passed = (
            self._without_plan(),
            seen_bits_of(election),
            passed_bits_of(election),
        )
        for batch in voter_batches(election.n, election.m):
            answers = unpack(bits_of(election), batch).astype(object)
            if passed is not None:
                answers[unpack(passed, batch)] = None
            cast = np.ones(answers.shape, np.bool_) if seen is None else unpack(seen, batch)
            for name, row, is_cast in zip(names[batch], answers, cast, strict=True):
                participant, columns = self._known_or_new(name), np.flatnonzero(is_cast).tolist()
                said = dict(zip(columns, row[columns], strict=True))
                router.note(router.ballot_of(participant), said)
                self._touch(participant)

    def retract(self, name: str, id_: str) -> bool:
        column = self._column(id_)
        if not any(column in ballot.answers for ballot in self._known_or_new(name).ballots):
            return False
        router, participant = self._without_plan(), self.by_id[name]
        router.erase(participant.ballots[0], [column])
        self._touch(participant)
        return True

    def forget(self, name: str) -> bool:
        if name not in self.by_id:
            return False
        router, participant = self._without_plan(), self.by_id.pop(name)
        ballot = participant.ballots.pop()
        router.erase(ballot, list(ballot.answers))
        participant.id = None
        self._touch(participant)
        return True

    def count(self) -> Count:
        if self.last_count is None:
            self.last_count = Count(
                self.statements, self.router, self.participants, self.settings.p
            )
        return self.last_count

    def _known_or_new(self, name: str) -> Participant:
        """A new one joins only with `_touch`."""
        return self.by_id.get(name) or Participant(len(self.participants), name)

    def _touch(self, *participants: Participant) -> None:
        """Note that something has changed, and for whom."""
        for each in participants:
            if each.id is not None and each.id not in self.by_id:
                self.participants.append(each)
                self.by_id[each.id] = each
        self.changed = self.changed or set()
        self.changed.update(each.number for each in participants)
        self.last_count = None

    def _without_plan(self) -> OpenRouter:
        """Any change that a plan does not foresee ends it."""
        if isinstance(self.router, PlannedRouter):
            self.router, self.participants = self.router.opened(self.participants)
            self.by_id = {each.id: each for each in self.participants if each.id is not None}
            self.settings = self.settings._replace(n=None)
            self._touch(*self.participants)
        return self.router

    def _column(self, id_: str) -> int:
        if id_ not in self.statements.columns:
            raise InputError(f"there is no statement {id_!r}, so it was not shown to anyone")
        return self.statements.columns[id_]

    def _checked(self, answers: Mapping[Any, bool | None]) -> Said:
        if not isinstance(answers, Mapping):
            raise InputError(f"answers must map statement ids to True or False; got {answers!r}")
        said: Said = {}
        for id_, answer in answers.items():
            column = self._column(str(id_))
            if not _is_answer(answer):
                raise InputError(
                    f"the answer on {id_!r} must be True or False; got {answer!r} (None is a pass)"
                )
            if column in said:
                raise InputError(f"there are two answers on statement {str(id_)!r}")
            said[column] = None if answer is None else bool(answer)
        return said


_UNDEALT = "a vote that was not dealt needs dealt=False"


def _as_json(value: object) -> object:
    if isinstance(value, Quota):
        return vars(value) | {"groups": list(value.groups)}
    return None if isinstance(value, float) and value == math.inf else value


def _is_answer(value: object) -> bool:
    try:
        return value in (True, False, None)
    except (TypeError, ValueError):  # an array, or the missing value of pandas
        return False
