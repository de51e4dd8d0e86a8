"""`racing` for a running conversation: one participant at a time."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccalgs.core.errors import InputError, flag, positive_number, seed_number, whole_number
from ccalgs.core.matroids import Quota
from ccalgs.core.packing import check_size, words_for
from ccalgs.core.seats import seats_under
from ccalgs.core.sizes import check_room, sets_in_round
from ccalgs.kernels.random import new_stream
from ccalgs.queries.budget import budget_for, check_budget
from ccalgs.rules.racing import Race

_FORMAT, _FORMAT_VERSION = "ccalgs-live", 1


@dataclass(eq=False)
class _Ballot:
    """What one participant was shown and has answered. Repeated questions start a second one."""

    number: int
    sets: list[list[int]] = field(default_factory=list)
    shown: set[int] = field(default_factory=set)
    answers: dict[int, bool] = field(default_factory=dict)


class LiveElection:
    """Decides which statements to show each participant, and elects from their answers.

    Parameters
    ----------
    statements
        Their ids. Ids of statements and of participants are compared, and returned, as text.
    k, t
        The seats, and the most statements in one set.
    n, M
        How many participants are expected to answer, and how many sets each. They set the pace
        at which the field narrows. More may come; nobody gets more than ceil(M) sets.
    quota
        Limits on the committee, with groups in the order of `statements`.
    ask_again
        Whether a statement may be shown to someone a second time: on their last set if M > 4,
        or once they have seen everything.

    >>> live = LiveElection(["parks", "trams", "taxes"], k=1, n=2)
    >>> for name in ("ann", "bob"):
    ...     live.record(name, {shown: shown == "trams" for shown in live.ask(name)})
    >>> LiveElection.from_json(live.to_json()).committee()
    ('trams',)
    """

    def __init__(
        self,
        statements: Iterable[object],
        k: int,
        *,
        n: int,
        M: float = 1,
        t: int = 20,
        quota: Quota | None = None,
        ask_again: bool = True,
        seed: int = 0,
    ) -> None:
        if isinstance(statements, str) or not isinstance(statements, Iterable):
            raise InputError(f"statements must be a list of ids; got {statements!r}")
        self._ids = [str(id_) for id_ in statements]
        self._columns = {id_: column for column, id_ in enumerate(self._ids)}
        if (m := len(self._columns)) < len(self._ids):
            raise InputError("statement ids must be distinct")
        if not isinstance(quota, Quota | None):
            raise InputError(f"quota must be a Quota; got {quota!r}")
        k, n, t = whole_number("k", k, 1), whole_number("n", n, 1), whole_number("t", t, 1)
        M = positive_number("M", M)
        check_size(n, m)
        check_room(k, t)
        ask_again = flag("ask_again", ask_again)
        self._settings = {"k": k, "n": n, "M": M, "t": t, "ask_again": ask_again}
        self._quota, seats = quota, seats_under(quota, k, m)
        budget = check_budget(budget_for(n, M), sets_in_round(m, t, 0), n)
        self._race = Race(n, seats, min(t, m), budget, ask_again, new_stream(0, seed_number(seed)))
        self._shown = np.zeros_like(self._race.answered)
        self._participants: dict[str, list[_Ballot]] = {}
        self._ballots = 0

    def ask(self, participant: object) -> tuple[str, ...]:
        """The next statements to show a participant, or none once they have had all their sets."""
        ballots = self._participants.setdefault(str(participant), [])
        if (visits := sum(len(ballot.sets) for ballot in ballots)) >= len(self._race.visits):
            return ()
        visit = self._race.visits[visits]
        if visit.ballot == len(ballots):
            ballots.append(self._new_ballot())
        columns = self._race.deal(self._shown, ballots[-1].number, 1, visit.width)[0].tolist()
        self._show(ballots[-1], columns)
        return tuple(self._ids[column] for column in columns)

    def record(self, participant: object, answers: Mapping[Any, bool]) -> None:
        """Note whether a participant approves some of the statements that they were shown.

        Answers may come late, in part or never. A further answer on the same statement
        replaces the earlier one.
        """
        if not (ballots := self._participants.get(str(participant))):
            raise InputError(f"participant {participant!r} has not been asked anything")
        if not isinstance(answers, Mapping):
            raise InputError(f"answers must map statement ids to True or False; got {answers!r}")
        by_ballot: dict[_Ballot, dict[int, bool]] = {ballot: {} for ballot in ballots}
        for id_, answer in answers.items():
            column = self._columns.get(str(id_), -1)
            if not (showing := [ballot for ballot in ballots if column in ballot.shown]):
                raise InputError(f"participant {participant!r} was not shown statement {id_!r}")
            if answer not in (True, False):
                raise InputError(f"the answer on {id_!r} must be True or False; got {answer!r}")
            ballot = next((each for each in showing if column not in each.answers), showing[-1])
            by_ballot[ballot][column] = bool(answer)
        for ballot, said in by_ballot.items():
            self._note(ballot, said)

    def committee(self) -> tuple[str, ...]:
        """The best committee by the answers so far. Reading it changes nothing."""
        return tuple(self._ids[column] for column in self._race.committee())

    def to_json(self) -> str:
        """The whole state, with every participant's id and answers."""
        race = self._race
        participants = {
            name: [{"sets": ballot.sets, "answers": ballot.answers} for ballot in ballots]
            for name, ballots in self._participants.items()
        }
        state = {
            "format": _FORMAT,
            "format_version": _FORMAT_VERSION,
            "statements": self._ids,
            "settings": self._settings,
            "quota": self._quota and vars(self._quota),
            "ranking": race.ranking.tolist(),
            "turn": race.last_dealt,
            "participants": participants,
        }
        return json.dumps(state)

    @classmethod
    def from_json(cls, text: str | bytes) -> "LiveElection":
        """Go on exactly where `to_json` was called."""
        try:
            state = json.loads(text)
            if state["format"] != _FORMAT or state["format_version"] > _FORMAT_VERSION:
                raise ValueError(f"its format is {state['format']} {state['format_version']}")
            quota = state["quota"] and Quota(**state["quota"])
            live = cls(state["statements"], quota=quota, **state["settings"])
            live._restore(state)
        except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"this is not a saved LiveElection that can be read: {cause}"
            ) from None
        return live

    def _restore(self, state: dict[str, Any]) -> None:
        """Kernels check no bounds, so nothing reaches them unchecked."""
        everyone = set(range(len(self._ids)))
        for name, ballots in state["participants"].items():
            planned = iter(self._race.visits)
            for number, saved in enumerate(ballots):
                self._participants.setdefault(name, []).append(ballot := self._new_ballot())
                for columns in saved["sets"]:
                    fresh = everyone.intersection(columns) - ballot.shown
                    if next(planned, None) != (number, len(fresh)) or len(fresh) < len(columns):
                        raise ValueError(f"the sets of participant {name!r} are damaged")
                    self._show(ballot, columns)
                said = {int(c): flag("an answer", yes) for c, yes in saved["answers"].items()}
                if not (ballot.sets and said.keys() <= ballot.shown):
                    raise ValueError(f"the answers of participant {name!r} are damaged")
                self._note(ballot, said)
        if sorted(state["ranking"]) != sorted(everyone):
            raise ValueError("its ranking is damaged")
        turn = whole_number("turn", state["turn"], -1)
        self._race.resume(np.array(state["ranking"], np.int64), min(turn, len(everyone)))

    def _new_ballot(self) -> _Ballot:
        race = self._race
        if self._ballots == 64 * self._shown.shape[1]:
            room = [(0, 0), (0, words_for(self._ballots // 2))]
            self._shown, race.answered, race.approved = (
                np.pad(bits, room) for bits in (self._shown, race.answered, race.approved)
            )
        self._ballots += 1
        return _Ballot(self._ballots - 1)

    def _show(self, ballot: _Ballot, columns: list[int]) -> None:
        self._shown[columns, ballot.number // 64] |= np.uint64(1 << ballot.number % 64)
        ballot.sets.append(columns)
        ballot.shown.update(columns)

    def _note(self, ballot: _Ballot, said: dict[int, bool]) -> None:
        new_answers = len(said.keys() - ballot.answers.keys())
        ballot.answers |= said
        columns, answers = np.array([[*said]], np.int64), np.array([[*said.values()]], np.bool_)
        self._race.record(ballot.number, columns, answers, new_answers)
