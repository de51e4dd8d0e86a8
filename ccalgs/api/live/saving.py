"""A live election as JSON values, and back. Kernels check no bounds, so reading checks them all.

Format 1 holds a planned race without passes or an error rate, and is still written for one.
Format 2 added passes and the open race. It keeps order only in lists, as a database may sort the
keys of an object. Format 3 adds the error rate and its repeated questions, votes that were not
dealt, null for a forgotten participant's id and for an infinite M, and the number of participants.

The state comes in parts that change at different times, so that a database can keep each apart.
"""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import NoneType, UnionType
from typing import Any, NamedTuple

import numpy as np

from ccalgs.api.live.conversation import Conversation
from ccalgs.api.live.routers import OpenRouter, Participant, PlannedRouter, Said, Settings
from ccalgs.api.live.statements import Statements
from ccalgs.core.errors import InputError, real_number, whole_number
from ccalgs.core.matroids import Quota
from ccalgs.kernels.racing_clusters import CLUSTERS, UNPLACED
from ccalgs.rules.racing_clusters import PRIOR_STRENGTHS
from ccalgs.rules.racing_open import Steering, update_after

State = dict[str, Any]

_FORMAT, _NEWEST_VERSION = "ccalgs-live", 3
_MAX_WEIGHT = 1000
"""Far above any real weight, and far below any whose sum could overflow."""
_DAMAGE = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)
"""What reading JSON of the wrong shape can raise."""
_MISCOUNTED = "participants were cut out of it or added; to remove one, use forget"


def to_json(conversation: Conversation) -> str:
    state = settings_part(conversation) | statements_part(conversation)
    state |= steering_part(conversation) | turn_part(conversation)
    state["participants"] = [entry_of(each) for each in conversation.participants]
    if isinstance(conversation.router, PlannedRouter) and not conversation.settings.p:
        ballots = (ballot for each in conversation.participants for ballot in each.ballots)
        if not any(None in ballot.answers.values() for ballot in ballots):
            _to_format_1(state)
    return json.dumps(state)


def from_json(text: str | bytes) -> Conversation:
    with refusing_damage("this is not a saved LiveElection that can be read"):
        state = json.loads(text)
        _check_format(state)
        if (version := state["format_version"]) < _NEWEST_VERSION:
            _upgrade(state)
        if not isinstance(state["participants"], list):
            raise ValueError("its participants are damaged")
        conversation = restored(state, enumerate(state["participants"]))
        if version == 2 and isinstance(conversation.router, OpenRouter):
            _check_nobody_is_cut(conversation.participants, conversation.router.race.steering)
        return conversation


@contextmanager
def refusing_damage(refusal: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{refusal}: {cause}") from None


def settings_part(conversation: Conversation) -> State:
    arguments = conversation.arguments()
    settings = {name: arguments[name] for name in Settings._fields}
    return {"format": _FORMAT, "format_version": _NEWEST_VERSION, "settings": settings}


def statements_part(conversation: Conversation) -> State:
    arguments = conversation.arguments()
    return {
        "statements": arguments["statements"],
        "quota": arguments["quota"],
        "withdrawn": np.flatnonzero(~conversation.statements.eligible).tolist(),
    }


def steering_part(conversation: Conversation) -> State:
    if isinstance(conversation.router, PlannedRouter):
        return {}
    steering = conversation.router.race.steering
    arrays = {"weights": steering.weights.tolist(), "clusters": steering.clusters.tolist()}
    return {"open_race": steering._asdict() | arrays}


def turn_part(conversation: Conversation) -> State:
    """What any call may change."""
    router, part = conversation.router, {"participant_count": len(conversation.participants)}
    if isinstance(router, PlannedRouter):
        return part | {"ranking": router.race.ranking.tolist(), "turn": router.race.last_dealt}
    return part | {"stream": f"{router.race.stream[0]:x}"}  # too long a number for many readers


def entry_of(participant: Participant) -> list[Any]:
    ballots = [
        {"sets": ballot.sets, "answers": list(ballot.answers.items())}
        | ({"repeats": list(ballot.repeats.items())} if ballot.repeats else {})
        for ballot in participant.ballots
    ]
    return [participant.id, ballots]


def restored(state: State, entries: Iterable[tuple[int, Any]]) -> Conversation:
    """The conversation with all these parts, and these entries by participant's number."""
    _check_format(state)
    settings = Settings(**state["settings"])
    settings = settings._replace(M=math.inf) if settings.M is None else settings
    conversation = Conversation(*_ids_and_quota(state), settings, None)
    if settings.n is None and "open_race" not in state:
        raise KeyError("open_race")
    catch_up(conversation, state, entries)
    return conversation


def catch_up(conversation: Conversation, state: State, entries: Iterable[tuple[int, Any]]) -> None:
    """Take the parts and the entries that have changed. The settings must be the same."""
    router, conversation.last_count = conversation.router, None
    if "statements" in state:
        ids, quota = _ids_and_quota(state)
        statements = conversation.statements = Statements(ids, conversation.settings.k, quota)
        withdrawn = _columns("the withdrawn list", state["withdrawn"], len(ids))
        statements.withdraw(statements.named(withdrawn))
        if isinstance(router, OpenRouter):
            router.race.make_room(len(ids))
        elif withdrawn or len(ids) != router.race.ranking.size:
            raise ValueError("its statements have changed under a plan")
    for number, entry in entries:
        _restore_participant(conversation, number, *entry)
    n, m = len(conversation.participants), len(conversation.statements.ids)
    if state["participant_count"] != n:
        raise ValueError(_MISCOUNTED)
    if isinstance(router, PlannedRouter):
        if len(ranking := _columns("its ranking", state["ranking"], m)) < m:
            raise ValueError("its ranking is damaged")
        turn = min(whole_number("turn", state["turn"], -1), m)
        router.race.resume(np.array(ranking, np.int64), turn)
        return
    router.race.stream[0] = int(state["stream"], 16)
    if "open_race" in state:
        router.race.steering = _steering(state["open_race"], n, m)


class _SavedBallot(NamedTuple):
    sets: list[list[int]]
    answers: Said
    repeats: Said


def _restore_participant(conversation: Conversation, number: int, name: Any, saved: Any) -> None:
    everyone, router = conversation.participants, conversation.router
    if not 0 <= number <= len(everyone):
        raise ValueError(_MISCOUNTED)
    if number == len(everyone):
        everyone.append(Participant(number, None))
    participant, m = everyone[number], len(conversation.statements.ids)
    if participant.id is not None:
        del conversation.by_id[participant.id]
    if name is not None:
        if not isinstance(name, str) or name in conversation.by_id:
            raise ValueError(f"the id of participant {name!r} is damaged or repeated")
        conversation.by_id[name] = participant
    participant.id, ballots = name, [_saved_ballot(name, each, m) for each in saved]
    if isinstance(router, PlannedRouter):
        _restore_planned_ballots(router, participant, ballots)
        return
    if len(ballots) != (name is not None):
        raise ValueError(f"the sets of participant {name!r} are damaged")
    sets, answers, repeats = ballots[0] if ballots else _SavedBallot([], {}, {})
    ballot = router.ballot_of(participant)
    if (earlier := list(ballot.answers)) != list(answers)[: len(earlier)]:
        router.erase(ballot, earlier)  # one was retracted, and the race keeps them in order
    router.note(ballot, answers)
    ballot.sets, ballot.repeats = sets, repeats
    if name is None:
        participant.ballots.clear()


def _restore_planned_ballots(
    router: PlannedRouter, participant: Participant, ballots: list[_SavedBallot]
) -> None:
    damage = ValueError(f"the sets of participant {participant.id!r} are damaged")
    visits = [(i, len(columns)) for i, ballot in enumerate(ballots) for columns in ballot.sets]
    if participant.id is None or not ballots or visits != router.race.visits[: len(visits)]:
        raise damage
    for place, (sets, answers, repeats) in enumerate(ballots):
        shown = set().union(*sets)
        if repeats or not 0 < len(shown) == sum(map(len, sets)) or not answers.keys() <= shown:
            raise damage
        is_new = place == len(participant.ballots)
        ballot = router.new_ballot(participant) if is_new else participant.ballots[place]
        for columns in sets[len(ballot.sets) :]:
            router.show(ballot, columns)
        router.note(ballot, answers)


def _saved_ballot(name: str | None, saved: State, m: int) -> _SavedBallot:
    def said(what: str, pairs: Any) -> Said:
        _columns(f"the list of {what} of participant {name!r}", [column for column, _ in pairs], m)
        if not set(map(type, (by_column := dict(pairs)).values())) <= {bool, NoneType}:
            raise ValueError(f"the {what} of participant {name!r} are damaged")
        return by_column

    sets = [_columns(f"a set of participant {name!r}", columns, m) for columns in saved["sets"]]
    answers, repeats = said("answers", saved["answers"]), said("repeats", saved.get("repeats", []))
    if not repeats.keys() <= answers.keys():
        raise ValueError(f"the list of repeats of participant {name!r} is damaged")
    return _SavedBallot(sets, answers, repeats)


def _steering(saved: State, n: int, m: int) -> Steering:
    weights, clusters = np.array(saved["weights"], float), saved["clusters"]
    if (
        weights.ndim != 1
        or weights.size > m
        or not np.all((weights >= 0) & (weights <= _MAX_WEIGHT))
    ):
        raise ValueError("its weights are damaged")
    if len(clusters) > n:
        raise ValueError(_MISCOUNTED)
    if not set(clusters) <= {UNPLACED, *range(CLUSTERS)}:
        raise ValueError("its clusters are damaged")
    weakest, strongest = PRIOR_STRENGTHS
    return Steering(
        _columns("its committee", saved["members"], m),
        weights,
        np.array(clusters, np.int64),
        real_number(
            "prior_strength",
            saved["prior_strength"],
            f"from {weakest} to {strongest}",
            lambda strength: weakest <= strength <= strongest,
        ),
        whole_number("next_update", saved["next_update"]),
    )


def _ids_and_quota(state: State) -> tuple[list[str], Quota | None]:
    """Their constructors turn any value into text, so would take damage for an id or a group."""
    ids, quota = state["statements"], state["quota"]
    if not _is_list_of(str, ids):
        raise ValueError("its statements are damaged")
    if quota is not None and not (
        _is_list_of(str | None, quota["groups"])
        and _is_list_of(dict, [quota["lower"], quota["upper"]])
    ):
        raise ValueError("its quota is damaged")
    return ids, quota and Quota(**quota)


def _check_format(state: State) -> None:
    name, version = state["format"], state["format_version"]
    if name != _FORMAT or version not in range(1, _NEWEST_VERSION + 1):
        raise ValueError(f"its format is {name} {version}, which this version does not know")


def _to_format_1(state: State) -> None:
    del state["settings"]["p"], state["withdrawn"], state["participant_count"]
    state["format_version"] = 1
    state["participants"] = {
        name: [each | {"answers": dict(each["answers"])} for each in ballots]
        for name, ballots in state["participants"]
    }


def _upgrade(state: State) -> None:
    """From format 1 or 2. They had no forgotten participants, and no votes that were not dealt."""
    if state["format_version"] == 1:
        state["participants"] = list(state["participants"].items())
        for ballot in (each for _, ballots in state["participants"] for each in ballots):
            ballot["answers"] = [(int(column), each) for column, each in ballot["answers"].items()]
    for name, ballots in state["participants"]:
        for ballot in ballots or [{"sets": []}]:
            shown = set().union(*ballot["sets"])
            if not (shown and dict(ballot["answers"]).keys() <= shown):
                raise ValueError(f"the answers of participant {name!r} are damaged")
    state["settings"]["p"], state["participant_count"] = 0.0, len(state["participants"])
    if state["settings"]["n"] is None:
        state["stream"] = state["open_race"]["stream"]
    else:
        state["withdrawn"] = []


def _check_nobody_is_cut(participants: list[Participant], steering: Steering) -> None:
    """Format 2 has no count. But those with a cluster gave the answers that set the next update."""
    counts = np.array([len(each.ballots[0].answers) for each in participants], np.int64)
    placed = counts[: steering.clusters.size][steering.clusters != UNPLACED]
    if not placed.all() or update_after(int(placed.sum())) < steering.next_update:
        raise ValueError(_MISCOUNTED)


def _is_list_of(kind: type | UnionType, given: Any) -> bool:
    return isinstance(given, list) and all(isinstance(each, kind) for each in given)


def _columns(what: str, given: Any, m: int) -> list[int]:
    is_list = isinstance(given, list) and set(map(type, given)) <= {int}
    if not (is_list and len(set(given)) == len(given) and all(0 <= each < m for each in given)):
        raise ValueError(f"{what} is damaged")
    return given
