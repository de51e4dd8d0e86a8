"""Shards of one grid, and `sweep merge` of those or of different grids."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from ccalgs import InputError
from sweep.config.loading import load_config
from sweep.grid import axes
from sweep.grid.experiment import Experiment
from sweep.plan.shards import Shard, cells_to_compute
from sweep.store.merge import merge_stores
from tests.conftest import ROOT
from tests.sweeps.helpers import (
    PARTIES,
    assert_done_cells_are_right,
    assert_same,
    config,
    files_in,
    stored,
    sweep_command,
    written,
)

SQUARE = {"model": "euclidean", "n": 700, "m": 30}
TOWN = {"files": str(ROOT / "examples" / "town-square")}
WHOLE = config([PARTIES, SQUARE, TOWN], k=[2, 3, 12], seed=5) | {"metrics": ["pav"]}


@pytest.fixture
def merge(tmp_path):
    def merge(*names, out="merged"):
        summary = merge_stores([tmp_path / name for name in names], tmp_path / out, print)
        return sweep.open_cube(tmp_path / out).load(), summary

    return merge


def masks(tables, total):
    experiment = Experiment(load_config(tables), None, print)
    grid = experiment.grid
    whole = {axis: slice(0, size) for axis, size in grid.sizes.items()}
    shards = (Shard(number, total) for number in range(1, total + 1))
    return np.array([cells_to_compute(experiment, shard, grid)(whole) for shard in shards])


@pytest.mark.parametrize("cells_a_chunk", [pytest.param(32_768, marks=pytest.mark.slow), 100])
def test_three_shards_merged_are_the_whole_run_bit_for_bit(
    run, merge, tmp_path, trials, monkeypatch, cells_a_chunk
):
    monkeypatch.setattr(axes, "_CELLS_PER_CHUNK", cells_a_chunk)
    run(WHOLE, "whole")
    needed, trials[:] = sorted(trials), []
    for number in "123":
        run(WHOLE, number, shard=f"{number}/3")
    assert sorted(trials) == needed
    inputs = [files_in(tmp_path / number) for number in "123"]

    merge("3", "1", "2")
    merged, whole = (files_in(tmp_path / name / "results.zarr") for name in ("merged", "whole"))
    assert merged == whole
    assert [files_in(tmp_path / number) for number in "123"] == inputs


@settings(max_examples=12)
@given(st.integers(1, 9), st.integers(1, 7), st.integers(1, 3))
def test_every_cell_is_in_exactly_one_shard(total, seeds, count):
    assert (masks(config([PARTIES | {"count": count}], seed=seeds), total).sum(axis=0) == 1).all()


def test_shards_get_equal_work_though_datasets_and_budgets_differ_widely():
    sizes, budgets = [50, 200, 3000], [1, 2, 20]
    datasets = [{"model": "euclidean", "n": sizes, "m": 20}]
    tables = config(datasets, algorithm="greedy-incomplete", M=budgets, p=0.0, k=2, seed=25)
    cells = masks(tables, 8).sum(axis=-1).reshape(8, -1)
    answers = cells @ np.outer(sizes, budgets).ravel()
    assert answers.max() - answers.min() <= max(sizes) * max(budgets)


@pytest.mark.slow
def test_a_shard_goes_on_in_its_own_store_and_a_missing_one_is_named(run, merge, trials):
    run(config(), "1", shard=(1, 3))
    run(config(), "3", shard=(3, 3))
    trials.clear()
    run(config(), "1", shard=(1, 3))
    assert not trials
    cube, summary = merge("1", "3")
    assert "Shards not given: 2 of 3" in summary
    assert set(cube.status.values.flat) == {0, 1}
    assert_same(run(config(), "merged"), run(config(), "whole"))


@pytest.mark.parametrize("shard", ["0/3", "4/3", "2", "a/b", "1/0", "-1/2", (1, 2, 3), "1.5/3"])
def test_a_bad_shard_is_refused(run, shard):
    with pytest.raises(InputError, match="a shard is I/N with I from 1 to N"):
        run(config(), shard=shard)


@pytest.mark.slow
def test_colleagues_different_grids_join_and_a_run_fills_the_gaps(run, merge):
    ours = run(config() | {"metrics": ["av"]}, "ours")
    theirs = run(config([PARTIES, SQUARE], algorithm=["greedy"], k=[3, 5], t=9), "theirs")
    cube, _ = merge("ours", "theirs")
    union = config([PARTIES, SQUARE], k=[2, 3, 5], t=[8, 9]) | {"metrics": ["av"]}
    expected = run(union, "whole")
    assert (cube.status == 1).sum() == ours.cc.size + theirs.cc.size
    assert cube.av.count() == ours.av.size
    assert_done_cells_are_right(cube.drop_vars("av"), expected.drop_vars("av"))
    assert_same(run(union, "merged"), expected)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (config([PARTIES | {"n": 81}]), "dataset 'parties-000' has other approvals"),
        (config(algorithm=[{"name": "greedy-swap", "label": "greedy"}]), "algorithm 'greedy'"),
    ],
)
def test_a_label_with_two_meanings_is_refused_by_name(run, merge, tmp_path, other, message):
    run(config([SQUARE], algorithm="approval-voting"), "bystander")
    run(config(), "ours")
    run(other, "theirs")
    with pytest.raises(InputError, match=rf"(?s)From \S*ours.* to \S*theirs.*{message}"):
        merge("bystander", "ours", "theirs")
    assert not (tmp_path / "merged").exists()


def test_a_cell_with_two_results_is_refused_by_name_and_the_output_kept(run, merge, tmp_path):
    for name, first in (("ours", 0), ("theirs", 4)):

        def rule(oracle, k, rng, first=first):
            return [0, 1] if k == 2 else range(first, first + k)

        rule.revision = 1
        run(config(algorithm=[rule]), name)
    merge("ours")
    before = files_in(tmp_path / "merged")
    with pytest.raises(InputError, match=r"(?s)dataset=parties-000, .*k=3.* in \S*theirs"):
        merge("theirs")
    assert files_in(tmp_path / "merged") == before


def test_the_output_may_not_be_an_input_by_any_path(run, merge, tmp_path):
    run(config(), "ours")
    with pytest.raises(InputError, match="is an input"):
        merge("ours", out="ours/../ours")
    with pytest.raises(InputError, match=r"nowhere holds no results\.zarr"):
        merge("ours", "nowhere")


@pytest.mark.slow
def test_a_damaged_input_gives_only_what_is_sound(run, merge, tmp_path, capsys):
    expected = run(config(), "sound")
    shutil.copytree(tmp_path / "sound", tmp_path / "damaged")
    next((tmp_path / "damaged" / "results.zarr" / "queries").glob("c.*")).unlink()
    assert (merge("damaged", out="alone")[0].status == 0).all()
    assert "is missing" in capsys.readouterr().out
    assert_same(merge("damaged", "sound")[0], expected)


@pytest.mark.slow
def test_a_store_of_format_1_is_an_input_like_any_other(run, merge, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "format-1.zip", tmp_path / "old")
    before, old = files_in(tmp_path / "old"), stored(tmp_path / "old")
    datasets = [{"model": "parties", "n": 100, "m": 48, "parties": 4}]
    run(config(datasets, M=[1, 5], k=3, seed=3), "new")
    cube, _ = merge("old", "new")
    assert (cube.cc.sel(seed=[0, 1]) == old.cc).all()
    assert cube.cc.sel(seed=2).count() == 8
    assert files_in(tmp_path / "old") == before


@pytest.mark.slow
def test_the_commands(run, tmp_path):
    path = written(config(), tmp_path / "study.toml")
    for shard in ("1/2", "2/2"):
        assert (
            f"Shard {shard}, " in sweep_command("run", path, "--shard", shard, cwd=tmp_path).stdout
        )
    parts = sorted((tmp_path / "outputs").glob("study-shard-*-of-2"))
    assert "This is shard 2/2" in sweep_command("status", parts[1]).stdout
    assert "96 done" in sweep_command("merge", *parts, "--out", tmp_path / "merged").stdout
    assert_same(stored(tmp_path / "merged"), run(path))
