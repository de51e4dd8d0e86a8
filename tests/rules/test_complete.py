"""The algorithms that read every ballot, against the pseudo-code and brute force."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import Election, cc_score, elect, generate
from tests import plain
from tests.cases import cases, random_case

seeds = st.integers(0, 1000)


def start_of(case, seed):
    """No swap gains more than a whole voter each, so this search stays where it starts."""
    return list(
        elect(
            case.election, "local-search", case.k, seed=seed, matroid=case.quota, beta=1
        ).committee
    )


@given(cases(constrained=False))
def test_approval_voting_is_the_pseudo_code(case):
    expected = plain.approval_voting(plain.ballots_of(case.ballots), case.election.m, case.k)
    assert list(elect(case.election, "approval-voting", case.k).committee) == expected


@given(cases())
def test_greedy_is_the_pseudo_code(case):
    ballots, (n, m) = plain.ballots_of(case.ballots), case.ballots.shape
    result = elect(case.election, "greedy", case.k, matroid=case.quota)
    assert list(result.committee) == plain.greedy(ballots, m, case.k, case.may_sit)
    assert result.cc == plain.cc(ballots, result.committee)
    assert result.cc == cc_score(case.election, result.committee)
    assert result.queries == n * m


@given(cases(), seeds)
def test_local_search_is_the_pseudo_code(case, seed):
    ballots, m, k = plain.ballots_of(case.ballots), case.election.m, case.k
    start = start_of(case, seed)
    expected = plain.local_search(ballots, m, start, plain.alphas(k), plain.beta(k), case.allows)
    result = elect(case.election, "local-search", k, seed=seed, matroid=case.quota)
    assert list(result.committee) == expected


@given(cases(constrained=False), seeds)
def test_pav_is_the_pseudo_code(case, seed):
    ballots, m, k = plain.ballots_of(case.ballots), case.election.m, case.k
    start = start_of(case, seed)
    expected = plain.local_search(ballots, m, start, plain.harmonic(k), plain.pav_threshold(k))
    assert list(elect(case.election, "local-search-pav", k, seed=seed).committee) == expected


@given(cases(constrained=False), seeds)
def test_pav_by_addition_leaves_no_outsider_who_adds_enough(case, seed):
    ballots, weights = plain.ballots_of(case.ballots), plain.harmonic(case.k)
    members = elect(case.election, "local-search-pav", case.k, seed=seed, stop="addition").committee
    score = plain.weighted(ballots, members, weights)
    for outsider in set(range(case.election.m)) - set(members):
        assert plain.weighted(ballots, [*members, outsider], weights) - score < 1 / case.k + 1e-9


@given(cases())
def test_greedy_swap_is_greedy_then_swaps(case):
    ballots, m = plain.ballots_of(case.ballots), case.election.m
    start = plain.greedy(ballots, m, case.k, case.may_sit)
    expected = plain.local_search(ballots, m, start, [0] + [1] * case.k, 0, case.allows)
    assert (
        list(elect(case.election, "greedy-swap", case.k, matroid=case.quota).committee) == expected
    )


@given(cases(constrained=False), seeds, st.sampled_from([0, 0.05, 0.3]))
def test_greedy_epsilon_stays_within_epsilon_of_each_best_gain(case, seed, epsilon):
    ballots = plain.ballots_of(case.ballots)
    members = elect(case.election, "greedy-epsilon", case.k, seed=seed, epsilon=epsilon).committee
    for seat in range(case.k):
        best = max(plain.cc(ballots, [*members[:seat], c]) for c in range(case.election.m))
        assert plain.cc(ballots, members[: seat + 1]) >= best - epsilon - 1e-9
    optimum = case.optimum() / len(ballots)
    assert plain.cc(ballots, members) >= (1 - 1 / math.e) * (optimum - case.k * epsilon)


def test_greedy_epsilon_draws_evenly_among_the_near_best():
    election = Election(np.arange(100)[:, None] < [50, 49, 48, 10])
    firsts = [elect(election, "greedy-epsilon", 1, seed=s, epsilon=0.02) for s in range(900)]
    counts = np.bincount([result.committee[0] for result in firsts], minlength=4)
    assert counts.tolist() == pytest.approx([300, 300, 300, 0], rel=0.2)


@pytest.mark.parametrize(
    "algorithm", ["greedy", "greedy-swap", "local-search", "greedy-inaccurate"]
)
@given(case=cases(), seed=seeds)
def test_the_proven_ratio_holds(algorithm, case, seed):
    if algorithm == "local-search":
        ratio = 0.95 * (1 - 1 / math.e)
    else:
        ratio = 1 / 2 if case.quota else 1 - 1 / math.e
    result = elect(case.election, algorithm, case.k, seed=seed, matroid=case.quota)
    assert case.covered(result.committee) >= ratio * case.optimum()


def test_fifty_seats_reach_a_local_optimum_of_the_true_weights():
    case = random_case(3, n=70, m=58, k=50, constrained=False)
    members = list(elect(case.election, "local-search", 50, beta=0).committee)
    ballots = plain.ballots_of(case.ballots)
    assert plain.local_search(ballots, 58, members, plain.alphas(50), 1e-9) == members


def test_greedy_on_rows_of_many_vectors():
    election = generate("parties", n=3000, m=30, parties=5)
    expected = plain.greedy(plain.ballots_of(election.to_numpy()), 30, 6)
    assert list(elect(election, "greedy", 6).committee) == expected
