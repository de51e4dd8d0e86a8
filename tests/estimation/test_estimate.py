"""`estimate`: its sums against plain NumPy, its answers against the truth, and its edge cases."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr

import ccalgs
from ccalgs import Election, InputError
from ccalgs.core.scores import cc_steps, pav_steps
from ccalgs.estimation import chain, fitting, progress, threads
from ccalgs.estimation import estimate as estimating
from ccalgs.estimation.estimate import expected_gains, posterior_of, replacement_gains
from ccalgs.estimation.interval import voters_interval


@pytest.fixture(scope="module")
def chances(estimated):
    """By draw, voter and candidate: the array that the product never holds."""
    voters, candidates = posterior_of(estimated).factors
    predicted = ndtr(voters.astype(float) @ candidates.transpose(0, 2, 1))
    return np.where(estimated.election.seen, estimated.election.to_numpy(), predicted)


def chances_of_each_count(chances, members):
    """By count, draw and voter: the chance of approving exactly so many members."""
    counts = np.zeros((len(members) + 1, *chances.shape[:2]))
    counts[0] = 1
    for member in members:
        approves = chances[:, :, member]
        counts = counts * (1 - approves) + np.roll(counts, 1, axis=0) * approves
    return counts


def expected_score(chances, members, steps):
    scores = np.append(0, np.cumsum(steps))[: len(members) + 1]
    return scores @ chances_of_each_count(chances, members).mean(axis=1).sum(axis=1)


def test_probabilities_average_the_draws_and_keep_the_cast_votes(estimated, visible, chances):
    np.testing.assert_allclose(estimated.probabilities, chances.mean(axis=0), atol=2e-5)
    np.testing.assert_allclose(estimated.approval_shares, chances.mean(axis=(0, 1)), atol=2e-5)
    assert np.array_equal(estimated.probabilities[visible.seen], visible.to_numpy()[visible.seen])
    assert not estimated.probabilities.flags.writeable


@given(members=st.lists(st.integers(0, 44), max_size=6), at_least=st.integers(1, 7))
def test_coverage_is_the_expectation_within_what_the_cast_votes_allow(
    estimated, visible, chances, members, at_least
):
    mean, low, high = estimated.coverage(members, at_least=at_least)
    members = sorted(set(members))
    expected = chances_of_each_count(chances, members)[at_least:].sum(axis=0).mean()
    assert mean == pytest.approx(expected, abs=2e-5)
    certain, possible = (
        (votes[:, members].sum(axis=1) >= at_least).mean()
        for votes in (visible.to_numpy(), visible.to_numpy() | ~visible.seen)
    )
    assert certain <= low <= mean <= high <= possible


@pytest.mark.parametrize("steps", [cc_steps(4), pav_steps(4)], ids=["cc", "pav"])
def test_gains_are_differences_of_expected_scores(estimated, chances, steps):
    members = [30, 2, 17]

    def gain(rest, column):
        return expected_score(chances, [*rest, column], steps) - expected_score(
            chances, rest, steps
        )

    added, swapped = (f(estimated, members, steps) for f in (expected_gains, replacement_gains))
    for column in (0, 16, 44):
        assert added[column] == pytest.approx(gain(members, column), abs=0.01)
        assert swapped[1, column] == pytest.approx(gain([30, 17], column), abs=0.01)
    assert swapped[2, 17] == pytest.approx(gain([30, 2], 17), abs=0.01)


def test_samples_keep_the_cast_votes_and_follow_the_probabilities(estimated, visible):
    elections = [estimated.sample(seed) for seed in range(128)]
    assert all(each.is_complete and each.ids == visible.ids for each in elections)
    assert len({each.fingerprint for each in elections}) == 128
    assert estimated.sample(5).fingerprint == elections[5].fingerprint
    shares = np.mean([each.to_numpy() for each in elections], axis=0)
    assert np.array_equal(shares[visible.seen], visible.to_numpy()[visible.seen])
    assert np.abs(shares - estimated.probabilities).mean() < 0.03
    scores = np.array([ccalgs.cc_score(each, [1, 2, 3]) for each in elections])
    mean, low, high = estimated.coverage([1, 2, 3])
    assert scores.mean() == pytest.approx(mean, abs=0.005)
    assert (high - low) / 2 == pytest.approx(1.2 * 1.645 * scores.std(), rel=0.2)


def test_it_predicts_unseen_votes_about_as_well_as_its_check_says(complete, visible, estimated):
    truth, unseen, check = complete.to_numpy(), ~visible.seen, estimated.check

    def log_loss(chances):
        return -np.log(np.where(truth, chances, 1 - chances)[unseen]).mean()

    rates = (visible.approval_counts + 1) / (visible.seen.sum(axis=0) + 2)
    assert log_loss(estimated.probabilities) < 0.75 * log_loss(rates)
    assert check.votes == pytest.approx(visible.seen.sum() / 10, rel=0.15)
    assert check.baseline_log_loss == pytest.approx(log_loss(rates), abs=0.06)
    assert check.log_loss == pytest.approx(log_loss(estimated.probabilities), abs=0.1)


def test_the_check_cannot_see_the_hidden_votes():
    """Coin flips cannot be predicted, but a model that had seen them would seem to."""
    rng = np.random.default_rng(0)
    noise = ccalgs.hide_votes(Election(rng.random((200, 200)) < 0.5))
    check = ccalgs.estimate(noise).check
    assert check.log_loss > 0.685
    assert check.accuracy < 0.56


def test_the_interval_is_wilsons_for_independent_equal_chances():
    level = 1 - 2 * stats.norm.sf(1.2 * 1.645)
    wilson = stats.binomtest(570, 600).proportion_ci(level, "wilson")
    expected = (400 + np.floor(600 * wilson.low), 400 + np.ceil(600 * wilson.high))
    assert voters_interval(970, 600 * 0.95 * 0.05, 400, 1000) == expected


def test_a_seed_gives_one_estimate_on_any_number_of_cores(visible, monkeypatch):
    monkeypatch.setattr(chain, "_VOTES_PER_PIECE", 20_000)
    results = []
    for cores, seed in ((1, 3), (5, 3), (1, 4)):
        for module in (threads, fitting):
            monkeypatch.setattr(module, "usable_cores", lambda cores=cores: cores)
        estimated = ccalgs.estimate(visible, seed)
        results.append((estimated.probabilities.tobytes(), estimated.coverage([0, 1])))
    assert results[0] == results[1] != results[2]


@pytest.mark.slow
def test_a_processor_without_wide_vectors_computes_the_same_bits():
    code = (
        "import ccalgs, hashlib; votes = ccalgs.hide_votes(ccalgs.generate('parties', n=99, m=30));"
        "print(hashlib.sha256(ccalgs.estimate(votes).probabilities).hexdigest())"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    digests = {
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
        for settings in ({}, plain)
    }
    assert len(digests) == 1


def test_memory_does_not_grow_with_the_unseen_votes(estimated):
    rng = np.random.default_rng(0)
    seen = rng.random((1500, 1500), np.float32) < 0.002
    election = Election(seen & (rng.random(seen.shape, np.float32) < 0.3), seen=seen)
    estimated.coverage([0]), estimated.approval_shares  # loading kernels takes memory too
    tracemalloc.start()
    try:
        sparse = ccalgs.estimate(election)
        sparse.coverage(range(8)), sparse.approval_shares
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10 * seen.size  # all draws of the chances would take 128 bytes a pair


def test_a_complete_election_is_its_own_estimate(complete):
    estimated = ccalgs.estimate(complete)
    assert np.array_equal(estimated.probabilities, complete.to_numpy())
    assert estimated.coverage([3, 4]) == (ccalgs.cc_score(complete, [3, 4]),) * 3
    assert (estimated.sample(9), estimated.check) == (complete, None)


def test_one_voter():
    estimated = ccalgs.estimate(Election([[1, 0, 0]], seen=[[1, 1, 0]]))
    assert (estimated.coverage([0]), estimated.coverage([1])) == ((1, 1, 1), (0, 0, 0))
    mean, low, high = estimated.coverage([2])
    assert (0.2 < mean < 0.8, low, high, estimated.check) == (True, 0, 1, None)


def test_an_unseen_candidate_and_a_silent_voter_are_taken_to_be_like_the_others():
    rng = np.random.default_rng(0)
    approvals = rng.random((300, 30)) < np.linspace(0.05, 0.55, 30)
    seen = rng.random((300, 30)) < 0.6
    seen[0], seen[:, 0] = False, False
    estimated = ccalgs.estimate(Election(approvals & seen, seen=seen))
    assert estimated.probabilities[0, 1:] == pytest.approx(approvals.mean(axis=0)[1:], abs=0.12)
    unknown, known = estimated.coverage([0]), estimated.coverage([15])
    assert unknown.mean == pytest.approx(0.3, abs=0.1)
    assert unknown.high - unknown.low > 3 * (known.high - known.low)


@pytest.mark.parametrize("approve", [True, False])
def test_a_unanimous_election(approve):
    visible = ccalgs.hide_votes(Election(np.full((200, 20), approve)))
    estimated = ccalgs.estimate(visible)
    assert np.abs(estimated.probabilities - approve).mean() < 0.02
    assert estimated.coverage([0]) == pytest.approx((float(approve),) * 3, abs=0.08)


@pytest.mark.parametrize(
    ("limit", "words"),
    [("MAX_VOTES", "cast votes"), ("MAX_ROWS", "together"), ("MAX_PAIRS", "pairs")],
)
def test_past_a_limit_it_refuses_before_any_work(visible, monkeypatch, limit, words):
    monkeypatch.setattr(estimating, limit, 500)
    monkeypatch.delattr(estimating, "CastVotes")
    with pytest.raises(InputError, match=f"limited to 500 .*{words}, and this election has"):
        ccalgs.estimate(visible)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: ccalgs.estimate([[1, 0]]), "cannot estimate a list"),
        (lambda _: ccalgs.estimate(Election([[0]], seen=[[0]])), "no vote was cast"),
        (lambda estimated: ccalgs.estimate(estimated.election, -1), "seed"),
        (lambda estimated: estimated.sample(0.5), "seed"),
        (lambda estimated: estimated.coverage([45]), "candidate 45 does not exist"),
        (lambda estimated: estimated.coverage([-1]), "committee member"),
        (lambda estimated: estimated.coverage([1], at_least=0), "at_least"),
    ],
)
def test_bad_arguments(estimated, call, message):
    with pytest.raises(InputError, match=message):
        call(estimated)


@pytest.mark.parametrize(
    ("quiet_seconds", "asked", "shown"), [(0, True, True), (0, False, False), (999, True, False)]
)
def test_progress_shows_only_on_a_long_fit(monkeypatch, capsys, quiet_seconds, asked, shown):
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet_seconds)
    ccalgs.estimate(Election([[1, 0]], seen=[[1, 0]]), progress=asked)
    printed = capsys.readouterr()
    assert ("Estimating unseen votes: " in printed.err, printed.out) == (shown, "")
