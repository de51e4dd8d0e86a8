"""The analysis functions on cubes small enough to work out by hand."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import sweep
from ccalgs import InputError
from tests.sweeps.analysis.cubes import datasets, made_cube, with_metric

NAN = math.nan
T_2 = 4.302652729  # Student's 97.5% point at two degrees of freedom


def cube_of(scores, status=None):
    """`scores` maps each algorithm to its values by dataset, M (1, 2, 4) and seed, at p = 0."""
    cc = np.array(list(scores.values()), float)[..., None]
    dims, names = ("algorithm", "dataset", "M", "seed", "p"), list(scores)
    status = np.where(np.isnan(cc), 0, 1) if status is None else status
    coords = {
        "algorithm": names,
        "rule": ("algorithm", names),
        "parameters": ("algorithm", ["{}"] * len(names)),
        "axes": ("algorithm", ["M k p" if "-in" in name else "k p" for name in names]),
        "dataset": ["a", "b"],
        "M": [1, 2, 4],
        "p": [0.0],
    }
    variables = {"cc": (dims, cc), "upper_bound": (dims, cc + 0.1), "status": (dims, status)}
    return xr.Dataset(variables, coords).chunk(dataset=1)


SCORES = {
    "greedy": [[[0.8, 0.8]] * 3, [[0.5, 0.5]] * 3],
    "local-search": [[[0.6, 0.4]] * 3, [[0.5, NAN]] * 3],
    "optimal": [[[0.9, 0.9]] * 3, [[0.7, 0.7]] * 3],
    "greedy-incomplete": [
        [[0.4, 0.6], [0.7, 0.74], [0.8, 0.8]],
        [[0.1, 0.2], [NAN, 0.5], [0.45, 0.5]],
    ],
    "local-search-incomplete": [[[0.25, 0.25]] * 3, [[0.4, 0.4]] * 3],
}


def test_each_algorithm_is_relative_to_its_own_complete_one():
    relative = sweep.relative_score(cube_of(SCORES))
    assert relative.chunks
    first = relative.sel(M=1, p=0).transpose("algorithm", "dataset", "seed")
    np.testing.assert_allclose(first.sel(algorithm="greedy-incomplete"), [[0.5, 0.75], [0.2, 0.4]])
    np.testing.assert_allclose(
        first.sel(algorithm="local-search-incomplete"), [[0.5, 0.5], [0.8, NAN]]
    )


def test_relative_to_optimal_uses_its_proven_bound():
    relative = sweep.relative_score(cube_of(SCORES), to="optimal")
    np.testing.assert_allclose(relative.sel(algorithm="greedy", M=1, p=0, seed=0), [0.8, 0.625])


def test_a_missing_baseline_is_named():
    with pytest.raises(InputError, match="measured against 'greedy', which the cube lacks"):
        sweep.relative_score(cube_of(SCORES).drop_sel(algorithm="greedy"))


def test_a_value_that_is_not_yet_marked_done_does_not_count():
    cube = cube_of(SCORES)
    assert sweep.finished(cube.assign(status=cube.status * 0)).cc.count() == 0


def test_datasets_not_seeds_are_the_units():
    values = xr.DataArray([[1, 3], [4, NAN], [5, 7], [NAN, NAN]], dims=["dataset", "seed"])
    summary = sweep.summarize(values.chunk())
    assert summary["mean"].chunks is not None
    margin = T_2 * 2 / math.sqrt(3)  # the means 2, 4 and 6 have a standard deviation of 2
    assert {name: float(value) for name, value in summary.items()} == pytest.approx(
        {
            "mean": 4,
            "low": 4 - margin,
            "high": 4 + margin,
            "sd": math.sqrt((8 + 2) / 3),
            "datasets": 3,
            "missing_datasets": 1,
            "missing_cells": 3,
        }
    )
    more_seeds = sweep.summarize(xr.concat([values] * 10, "seed"))
    assert float(more_seeds.high) == pytest.approx(4 + margin)


def test_groups_keep_their_order_and_one_dataset_gives_no_interval():
    values = xr.DataArray([1.0, 5, 3], {"group": ("dataset", ["z", "a", "z"])}, "dataset")
    summary = sweep.summarize(values, by="group")
    assert summary.group.values.tolist() == ["z", "a"]
    assert summary["mean"].values.tolist() == [2, 5]
    assert summary.low.isnull().values.tolist() == [False, True]


def test_a_comparison_pairs_only_the_cells_that_both_have():
    values = xr.DataArray(
        [[[3, 9], [1, 1], [2, 2]], [[1, NAN], [1, 1], [3, 3]]],
        {"algorithm": ["new", "old"]},
        ["algorithm", "dataset", "seed"],
    )
    lead = sweep.compare(values, "new", "old")
    assert float(lead["mean"]) == pytest.approx((2 + 0 - 1) / 3)
    assert [int(lead[name]) for name in ("wins", "ties", "losses", "missing_cells")] == [1] * 4


def test_counts_cannot_be_averaged_unmasked():
    with pytest.raises(InputError, match=r"sweep\.finished"):
        sweep.summarize(xr.DataArray([3, 0], dims="seed"))


@pytest.mark.parametrize(
    ("target", "missing_is", "expected"),
    [
        (0.3, 0, [1, 1]),
        (0.9, 0, [2, NAN]),  # b's pending cell at M = 2 could go either way
        (0.9, 2, [2, 4]),  # an infeasible one cannot
        (0.99, 2, [4, math.inf]),
    ],
)
def test_the_smallest_budget(target, missing_is, expected):
    cube = cube_of(SCORES)
    cube["status"] = cube.status.where(cube.cc.notnull(), missing_is)
    smallest = sweep.smallest_budget(cube, target).sel(algorithm="greedy-incomplete", p=0)
    np.testing.assert_array_equal(smallest, expected)


def test_every_function_takes_a_metric():
    plain = cube_of(SCORES)
    cube = with_metric(plain.assign(cc=plain.cc * 0 + 0.5), "mine", 10 * plain.cc)
    xr.testing.assert_allclose(
        sweep.relative_score(cube, "greedy", metric="mine"), sweep.relative_score(plain, "greedy")
    )
    xr.testing.assert_equal(
        sweep.smallest_budget(cube, 0.9, metric="mine"), sweep.smallest_budget(plain, 0.9)
    )
    xr.testing.assert_allclose(
        sweep.summarize(cube.mine)["mean"], 10 * sweep.summarize(plain.cc)["mean"]
    )
    assert sweep.compare(cube.mine, "optimal", "greedy")["mean"][0, 0] == pytest.approx(1.5)
    assert sweep.finished(cube.assign(status=cube.status * 0)).mine.count() == 0
    # The optimum's bound is about CC, and says nothing of another metric.
    to_optimal = sweep.relative_score(cube, "optimal", metric="mine")
    assert to_optimal.sel(algorithm="optimal").mean() == pytest.approx(1)
    with pytest.raises(InputError, match="did you mean 'mine'"):
        sweep.relative_score(cube, metric="mines")


def test_a_listed_parameter_takes_the_place_of_algorithm(cube):
    summary = sweep.summarize(cube.pav.sel(k=2, p=0, M=1), by=["beta", "group"])
    assert set(summary.dims) == {"beta", "group"}
    for beta in (0.1, 0.001):
        runs = cube.pav.sel(k=2, p=0, M=1, dataset="town", algorithm=f"local-search(beta={beta})")
        assert summary["mean"].sel(beta=beta, group="real") == pytest.approx(runs.mean().item())


def test_algorithms_that_share_a_parameter_are_not_averaged():
    algorithms = [("local-search", {"beta": 0.1}), ("local-search", {"beta": 0.2}), "greedy"]
    algorithms.append(("local-search-inaccurate", {"beta": 0.1}))
    scores = np.array([0.1, 0.2, 0.3, 0.4])[:, None, None, None, None]
    cube = made_cube(datasets("toy", 2), algorithms, lambda **_: scores)
    summary = sweep.summarize(cube.cc, by="beta").squeeze().transpose("algorithm", "beta")
    assert summary.algorithm.values.tolist() == ["local-search", "local-search-inaccurate"]
    np.testing.assert_allclose(summary["mean"], [[0.1, 0.2], [0.4, NAN]])


@settings(max_examples=30)
@given(st.data())
def test_a_summary_agrees_with_pandas_and_scipy(data):
    groups = data.draw(st.lists(st.sampled_from("ab"), min_size=1, max_size=6))
    cell = st.sampled_from([NAN, -3.0, 0.25, 0.5, 2.0, 7.0])
    runs = data.draw(arrays(float, (len(groups), 3), elements=cell))
    values = xr.DataArray(runs, {"group": ("dataset", groups)}, ["dataset", "seed"])
    summary = sweep.summarize(values, by="group", confidence=0.9)
    for group, means in pd.DataFrame(runs).mean(axis=1).groupby(np.array(groups)):
        found, means = summary.sel(group=group), means.dropna()
        margin = stats.t.ppf(0.95, len(means) - 1) * means.sem()
        expected = [len(means), means.mean(), means.mean() - margin, means.mean() + margin]
        np.testing.assert_allclose(
            [found[name] for name in ("datasets", "mean", "low", "high")], expected, atol=1e-9
        )


def test_by_takes_datasets_and_what_is_kept_apart_anyway(tmp_path):
    algorithms = [("local-search", {"beta": beta}) for beta in (0.1, 0.2)]
    cube = made_cube(
        datasets("toy", 3), algorithms, lambda dataset, seed, **_: (dataset + seed) / 9
    )
    each = sweep.summarize(cube.cc, by=["dataset", "algorithm", "k"])["mean"]
    assert each.dataset.values.tolist() == ["toy-000", "toy-001", "toy-002"]
    np.testing.assert_allclose(each, cube.cc.mean("seed"))
    assert sweep.export_cube(cube, tmp_path / "means.csv", summary=True, by=["beta", "k"]) == 2


def test_a_merged_cube_is_described_as_its_parts_were():
    parts = [
        made_cube(rows, ["greedy"], lambda **_: 0.5)
        for rows in (datasets("whole", 1), datasets("hidden", 1, exposure="polis"))
    ]
    merged = sweep.finished(xr.merge(parts, join="outer", compat="no_conflicts"))
    assert merged.exposure.values.tolist() == ["polis", ""]
    assert merged.m.dtype.kind == "i"


def test_a_cube_is_no_folder():
    with pytest.raises(InputError, match="expected a folder's path or URL; got a Dataset"):
        sweep.write_report(xr.Dataset())
