"""The additive guarantees hold, also on the sparse elections where the paper's ratio fails."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import Election, Quota, cc_score, elect, greedy_bound, local_search_bound

SHARE = 1 - 1 / math.e


def sparse(n, m, k, supporters):
    """The last k candidates have this many supporters, the others one; no voter approves two."""
    candidate_of = np.repeat(np.arange(m), [1] * (m - k) + [supporters] * k)
    approvals = np.zeros((n, m), bool)
    approvals[np.arange(len(candidate_of)), candidate_of] = True
    return Election(approvals), k * supporters / n


def scores(election, algorithm, k, seeds, **parameters):
    return np.array([elect(election, algorithm, k, seed=s, **parameters).cc for s in range(seeds)])


@pytest.mark.parametrize(("gamma", "meets_the_ratio"), [(0.95, False), (0.99, True)])
def test_local_search_on_a_sparse_election(gamma, meets_the_ratio):
    election, optimum = sparse(1000, 100, 3, 24)
    bound = local_search_bound(m=100, k=3, gamma=gamma)
    found = scores(election, "local-search", 3, 50, gamma=gamma)
    assert found.min() >= SHARE * optimum - bound.additive_loss
    assert (found.mean() >= bound.ratio * optimum) == meets_the_ratio
    assert (SHARE * optimum > bound.additive_loss) == meets_the_ratio


def test_sampling_promises_nothing_where_the_papers_ratio_fails():
    election, optimum = sparse(100_000, 200, 8, 30)
    bound = greedy_bound(m=200, k=8, gamma=0.85)
    found = scores(election, "greedy-incomplete", 8, 20, guarantee=True, gamma=0.85)
    assert (found < bound.ratio * optimum).mean() > 0.5
    assert SHARE * optimum < bound.additive_loss


@pytest.mark.parametrize(
    ("algorithm", "bound_of", "gamma"),
    [
        ("greedy-incomplete", greedy_bound, 0.98),
        ("local-search-incomplete", local_search_bound, 0.9),
    ],
)
def test_sampling_keeps_a_promise_that_says_something(algorithm, bound_of, gamma):
    election, optimum = sparse(1000, 20, 3, 100)
    promised = SHARE * optimum - bound_of(m=20, k=3, gamma=gamma).additive_loss
    assert promised > cc_score(election, [0, 1, 2])
    assert scores(election, algorithm, 3, 5, guarantee=True, gamma=gamma).min() >= promised


def two_parties():
    """85% approve candidates 0 to 2, and the rest candidate 3.

    Once 0 is seated at p = 0.2, its clones seem to gain p·0.85·(1 - 2p) more than a candidate whom
    nobody approves, and candidate 3 only (1 - p)·0.15·(1 - 2p).
    """
    return Election(np.repeat([[1, 1, 1, 0, 0], [0, 0, 0, 1, 0]], [850, 150], axis=0))


@pytest.mark.parametrize("M", [50, 500, 5000])
def test_biased_gains_stay_wrong_at_any_budget_and_debiased_ones_do_not(M):
    assert set(scores(two_parties(), "greedy-incomplete", 2, 3, M=M, p=0.2)) == {0.85}
    assert set(scores(two_parties(), "greedy-debiased", 2, 3, M=M, p=0.2)) == {1}


def test_the_debiased_guarantee_holds_with_queries_that_do_not_grow_with_n():
    bound = greedy_bound(m=20, k=3, gamma=0.98, p=0.2)
    spread = (0.8 / 0.6) ** 2 / 0.6
    assert bound.ell == math.ceil(2 * spread**2 / bound.epsilon**2 * math.log(2 * 20 * 3 / 0.05))
    for n in (1000, 100_000):
        election, optimum = sparse(n, 20, 3, n // 10)
        result = elect(election, "greedy-debiased", 3, p=0.2, guarantee=True, gamma=0.98)
        assert result.cc >= SHARE * optimum - bound.additive_loss > cc_score(election, [0, 1, 2])
        assert result.queries == bound.queries


@pytest.mark.parametrize("p", [0.05, 0.3])
def test_one_voters_debiased_gain_has_the_mean_and_range_that_the_proof_uses(p):
    answers = np.array(list(itertools.product([0, 1], repeat=4)))
    unbiased = (answers - p) / (1 - 2 * p)
    gains = unbiased[:, 0] * (1 - unbiased[:, 1:]).prod(axis=1)
    for truth in answers:
        chances = np.where(answers == truth, 1 - p, p).prod(axis=1)
        assert chances @ gains == pytest.approx(truth[0] * (1 - truth[1:].max()))
    noisy, true = (greedy_bound(m=50, k=4, gamma=0.999, p=each).ell for each in (p, 0))
    assert noisy / true == pytest.approx(np.ptp(gains) ** 2, rel=1e-6)


@given(st.integers(0, 2**32), st.floats(0.02, 0.4), st.floats(0, 0.08), st.integers(1, 4))
def test_the_guarantees_against_brute_force(seed, density, step, k):
    rates = density * np.random.default_rng(seed).random(8) ** 3
    election = Election(np.random.default_rng(seed + 1).random((60, 8)) < rates)
    groups = [0, 1] * 4
    for matroid in (None, Quota(groups, upper=-(-k // 2))):
        allowed = [
            committee
            for committee in itertools.combinations(range(8), k)
            if not matroid or max(np.bincount(np.take(groups, committee))) <= -(-k // 2)
        ]
        optimum = max(cc_score(election, committee) for committee in allowed)
        shared = {"k": k, "seed": seed, "matroid": matroid}
        climbed = elect(election, "local-search", beta=step, **shared).cc
        assert climbed >= SHARE * optimum - k * step - 1e-9
        picked = elect(election, "greedy-epsilon", epsilon=step, **shared).cc
        assert picked >= (0.5 if matroid else SHARE) * (optimum - k * step) - 1e-9
