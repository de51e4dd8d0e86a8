"""The cluster model's kernels against plain transcriptions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import generate
from ccalgs.kernels.racing_clusters import (
    CLUSTERS,
    add_seat_gains,
    apply_corrections,
    count_answers,
    group_by_voter,
    redraw_clusters,
)
from ccalgs.kernels.random import new_stream
from ccalgs.rules.racing_clusters import Answers, Forecast


def answers_of(ballots, seen):
    voters, candidates = np.nonzero(seen)
    codes = (2 * candidates + ballots[voters, candidates]).astype(np.uint32)
    return Answers(np.append(0, seen.sum(axis=1).cumsum()), codes, seen.shape[1])


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4), st.booleans())))
def test_a_log_keeps_each_last_answer_in_the_place_of_the_first(log):
    expected = [{} for _ in range(4)]
    for voter, candidate, yes in log:
        expected[voter][candidate] = 2 * candidate + yes
    voters = np.array([voter for voter, _, _ in log], np.uint32)
    codes = np.array([2 * candidate + yes for _, candidate, yes in log], np.uint32)
    starts, codes = group_by_voter(voters, codes, 4)
    codes = apply_corrections(starts, codes, 5)
    assert [own.tolist() for own in np.split(codes, starts[1:-1])] == [
        list(own.values()) for own in expected
    ]


@given(seed=st.integers(0, 999), k=st.sampled_from([0, 1, 3, 15, 16, 18]))
def test_seat_gains_are_those_of_the_filled_in_ballots(seed, k):
    rng, worth = np.random.default_rng(seed), 0.02
    ballots, seen = rng.random((2, 30, 22)) < [[[0.1]], [[0.5]]]
    clusters, committee = rng.integers(CLUSTERS, size=30), rng.permutation(22)[:k]
    rates = rng.random((22, CLUSTERS), np.float32) / 4
    gains, (starts, codes, _) = np.zeros((22, 32), np.float32), answers_of(ballots, seen)
    add_seat_gains(starts, codes, clusters.astype(np.int8), rates, committee, worth, gains)
    chances = np.where(seen, ballots, rates.T[clusters])
    for seat in range(k + 1):
        others = [member for place, member in enumerate(committee) if place != seat]
        uncovered = (1 - (1 - worth) * chances[:, others]).prod(axis=1)
        assert gains[:, seat] == pytest.approx(uncovered @ chances, abs=1e-4)


def test_a_cluster_is_drawn_by_its_size_and_the_other_voters_answers():
    rng, strength, prior_size = np.random.default_rng(0), 2.0, 0.5
    ballots, seen = rng.random((2, 40, 6)) < [[[0.4]], [[0.9]]]
    (starts, codes, m), clusters = answers_of(ballots, seen), rng.integers(3, size=40)
    usual = np.full((m, CLUSTERS), 0.3, np.float32)
    expected = np.empty(CLUSTERS)
    for cluster in range(CLUSTERS):
        others = np.flatnonzero(clusters[1:] == cluster) + 1
        yeses, asked = (ballots & seen)[others].sum(axis=0), seen[others].sum(axis=0)
        rates = (yeses + 0.3 * strength) / (asked + strength)
        fit = np.where(ballots[0], rates, 1 - rates)[seen[0]].prod()
        expected[cluster] = (others.size + prior_size) * fit
    counts, stream, drawn = count_answers(starts, codes, clusters, m), new_stream(0, 0), []
    for _ in range(10_000):
        redrawn = clusters.copy()
        redraw_clusters(starts, codes, redrawn, counts, usual, strength, prior_size, stream)
        drawn.append(redrawn[0])
    shares = np.bincount(drawn, minlength=CLUSTERS) / len(drawn)
    assert shares == pytest.approx(expected / expected.sum(), abs=0.015)


def test_it_sees_that_two_candidates_of_one_party_share_their_voters():
    election = generate("parties", n=1000, m=40, parties=4, decay=1, loyalty=0.9)
    ballots, seen = election.to_numpy(), np.random.default_rng(0).random((1000, 40)) < 0.3
    forecast = Forecast(answers_of(ballots, seen), np.zeros(0, int), 1.0, 16, new_stream(0, 0))
    true_gains = (ballots & ~ballots[:, :1]).mean(axis=0)
    assert np.ptp(true_gains[1:]) > 0.15
    assert forecast.seat_gains([0])[1:, 1] == pytest.approx(true_gains[1:], abs=0.04)
    assert forecast.support() == pytest.approx(ballots.mean(axis=0), abs=0.04)
