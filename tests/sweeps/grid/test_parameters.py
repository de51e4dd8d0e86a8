"""Algorithms whose parameters are lists."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pytest

import ccalgs
import sweep
from ccalgs import InputError
from sweep.analysis.conditions import select
from sweep.figures.slices import slice_plot
from sweep.plugins.variants import Variants
from sweep.store.merge import merge_stores
from tests.sweeps.helpers import PARTIES, assert_same, config, stored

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
    assert ccalgs.Algorithm(partial(most_approved)).reads_ballots


def searching(beta, **grid):
    return config(algorithm=[{"name": "local-search", "beta": beta}], **SMALL | grid)


def test_a_value_that_becomes_a_list_keeps_its_cells_and_stands_once(run, trials):
    run(searching(0.1))
    before = len(trials)
    extended = run(searching([0.1, 0.01]))
    assert len(trials) == 2 * before > 0
    assert_same(extended, run(searching([0.1, 0.01]), "at once"))


def test_a_list_that_becomes_one_value_loses_nothing(run):
    whole = run(searching([0.1, 0.01]))
    assert run(searching(0.01)).beta.values.tolist() == [0.1, 0.01]
    assert_same(run(searching([0.1, 0.01])), whole)


@pytest.mark.parametrize("axis", ["algorithm", "dataset"])
def test_a_merge_follows_a_label_that_passes_from_one_value_to_another(run, tmp_path, axis):
    def study(value, k):
        if axis == "algorithm":
            return searching(value, k=k)
        return config([PARTIES | {"loyalty": value}], algorithm="greedy", **SMALL | {"k": k})

    run(study(0.5, 2), "first")
    run(study([0.5, 0.001], 3), "both")
    run(study(0.001, 4), "second")
    stores = [tmp_path / name for name in ("first", "both", "second")]
    merge_stores(stores, tmp_path / "merged", print)
    merged = stored(tmp_path / "merged")
    parameter = merged["beta" if axis == "algorithm" else "loyalty"]
    done = (merged.status == 1).groupby(parameter).all(set(merged.status.dims) - {"k"})
    assert done.transpose(..., "k").values.tolist() == [[False, True, True], [True, True, False]]
    union = study([0.5, 0.001], [2, 3, 4])
    assert_same(run(union, "merged"), run(union, "at once"))


def test_none_in_a_list_is_a_value_like_any_other(run):
    def rule(oracle, k, rng, cap):
        return range(k)

    cube = run(config(algorithm=["greedy", {"name": rule, "cap": [None, 5]}], **SMALL))
    assert sweep.summarize(cube.cc, by="cap").cap.values.tolist() == ["null", "5"]


def test_true_and_false_are_shown_and_chosen_as_words(run, tmp_path):
    def drawn(rng, n, m, dense, spare):
        return rng.random((n, m)) < (0.5 if dense else 0.1)

    def rule(oracle, k, rng, late, step):
        return range(10 * late + step, 10 * late + step + k)

    model = {"model": drawn, "n": 30, "m": 20, "dense": [True, False], "spare": [0, 1]}
    listed = {"name": rule, "label": "rule", "late": [True, False], "step": [0, 1]}
    cube = run(config([model, PARTIES], algorithm=[listed], **SMALL))
    by_step = sweep.summarize(cube.cc, by="step")
    assert by_step.algorithm.values.tolist() == ["rule(late=true)", "rule(late=false)"]

    for dense in (True, "true", "1"):
        assert select(cube, {"dense": dense}).dense.values.tolist() == [1, 1]
        sketch = slice_plot(cube, "step", hue="late", where={"dense": dense})
        assert list(sketch.legend) == ["late = true", "late = false"]
        expected = cube.cc.isel(dataset=[0, 1], algorithm=[0, 1]).mean(["dataset", "seed"])
        np.testing.assert_allclose(sketch.panels[0].series[0].values, expected.squeeze())
    sweep.export_cube(cube, tmp_path / "means.tex", summary=True)
    assert "drawn, dense = false, spare = 1" in (tmp_path / "means.tex").read_text()
