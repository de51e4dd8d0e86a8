"""The metrics against their definitions, by brute force, and against abcvoting."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import Election, InputError, generate
from ccalgs.core.metrics import METRICS, measure
from tests import plain
from tests.cases import random_case


def by_definition(ballots, m, committee):
    n, k, members = len(ballots), len(committee), set(committee)
    approved = [len(ballot & members) for ballot in ballots]

    def neglected(outsider, ell):
        group = sum(outsider in b and h < ell for b, h in zip(ballots, approved, strict=True))
        return group >= Fraction(ell * n, k)

    outsiders = set(range(m)) - members
    return {
        "pav": plain.weighted(ballots, committee, plain.harmonic(k)),
        "av": sum(approved) / n,
        "covered_twice": sum(h >= 2 for h in approved) / n,
        "jr": not any(neglected(c, 1) for c in outsiders),
        "ejr_plus": not any(neglected(c, ell) for c in outsiders for ell in range(1, k + 1)),
    }


def padded_committees(rng, m, count):
    """Of every size, with the empty places anywhere."""
    rows = np.array([rng.permutation(m) for _ in range(count)])
    rows[np.arange(m) >= rng.integers(1, m + 1, size=(count, 1))] = -1
    return rng.permuted(rows, axis=1)


def blocs(rng, n, m):
    """A few kinds of ballot, so that large groups agree and the axioms often fail."""
    return (rng.random((3, m)) < rng.uniform(0.1, 0.7))[rng.integers(3, size=n)]


@given(st.integers(0, 2**32), st.sampled_from([1, 6, 12, 64, 70, 520]), st.integers(1, 10))
def test_each_metric_is_its_definition(seed, n, m):
    rng = np.random.default_rng(seed)
    matrix = blocs(rng, n, m) if seed % 2 else random_case(seed, n, m, 1, False).ballots
    rows, ballots = padded_committees(rng, m, 5), plain.ballots_of(matrix)
    expected = [by_definition(ballots, m, row[row >= 0].tolist()) for row in rows]
    for metric in METRICS:
        values = measure(Election(matrix), rows, metric)
        assert values.tolist() == pytest.approx([float(each[metric]) for each in expected])


def test_the_axioms_by_trying_every_group_of_voters():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(150):
        matrix, k = blocs(rng, 6, 8), int(rng.integers(2, 5))
        ballots, members = plain.ballots_of(matrix), set(rng.permutation(8)[:k].tolist())
        jr = ejr_plus = True
        for size in range(1, 7):
            for group in combinations(ballots, size):
                common, best = set.intersection(*group), max(len(b & members) for b in group)
                jr &= not (common and size * k >= 6 and best == 0)
                ejr_plus &= not (common - members and best < size * k // 6)
        election = Election(matrix)
        assert [measure(election, members, name) for name in ("jr", "ejr_plus")] == [jr, ejr_plus]
        verdicts.add((jr, ejr_plus))
    assert verdicts == {(True, True), (True, False), (False, False)}


def test_abcvoting_agrees():
    properties = pytest.importorskip("abcvoting.properties")
    from abcvoting.preferences import Profile
    from abcvoting.scores import thiele_score

    rng, verdicts = np.random.default_rng(1), set()
    for _ in range(40):
        matrix = blocs(rng, 24, 9) ^ (rng.random((24, 9)) < 0.05)
        election, profile = Election(matrix), Profile(9)
        profile.add_voters(plain.ballots_of(matrix))
        for row in padded_committees(rng, 9, 5):
            members = row[row >= 0].tolist()
            ours = {metric: measure(election, members, metric) for metric in METRICS}
            for score in ("pav", "av"):
                assert ours[score] == pytest.approx(thiele_score(score, profile, members) / 24)
            assert ours["jr"] == properties.check_JR(profile, members)
            assert ours["ejr_plus"] == properties.check_EJR_plus(profile, members)
            verdicts.add((ours["jr"], ours["ejr_plus"]))
    assert len(verdicts) == 3


@pytest.mark.parametrize(("left_out", "holds"), [(3, 1.0), (4, 0.0)])
def test_a_group_of_exactly_n_over_k_voters_deserves_a_seat(left_out, holds):
    election = Election([[1, 1, 1, 0]] * (12 - left_out) + [[0, 0, 0, 1]] * left_out)
    assert measure(election, [0, 1, 2], "jr") == measure(election, [0, 1, 2], "ejr_plus") == holds


@pytest.mark.parametrize("metric", METRICS)
def test_a_value_owes_nothing_to_padding_order_or_the_other_rows(metric):
    election = generate("parties", n=700, m=12)
    rows = padded_committees(np.random.default_rng(0), 12, 24)
    alone = [measure(election, set(row.tolist()) - {-1}, metric) for row in rows]
    assert {type(value) for value in alone} == {float}
    cube = np.asfortranarray(rows.reshape(4, 6, 12).astype(np.int16))
    assert measure(election, cube, metric).ravel().tolist() == alone


@pytest.mark.parametrize("metric", METRICS)
def test_no_members_give_nan(metric):
    election = Election([[1, 0], [0, 0]])
    assert math.isnan(measure(election, [], metric))
    assert math.isnan(measure(election, [-1, -1], metric))
    assert np.isnan(measure(election, [[-1, -1], [0, -1]], metric)).tolist() == [True, False]
    assert measure(election, np.empty((0, 2), int), metric).shape == (0,)


@pytest.mark.parametrize(
    ("committees", "metric", "message"),
    [
        ([0], "pva", "did you mean 'pav'"),
        ([0, 2], "jr", "candidate 2 does not exist"),
        ([[0, -2]], "av", "candidate -2 does not exist"),
        (np.array([2**64 - 1], np.uint64), "av", "does not exist"),
        ([[0, 1], [1, 1]], "pav", r"\[1, 1\] holds candidate 1 twice"),
        ([[0, 1], [1]], "pav", "pad the shorter ones"),
        ([True, False], "pav", "not bool"),
        ([0.0, 1.0], "pav", "not float64"),
        (1, "pav", "a list of column numbers"),
    ],
)
def test_bad_arguments_are_refused(committees, metric, message):
    with pytest.raises(InputError, match=message):
        measure(Election([[1, 0]]), committees, metric)
