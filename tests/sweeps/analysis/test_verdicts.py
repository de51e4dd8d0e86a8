"""Verdicts on the paper's claims, on cubes whose errors are known."""

import numpy as np
import pytest
from scipy import stats

import ccalgs
import sweep
from sweep.analysis.measures import Limits
from sweep.analysis.paper.claims import paper_claims
from sweep.analysis.paper.verdicts import over_fixed_datasets
from sweep.analysis.study import Study
from tests.sweeps.analysis.cubes import by_label, datasets, made_cube

RULES = ["greedy", "local-search", "approval-voting", "local-search-pav"]
POLIS = [
    datasets("polis", 1, "")[0] | {"dataset": name, "fingerprint": name, "preprocess": "paper"}
    for name in ccalgs.PAPER_CONVERSATIONS
]
SYNTHETIC = datasets("synthetic", 100, "resampling", n=1000, m=400, q=0.0891, phi=0.693)


def claims_with_gains(rows, gains, *, luck=0.0, seed=50, rng=0):
    """Greedy is ahead of the rivals by these percentages, and each run has some luck."""
    noise = np.random.default_rng(rng).normal(0, luck, (len(rows), seed))

    def score(dataset, algorithm, seed, **_):
        best = 0.8 * (1 + (np.asarray(gains)[dataset] + noise[dataset, seed]) / 100)
        return by_label(
            algorithm, greedy=best, local_search=0.7, approval_voting=0.8, local_search_pav=0.8
        )

    return paper_claims(Study(made_cube(rows, RULES, score, seed=seed)))


def about(claims, *words):
    (claim,) = (each for each in claims if all(word in each.subject for word in words))
    return claim


def spread(count, mean, sd):
    values = np.linspace(-1, 1, count)
    return mean + sd * values / values.std(ddof=1)


@pytest.mark.parametrize(("mean", "verdict"), [(6.27, "reproduced"), (4.5, "not reproduced")])
def test_differences_between_the_fixed_conversations_are_no_error(mean, verdict):
    claims = claims_with_gains(POLIS, spread(18, mean, 3.9), luck=0.1)
    claim = about(claims, "Polis: the better", "approval-voting")
    assert claim.verdict == verdict
    assert claim.ours.high - claim.ours.low == pytest.approx(2 * 1.96 * 0.1 / 30, rel=0.1)


@pytest.mark.parametrize(
    ("mean", "verdict"), [(0.617, "within sampling error"), (0.58, "not reproduced")]
)
def test_the_papers_synthetic_sample_has_error_too(mean, verdict):
    gains = spread(100, mean, 0.22)
    claim = about(claims_with_gains(SYNTHETIC, gains), "Synthetic: the better", "pav")
    assert claim.ours.high < 0.665  # our own interval does not reach the printed 0.67%
    assert claim.verdict == verdict
    two_samples = stats.ttest_ind_from_stats(mean, 0.22, 100, 0.665, 0.22, 100)
    assert (two_samples.pvalue < 0.05) == (verdict == "not reproduced")


def test_a_claim_whose_constants_the_paper_omits_is_not_comparable():
    claims = claims_with_gains(POLIS, [6.3] * 18)
    assert about(claims, "Theorem 2").verdict == "not comparable"
    assert about(claims, "Theorem 3").verdict == "reproduced"


@pytest.mark.parametrize(
    ("rows", "seed"),
    [(POLIS[:17], 50), (POLIS, 3), (SYNTHETIC[:5], 50), (POLIS[:2] + SYNTHETIC[:2], 2)],
)
def test_no_claim_is_judged_on_part_of_the_papers_grid(rows, seed):
    claims = claims_with_gains(rows, [6.3] * len(rows), seed=seed)
    assert {claim.verdict for claim in claims} == {"not comparable", "not tested"}


def test_a_toy_grid_reproduces_nothing():
    cube = made_cube(
        datasets("toy", 3),
        [*RULES, "greedy-incomplete"],
        lambda algorithm, M, **_: np.where(algorithm == "greedy-incomplete", 0.5 + M / 50, 0.8),
        M=[1, 5],
        p=[0.0, 0.2],
        k=[4, 8],
    )
    assert {claim.verdict for claim in paper_claims(Study(cube))} == {"not comparable"}


@pytest.mark.parametrize(("cc", "verdict"), [(0.64, "reproduced"), (0.62, "not comparable")])
def test_a_cc_score_can_prove_a_ratio_to_the_optimum_but_not_disprove_it(cc, verdict):
    cube = made_cube(POLIS, ["greedy"], lambda **_: cc, p=[0.1], seed=50)
    assert about(paper_claims(Study(cube)), "CC score of greedy at p = 0.1").verdict == verdict


def test_a_missing_cell_leaves_its_claim_open():
    gains = [np.nan, *[6.3] * 17]
    claim = about(claims_with_gains(POLIS, gains), "Polis: the better", "approval-voting")
    assert claim.verdict == "cells missing"


def test_no_interval_of_a_share_leaves_0_and_1():
    shares = np.array([0.02, 0.99, 0.97])
    cube = made_cube(datasets("toy", 3), ["greedy"], lambda dataset, **_: shares[dataset])
    summary = sweep.summarize(cube.cc)
    assert (summary.low.item(), summary.high.item()) == (0, 1)
    assert sweep.summarize(100 * cube.cc).high.item() > 100  # no longer a share


def test_the_interval_over_seeds_holds_the_truth_95_times_in_100():
    rng, means = np.random.default_rng(0), np.linspace(0.5, 0.9, 18)[:, None]
    draws = (rng.normal(means, (means - 0.45) / 10, (18, 20)) for _ in range(1000))
    found = [over_fixed_datasets(runs, 20, Limits()) for runs in draws]
    assert np.mean([each.low <= 0.7 <= each.high for each in found]) == pytest.approx(
        0.95, abs=0.02
    )
