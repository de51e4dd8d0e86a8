"""An estimate that allows for wrong votes: against Bayes' rule, and against the truth."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import ccalgs
from ccalgs.core.scores import cc_steps
from ccalgs.estimation.estimate import expected_gains, posterior_of
from ccalgs.estimation.random import Random
from ccalgs.kernels.factors import redraw_noisy_leanings

P, DRAWS = 0.1, 20_000


@pytest.fixture(scope="module", params=["masked", "complete"])
def noisy(request, complete, visible):
    seen = visible.seen if request.param == "masked" else complete.seen
    stated = complete.to_numpy() ^ (np.random.default_rng(0).random(seen.shape) < P)
    return ccalgs.estimate(ccalgs.Election(stated & seen, seen=seen), p=P)


@pytest.mark.parametrize("score", [-2.5, 0.0, 1.5])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_leaning_is_normal_but_weighed_against_contradicting_its_vote(score, sign):
    below, above = (P, 1 - P) if sign == 1 else (1 - P, P)

    def cdf(x):
        mass = below * ndtr(np.minimum(x, 0) - score)
        mass += above * (ndtr(np.maximum(x, 0) - score) - ndtr(-score))
        return mass / (below * ndtr(-score) + above * ndtr(score))

    leanings, scores = np.zeros(DRAWS, np.float32), np.full(DRAWS, score, np.float32)
    signs, random = np.full(DRAWS, sign, np.int8), Random(2, 0)
    for fresh in (1.0, 0.2, 0.2):
        redraw_noisy_leanings(leanings, signs, scores, random.uniforms(DRAWS), fresh, P)
        assert stats.kstest(leanings, cdf).pvalue > 0.001


def test_every_figure_follows_from_bayes_rule(noisy):
    voters, candidates = posterior_of(noisy).factors
    prior, votes = ndtr(voters.astype(float) @ candidates.transpose(0, 2, 1)), noisy.election
    if_yes = np.where(votes.seen, np.where(votes.to_numpy(), 1 - P, P), 0.5)
    chances = prior * if_yes / (prior * if_yes + (1 - prior) * (1 - if_yes))
    uncovered = (1 - chances[:, :, [3, 17]]).prod(axis=2)
    np.testing.assert_allclose(noisy.probabilities, chances.mean(axis=0), atol=1e-4)
    np.testing.assert_allclose(noisy.approval_shares, chances.mean(axis=(0, 1)), atol=1e-4)
    assert noisy.coverage([3, 17]).mean == pytest.approx(1 - uncovered.mean(), abs=1e-4)
    gain = (uncovered * chances[:, :, 9]).sum(axis=1).mean()
    assert expected_gains(noisy, [3, 17], cc_steps(3))[9] == pytest.approx(gain, abs=0.05)
    sampled = np.mean([noisy.sample(seed).to_numpy().mean() for seed in range(32)])
    assert sampled == pytest.approx(chances.mean(), abs=0.002)


def test_it_finds_the_true_coverage_where_trusting_the_votes_does_not(noisy, complete):
    committee = ccalgs.elect(noisy.election, "greedy", 3).committee
    truth, (mean, low, high) = ccalgs.cc_score(complete, committee), noisy.coverage(committee)
    assert low <= truth <= high
    assert (
        abs(mean - truth) < (ccalgs.estimate(noisy.election).coverage(committee).mean - truth) / 2
    )


@pytest.mark.parametrize("p", [0.5, -0.1, "estimate", np.nan])
def test_a_bad_rate_is_refused(visible, p):
    with pytest.raises(ccalgs.InputError, match="p must be a number"):
        ccalgs.estimate(visible, p=p)
