"""`racing` for a running conversation: one participant at a time."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccalgs.bounds import check_room
from ccalgs.errors import InputError, positive_number, seed_number, whole_number
from ccalgs.kernels.random import draw_sample, new_stream
from ccalgs.matroids import Quota
from ccalgs.packing import blank_bits, check_size, words_for
from ccalgs.queries.budget import budget_for, check_budget
from ccalgs.rules.racing import Race
from ccalgs.seats import seats_under

_FORMAT, _FORMAT_VERSION = "ccalgs-live", 1


@dataclass
class _Participant:
    voter: int
    sets: list[list[int]] = field(default_factory=list)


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
        self._settings: dict[str, Any] = {"k": k, "n": n, "M": M, "t": t}
        self._quota, self._t = quota, min(t, m)
        survey = math.ceil(m / t)
        budget = min(check_budget(budget_for(n, M), survey, n), n * survey)
        ranking = draw_sample(new_stream(0, seed_number(seed)), m, m)
        self._race = Race(n, seats_under(quota, k, m), self._t, budget, ranking)
        self._shown = blank_bits(n, m)
        self._participants: dict[str, _Participant] = {}

    def ask(self, participant: object) -> tuple[str, ...]:
        """The next statements to show: none of them shown before, and none once they are done."""
        asked = self._enrolled(str(participant))
        width = min(self._t, len(self._ids) - sum(map(len, asked.sets)))
        if not width or len(asked.sets) >= math.ceil(self._settings["M"]):
            return ()
        columns = self._race.deal(self._shown, asked.voter, 1, width)[0].tolist()
        self._show(asked, columns)
        return tuple(self._ids[column] for column in columns)

    def record(self, participant: object, answers: Mapping[Any, bool]) -> None:
        """Note whether a participant approves some of the statements that they were shown.

        Answers may come late, in part or never; a second answer replaces the first.
        """
        asked = self._participants.get(str(participant))
        if asked is None:
            raise InputError(f"participant {participant!r} has not been asked anything")
        if not isinstance(answers, Mapping):
            raise InputError(f"answers must map statement ids to True or False; got {answers!r}")
        columns = [self._columns.get(str(id_), -1) for id_ in answers]
        for column, (id_, answer) in zip(columns, answers.items(), strict=True):
            if not any(column in shown for shown in asked.sets):
                raise InputError(f"participant {participant!r} was not shown statement {id_!r}")
            if answer not in (True, False):
                raise InputError(f"the answer on {id_!r} must be True or False; got {answer!r}")
        fresh = len(set(columns).difference(self._marked(self._race.heard, asked)))
        said = np.array([list(answers.values())], np.bool_)
        self._race.record(asked.voter, np.array([columns], np.int64), said, fresh)

    def committee(self) -> tuple[str, ...]:
        """The best committee by the answers so far. Reading it changes nothing."""
        return tuple(self._ids[column] for column in self._race.committee())

    def to_json(self) -> str:
        """The whole state, with every participant's id and answers."""
        race = self._race
        participants = {
            name: {
                "sets": asked.sets,
                "heard": self._marked(race.heard, asked),
                "approved": self._marked(race.approved, asked),
            }
            for name, asked in self._participants.items()
        }
        state = {
            "format": _FORMAT,
            "format_version": _FORMAT_VERSION,
            "statements": self._ids,
            "settings": self._settings,
            "quota": self._quota and vars(self._quota),
            "ranking": race.ranking.tolist(),
            "turn": race.turn,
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
        for name, saved in state["participants"].items():
            asked, shown = self._enrolled(name), [c for each in saved["sets"] for c in each]
            if len(everyone.intersection(shown)) < len(shown):
                raise ValueError(f"the sets of participant {name!r} are damaged")
            for columns in saved["sets"]:
                self._show(asked, columns)
            self.record(name, {self._ids[c]: c in saved["approved"] for c in saved["heard"]})
        if sorted(state["ranking"]) != sorted(everyone):
            raise ValueError("its ranking is damaged")
        turn = whole_number("turn", state["turn"], -1)
        self._race.resume(np.array(state["ranking"], np.int64), min(turn, len(everyone)))

    def _enrolled(self, name: str) -> _Participant:
        if name not in self._participants:
            voter, race = len(self._participants), self._race
            if voter == 64 * self._shown.shape[1]:
                check_size(voter + 1, len(self._ids))
                room = [(0, 0), (0, words_for(voter // 2))]
                self._shown, race.heard, race.approved = (
                    np.pad(bits, room) for bits in (self._shown, race.heard, race.approved)
                )
            self._participants[name] = _Participant(voter)
        return self._participants[name]

    def _show(self, asked: _Participant, columns: list[int]) -> None:
        self._shown[columns, asked.voter // 64] |= np.uint64(1 << asked.voter % 64)
        asked.sets.append(columns)

    @staticmethod
    def _marked(bits: np.ndarray, asked: _Participant) -> list[int]:
        """Which of the statements shown to a participant have their bit set."""
        words, place = bits[:, asked.voter // 64], asked.voter % 64
        return [c for shown in asked.sets for c in shown if int(words[c]) >> place & 1]
