"""`voter_cap` and the records, against an electorate that counts the questions itself."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccalgs import (
    ALGORITHMS,
    RECORDS,
    Algorithm,
    InfeasibleError,
    InputError,
    cc_score,
    elect,
    generate,
    hide_votes,
)
from tests.recording import Recorder

ELECTION = generate("parties", n=150, m=30, parties=5)
BALLOTS = ELECTION.to_numpy()
QUERYING = [name for name in ALGORITHMS if not Algorithm(name).reads_ballots]


@pytest.mark.parametrize("algorithm", QUERYING)
@settings(max_examples=20)
@given(cap=st.integers(1, 45), t=st.integers(4, 35), M=st.sampled_from([0.7, 1, 2.5, 6]))
def test_a_querying_algorithm_keeps_the_cap_or_says_why_it_cannot(algorithm, cap, t, M):
    voters = Recorder(BALLOTS)
    if cap < min(t, 30):
        try:
            result = elect(voters, algorithm, 3, M=M, t=t, voter_cap=cap, records=RECORDS)
        except InfeasibleError as error:
            reason = str(error)
            result = None
        if result is None:
            assert "voter_cap" in reason or "smallest M" in reason
            assert not voters.calls
            return
    else:
        result = elect(voters, algorithm, 3, M=M, t=t, voter_cap=cap, records=RECORDS)
    burden = voters.burden()
    assert burden.max() == result.records["max_per_voter"] <= cap
    assert np.count_nonzero(burden) == result.records["voters_asked"]
    assert burden.sum() == result.queries


@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - set(QUERYING)))
def test_reading_every_ballot_needs_a_cap_that_allows_it(algorithm):
    most = elect(ELECTION, algorithm, 3, p=0.1, records=RECORDS).records["max_per_voter"]
    assert most * 150 == elect(ELECTION, algorithm, 3, p=0.1, voter_cap=most).queries
    with pytest.raises(InfeasibleError, match=f"{most} questions, past voter_cap = {most - 1}"):
        elect(ELECTION, algorithm, 3, p=0.1, voter_cap=most - 1)


def test_hidden_votes_are_no_questions():
    visible = hide_votes(ELECTION)
    votes = visible.seen.sum(axis=1)
    result = elect(ELECTION, "greedy", 3, visible=visible, records=RECORDS, voter_cap=votes.max())
    assert result.queries == votes.sum() < 150 * 30
    assert result.records["max_per_voter"] == votes.max()
    assert result.records["voters_asked"] == np.count_nonzero(votes)
    assert elect(ELECTION, "greedy-inaccurate", 3, visible=visible, repeats=3).queries == (
        3 * votes.sum()
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("noise", ["independent", "leaving"])
def test_records_and_a_cap_that_nobody_reaches_change_nothing(algorithm, noise):
    setting = {"k": 4, "M": 2.5, "t": 8, "p": 0.1, "noise": noise}
    plain = elect(ELECTION, algorithm, **setting)
    assert plain.records == {}
    assert elect(ELECTION, algorithm, voter_cap=10**30, **setting) == plain
    recorded = elect(ELECTION, algorithm, records=RECORDS, **setting)
    assert recorded == plain
    assert tuple(recorded.records) == RECORDS
    assert recorded.records["seconds"] > 0
    *earlier, last = recorded.records["anytime"]
    assert (len(earlier), last) == (9, plain.cc)
    assert np.isnan(earlier).tolist() == [algorithm not in QUERYING] * 9


def test_the_cap_spreads_the_papers_questions_evenly():
    result = elect(ELECTION, "greedy-incomplete", 3, M=9, t=10, voter_cap=29, records=RECORDS)
    assert result.records["max_per_voter"] == 20
    assert 0.95 * 150 * 20 < result.queries <= 150 * 20
    with pytest.raises(InfeasibleError, match="smallest cap that allows them is 10"):
        elect(ELECTION, "greedy-incomplete", 3, M=9, t=10, voter_cap=9)
    with pytest.raises(InfeasibleError, match="independent draws"):
        elect(ELECTION, "greedy-incomplete", 3, guarantee=True, voter_cap=10**9)


def test_ask_draws_uniformly_among_those_with_room():
    def rule(oracle, k, rng):
        oracle.ask_voters([[0, 1]], [[0, 0, 1, 1, 2]])
        assert oracle.room.tolist() == [1, 1, 3, 5]
        oracle.ask([[0, 1]], 2)
        return [0]

    drawn = []
    for seed in range(2000):
        elect(voters := Recorder(BALLOTS[:4]), rule, 1, voter_cap=5, seed=seed)
        drawn.append(tuple(voters.calls[1][1][0].tolist()))
    shares = {pair: drawn.count(pair) / len(drawn) for pair in set(drawn)}
    assert shares == pytest.approx({(2, 3): 0.5, (3, 2): 0.25, (3, 3): 0.25}, abs=0.035)


def test_a_refused_round_spends_nothing():
    def rule(oracle, k, rng):
        with pytest.raises(InputError, match="6 more questions for voter 7, with 4 of 4 left"):
            oracle.ask_voters([[0, 1]], [[3, 7, 7, 7]])
        with pytest.raises(InfeasibleError, match="leaves room for 300"):
            oracle.ask([[0, 1]], 301)
        assert (oracle.shown, oracle.queries, set(oracle.room)) == (0, 0, {4})
        oracle.ask([[0, 1]], 300)
        assert not oracle.room.any()
        return [0]

    assert elect(ELECTION, rule, 1, M=9, voter_cap=4).queries == 600


def test_a_cap_can_be_part_of_an_algorithm():
    capped = pickle.loads(pickle.dumps(Algorithm("sampled-approval", voter_cap=7)))
    assert capped.parameters == {"voter_cap": 7}
    assert elect(ELECTION, capped, 3, M=2).queries == 150 * 7
    assert elect(ELECTION, Algorithm("sampled-approval"), 3, M=2, voter_cap=7).queries == 150 * 7
    with pytest.raises(InputError, match="voter_cap is 8 here, but 7"):
        elect(ELECTION, capped, 3, M=2, voter_cap=8)
    for wrong in (0, 2.5, True, [3]):
        with pytest.raises(InputError, match="voter_cap must be a whole number"):
            elect(ELECTION, "racing", 3, M=2, voter_cap=wrong)


def test_a_function_keeps_its_own_keywords_of_the_new_names():
    def rule(oracle, k, rng, voter_cap, records):
        assert oracle.voter_cap is None
        return [voter_cap, records]

    assert elect(ELECTION, rule, 2, voter_cap=4, records=5).committee == (4, 5)

    def open_to_all(oracle, k, rng, **options):
        return [options["voter_cap"], oracle.voter_cap + 1]

    assert elect(ELECTION, open_to_all, 2, voter_cap=4).committee == (4, 5)


def noting(oracle, k, rng):
    """Its budget is 150 sets."""
    for sets, committee in [(20, [0]), (10, [1]), (31, [2]), (0, [2, 3]), (50, [4, 5])]:
        if sets:
            oracle.ask([[0]], sets)
        oracle.checkpoint(committee)
    oracle.record(rounds=3, margin=np.float32(0.5))
    oracle.record(rounds=np.int64(4))
    return [6, 7]


def test_anytime_is_the_latest_checkpoint_at_each_tenth():
    result = elect(ELECTION, noting, 2, M=1)
    held = [[1]] * 3 + [[2, 3]] * 3 + [[6, 7]] * 3
    first, *later = result.records.pop("anytime")
    assert math.isnan(first)
    assert later == [cc_score(ELECTION, each) for each in held]
    assert result.records == {"rounds": 4, "margin": 0.5}


def test_only_the_records_asked_for_come_back():
    assert elect(ELECTION, noting, 2, M=1, records=["rounds", "other"]).records == {"rounds": 4}
    assert elect(ELECTION, noting, 2, M=1, records=[]).records == {}
    with pytest.raises(InputError, match="list of names"):
        elect(ELECTION, noting, 2, M=1, records="rounds")


@pytest.mark.parametrize("algorithm", ["sampled-approval", "non-adaptive"])
def test_a_checkpoint_is_what_a_smaller_budget_would_have_elected(algorithm):
    def true_voters(rng, election, p):
        return Recorder(BALLOTS)

    setting = {"k": 4, "t": 6, "noise": true_voters}
    anytime = elect(ELECTION, algorithm, M=2, records=["anytime"], **setting).records["anytime"]
    smaller = [elect(ELECTION, algorithm, M=tenth / 5, **setting).cc for tenth in range(1, 11)]
    assert list(anytime) == smaller
    assert len(set(smaller)) > 2


def test_greedy_leaves_its_unfinished_committees():
    result = elect(ELECTION, "greedy-incomplete", 2, M=1, t=30, records=["anytime"])
    half = cc_score(ELECTION, result.committee[:1])
    assert result.records["anytime"] == (0,) * 4 + (half,) * 5 + (result.cc,)


@pytest.mark.parametrize(
    ("note", "message"),
    [
        (lambda oracle: oracle.record(seconds=1), "measured for you"),
        (lambda oracle: oracle.record(rounds=[1]), "must be a number"),
        (lambda oracle: oracle.record(rounds="7"), "must be a number"),
        (lambda oracle: oracle.checkpoint([0, 1, 2]), "at most 2 distinct"),
        (lambda oracle: oracle.checkpoint([1, 1]), "at most 2 distinct"),
        (lambda oracle: oracle.checkpoint(None), "at most 2 distinct"),
        (lambda oracle: oracle.checkpoint([30]), "does not exist"),
    ],
)
def test_a_wrong_note_is_refused_whether_or_not_it_is_wanted(note, message):
    with pytest.raises(InputError, match=message):
        elect(ELECTION, lambda oracle, k, rng: note(oracle), 2, records=[])
