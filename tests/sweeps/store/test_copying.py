"""Records, unwanted cells and many chunks, through extending, merging and repairing."""

import numpy as np
import pytest
import xarray as xr

import sweep
from ccalgs import InputError
from sweep.store.folder import OutputFolder
from sweep.store.merge import merge_stores
from sweep.store.store import Store
from sweep.store.summary import describe_store
from sweep.store.variables import VARIABLES
from tests.sweeps.helpers import GRID, PARTIES, assert_same, config, started, stored
from tests.sweeps.store.helpers import unpack

SMALL = config(p=[0.0], k=[2], seed=2)
RECORDS = {"records": ["seconds", "voters_asked", "anytime"]}


@pytest.fixture
def merged(tmp_path):
    def merged(*names, out="merged"):
        merge_stores([tmp_path / name for name in names], tmp_path / out, print)
        return sweep.open_cube(tmp_path / out).load()

    return merged


def test_seconds_never_stop_a_merge_and_other_records_do(run, merged, tmp_path):
    first, second = run(SMALL | RECORDS, "first"), run(SMALL | RECORDS, "second")
    assert not first.seconds.equals(second.seconds)
    assert_same(merged("first", "second"), first)

    folder = OutputFolder.at(tmp_path / "second")
    with folder.claimed():
        store = Store.open(folder)
        (region,) = store.grid.chunk_regions()
        store.write([("anytime", region, store.read("anytime", region) / 2)])
    with pytest.raises(InputError, match=r"disagree on the cell .*\n  anytime is \["):
        merged("first", "second", out="refused")


@pytest.mark.parametrize("order", [("with", "without"), ("without", "with")])
def test_a_merge_knows_which_cells_lack_records_and_a_run_adds_them(run, merged, tmp_path, order):
    wider = config(p=[0.0], k=[2], seed=3)
    noted, _ = run(SMALL | RECORDS, "with"), run(wider, "without")
    cube = merged(*order)
    assert_same(cube.sel(seed=[0, 1]), noted)
    assert (cube.status == 1).all()
    assert not cube.recorded.sel(seed=2).any()
    assert "to be noted in 8 done cells" in describe_store(OutputFolder.at(tmp_path / "merged"))[0]
    completed, expected = run(wider | RECORDS, "merged"), run(wider | RECORDS, "fresh")
    assert_same(completed.drop_vars("seconds"), expected.drop_vars("seconds"))


def test_cells_with_only_some_of_the_records_are_not_recorded(run, merged):
    run(SMALL | {"records": ["seconds"]}, "first")
    second = run(config(p=[0.0], k=[3], seed=2) | RECORDS, "second")
    cube = merged("first", "second")
    assert (cube.recorded == (cube.k == 3)).all()
    assert cube.seconds.notnull().all()
    xr.testing.assert_equal(cube.anytime.sel(k=[3]), second.anytime)


@pytest.mark.parametrize("name", ["a/b", "zarr.json", "cc", "recorded", "m", "av"])
def test_a_record_needs_a_name_of_its_own(run, tmp_path, name):
    with pytest.raises(InputError, match=f"'{name}' (cannot|clashes|is)"):
        run(SMALL | {"metrics": ["av"], "records": [name]})
    assert not (tmp_path / "out" / "results.zarr").exists()


def test_a_lost_record_costs_no_cell(run, tmp_path):
    before = run(SMALL | RECORDS)
    (tmp_path / "out/results.zarr/anytime/c.0.0.0.0.0.0.0").unlink()
    description, is_sound = describe_store(OutputFolder.at(tmp_path / "out"))
    assert not is_sound
    assert "16 cells: 16 done" in description
    assert_same(run(SMALL | RECORDS).drop_vars("seconds"), before.drop_vars("seconds"))


def test_cells_that_no_config_asked_for_are_unwanted_until_one_does(run, merged):
    run(config(k=[2], seed=[0]), "first")
    run(config(k=[3], seed=[1]), "second")
    cube = merged("first", "second")
    assert (cube.status == xr.where(cube.k - 2 == cube.seed, 1, 4)).all()
    assert cube.attrs["has_unwanted"]
    assert_same(run(config(k=[3], seed=[1]), "first"), cube)

    whole = run(config(seed=2), "merged")
    assert_same(whole, run(config(seed=2), "fresh"))
    assert "has_unwanted" not in whole.attrs


@pytest.mark.parametrize("name", ["status", "cc"])
def test_a_repair_tells_lost_cells_from_unwanted_ones(run, tmp_path, name):
    union = {"grid": [GRID | {"k": [2], "M": [1]}, GRID | {"k": [3], "M": [2]}]}
    expected = run(config() | union)
    (tmp_path / "out/results.zarr" / name / "c.0.0.0.0.0.0").unlink()
    part = run(config(k=[2], M=[1])).status.isel(dataset=0, algorithm=1, p=0, seed=0)
    assert part.values.tolist() == [[1, 4], [4, 0]]
    assert_same(run(config() | union), expected)


def test_cells_move_between_chunks_of_other_shapes(run, merged):
    """Greedy at p = 0 needs one trial for all seeds, which makes many cells cheap."""

    def tables(count, **grid):
        return config([PARTIES | {"count": count}], algorithm=["greedy"], p=[0.0], M=[1], **grid)

    run(tables(5, k=[3], seed=9_000), "first")
    run(tables(2, k=[1, 3, 5], seed=12_000), "second")
    cube, whole = merged("first", "second"), run(tables(5, k=[1, 3, 5], seed=12_000), "whole")
    rows = xr.DataArray(np.arange(5), dims="dataset")
    asked = (rows < 2) | ((cube.k == 3) & (cube.seed < 9_000))
    assert (cube.status == xr.where(asked, 1, 4)).all()
    for name in ("cc", "queries", "committee"):
        xr.testing.assert_equal(cube[name], whole[name].where(asked, VARIABLES[name].fill))


WITH_A_NEW_VARIABLE = """
import numpy, sweep
from sweep.store.merge import merge_stores
from sweep.store.variables import VARIABLES, Variable

VARIABLES["first"] = Variable(numpy.int32, -1, {}, lambda result: result.committee[0])
assert "first" not in sweep.open_cube("old")
for out in ("resumed", "new"):
    sweep.run("old/study.toml", out, plots=False, progress=False)
merge_stores(["old", "resumed", "new"], "merged", print)
"""


@pytest.mark.slow
def test_a_new_variable_is_one_entry_that_older_stores_may_lack(tmp_path):
    for name in ("old", "resumed"):
        unpack(3, tmp_path / name)
    with started("-c", WITH_A_NEW_VARIABLE, cwd=tmp_path) as process:
        assert process.wait(300) == 0
    resumed, new, joined = (stored(tmp_path / name) for name in ("resumed", "new", "merged"))
    assert (resumed["first"] == -1).all()
    assert (new["first"] == new.committee.sel(seat=0)).all()
    xr.testing.assert_equal(joined["first"], new["first"])
