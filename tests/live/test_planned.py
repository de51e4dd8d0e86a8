import json

import numpy as np
import pytest

from ccalgs import InputError, LiveElection, Quota, cc_score, elect, generate
from tests.recording import Recorder

ELECTION = generate("parties", n=700, m=90, parties=6)
BALLOTS = ELECTION.to_numpy()


def answers(voter, shown):
    return {id_: BALLOTS[voter, int(id_)] for id_ in shown}


@pytest.mark.parametrize(("M", "t"), [(1, 12), (2.5, 12), (5, 8), (4, 40)])
def test_one_at_a_time_it_asks_and_elects_as_racing_does(M, t):
    quota, voters = Quota(ELECTION.categories, upper=1), Recorder(BALLOTS)
    result = elect(voters, "racing", 4, M=M, t=t, seed=7, matroid=quota)
    live = LiveElection(ELECTION.ids, 4, n=700, M=M, t=t, seed=7, quota=quota)
    for turn, (voter, candidates) in enumerate(voters.shown()):
        if turn % 397 == 0:
            live.committee()
            live = LiveElection.from_json(live.to_json())
        shown = live.ask(voter)
        assert shown == tuple(map(str, candidates))
        live.record(voter, answers(voter, shown))
    assert live.committee() == tuple(map(str, result.committee))


def test_late_partial_and_missing_answers_from_more_people_than_expected():
    live, rng, waiting = LiveElection(ELECTION.ids, 4, n=400, M=2), np.random.default_rng(0), []
    assert len(set(live.committee())) == 4
    for voter in range(700):
        first, second = live.ask(voter), live.ask(voter)
        assert len({*first, *second}) == 40
        assert live.ask(voter) == ()
        if voter % 5:
            waiting += [(voter, first[: rng.integers(21)]), (voter, second)]
        while len(waiting) > 60:
            late, shown = waiting.pop(rng.integers(len(waiting)))
            live.record(late, answers(late, shown))
    restored = LiveElection.from_json(live.to_json())
    assert restored.to_json() == live.to_json()
    assert (restored.committee(), restored.ask("new")) == (live.committee(), live.ask("new"))
    assert cc_score(ELECTION, map(int, live.committee())) > 0.93 * elect(ELECTION, "greedy", 4).cc


def test_a_second_answer_replaces_the_first():
    live = LiveElection(["a", "b"], 1, n=1)
    live.ask("ann")
    for favourite in "aba":
        live.record("ann", {id_: id_ == favourite for id_ in "ab"})
        assert live.committee() == (favourite,)


def test_a_bad_record_is_refused_whole():
    live = LiveElection(range(50), 2, n=20, t=5)
    shown = live.ask("ann")
    hidden, before = next(c for c in range(50) if str(c) not in shown), live.to_json()
    for who, said, message in [
        ("bob", {shown[0]: True}, "'bob' has not been asked"),
        ("ann", {shown[0]: True, hidden: True}, "was not shown"),
        ("ann", {shown[0]: True, shown[1]: -1}, "True or False; got -1"),
        ("ann", [True], "must map"),
    ]:
        with pytest.raises(InputError, match=message):
            live.record(who, said)
    assert live.to_json() == before


@pytest.mark.parametrize(
    "damage",
    [
        {"format_version": 4},
        {"ranking": [0, 0, 1]},
        {"ranking": [0, 1, 7]},
        {"turn": -5},
        {"settings": {"k": 1}},
        {"participants": {"ann": [{"sets": [[0, 0, 1]], "answers": {}}]}},
        {"participants": {"ann": [{"sets": [[-1, 0, 1]], "answers": {}}]}},
        {"participants": {"ann": [{"sets": [[0, 1, 2]], "answers": {"3": True}}]}},
        {"participants": []},
    ],
)
def test_a_damaged_state_is_refused(damage):
    state = json.loads(LiveElection(["a", "b", "c"], 1, n=5).to_json())
    with pytest.raises(InputError, match="not a saved LiveElection"):
        LiveElection.from_json(json.dumps(state | damage))
