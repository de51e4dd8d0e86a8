"""Sequential PAV, whose ties are exact, and the stopping rule of local-search PAV."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import Election, elect, generate
from ccalgs.core.seats import seats_under
from ccalgs.rules.greedy import greedy_pav_committee
from tests import plain
from tests.cases import cases


def sequential_pav(election, k, quota=None, start=()):
    return greedy_pav_committee(election, seats_under(quota, k, election.m), start)


@given(cases(), st.integers(0, 3))
def test_sequential_pav_is_the_pseudo_code_after_any_members_included(case, included):
    ballots, m = plain.ballots_of(case.ballots), case.election.m
    start = case.committees[-1][::-1][:included]
    expected = plain.sequential_pav(ballots, m, case.k, case.may_sit, start)
    assert sequential_pav(case.election, case.k, case.quota, start) == expected


def test_sequential_pav_seats_the_members_of_abcvoting_in_its_order():
    abcrules = pytest.importorskip("abcvoting.abcrules")
    from abcvoting.preferences import Profile

    rng = np.random.default_rng(0)
    for _ in range(60):
        matrix, profile = rng.random((rng.integers(2, 14), 12)) < 0.5, Profile(12)
        profile.add_voters(plain.ballots_of(matrix))
        ours = sequential_pav(Election(matrix), 12)
        for k in range(1, 12):
            assert [set(ours[:k])] == abcrules.compute_seqpav(profile, k, resolute=True)


def two_outsiders(first, second):
    """An election whose last two candidates have {members approved: voters} as supporters."""
    members = max(*first, *second)
    kinds = [
        ([*(np.arange(members) < level), *outsider], voters)
        for outsider, supporters in (((1, 0), first), ((0, 1), second))
        for level, voters in supporters.items()
    ]
    ballots, voters = zip(*kinds, strict=True)
    return Election(np.repeat(np.array(ballots, bool), voters, axis=0)), members


def next_member(first, second):
    election, members = two_outsiders(first, second)
    return sequential_pav(election, members + 1, start=range(members))[-1] - members


def test_rounding_does_not_split_a_tie():
    """In floats, 3 × 1/5 and 6 × 1/10 are both above 1/2 + 1/10."""
    for first, second in [({4: 3}, {1: 1, 9: 1}), ({9: 6}, {1: 1, 9: 1})]:
        assert next_member(first, second) == next_member(second, first) == 0


def test_a_lead_too_small_for_floats_still_wins():
    primes = [17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59]
    product = math.prod(primes)
    # By the Chinese remainder theorem, these fractions add up to 1/product above a whole number.
    voters = {prime: pow(product // prime, -1, prime) for prime in primes}
    whole, lead = divmod(sum(count * product // prime for prime, count in voters.items()), product)
    assert lead == 1
    assert whole + lead / product == whole
    leader = {prime - 1: count for prime, count in voters.items()}
    assert (next_member({0: whole}, leader), next_member(leader, {0: whole})) == (1, 0)


def test_local_search_finds_the_most_approved_candidate_for_one_seat():
    election = Election(np.arange(100)[:, None] < [5, 10, 60, 20, 30])
    winners = {elect(election, "local-search-pav", 1, seed=seed).committee for seed in range(20)}
    assert winners == {(2,)}


def test_local_search_does_not_stop_far_below_greedy_with_two_seats():
    election = generate("resampling", n=1000, m=400, q=0.0891, phi=0.693)
    scores = [elect(election, "local-search-pav", 2, seed=seed).cc for seed in range(20)]
    assert np.mean(scores) > 0.95 * elect(election, "greedy", 2).cc
