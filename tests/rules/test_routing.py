import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import Quota, elect, generate
from ccalgs.core.packing import blank_bits
from ccalgs.kernels.polis_routing import draw_unseen
from ccalgs.kernels.random import new_stream
from ccalgs.rules.routing import PolisRouter, polis_priority
from tests.cases import random_case
from tests.recording import Recorder

RIVALS = ["polis-routing", "sampled-approval"]


def test_the_priority_formula_is_red_dwarfs():
    """The expected values are from `priority_metric` of red-dwarf 0.4.0."""
    agrees, passes, votes = np.array([[0, 12, 3], [0, 3, 5], [0, 20, 9]])
    priorities = polis_priority(agrees, passes, votes, np.array([0, 1.5, 0.25]))
    assert priorities == pytest.approx([5.0625, 3.2870289341575023, 0.46414286349462636])


def test_priorities_from_votes_are_red_dwarfs():
    """The expected values are from red-dwarf 0.4.0's PCA and priorities on the same votes."""
    v, s = np.ogrid[:60, :8]
    agrees = ((v % 3 == s % 3) | (v * s % 7 == 1)) & ((v + 2 * s) % 11 != 0)
    seen = (v * (s + 2) + s * s) % 9 < 9 - s
    router = PolisRouter(60, 8, new_stream(0, 0))
    for voter in range(60):
        router.record(voter, np.flatnonzero(seen[voter])[None], agrees[voter, seen[voter]][None])
    expected = [1.179644, 2.017712, 1.770822, 1.153723, 1.621135, 1.1591, 1.050787, 5.0625]
    assert router.priorities() == pytest.approx(expected, rel=0.1)
    router.update_extremity(200)
    assert router.priorities() == pytest.approx(expected, rel=1e-5)


def test_statements_are_drawn_by_priority_among_those_not_yet_seen():
    weights, n = np.array([500.0, 1, 0, 2, 5]), 20_000
    sets, shown = np.empty((n, 2), np.int64), blank_bits(n, 5)
    shown[0] = ~np.uint64(0)
    draw_unseen(sets, shown, 0, weights, new_stream(0, 0))
    counts = Counter(map(tuple, sets.tolist()))
    assert counts.keys() == set(permutations([1, 3, 4], 2))
    for (first, second), count in counts.items():
        chance = weights[first] / 8 * weights[second] / (8 - weights[first])
        assert count / n == pytest.approx(chance, abs=0.012)


@pytest.mark.parametrize("algorithm", RIVALS)
@given(
    n=st.integers(50, 120),
    m=st.integers(5, 60),
    k=st.integers(1, 5),
    room=st.integers(1, 20),
    M=st.sampled_from([0.9, 1, 1.5, 3, 50]),
)
def test_they_spend_the_whole_budget_and_repeat_no_question(algorithm, n, m, k, room, M):
    voters, t = Recorder(random_case(n, n, m, k, False).ballots), k + room
    result, shown = elect(voters, algorithm, k, M=M, t=t), voters.shown()
    assert len(set(result.committee)) == k
    assert len(shown) == min(math.floor(n * M + 1e-9), n * math.ceil(m / t))
    assert max(Counter(voter for voter, _ in shown).values()) <= math.ceil(M)
    questions = [(voter, c) for voter, candidates in shown for c in candidates]
    assert len(set(questions)) == len(questions) == result.queries


def test_sampled_approval_asks_evenly_and_elects_the_highest_rates():
    ballots = generate("euclidean", n=300, m=70).to_numpy()
    voters, asked = Recorder(ballots), np.zeros_like(ballots)
    committee = elect(voters, "sampled-approval", 5, M=1).committee
    for voter, candidates in voters.shown():
        asked[voter, candidates] = True
    assert np.ptp(asked.sum(axis=0)) <= 1
    rates = (asked & ballots).sum(axis=0) / asked.sum(axis=0)
    assert rates[list(committee)].tolist() == sorted(rates, reverse=True)[:5]


@pytest.mark.parametrize(
    ("algorithm", "complete"),
    [("polis-routing", "greedy"), ("sampled-approval", "approval-voting")],
)
def test_with_every_answer_they_are_the_complete_rules(algorithm, complete):
    election = generate("parties", n=400, m=30, parties=5)
    assert elect(election, algorithm, 4, M=2).cc == elect(election, complete, 4).cc


@pytest.mark.parametrize("algorithm", RIVALS)
def test_they_keep_a_quota(algorithm):
    election = generate("parties", n=300, m=60, parties=6)
    quota = Quota(election.categories, lower={"party-6": 2}, upper=2)
    committee = elect(election, algorithm, 5, M=1, matroid=quota).committee
    seated = Counter(election.categories[member] for member in committee)
    assert seated["party-6"] == max(seated.values()) == 2


def test_polis_routing_is_at_its_best_with_estimated_gains():
    election = generate("euclidean", n=600, m=200)
    best, plain = (
        sum(elect(election, "polis-routing", 8, M=1, seed=s, **how).cc for s in range(3))
        for how in ({}, {"estimate_gains": False})
    )
    assert best > plain
