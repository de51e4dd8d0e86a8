"""A conversation whose statements come and go."""

import copy
import json
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ccalgs import (
    Election,
    InfeasibleError,
    InputError,
    LiveElection,
    Quota,
    cc_score,
    elect,
    generate,
)
from ccalgs.api.live.conversation import Conversation

STATES = Path(__file__).with_name("states")
ELECTION = generate("parties", n=900, m=90, parties=6)
BALLOTS = ELECTION.to_numpy()


def visit(live, voter, votes=None, ballots=BALLOTS):
    shown = live.ask(voter)
    live.record(voter, {id_: ballots[voter, int(id_)] for id_ in shown[:votes]})
    return shown


def share_of_greedy(live, k):
    return cc_score(ELECTION, map(int, live.committee())) / elect(ELECTION, "greedy", k).cc


@pytest.mark.parametrize("n", [None, 900])
def test_the_best_statement_wins_though_it_comes_after_four_fifths_of_the_people(n):
    rates = np.append(np.linspace(0.05, 0.4, 60), 0.6)
    ballots = np.random.default_rng(0).random((900, 61)) < rates
    live = LiveElection(range(60), 1, n=n, t=8)
    for voter in range(900):
        if voter == 720:
            live.add([60])
        visit(live, voter, ballots=ballots)
    assert live.committee() == ("60",)


def test_every_late_statement_is_heard_even_if_nobody_likes_it():
    ballots, live = np.pad(BALLOTS, [(0, 0), (0, 10)]), LiveElection(range(90), 4)
    for voter in range(900):
        if voter == 600:
            live.add(range(90, 100))
        visit(live, voter, 5, ballots)
    answers = [live.standings().statements[str(id_)].answers for id_ in range(90, 100)]
    assert min(answers) >= 5
    assert sum(answers) < 0.2 * 300 * 5


def test_a_statement_without_answers_does_not_take_a_seat_from_one_with():
    live = LiveElection(["a", "b"], 2)
    live.record("ann", {id_: id_ == "a" for id_ in live.ask("ann")})
    live.add(["c"])
    assert live.committee() == ("a", "b")


def test_the_first_five_of_a_set_are_what_a_set_of_five_would_be():
    live = LiveElection(ELECTION.ids, 4)
    for voter in range(200):
        visit(live, voter)
        if voter % 40 == 0:
            state = json.loads(live.to_json())
            state["settings"]["t"] = 5
            short = LiveElection.from_json(json.dumps(state))
            assert short.ask("new") == copy.deepcopy(live).ask("new")[:5]


def test_five_answers_each_are_enough():
    live = LiveElection(ELECTION.ids, 4)
    for voter in range(900):
        visit(live, voter, 5)
    assert share_of_greedy(live, 4) > 0.94


@pytest.mark.slow
@pytest.mark.parametrize("n", [300, 2700])
def test_three_times_or_a_third_of_the_expected_participants(n):
    shares = []
    for seed in range(20):
        live = LiveElection(ELECTION.ids, 4, n=n, seed=seed)
        assert all(len(visit(live, voter)) == 20 for voter in range(900))
        shares.append(share_of_greedy(live, 4))
    assert np.mean(shares) > 0.94


@pytest.mark.parametrize("n", [None, 300])
def test_a_withdrawn_member_is_replaced_and_can_come_back(n):
    live = LiveElection(ELECTION.ids, 4, n=n)
    for voter in range(300):
        visit(live, voter)
    gone = next(id_ for id_ in live.ask(300) if id_ in live.committee())
    before = live.standings().statements[gone].answers
    live.withdraw([gone])
    assert gone not in live.pending(300)
    live.record(300, {gone: True})  # it was on their screen
    assert not any(gone in visit(live, voter) for voter in range(301, 400))
    assert gone not in {*live.committee(), *live.standings().statements}
    assert share_of_greedy(live, 4) > 0.92
    live.add([gone])
    assert live.standings().statements[gone].answers == before + 1


def test_too_few_statements_are_reported_while_the_asking_goes_on():
    live = LiveElection([], 2)
    assert (live.ask("ann"), str(live.standings())) == ((), "No answers yet.")
    live.add(["a"], groups=Quota(["rural"], lower=1))
    live.record("ann", dict.fromkeys(live.ask("ann"), True))
    with pytest.raises(InfeasibleError, match="k = 2 seats cannot be filled from 1"):
        live.committee()
    live.add(["b", "c"], groups=[None, None])
    assert "a" in live.committee()
    live.withdraw(["a"])
    assert set(live.ask("bob")) == {"b", "c"}
    standings = live.standings()
    assert (standings.committee, standings.coverage) == ((), None)
    assert "'rural' has a lower quota, but no statement left" in standings.summary


@pytest.mark.parametrize("n", [None, 10])
def test_a_bad_change_is_refused_whole(n):
    live = LiveElection(["a", "b", "c"], 2, n=n, quota=Quota(["x", "x", "y"], upper=1))
    before = live.to_json()
    for call, arguments, message in [
        (live.add, ["de"], "must be a list"),
        (live.add, [["d", "d"], ["x", "x"]], "'d' is repeated"),
        (live.add, [["d", "a"], ["x", "x"]], "'a' is in the election already"),
        (live.add, [["d"]], "needs groups"),
        (live.add, [["d"], "x"], "groups must be a list"),
        (live.add, [["d", "e"], {"x", "y"}], "groups must be a list"),
        (live.add, [["d"], {"x": "d"}], "no group for statement 'd'"),
        (live.add, [["d", None], ["x", "x"]], "each statement needs an id"),
        (live.ask, [None], "each participant needs an id"),
        (live.add, [["d"], ["x", "y"]], "1 statements cannot have 2 groups"),
        (live.add, [["d"], ["z"]], "unknown group 'z'.*pass groups as a Quota"),
        (live.add, [["d"], Quota(["z"], lower=3)], "need 3 seats"),
        (live.withdraw, ["a"], "must be a list"),
        (live.withdraw, [["a", "d"]], "no statement 'd'"),
    ]:
        with pytest.raises(InputError, match=message):
            call(*arguments)
    live.add([])
    live.withdraw([])
    assert live.to_json() == before


@pytest.mark.parametrize("n", [None, 50])
def test_with_every_answer_known_the_standings_are_exact(n):
    ballots, live = BALLOTS[:50, :12], LiveElection(range(12), 3, n=n)
    for voter, ballot in enumerate(ballots):
        no = None if voter < 10 else False
        live.record(voter, {id_: True if ballot[int(id_)] else no for id_ in live.ask(voter)})
    live.ask("silent")
    standings = live.standings()
    assert (standings.participants, standings.answers) == (50, 600)
    for column, row in enumerate(standings.statements.values()):
        votes = ballots[:, column]
        assert row == pytest.approx((50, votes.sum(), (~votes[:10]).sum(), votes.mean()))
    truth = ballots[:, list(map(int, standings.committee))].any(axis=1).mean()
    assert standings.coverage == pytest.approx((truth,) * 3)


@pytest.mark.parametrize("answer", [True, False, None])
def test_people_who_all_give_one_answer(answer):
    live = LiveElection(range(40), 3)
    for voter in range(100):
        live.record(voter, dict.fromkeys(live.ask(voter), answer))
    assert live.standings().coverage.mean == pytest.approx(int(answer is True), abs=0.02)


def test_more_seats_than_fit_one_vector():
    live = LiveElection(ELECTION.ids, 20)
    for voter in range(300):
        visit(live, voter)
    assert len(set(live.committee())) == 20
    assert share_of_greedy(live, 20) > 0.97


@pytest.mark.slow
def test_the_interval_usually_holds_the_truth_and_narrows():
    held, widths = [], {100: [], 600: []}
    for seed in range(10):
        ballots = generate(["parties", "euclidean"][seed % 2], n=600, m=80, seed=seed).to_numpy()
        live = LiveElection(range(80), 5, seed=seed)
        for voter in range(600):
            visit(live, voter, 8, ballots)
            if voter + 1 in widths:
                standings = live.standings()
                truth = ballots[: voter + 1, list(map(int, standings.committee))].any(axis=1).mean()
                held.append(standings.coverage.low <= truth <= standings.coverage.high)
                widths[voter + 1].append(standings.coverage.high - standings.coverage.low)
    assert np.mean(held) >= 0.75
    assert np.mean(widths[600]) < min(0.1, 0.6 * np.mean(widths[100]))


@pytest.mark.parametrize("n", [None, 900])
def test_threads_lose_no_answer(n):
    live, interval = LiveElection(range(60), 4, n=n), sys.getswitchinterval()

    def serve(voter):
        if voter >= 300 and voter % 20 == 0:
            live.add([60 + (voter - 300) // 20])
        if voter % 150 == 0:
            LiveElection.from_json(live.to_json())
            live.standings()
        return visit(live, voter)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            shown = Counter(id_ for ids in pool.map(serve, range(900)) for id_ in ids)
    finally:
        sys.setswitchinterval(interval)
    assert shown.total() == 900 * 20
    assert shown == Counter({id_: row.answers for id_, row in live.standings().statements.items()})


@pytest.mark.parametrize("n", [None, 900])
def test_requests_at_once_resume_the_same_set(n, monkeypatch):
    live, together = LiveElection(range(60), 4, n=n, M=3), threading.Barrier(4, timeout=60)

    def reload(voter):
        together.wait()
        return live.ask(voter, resume=True)

    def slow_pending(conversation, voter, pending=Conversation.pending):
        unanswered = pending(conversation, voter)
        time.sleep(0.01)  # lets the other requests in, if anything does
        return unanswered

    monkeypatch.setattr(Conversation, "pending", slow_pending)
    with ThreadPoolExecutor(4) as pool:
        (shown,) = set(pool.map(reload, ["ann"] * 4))
    live.record("ann", {shown[0]: None})
    assert live.ask("ann", resume=True) == shown[1:]
    live.record("ann", dict.fromkeys(shown, True))
    assert len(set(live.ask("ann", resume=True)) - set(shown)) == 20


def test_groups_by_id_go_to_those_ids():
    live = LiveElection(["a", "b"], 2, quota=Quota([1, 2], upper=1))
    live.add([1, 2], groups={2: 1, "1": 2, "later": 1})
    assert json.loads(live.to_json())["quota"]["groups"] == ["1", "2", "2", "1"]


def test_statements_without_a_group_start_no_quota():
    live = LiveElection([], 2)
    live.add(["a"], groups=[None])
    live.add(["b"])
    assert set(live.committee()) == {"a", "b"}


def test_one_call_may_withdraw_a_statement_twice():
    live = LiveElection(["a", "spam"], 1)
    live.withdraw(["spam", "spam"])
    assert live.ask("ann") == ("a",)


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({0: pd.NA}, "must be True or False"),
        ({0: np.array([True, False])}, "must be True or False"),
        ({0: True, "0": False}, "two answers on statement '0'"),
    ],
)
def test_an_unclear_answer_is_refused(answers, message):
    live = LiveElection([0], 1)
    live.ask("ann")
    with pytest.raises(InputError, match=message):
        live.record("ann", answers)
    assert live.pending("ann") == ("0",)


@pytest.mark.parametrize(
    ("m", "t", "kind"), [(0, 20, InputError), (2, 20, InfeasibleError), (9, 1, InfeasibleError)]
)
def test_what_only_a_plan_cannot_do_points_to_the_open_conversation(m, t, kind):
    with pytest.raises(kind, match="leave out n"):
        LiveElection(range(m), 3, n=100, t=t)
    assert len(LiveElection(range(m), 3, t=t).ask("ann")) == min(m, t)


@pytest.mark.parametrize(
    ("n", "voters", "votes", "ending"),
    [
        (None, 99, 20, "So few say little about those still to come."),
        (None, 100, 5, "%). Answers are taken as true."),
        (100, 100, 20, "%). Answers are taken as true."),
        (100, 100, 5, "an open conversation would choose better."),
    ],
)
def test_the_summary_cautions_where_the_interval_does_not(n, voters, votes, ending):
    live = LiveElection(ELECTION.ids, 4, n=n)
    for voter in range(voters):
        visit(live, voter, votes)
        live.ask(f"onlooker {voter}")
    assert str(live.standings()).endswith(ending)


def test_withdrawing_and_adding_again_ends_a_plan_and_keeps_the_answers():
    live = LiveElection(ELECTION.ids, 4, n=100)
    for voter in range(100):
        visit(live, voter, 5)
    before = live.standings()
    assert "only 25% of their questions" in before.summary
    live.withdraw([0])
    live.add([0])
    assert live.standings().statements == before.statements
    assert "plan" not in live.standings().summary


def saved_cases(version):
    return json.loads((STATES / f"format-{version}.json").read_text())


@pytest.mark.parametrize("case", saved_cases(1).values(), ids=saved_cases(1))
def test_a_state_of_the_first_release_goes_on_as_it_did_there(case):
    live = LiveElection.from_json(json.dumps(case["state"]))
    assert json.loads(live.to_json()) == case["state"]
    assert list(live.committee()) == case["committee"]
    for voter, expected in zip(range(6, 30), case["next_sets"], strict=True):
        shown = live.ask(voter)
        assert " ".join(shown) == expected
        numbers = map(int, shown[: 3 + voter % 7])
        live.record(voter, {i: (voter * 7 + i * i) % 5 == 0 or voter % 4 == i % 9 for i in numbers})
    assert list(live.committee()) == case["last_committee"]
    live.add(["late"], groups=[None])
    assert any("late" in live.ask(voter) for voter in range(30, 80))


@pytest.mark.parametrize("case", saved_cases(2).values(), ids=saved_cases(2))
def test_a_state_of_format_2_opens_whole_even_with_its_keys_sorted(case):
    live = LiveElection.from_json(json.dumps(case["state"], sort_keys=True))
    state = json.loads(live.to_json())
    assert (state["settings"].pop("p"), state.pop("format_version")) == (0, 3)
    assert state.pop("participant_count") == len(state["participants"])
    if "open_race" in state:
        state["open_race"]["stream"] = state.pop("stream")
    else:
        assert state.pop("withdrawn") == []
    assert state | {"format_version": 2} == case["state"]
    assert list(live.committee()) == case["committee"]
    assert list(live.pending(3)) == case["pending"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("quota", []),
        ("withdrawn", [99]),
        ("withdrawn", [-1]),
        ("participants", [["ann", [{"sets": [[0, 99]], "answers": []}]]]),
        ("participants", [["ann", [{"sets": [[0]], "answers": [[1, True]]}]]]),
        ("participants", [["ann", [{"sets": [[0]], "answers": [[0, 2]]}]]]),
        ("participants", [["ann", [{"sets": [[0]], "answers": []}]]] * 50),
        ("participants", []),
        ("members", [0, 0, 1]),
        ("members", [0, 1, 99]),
        ("members", [0.5]),
        ("weights", [1.0] * 99),
        ("weights", [-1.0]),
        ("weights", [float("nan")]),
        ("clusters", [16]),
        ("clusters", [0] * 999),
        ("prior_strength", 0),
        ("next_update", "soon"),
        ("stream", "f" * 17),
    ],
)
def test_a_damaged_open_state_is_refused(key, value):
    state = saved_cases(2)["open"]["state"]
    (state if key in state else state["open_race"])[key] = value
    with pytest.raises(InputError, match="not a saved LiveElection"):
        LiveElection.from_json(json.dumps(state))


@pytest.mark.parametrize("n", [None, 5])
@pytest.mark.parametrize(
    "damage",
    [
        {"statements": ["a", 7]},
        {"statements": "ab"},
        {"statements": {"a": 0, "b": 1}},
        {"quota": {"groups": ["x", []], "lower": {}, "upper": {"x": 1}}},
        {"quota": {"groups": ["x", "x"], "lower": {}, "upper": None}},
    ],
)
def test_damage_does_not_pass_for_an_id_a_group_or_no_limit(n, damage):
    state = json.loads(LiveElection(["a", "b"], 1, n=n).to_json())
    with pytest.raises(InputError, match="damaged"):
        LiveElection.from_json(json.dumps(state | damage))


def test_a_state_with_any_participant_cut_out_is_refused():
    state = saved_cases(3)["open"]["state"]
    for place in range(len(state["participants"])):
        rest = state["participants"][:place] + state["participants"][place + 1 :]
        with pytest.raises(InputError, match=r"cut out of it.*use forget"):
            LiveElection.from_json(json.dumps(state | {"participants": rest}))


@pytest.mark.parametrize("cut", ["many", "the busiest"])
def test_format_2_has_no_count_but_shows_a_cut_that_lacks_answers(cut):
    state = saved_cases(2)["open"]["state"]
    everyone, clustered = state["participants"], len(state["open_race"]["clusters"])
    if cut == "many":
        del everyone[clustered - 1 :]
    else:
        for _, (ballot,) in everyone[clustered:]:  # those who would take the place have only looked
            ballot["answers"] = []
        LiveElection.from_json(json.dumps(state))
        everyone.remove(max(everyone, key=lambda each: len(each[1][0]["answers"])))
    with pytest.raises(InputError, match="cut out of it"):
        LiveElection.from_json(json.dumps(state))


def test_an_infinite_M_sets_no_limit():
    live = LiveElection(range(50), 2, M=np.inf, t=1)
    live = LiveElection.from_json(json.dumps(json.loads(live.to_json()), allow_nan=False))
    assert len({id_ for _ in range(60) for id_ in live.ask("ann")}) == 50
    with pytest.raises(InputError, match="finite M; for an open conversation, leave out n"):
        LiveElection(range(50), 2, n=100, M=np.inf)


def test_from_election_keeps_every_vote_and_asks_only_for_the_others():
    rng = np.random.default_rng(0)
    seen = rng.random((200, 90)) < 0.3
    approvals = BALLOTS[:200] & seen
    passed = seen & ~approvals & (rng.random(seen.shape) < 0.2)
    earlier = Election(approvals, ids=range(100, 190), seen=seen, passed=passed)
    live = LiveElection.from_election(earlier, 4, t=90)
    back = LiveElection.from_json(live.to_json()).to_election()
    assert (back.ids, back.fingerprint) == (earlier.ids, earlier.fingerprint)
    assert np.array_equal(back.seen, seen)
    assert np.array_equal(back.vote_counts, earlier.vote_counts)
    assert {int(id_) - 100 for id_ in live.ask("voter 7")} == set(np.flatnonzero(~seen[7]))
    for options, message in [
        ({"participants": range(3)}, "3 participants for 200 voters"),
        ({"participants": [1] * 200}, "participant ids must be distinct"),
        ({"n": 200}, "leave out n"),
    ]:
        with pytest.raises(InputError, match=message):
            LiveElection.from_election(earlier, 4, **options)


@pytest.mark.parametrize("n", [None, 3])
def test_from_election_keeps_a_live_elections_participants(n):
    old = LiveElection(["x", "y", "z"], 1, n=n)
    old.ask("silent")
    for name, favourite in [("ann", "x"), ("bob", "y")]:
        old.record(name, {shown: shown == favourite for shown in old.ask(name)})
    new = LiveElection.from_election(old, 2, p=0.1)
    assert new.ask("bob") == ()
    assert new.forget("ann")
    assert new.to_election().to_numpy().tolist() == [[False, True, False]]


def test_no_database_is_made_under_a_json_name(tmp_path):
    with pytest.raises(InputError, match="to_json"):
        LiveElection(["x"], 1).save(tmp_path / "votes.json")
    with pytest.raises(InputError, match="to_json"):
        LiveElection.open(tmp_path / "votes.json", ["x"], 1)
    assert not list(tmp_path.iterdir())


def test_a_refused_vote_that_was_not_dealt_leaves_no_trace():
    live = LiveElection(["a", "b"], 1, n=5)
    before = live.to_json()
    for answers, message in [({"a": True, "c": True}, "no statement 'c'"), ({"a": -1}, "got -1")]:
        with pytest.raises(InputError, match=message):
            live.record("ann", answers, dealt=False)
    with pytest.raises(InputError, match="needs dealt=False"):
        live.record("ann", {"a": True})
    assert live.to_json() == before
