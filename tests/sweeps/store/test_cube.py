"""What a finished run holds."""

import itertools
import warnings

import numpy as np
import pytest
import xarray as xr

import ccalgs
import sweep
from tests.conftest import ROOT
from tests.sweeps.helpers import (
    PARTIES,
    assert_same,
    config,
    started,
    stored,
    sweep_command,
    written,
)

EVERYTHING = config(
    algorithm=list(ccalgs.ALGORITHMS), seed=[5, 2], noise=["independent", "fatigue"]
)


def test_elect_replays_every_cell(run):
    cube = run(EVERYTHING)
    elections = [ccalgs.generate("parties", n=80, m=24, parties=4, seed=seed) for seed in (0, 1)]
    labels = [elections, *(cube[axis].values.tolist() for axis in cube.cc.dims[1:])]
    columns = (cube.cc.values.flat, cube.queries.values.flat, cube.committee.values.reshape(-1, 3))
    for cell, cc, queries, committee in zip(itertools.product(*labels), *columns, strict=True):
        election, algorithm, M, p, k, noise, seed = cell
        result = ccalgs.elect(election, algorithm, k, M=M, t=8, p=p, noise=noise, seed=seed)
        assert (result.cc, result.queries) == (cc, queries), cell
        assert committee.tolist() == [*result.committee, -1][:3], cell
    querying = cube.sel(algorithm=["M" in axes.split() for axes in cube["axes"].values])
    assert querying.sizes["algorithm"] >= 4
    assert (querying.queries <= querying.n * querying.M * 8).all()


@pytest.mark.slow
def test_one_worker_and_two_give_the_same_bits(run, tmp_path):
    path, expected = written(EVERYTHING, tmp_path / "all.toml"), run(EVERYTHING)
    for workers in (1, 2):
        out = tmp_path / str(workers)
        printed = sweep_command("run", path, "--out", out, "--workers", workers, "--no-plots")
        assert f"{expected.cc.size:,} cells: {expected.cc.size:,} done" in printed.stdout
        assert_same(stored(out), expected)


def test_plain_xarray_opens_it_without_a_warning(run, tmp_path):
    run(config())
    with warnings.catch_warnings(action="error"):
        cube = xr.open_zarr(tmp_path / "out" / "results.zarr").load()
    assert cube.cc.dims == ("dataset", "algorithm", "M", "p", "k", "seed")
    assert (cube.cc.dtype, cube.committee.dims[-1]) == (np.float64, "seat")
    assert (cube.group.values.tolist(), cube.n.values.tolist()) == (["parties"] * 2, [80, 80])
    assert cube.status.flag_meanings == "pending done infeasible failed unwanted"
    assert {"format_version", "config", "versions", "fingerprints"} <= set(cube.attrs)
    assert (
        (cube.cc / cube.cc.sel(algorithm="greedy", p=0)).sel(algorithm="greedy", p=0) == 1
    ).all()


def test_cells_that_cannot_exist_are_marked_and_stop_nothing(run):
    cube = run(config(k=[2, 8, 25], M=[0.05, 1]))
    status = cube.status.isel(dataset=0, p=0, seed=0)
    assert status.sel(algorithm="greedy").values.tolist() == [[1, 1, 2], [1, 1, 2]]
    assert status.sel(algorithm="greedy-incomplete").values.tolist() == [[2, 2, 2], [1, 2, 2]]
    assert (cube.cc.isnull() == (cube.status == 2)).all()


def test_a_time_limited_optimum_is_marked(run):
    hasty = {"name": "optimal", "label": "hasty", "time_limit": 1e-9}
    hard = {"model": "resampling", "n": 200, "m": 40, "q": 0.1, "phi": 1}
    cube = run(
        config([hard], algorithm=["optimal", hasty], k=[4], p=[0.0], M=[1], seed=1)
    ).squeeze()
    assert cube.time_limited.values.tolist() == [False, True]
    assert (cube.upper_bound > cube.cc).values.tolist() == [False, True]


@pytest.mark.parametrize("categories", ["data", 3, str(ROOT / "examples/town-square-topics.csv")])
def test_quota_groups_come_from_the_data_a_file_or_a_number(run, categories):
    town = ROOT / "examples" / "town-square"
    algorithm = {"name": "greedy", "quota": {"upper": 1}}
    cube = run(config([{"files": str(town), "categories": categories}], algorithm=[algorithm]))
    groups = (
        np.arange(10) % 3
        if categories == 3
        else ccalgs.read(town, categories=categories).categories
    )
    assert (cube.dataset.item(), cube.m.item()) == ("town-square", 10)
    for committee in cube.committee.sel(k=3).values.reshape(-1, 3):
        assert len({groups[member] for member in committee}) == 3


def test_a_conversation_by_name_from_a_data_folder(run, shared, conversations):
    election, row = conversations[15]
    tables = config([{"polis": [row["dataset"]], "preprocess": "paper"}], algorithm="greedy", k=8)
    cube = run(tables, data_dir=shared / "data" / "polis")
    assert (cube.dataset.item(), cube.group.item()) == ("brexit-consensus", "polis")
    assert (cube.cc.sel(p=0) == int(row["greedy_covered"]) / election.n).all()


def test_a_list_of_a_models_parameter_gives_a_coordinate(run):
    cube = run(config([PARTIES | {"loyalty": [0.5, 0.9], "count": 1}]))
    assert cube.loyalty.values.tolist() == [0.5, 0.9]
    assert cube.cc[0].mean() < cube.cc[1].mean()


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"import sweep\nsweep.run({config()!r}, plots=False)\n")
    with started(script, cwd=tmp_path) as process:
        assert process.wait(150) == 0
    assert (sweep.open_cube(tmp_path / "outputs" / "sweep").status == 1).all()
