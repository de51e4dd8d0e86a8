"""A live election as JSON values, and back. Kernels check no bounds, so reading checks them all.

Format 1 holds a planned race without passes, and is still written for one. Format 2 adds passes
and the open race. It keeps order only in lists, as a database may sort the keys of an object.
"""

from collections.abc import Iterator
from types import UnionType
from typing import Any

import numpy as np

from ccalgs.api.live.routers import OpenRouter, PlannedRouter, Router, Said, Settings
from ccalgs.api.live.statements import Statements
from ccalgs.core.errors import flag, real_number, whole_number
from ccalgs.kernels.racing_clusters import CLUSTERS, UNPLACED
from ccalgs.rules.racing_clusters import PRIOR_STRENGTHS
from ccalgs.rules.racing_open import Steering

State = dict[str, Any]

_FORMAT, _NEWEST_VERSION = "ccalgs-live", 2
_MAX_WEIGHT = 1000
"""Far above any real weight, and far below any whose sum could overflow."""


def saved(statements: Statements, settings: Settings, router: Router) -> State:
    everyone = router.ballots.items()
    has_passes = any(None in ballot.answers.values() for _, own in everyone for ballot in own)
    version = 1 if isinstance(router, PlannedRouter) and not has_passes else 2
    state: State = {
        "format": _FORMAT,
        "format_version": version,
        "statements": statements.ids,
        "settings": settings._asdict(),
        "quota": statements.quota and vars(statements.quota),
    }
    if isinstance(router, PlannedRouter):
        state |= {"ranking": router.race.ranking.tolist(), "turn": router.race.last_dealt}
    else:
        steering = router.race.steering
        state["withdrawn"] = np.flatnonzero(~statements.eligible).tolist()
        state["open_race"] = steering._asdict() | {
            "weights": steering.weights.tolist(),
            "clusters": steering.clusters.tolist(),
            "stream": f"{router.race.stream[0]:x}",  # too long a number for many JSON readers
        }
    in_order = dict if version == 1 else list
    state["participants"] = in_order(
        (name, [{"sets": each.sets, "answers": in_order(each.answers.items())} for each in own])
        for name, own in everyone
    )
    return state


def check_format(state: State) -> None:
    name, version = state["format"], state["format_version"]
    if name != _FORMAT or version not in range(1, _NEWEST_VERSION + 1):
        raise ValueError(f"its format is {name} {version}, which this version does not know")


def check_shape(state: State) -> None:
    """The constructor turns any value into text, so it would take damage for an id or a group."""
    ids, quota = state["statements"], state["quota"]
    if not _is_list_of(str, ids):
        raise ValueError("its statements are damaged")
    if quota is not None and not (
        _is_list_of(str | None, quota["groups"])
        and _is_list_of(dict, [quota["lower"], quota["upper"]])
    ):
        raise ValueError("its quota is damaged")


def restore_planned(state: State, router: PlannedRouter) -> None:
    everyone = range(len(state["statements"]))
    for name, ballots in _participants(state):
        planned = iter(router.race.visits)
        for number, (sets, said) in enumerate(ballots):
            ballot = router.new_ballot(name)
            for columns in sets:
                is_fresh = set(columns).isdisjoint(ballot.shown())
                if next(planned, None) != (number, len(columns)) or not is_fresh:
                    raise ValueError(f"the sets of participant {name!r} are damaged")
                router.show(ballot, columns)
            router.note(ballot, said)
    if len(ranking := _columns("its ranking", state["ranking"], everyone)) < len(everyone):
        raise ValueError("its ranking is damaged")
    turn = whole_number("turn", state["turn"], -1)
    router.race.resume(np.array(ranking, np.int64), min(turn, len(everyone)))


def restore_open(state: State, statements: Statements, router: OpenRouter) -> None:
    everyone, race = range(len(statements.ids)), state["open_race"]
    statements.withdraw(
        statements.named(_columns("the withdrawn list", state["withdrawn"], everyone))
    )
    for name, ((sets, said),) in _participants(state):
        ballot = router.new_ballot(name)
        ballot.sets = sets
        router.note(ballot, said)
    weights, clusters = np.array(race["weights"], float), race["clusters"]
    if (
        weights.ndim != 1
        or weights.size > len(everyone)
        or not all(0 <= w <= _MAX_WEIGHT for w in weights)
    ):
        raise ValueError("its weights are damaged")
    if len(clusters) > len(router.ballots) or not set(clusters) <= {UNPLACED, *range(CLUSTERS)}:
        raise ValueError("its clusters are damaged")
    weakest, strongest = PRIOR_STRENGTHS
    router.race.stream[0] = int(race["stream"], 16)
    router.race.steering = Steering(
        _columns("its committee", race["members"], everyone),
        weights,
        np.array(clusters, np.int64),
        real_number(
            "prior_strength",
            race["prior_strength"],
            f"from {weakest} to {strongest}",
            lambda strength: weakest <= strength <= strongest,
        ),
        whole_number("next_update", race["next_update"]),
    )


def _participants(state: State) -> Iterator[tuple[str, list[tuple[list[list[int]], Said]]]]:
    """Each participant's name, and the sets and the answers of each of their ballots."""
    everyone, names = range(len(state["statements"])), set()

    def pairs(given: Any) -> Any:
        return given.items() if state["format_version"] == 1 else given

    for name, saved_ballots in pairs(state["participants"]):
        if not isinstance(name, str) or name in names:
            raise ValueError(f"the id of participant {name!r} is damaged or repeated")
        names.add(name)
        if not saved_ballots:
            raise ValueError(f"the sets of participant {name!r} are damaged")
        ballots = []
        for ballot in saved_ballots:
            what = f"a set of participant {name!r}"
            sets = [_columns(what, columns, everyone) for columns in ballot["sets"]]
            said = {
                int(column): None if answer is None else flag("an answer", answer)
                for column, answer in pairs(ballot["answers"])
            }
            if not (sets and said.keys() <= set().union(*sets)):
                raise ValueError(f"the answers of participant {name!r} are damaged")
            ballots.append((sets, said))
        yield name, ballots


def _is_list_of(kind: type | UnionType, given: Any) -> bool:
    return isinstance(given, list) and all(isinstance(each, kind) for each in given)


def _columns(what: str, given: Any, everyone: range) -> list[int]:
    is_list = isinstance(given, list) and len(set(given)) == len(given)
    if not (is_list and all(type(column) is int and column in everyone for column in given)):
        raise ValueError(f"{what} is damaged")
    return given
