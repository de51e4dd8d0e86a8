import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import Election, elect, generate
from tests.cases import random_case
from tests.recording import Recorder


def relative(elections, algorithm, seeds, k=8, **settings):
    return np.mean(
        [
            elect(election, algorithm, k, seed=seed, **settings).cc
            / elect(election, "greedy", k).cc
            for election in elections
            for seed in range(seeds)
        ]
    )


@given(
    n=st.integers(50, 300),
    m=st.integers(5, 90),
    k=st.integers(1, 5),
    room=st.integers(1, 20),
    M=st.sampled_from([0.9, 1, 1.5, 3, 4.5, 50]),
    p=st.sampled_from([0, 0.3]),
    ask_again=st.booleans(),
)
def test_a_record_of_its_questions_keeps_every_limit(n, m, k, room, M, p, ask_again):
    voters, t = Recorder(random_case(n, n, m, k, False).ballots, p), k + room
    result, shown = elect(voters, "racing", k, M=M, t=t, ask_again=ask_again), voters.shown()
    assert len(shown) <= n * M
    assert max(len(candidates) for _, candidates in shown) <= t
    assert max(Counter(voter for voter, _ in shown).values()) <= math.ceil(M)
    questions = [(voter, c) for voter, candidates in shown for c in candidates]
    assert len(questions) == result.queries
    assert max(Counter(questions).values()) <= 1 + ask_again
    assert {c for _, c in questions} == set(range(m))


def test_it_knows_nothing_but_the_answers():
    """Neither p nor the ballots that it did not ask about make a difference."""
    ballots = generate("parties", n=300, m=100).to_numpy()
    first = Recorder(ballots)
    result, asked = elect(first, "racing", 5, M=1), np.zeros_like(ballots)
    for voter, candidates in first.shown():
        asked[voter, candidates] = True
    second = Recorder(np.where(asked, ballots, ~ballots))
    assert elect(second, "racing", 5, M=1, p=0.3).committee == result.committee
    assert second.shown() == first.shown()


def test_it_is_not_fooled_by_a_party_that_owns_the_popular_candidates():
    bloc_of_voter = np.repeat(range(4), [400, 200, 200, 200])
    bloc_of_candidate = np.repeat(range(4), [170, 10, 10, 10])
    election = Election(bloc_of_voter[:, None] == bloc_of_candidate)
    assert elect(election, "approval-voting", 4).cc == 0.4
    assert relative([election], "racing", 20, k=4, M=1) > 0.97


@pytest.mark.parametrize("model", ["parties", "euclidean"])
@pytest.mark.parametrize(("k", "t"), [(4, 30), (8, 20), (16, 30)])
def test_it_beats_both_of_the_papers_on_clustered_elections(model, k, t):
    elections = [generate(model, n=1000, m=400, seed=seed) for seed in range(3)]
    for M, p in [(1, 0), (1, 0.1), (5, 0), (5, 0.1)]:
        racing, *papers = (
            relative(elections, name, 10, k, M=M, p=p, t=t)
            for name in ("racing", "greedy-incomplete", "local-search-incomplete")
        )
        assert racing > max(papers)


@pytest.mark.parametrize(
    ("M", "p", "target"), [(1, 0, 0.975), (5, 0, 0.995), (1, 0.1, 0.95), (5, 0.1, 0.975)]
)
def test_its_score_on_the_conversations(conversations, M, p, target):
    rng = np.random.default_rng(0)
    shuffled = [each.take(candidates=rng.permutation(each.m)) for each, _ in conversations]
    assert relative(shuffled, "racing", 50, M=M, p=p) >= target


@given(
    m=st.integers(5, 60),
    cap=st.integers(5, 70),
    M=st.sampled_from([1, 2.5, 6]),
    silent=st.sampled_from([0, 0.4]),
)
def test_it_fills_the_cap_and_repeats_no_question_that_got_no_answer(m, cap, M, silent):
    passes = np.random.default_rng(m).random((70, m)) < silent
    voters, uncapped = (Recorder(random_case(m, 70, m, 4, False).ballots, 0, passes) for _ in "ab")
    elect(voters, "racing", 4, M=M, t=12, voter_cap=cap, ask_again=False)
    elect(uncapped, "racing", 4, M=M, t=12, ask_again=False)
    assert sorted(voters.burden()) == sorted(np.minimum(uncapped.burden(), cap))
    questions = [(voter, c) for voter, candidates in voters.shown() for c in candidates]
    assert len(set(questions)) == len(questions)


def test_a_pass_is_no_evidence_against_a_candidate():
    ballots = np.arange(2000)[:, None] < np.array([1600, 1000, 1000, 200, 200])
    passes = np.zeros_like(ballots)
    passes[::2, 0] = True
    assert elect(Recorder(ballots, passes=passes), "racing", 1, M=1).committee == (0,)
    assert elect(Recorder(ballots & ~passes), "racing", 1, M=1).committee != (0,)
