"""Each step of the sampler draws from the distribution that the textbook gives for it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from ccalgs import Election
from ccalgs.core.election import bits_of, seen_bits_of
from ccalgs.estimation import prior
from ccalgs.estimation.chain import CastVotes
from ccalgs.estimation.random import Random
from ccalgs.kernels import distributions
from ccalgs.kernels.factors import Votes, redraw_factors, redraw_leanings
from ccalgs.kernels.mixture import CLUSTERS, RANK, Mixture, Side

DRAWS = 20_000


def singles(values):
    return np.ascontiguousarray(values, np.float32)


def assert_standard_normal(draws, mean, precision):
    """Whitened, the draws must have mean 0 and covariance 1, to five standard errors."""
    white = (draws - mean) @ np.linalg.cholesky(precision)
    error = 5 / np.sqrt(len(draws))
    assert np.abs(white.mean(axis=0)).max() < error
    assert np.abs(np.cov(white.T) - np.eye(RANK)).max() < error * np.sqrt(2)


@pytest.mark.parametrize(
    ("ours", "exact", "points", "error"),
    [
        (distributions.to_log, np.log, np.geomspace(1e-8, 1e8, 9999), 1e-5),
        (distributions.to_normal_cdf, special.ndtr, np.linspace(-40, 40, 9999), 2e-6),
        (distributions.to_normal_quantile, special.ndtri, np.linspace(1e-6, 0.9999, 9999), 5e-4),
    ],
)
def test_a_function_is_as_exact_as_it_says(ours, exact, points, error):
    values = singles(points)
    expected = exact(values.astype(float))
    ours(values)
    assert np.abs(values - expected).max() < error


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (lambda random: random.uniforms(DRAWS), stats.uniform()),
        (lambda random: random.normals(DRAWS), stats.norm()),
        (lambda random: random.gumbels(DRAWS), stats.gumbel_r()),
        (lambda random: random.gammas(np.full(DRAWS, 1)), stats.gamma(1)),
        (lambda random: random.gammas(np.full(DRAWS, 7.5)), stats.gamma(7.5)),
        (lambda random: random.gammas(np.full(DRAWS, 250_000)), stats.gamma(250_000)),
        (lambda random: random.log_gammas(singles([0.3] * DRAWS)), stats.loggamma(0.3)),
    ],
)
def test_random_numbers_follow_their_law(draw, law):
    assert stats.kstest(draw(Random(1, 0)), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("score", [-2.5, 0.0, 1.5])
@pytest.mark.parametrize("sign", [1, -1])
def test_leanings_stay_truncated_normal_when_mirrored(score, sign):
    limits = (-score, np.inf) if sign == 1 else (-np.inf, -score)
    law, random = stats.truncnorm(*limits, loc=score), Random(2, 0)
    leanings, scores = np.zeros(DRAWS, np.float32), np.full(DRAWS, score, np.float32)
    for fresh in (1.0, 0.2, 0.2):
        before = leanings.copy()
        signs = np.full(DRAWS, sign, np.int8)
        redraw_leanings(leanings, signs, scores, random.uniforms(DRAWS), fresh)
        assert stats.kstest(leanings, law.cdf).pvalue > 0.001
    assert stats.spearmanr(before, leanings).statistic == pytest.approx(-0.8, abs=0.03)


@pytest.mark.parametrize("overshoot", [0.0, 0.8])
def test_factors_and_clusters_follow_their_posterior(overshoot):
    """Many rows with the same five votes, against Bayesian regression under a mixture prior."""
    rng, random = np.random.default_rng(3), Random(3, 0)
    others, leanings = singles(rng.normal(size=(5, RANK))), singles(rng.normal(size=5))
    centres = rng.normal(scale=0.3, size=(CLUSTERS, RANK))
    weights = rng.dirichlet(np.ones(CLUSTERS))
    within = stats.wishart(40, np.eye(RANK) / 10).rvs(random_state=rng)
    pulls = centres @ within
    log_weights = np.log(weights) - (pulls * centres).sum(axis=1) / 2
    mixture = Mixture(singles(within), singles(pulls.T), singles(log_weights[None]))

    each_vote = np.tile(np.arange(5, dtype=np.uint32), DRAWS)
    votes = Votes(5 * np.arange(DRAWS + 1, dtype=np.uint32), each_vote, each_vote)
    side = prior.Prior(DRAWS, 0).first_state(random)
    for step in (0.0, overshoot):  # the first reaches the posterior, and the second must keep it
        noise = random.normals(DRAWS, RANK), random.gumbels(DRAWS, CLUSTERS)
        redraw_factors(votes, leanings, side, mixture, others, 0, *noise, step)

    marginal = stats.multivariate_normal(cov=np.eye(5) + others @ np.linalg.solve(within, others.T))
    chances = weights * marginal.pdf(leanings - centres @ others.T)
    sizes = np.bincount(side.clusters, minlength=CLUSTERS)
    assert sizes / DRAWS == pytest.approx(chances / chances.sum(), abs=0.01)
    precision = within + others.T @ others
    means = np.linalg.solve(precision, (pulls + leanings @ others).T).T
    assert_standard_normal(side.factors, means[side.clusters], precision)
    assert side.information[7] == pytest.approx(others.T @ others, abs=1e-4)
    assert side.slopes[7] == pytest.approx((leanings - others @ side.factors[7]) @ others, abs=1e-3)


def test_a_step_leads_to_a_draw_from_its_normal_density():
    rng = np.random.default_rng(4)
    shared, own = stats.wishart(30, np.eye(RANK) / 10).rvs(2, random_state=rng)
    slope = rng.normal(size=RANK)
    slopes, owns = singles([slope] * DRAWS), singles([own] * DRAWS)
    steps = prior._steps(singles(shared), owns, slopes, Random(4, 0))
    assert_standard_normal(steps, np.linalg.solve(shared + own, slope), shared + own)


def test_a_precision_is_a_wishart_draw():
    offsets, random = singles(np.random.default_rng(5).normal(size=(9, RANK))), Random(5, 0)
    belief = prior._Wishart(scatter=0.5, extra_points=4)
    draws = np.array([prior._draw_precision(offsets, belief, random) for _ in range(1500)])
    law = stats.wishart(9 + 4 + RANK + 1, np.linalg.inv(0.5 * np.eye(RANK) + offsets.T @ offsets))
    assert np.abs((draws.mean(axis=0) - law.mean()) / np.sqrt(law.var() / len(draws))).max() < 5
    assert draws.var(axis=0) == pytest.approx(law.var(), rel=0.25)


def test_sums_by_cluster():
    rng = np.random.default_rng(6)
    values, clusters = singles(rng.normal(size=(90, RANK, RANK))), rng.integers(CLUSTERS, size=90)
    sums = prior._by_cluster(values, Side(None, clusters.astype(np.uint32), None, None))
    expected = [values[clusters == cluster].sum(axis=0) for cluster in range(CLUSTERS)]
    np.testing.assert_allclose(sums, expected, atol=1e-5)


@given(st.sampled_from([1, 7, 64, 65, 70_000]), st.integers(2, 4), st.integers(0, 99))
def test_the_lists_of_votes_hold_each_cast_vote_once(n, m, seed):
    rng = np.random.default_rng(seed)
    seen = rng.random((n, m)) < min(0.6, 200 / n)
    seen[0, 0] = False
    approvals = seen & (rng.random((n, m)) < 0.5)
    election = Election(approvals, seen=seen)
    cast = CastVotes.from_bits(bits_of(election), seen_bits_of(election), n)
    for votes, axes in ((cast.by_voter(), (0, 1)), (cast.by_candidate(), (1, 0))):
        rows, partners = np.nonzero(seen.transpose(axes))
        assert np.array_equal(np.diff(votes.starts), seen.sum(axis=axes[1]))
        assert np.array_equal(votes.partners, partners)
        assert np.array_equal(
            cast.approves[votes.places], approvals.transpose(axes)[rows, partners]
        )
