"""Growing a store, and refusing to mix results in it."""

import json

import pytest
import xarray as xr

import sweep
from ccalgs import InputError
from tests.sweeps.helpers import (
    PARTIES,
    assert_same,
    config,
    stored,
    sweep_command,
    written,
)
from tests.sweeps.store.helpers import refuse_swapping

SQUARE = {"model": "euclidean", "n": 70, "m": 30}


@pytest.mark.slow
def test_three_extensions_equal_one_run(run, trials):
    algorithms = ["racing", "greedy", "greedy-incomplete"]
    wider = {"algorithm": algorithms, "M": [0.5, 1, 2], "k": [1, 2, 3, 4]}
    steps = [
        config(),
        config([SQUARE, PARTIES], seed=[3, 1]),
        config(**wider),
        config([SQUARE, PARTIES], **wider, seed=4, t=[6, 8], noise=["independent", "persistent"]),
    ]
    expected, needed = run(steps[-1], "at once"), len(trials)
    trials.clear()
    for step in steps:
        cube = run(step)
    assert_same(cube, expected)
    assert len(trials) == needed
    run(steps[-1])
    assert len(trials) == needed


def test_an_ignored_axis_costs_no_trial(run, trials):
    cube = run(config(algorithm=["greedy"], p=[0.0]))
    assert (cube.cc.size, len(trials)) == (24, 4)


def test_a_narrower_config_deletes_nothing(run, trials):
    whole, count = run(config([PARTIES, SQUARE])), len(trials)
    assert_same(run(config([SQUARE], algorithm=["greedy"], k=[2], seed=1)), whole)
    assert len(trials) == count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (config([PARTIES | {"n": 81}]), "'parties-000' has other approvals: .*n was 80, is now 81"),
        (config(t=9), "t was 8, is now 9"),
        (config(noise="fatigue"), "noise was independent, is now fatigue"),
        (
            config(algorithm=[{"name": "greedy-swap", "label": "greedy"}, "greedy-incomplete"]),
            "name was greedy, is now greedy-swap",
        ),
    ],
)
def test_a_changed_meaning_is_refused_until_replace(run, tmp_path, changed, message):
    before = run(config())
    with pytest.raises(InputError, match=message):
        run(changed)
    assert_same(stored(tmp_path / "out"), before)
    assert_same(run(changed, replace=True), run(changed, "fresh"))


def test_changed_parameters_and_revisions_are_named(run):
    def rule(oracle, k, rng, skip=0):
        return range(skip, skip + k)

    rule.revision = 1
    run(config(algorithm=[{"name": rule, "skip": 1}]))
    rule.revision = 2
    with pytest.raises(InputError, match="revision was 1, is now 2; skip was 1, is now 3"):
        run(config(algorithm=[{"name": rule, "skip": 3}]))


@pytest.mark.parametrize("theirs", ["results.zarr/notes.txt", "report.html"])
def test_what_is_not_ours_is_never_overwritten(run, tmp_path, theirs):
    (path := tmp_path / "out" / theirs).parent.mkdir(parents=True)
    path.write_text("mine")
    with pytest.raises(InputError, match=r"not a sweep's store|not written by a sweep"):
        run(config(), replace=True)
    assert path.read_text() == "mine"


def test_a_newer_format_is_refused_by_name(run, tmp_path):
    run(config())
    path = tmp_path / "out" / "results.zarr" / "zarr.json"
    metadata = json.loads(path.read_text())
    metadata["attributes"]["format_version"] = 99
    path.write_text(json.dumps(metadata))
    for attempt in (lambda: run(config()), lambda: sweep.open_cube(tmp_path / "out")):
        with pytest.raises(InputError, match="store format 99"):
            attempt()


def test_a_stop_between_the_two_renames_of_other_file_systems(run, tmp_path, monkeypatch):
    refuse_swapping(monkeypatch)
    before, out = run(config()), tmp_path / "out"
    (out / "results.zarr").rename(out / ".results.zarr.previous")
    assert_same(sweep.open_cube(out).load(), before)
    assert_same(run(config(seed=4)).sel(seed=[0, 1, 2]), before)


@pytest.mark.slow
def test_a_dry_run_counts_and_writes_nothing(run, tmp_path):
    before, path = run(config()), written(config(seed=4), tmp_path / "a.toml")
    printed = sweep_command("run", path, "--out", tmp_path / "out", "--dry-run").stdout
    assert "128 cells: 96 already done, 32 to do" in printed
    assert "before compression" in printed
    assert_same(stored(tmp_path / "out"), before)


def test_a_cube_that_is_opened_during_a_swap_is_the_new_one(run, tmp_path, monkeypatch):
    run(config(k=2))
    open_zarr = xr.open_zarr

    def after_an_extension(*arguments, **options):
        monkeypatch.setattr(xr, "open_zarr", open_zarr)
        run(config(k=[2, 3]))
        return open_zarr(*arguments, **options)

    monkeypatch.setattr(xr, "open_zarr", after_an_extension)
    cube = sweep.open_cube(tmp_path / "out")
    assert cube.k.values.tolist() == [2, 3]
    assert (cube.status == 1).all()
