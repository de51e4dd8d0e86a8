"""Each model against its definition."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from ccalgs import cc_score, elect, generate
from ccalgs.core.packing import blank_bits, unpack
from ccalgs.kernels.geometry import approve_nearby


def test_resampling_approves_independently_at_two_rates():
    ballots = generate("resampling", n=40_000, m=20, q=0.25, phi=0.4).to_numpy()
    assert np.sort(ballots.mean(axis=0)) == pytest.approx([0.1] * 15 + [0.7] * 5, abs=0.01)
    assert np.abs(np.corrcoef(ballots.T) - np.eye(20)).max() < 0.025


@pytest.mark.parametrize(("q", "central"), [(0, 0), (0.29, 29), (0.295, 29), (1, 100)])
def test_without_resampling_everyone_casts_the_central_ballot(q, central):
    counts = generate("resampling", n=70, m=100, q=q, phi=0).approval_counts
    assert sorted(counts) == [0] * (100 - central) + [70] * central


def test_parties_without_noise_are_disjoint_blocs():
    election = generate("parties", n=70, m=7, parties=3, decay=0.5, loyalty=1, crossover=0)
    slates = Counter(tuple(np.array(election.categories)[ballot]) for ballot in election.to_numpy())
    assert slates == {("party-1",) * 3: 40, ("party-2",) * 2: 20, ("party-3",) * 2: 10}


def test_parties_approve_at_their_rates():
    election = generate("parties", n=30_000, m=4, parties=2, decay=0.5, loyalty=0.9, crossover=0.3)
    expected = [0.7 if party == "party-1" else 0.5 for party in election.categories]
    assert election.approval_counts / election.n == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("model", ["parties", "euclidean"])
@pytest.mark.parametrize("seed", range(5))
def test_popularity_misleads(model, seed):
    election = generate(model, n=1000, m=400, seed=seed)
    popular, diverse = (elect(election, name, 8) for name in ("approval-voting", "greedy"))
    assert popular.cc + 0.25 < diverse.cc < 0.9
    if model == "parties":
        assert {election.categories[c] for c in popular.committee} == {"party-1"}


def test_nearby_means_within_reach():
    rng = np.random.default_rng(0)
    voters, candidates = rng.integers(12, size=(2, 150)), rng.integers(12, size=(2, 9))
    bits = blank_bits(150, 9)
    approve_nearby(bits, voters, candidates, 5)
    expected = [[math.dist(v, c) <= 5 for c in candidates.T] for v in voters.T]
    assert unpack(bits, slice(0, 150)).tolist() == expected


def test_euclidean_quadrants_are_where_they_say():
    election = generate("euclidean", n=2000, m=200, radius=0.2)
    ballots, quadrants = election.to_numpy().astype(int), np.array(election.categories)
    support = {name: ballots[:, quadrants == name].sum(axis=1) for name in set(quadrants)}
    shared = {name: support["south-west"] @ votes for name, votes in support.items()}
    assert (min(shared, key=shared.get), max(shared, key=shared.get)) == (
        "north-east",
        "south-west",
    )


@pytest.mark.parametrize("seats", [2, 5, 8])
def test_designated_candidates_hide_among_equally_popular_decoys(seats):
    election = generate("lower-bound-non-adaptive", n=83, m=60, seats=seats, decoys=6)
    blocs = Counter(tuple(np.flatnonzero(column)) for column in election.to_numpy().T)
    del blocs[()]
    assert sorted(blocs.values()) == [1] * (seats - seats // 2) + [6] * (seats // 2)
    assert {len(bloc) for bloc in blocs} == {83 // seats}
    assert len(set().union(*blocs)) == seats * (83 // seats)


def test_the_inaccurate_instances_are_close_but_share_no_good_committee():
    pair = [generate("lower-bound-inaccurate", n=40, m=10, altered=i, seed=3) for i in (0, 1)]
    assert sorted(pair[0].approval_counts) == [1] * 8 + [4, 4]
    assert sorted(pair[1].approval_counts) == [1] * 6 + [4, 4, 6, 7]
    assert (pair[0].to_numpy() != pair[1].to_numpy()).sum() == 11
    good = []
    for election in pair:
        assert election.to_numpy().sum(axis=1).max() == 1
        scores = {each: cc_score(election, each) for each in combinations(range(10), 2)}
        least = (1 - 1 / math.e) * max(scores.values())
        good.append({each for each, score in scores.items() if score >= least})
    assert len(good[0]) == 1
    assert good[0].isdisjoint(good[1])
