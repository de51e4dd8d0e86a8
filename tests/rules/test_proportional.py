"""Equal shares and Phragmén's rule against abcvoting in exact fractions, and its rules by name."""

import json
import pickle
import random
import sys

import numpy as np
import pytest
from hypothesis import given

from ccalgs import Algorithm, Election, InputError, Quota, elect, generate
from tests.cases import cases

abcrules = pytest.importorskip("abcvoting.abcrules")
preferences = pytest.importorskip("abcvoting.preferences")

THEIR_NAMES = {"equal-shares": "equal-shares", "seq-phragmen": "seqphragmen"}
ELECTION = generate("parties", n=40, m=9, parties=3)


def exact_winner(name, ballots, k):
    profile = preferences.Profile(ballots.shape[1])
    profile.add_voters([np.flatnonzero(ballot).tolist() for ballot in ballots])
    exactly = {"algorithm": "standard-fractions", "resolute": True}
    return abcrules.compute(THEIR_NAMES[name], profile, k, **exactly)[0]


@pytest.mark.parametrize("name", THEIR_NAMES)
def test_abcvotings_own_cases_with_their_ties(name, shared):
    lines = (shared / "data" / "abcvoting-cases.jsonl").read_text().splitlines()
    decided_by_a_tie = 0
    for case in map(json.loads, lines):
        m, k = case["candidates"], case["k"]
        ballots = np.array([np.isin(range(m), ballot) for ballot in case["ballots"]])
        winners = []
        for columns in (np.arange(m), np.arange(m)[::-1]):
            committee = elect(Election(ballots[:, columns]), name, k).committee
            assert set(committee) == exact_winner(name, ballots[:, columns], k), case["name"]
            winners.append(set(columns[list(committee)]))
        decided_by_a_tie += winners[0] != winners[1]
    assert len(lines) == 240
    assert decided_by_a_tie > 50


@pytest.mark.parametrize("name", THEIR_NAMES)
@given(case=cases(constrained=False))
def test_random_elections(name, case):
    committee = elect(case.election, name, case.k).committee
    assert sorted(committee) == sorted(exact_winner(name, case.ballots, case.k))


@pytest.mark.parametrize("name", THEIR_NAMES)
def test_rounding_over_many_voters_decides_no_tie(name):
    """Copying every voter changes neither rule's committee."""
    rng = np.random.default_rng(0)
    for _ in range(12):
        ballots = rng.random((6, 8)) < 0.4
        crowd = Election(np.tile(ballots, (30_011, 1)))
        assert set(elect(crowd, name, 6).committee) == exact_winner(name, ballots, 6)


@pytest.mark.parametrize(
    ("theirs", "ours"), [("seqcc", "greedy"), ("seqpav", "greedy-pav"), ("av", "approval-voting")]
)
def test_an_abcvoting_rule_reads_the_same_noisy_ballots(theirs, ours):
    algorithm = pickle.loads(pickle.dumps(Algorithm(f"abcvoting:{theirs}")))
    for seed in range(3):
        found, expected = (elect(ELECTION, each, 3, p=0.3, seed=seed) for each in (algorithm, ours))
        assert (set(found.committee), found.queries) == (set(expected.committee), expected.queries)
    assert algorithm.axes(p=0) == {"k", "p"}


def test_an_optimising_rule_needs_no_licence_and_prints_nothing(capfd):
    assert Algorithm("abcvoting:cc").parameters["algorithm"] != "gurobi"
    assert elect(ELECTION, "abcvoting:cc", 2).cc == elect(ELECTION, "optimal", 2).cc
    assert capfd.readouterr().out == ""


def test_a_random_rule_follows_the_seed_and_leaves_pythons_generator_alone():
    before = random.getstate()
    first, again = ([elect(ELECTION, "abcvoting:rsd", 2, seed=s) for s in range(9)] for _ in "12")
    assert first == again
    assert len(set(first)) > 1
    assert random.getstate() == before
    assert "seed" in Algorithm("abcvoting:rsd").axes(p=0)


@pytest.mark.parametrize(
    ("name", "parameters", "matroid", "message"),
    [
        ("seqphragmn", {}, None, "did you mean 'seqphragmen'"),
        ("", {}, None, "unknown abcvoting rule"),
        ("pav", {"resolute": False}, None, "unknown abcvoting:pav parameter"),
        ("pav", {"algorithm": "magic"}, None, "unknown installed algorithm"),
        ("equal-shares", {"completion": None}, None, r"filled \d of 8 seats"),
        ("equal-shares", {"completion": "x"}, None, "abcvoting:equal-shares: completion"),
        ("av", {}, Quota([0] * 9), "cannot respect"),
    ],
)
def test_bad_uses(name, parameters, matroid, message):
    with pytest.raises(InputError, match=message):
        elect(ELECTION, Algorithm(f"abcvoting:{name}", **parameters), 8, matroid=matroid)


def test_without_the_library_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "abcvoting", None)
    with pytest.raises(InputError, match=r"ccalgs\[abcvoting\]"):
        Algorithm("abcvoting:pav")
