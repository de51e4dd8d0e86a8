"""Voter models of the user's, and questions that get no answer."""

from types import SimpleNamespace

import numpy as np
import pytest

from ccalgs import ALGORITHMS, Algorithm, Election, InputError, cc_score, elect, generate
from tests.recording import Recorder

ELECTION = generate("parties", n=200, m=24, parties=4)
BALLOTS = ELECTION.to_numpy()
PASSES = np.random.default_rng(0).random(BALLOTS.shape) < 0.3
BUDGET = {"M": 3, "t": 8}


def contrary(rng, election, p):
    return Recorder(~election.to_numpy())


def answering(answer):
    return SimpleNamespace(n=ELECTION.n, m=ELECTION.m, answer=answer)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_model_is_heard_at_p_0_and_the_score_stays_true(algorithm):
    result = elect(ELECTION, algorithm, 3, noise=contrary, **BUDGET)
    assert result.cc == cc_score(ELECTION, result.committee)
    assert result.upper_bound is None
    assert result.committee != elect(ELECTION, algorithm, 3, **BUDGET).committee
    assert {"noise", "seed"} <= Algorithm(algorithm).axes(0, contrary)


def test_a_model_gets_the_same_generator_under_every_algorithm_and_another_for_each_seed():
    calls = []

    def model(rng, election, p):
        calls.append((rng.random(), election, p))
        return Recorder(BALLOTS)

    for algorithm, seed in [("greedy", 0), ("racing", 0), ("greedy", 1)]:
        elect(ELECTION, algorithm, 3, p=0.2, noise=model, seed=seed, **BUDGET)
    assert calls[0] == calls[1] != calls[2]
    assert calls[0][1:] == (ELECTION, 0.2)


@pytest.mark.parametrize(
    ("noise", "matters"),
    [("fatigue:3", False), ("divisive", False), ("clicking", True), ("leaving:9", True)],
)
def test_at_p_0_only_some_built_in_models_matter(noise, matters):
    results = {elect(ELECTION, "optimal", 3, noise=noise, seed=seed) for seed in range(8)}
    assert (results != {elect(ELECTION, "optimal", 3)}) == matters
    assert ("seed" in Algorithm("optimal").axes(0, noise)) == matters


def test_a_masked_answer_is_false_and_not_answered():
    def rule(oracle, k, rng):
        assert oracle.answered.size == 0
        answers = oracle.ask_voters([[3, 1]], [range(200)])[0]
        assert (answers == (BALLOTS & ~PASSES)[:, [3, 1]]).all()
        assert (oracle.answered[0] == ~PASSES[:, [3, 1]]).all()
        profile = oracle.ask_everything()
        assert (profile.to_numpy() == BALLOTS & ~PASSES).all()
        assert (profile.seen == ~PASSES).all()
        assert (oracle.answered == ~PASSES).all()
        return [0]

    assert elect(Recorder(BALLOTS, passes=PASSES), rule, 1).queries == 200 * (2 + 24)


def test_a_mask_that_first_comes_late_leaves_the_earlier_voters_seen():
    passes = np.zeros_like(BALLOTS)
    passes[130, 5] = True

    def rule(oracle, k, rng):
        assert oracle.ask_everything().vote_counts.unseen.tolist() == passes.sum(axis=0).tolist()
        return [0]

    elect(Recorder(BALLOTS, passes=passes), rule, 1)


@pytest.mark.parametrize(
    "answer",
    [np.ma.masked_invalid([[[1, np.nan]]]), [np.ma.masked_array([[True, True]], [[0, 1]])]],
)
def test_what_lies_under_a_mask_does_not_count(answer):
    def rule(oracle, k, rng):
        assert oracle.ask([[0, 1]]).tolist() == oracle.answered.tolist() == [[[True, False]]]
        return [0]

    elect(answering(lambda sets, voters: answer), rule, 1)


@pytest.mark.parametrize(
    "algorithm",
    ["greedy", "greedy-inaccurate", "local-search", "greedy-incomplete", "local-search-incomplete"],
)
def test_the_papers_algorithms_count_no_answer_as_no(algorithm):
    passing, refusing = Recorder(BALLOTS, passes=PASSES), Recorder(BALLOTS & ~PASSES)
    first, second = (elect(each, algorithm, 4, **BUDGET) for each in (passing, refusing))
    assert (first.committee, first.queries) == (second.committee, second.queries)


@pytest.mark.parametrize(
    "algorithm", ["sampled-approval", "non-adaptive", "polis-routing", "greedy-estimated"]
)
def test_others_judge_a_candidate_by_the_answers_that_came(algorithm):
    rng = np.random.default_rng(0)
    ballots = rng.random((3000, 6)) < [0.1, 0.5, 0.1, 0.8, 0.1, 0.1]
    passes = rng.random((3000, 6)) < [0, 0, 0, 0.6, 0, 0]
    assert elect(Recorder(ballots, passes=passes), algorithm, 1, M=2, t=3).committee == (3,)
    assert elect(Recorder(ballots & ~passes), algorithm, 1, M=2, t=3).committee == (1,)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_survives_voters_who_never_answer(algorithm):
    silent = Recorder(BALLOTS, passes=np.ones_like(BALLOTS))
    if algorithm == "greedy-estimated":
        with pytest.raises(InputError, match="no vote was cast"):
            elect(silent, algorithm, 3)
        return
    assert len(set(elect(silent, algorithm, 3, **BUDGET).committee)) == 3


@pytest.mark.parametrize("noise", ["independent", "fatigue", "passing", contrary])
def test_a_noisy_profile_keeps_the_labels_and_hidden_votes_stay_hidden(noise):
    labels = {"ids": range(100, 124), "texts": "x" * 24, "categories": ELECTION.categories}
    visible = Election(BALLOTS & ~PASSES, seen=~PASSES, **labels)

    def rule(oracle, k, rng):
        profile = oracle.ask_everything()
        assert (profile.ids, profile.texts) == (visible.ids, visible.texts)
        assert profile.categories == ELECTION.categories
        assert not (profile.seen | profile.to_numpy())[PASSES].any()
        return [0]

    rule.reads_ballots = True
    assert elect(ELECTION, rule, 1, p=0.1, noise=noise, visible=visible).queries == (~PASSES).sum()


def test_an_electorate_cannot_change_the_sets_that_a_kernel_reads():
    def scribbling(sets, voters):
        answers = Recorder(BALLOTS).answer(sets, voters)
        sets[:] = voters[:] = 10**12
        return answers

    expected = elect(Recorder(BALLOTS), "polis-routing", 3, **BUDGET).committee
    assert elect(answering(scribbling), "polis-routing", 3, **BUDGET).committee == expected


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "must return an Electorate"),
        (ELECTION, "must return an Electorate"),
        (Recorder(BALLOTS[:5]), "returned 5 voters and 24 candidates"),
        (answering(lambda sets, voters: None), "must answer with booleans"),
        (answering(lambda sets, voters: [[[1], [1, 0]]]), "differ in length"),
        (answering(lambda sets, voters: np.full((1, 64, 24), np.nan)), "masked where"),
    ],
)
def test_a_faulty_model_is_named(returned, message):
    with pytest.raises(InputError, match=message):
        elect(ELECTION, "greedy", 3, noise=lambda rng, election, p: returned)


@pytest.mark.parametrize("noise", [contrary, "passing"])
def test_a_model_is_not_silently_ignored_for_an_electorate(noise):
    with pytest.raises(InputError, match="needs an Election"):
        elect(Recorder(BALLOTS), "greedy", 3, noise=noise)
