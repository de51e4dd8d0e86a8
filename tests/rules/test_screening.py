import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccalgs import Election, InfeasibleError, InputError, elect, generate
from ccalgs.kernels.random import draw_sample, new_stream
from tests.cases import random_case
from tests.recording import Recorder
from tests.rules.plain_screening import PlainScreening
from tests.rules.test_racing import relative

PARTIES = generate("parties", n=400, m=100, parties=6)


def questions(voters):
    return [(candidate, voter) for voter, (candidate,) in voters.shown()]


@settings(max_examples=60)
@given(
    seed=st.integers(0, 999),
    n=st.sampled_from([30, 64, 150, 530]),
    m=st.integers(4, 14),
    k=st.integers(1, 4),
    M=st.sampled_from([0.5, 2, 6, 12, 40]),
    cap=st.sampled_from([None, 5, 9, 20]),
    p=st.sampled_from([0, 0.15]),
    silent=st.sampled_from([0, 0.6]),
    constrained=st.booleans(),
)
def test_it_asks_and_elects_as_the_plain_version(seed, n, m, k, M, cap, p, silent, constrained):
    case = random_case(seed, n, m, k, constrained)
    passes = np.random.default_rng(seed).random((n, m)) < np.linspace(0, 2 * silent, n)[:, None]
    ours, theirs = (Recorder(case.ballots, p, passes) for _ in range(2))
    result = elect(
        ours, "screening", k, M=M, t=1, p=p, voter_cap=cap, matroid=case.quota, seed=seed
    )

    def put(pairs):
        return theirs.answer(*np.array(pairs).T[:, :, None]).ravel().tolist()

    budget, stream = int(n * M), new_stream(0, seed)
    size = min(n, math.ceil(budget / min(12 + k, m / 2, (cap or m) / 2)))
    panel, candidates = draw_sample(stream, n, size).tolist(), draw_sample(stream, m, m).tolist()
    plain = PlainScreening(put, n, panel, candidates, budget, cap, confirm=p > 0)
    assert list(result.committee) == plain.elect(k, case.may_sit)
    assert questions(ours) == questions(theirs)
    assert case.allows(result.committee)
    assert result.queries == len(questions(ours)) <= budget
    assert ours.burden().max() <= (cap or budget)


@given(seed=st.integers(0, 999), k=st.integers(1, 5), constrained=st.booleans())
def test_with_enough_true_answers_it_is_greedy(seed, k, constrained):
    case = random_case(seed, 70, 10, k, constrained)
    committee = elect(case.election, "screening", k, M=100, t=1, matroid=case.quota).committee
    for seat in range(k):
        options = [[*committee[:seat], c] for c in range(10) if c not in committee[:seat]]
        best = max(case.covered(option) for option in options if case.may_sit(option))
        assert case.covered(committee[: seat + 1]) == best


def test_nobody_is_asked_on_once_they_are_known_to_be_covered():
    ballots = np.zeros((200, 40), bool)
    ballots[:150, 7] = True
    voters = Recorder(ballots)
    assert elect(voters, "screening", 4, M=15, t=1).committee[0] == 7
    last = max(i for i, (sets, _, _) in enumerate(voters.calls) if 7 in sets)
    later = np.concatenate([asked for _, asked, _ in voters.calls[last + 1 :]])
    assert later.size > 500
    assert later.min() >= 150


@pytest.mark.parametrize(
    ("told", "repeats"), [({"p": 0.1}, True), ({}, False), ({"p": 0.1, "ask_again": False}, False)]
)
def test_only_a_yes_is_asked_again(told, repeats):
    voters = Recorder(PARTIES.to_numpy())
    elect(voters, "screening", 5, M=20, t=1, **told)
    for (candidate, voter), count in Counter(questions(voters)).items():
        assert count == 1 + (repeats and voters.ballots[voter, candidate])


def test_a_p_that_is_off_by_half_changes_nothing():
    told = (0.05, 0.1, 0.2)
    runs = (elect(Recorder(PARTIES.to_numpy(), 0.1), "screening", 5, M=1, p=p) for p in told)
    assert len({run.committee for run in runs}) == 1


def test_a_budget_of_sets_buys_as_many_single_questions():
    assert elect(PARTIES, "screening", 5, M=2, t=10) == elect(PARTIES, "screening", 5, M=20, t=1)


def test_voters_who_have_left_are_given_up():
    gone = np.zeros((400, 100), bool)
    gone[:200] = True
    voters = Recorder(PARTIES.to_numpy(), passes=gone)
    elect(voters, "screening", 5, M=20, t=1)
    burden = voters.burden()
    assert burden[:200].max() < 20 < burden[200:].mean()


def test_a_pass_is_no_evidence_against_a_candidate():
    ballots = np.arange(300)[:, None] < np.array([240, 150, 150, 30, 30])
    passes = np.zeros_like(ballots)
    passes[::2, 0] = True
    assert elect(Recorder(ballots, passes=passes), "screening", 1, M=5, t=1).committee == (0,)


def test_seats_are_filled_when_nobody_is_left_to_cover():
    for ballots in (np.ones((9, 6), bool), np.zeros((9, 6), bool)):
        assert len(set(elect(Election(ballots), "screening", 6, M=1, p=0.1).committee)) == 6
    assert elect(Election([[1]]), "screening", 1, M=1, p=0.1, voter_cap=1).committee == (0,)


def test_it_says_what_it_lacks():
    with pytest.raises(InputError, match="needs M"):
        elect(PARTIES, "screening", 5)
    with pytest.raises(InfeasibleError, match=r"smallest M that pays for them is 0\.25"):
        elect(PARTIES, "screening", 5, M=0.2, t=1)
    with pytest.raises(InfeasibleError, match=r"voter_cap = 5 .* smallest that does is 6"):
        elect(PARTIES, "screening", 5, M=1, voter_cap=5)


@pytest.mark.parametrize("p", [0, 0.1])
def test_it_needs_half_of_racings_questions_on_the_conversations(conversations, p):
    elections = [election for election, _ in conversations]
    screening = relative(elections, "screening", 5, M=20, t=1, p=p, voter_cap=60)
    as_many, twice = (relative(elections, "racing", 5, M=M, p=p) for M in (1, 2))
    assert screening >= max(as_many + 0.008, twice - 0.005)
