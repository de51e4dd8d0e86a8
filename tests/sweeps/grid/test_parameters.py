"""Algorithms whose parameters are lists."""

from collections.abc import Sequence

import numpy as np
import pytest

import ccalgs
from ccalgs import InputError
from sweep.grid.parameters import Variants
from tests.sweeps.helpers import PARTIES, assert_same, config

SMALL = {"M": 1, "p": 0, "k": 3, "seed": 2}


def test_a_list_gives_one_labelled_algorithm_each(run):
    listed = {"name": "local-search", "beta": [0.1, 0.001]}
    cube = run(config(algorithm=["greedy", listed], **SMALL))
    labels = ["greedy", "local-search(beta=0.1)", "local-search(beta=0.001)"]
    assert cube.algorithm.values.tolist() == labels
    np.testing.assert_array_equal(cube.beta, [np.nan, 0.1, 0.001])
    assert cube.cc.dims == ("dataset", "algorithm", "M", "p", "k", "seed")
    election = ccalgs.generate("parties", n=80, m=24, parties=4, seed=1)
    for label, beta in zip(labels[1:], listed["beta"], strict=True):
        stored = cube.committee.sel(dataset="parties-001", algorithm=label, seed=1).squeeze()
        expected = ccalgs.elect(election, "local-search", 3, seed=1, beta=beta)
        assert tuple(stored.values) == expected.committee


def test_a_longer_list_extends_the_store(run):
    def with_betas(*betas):
        return config(algorithm=[{"name": "local-search", "beta": list(betas)}], **SMALL)

    run(with_betas(0.1))
    assert_same(run(with_betas(0.1, 0.01)), run(with_betas(0.1, 0.01), "at once"))


def test_a_users_parameters_and_names_that_are_taken(run):
    def rule(oracle, k, rng, n, parties):
        return range(n + parties, n + parties + k)

    cube = run(config(algorithm=[{"name": rule, "n": [0, 10], "parties": [1, 2]}], **SMALL))
    first = cube.committee.isel(dataset=0, seed=0, seat=0).squeeze()
    np.testing.assert_array_equal(first, cube.algorithm_n + cube.algorithm_parties)
    assert (cube.sizes["algorithm"], cube.n.dims) == (4, ("dataset",))


def summed(values):
    return sum(values)


def annotated(value: Sequence[float]): ...
def with_default(value=(1, 2)): ...
def looped(value):
    return [each for each in value]  # noqa: C416


def indexed(value):
    return value[0]


def handed_on(value):
    return 2 * summed(value)


def as_weights(rng, value):
    return rng.choice(2, p=value)


@pytest.mark.parametrize("rule", [annotated, with_default, looped, indexed, handed_on, as_weights])
def test_a_function_that_takes_a_list_still_gets_it_whole(rule):
    assert Variants({"value": [1, 2]}, rule).combinations() == [{"value": [1, 2]}]
    assert Variants({"value": {"each": [[1], [2]]}}, rule).count == 2


def test_whole_keeps_a_list_that_would_be_swept():
    def rule(value):
        return 2 * value

    assert Variants({"value": [1, 2]}, rule).count == 2
    assert Variants({"value": {"whole": [1, 2]}}, rule).combinations() == [{"value": [1, 2]}]


@pytest.mark.parametrize(
    ("betas", "message"),
    [([], "beta needs at least one value"), ([0.1, 0.1], "more than once"), ([0.1, 7], "beta")],
)
def test_mistakes(run, betas, message):
    with pytest.raises(InputError, match=rf"grid.algorithm\[0\]: .*{message}"):
        run(config(algorithm=[{"name": "local-search", "beta": betas}]))


def test_an_algorithm_that_reads_every_ballot_needs_no_budget(run):
    def most_approved(oracle, k, rng):
        return np.argsort(-oracle.ask_everything().approval_counts, kind="stable")[:k]

    grid = {"algorithm": [most_approved, "approval-voting"], "k": 3}
    with pytest.raises(InputError, match=r"most_approved\.reads_ballots = True"):
        run({"grid": grid, "datasets": [PARTIES]})
    most_approved.reads_ballots = True
    cube = run({"grid": grid, "datasets": [PARTIES]})
    np.testing.assert_array_equal(*cube.cc.transpose("algorithm", ...).values)
    assert (cube.queries == 80 * 24).all()
