"""What an analyst does with a cube every day."""

import json
import pickle
import shutil
from pathlib import Path

import pytest
import xarray as xr
from xarray.backends import list_engines

import sweep
from ccalgs import InputError
from sweep.store.candidates import candidates_of
from tests.conftest import ROOT
from tests.sweeps.helpers import PARTIES, assert_same, config

TOWN = {"files": str(ROOT / "examples" / "town-square"), "group": "town"}
OPENERS = {
    "open_cube": sweep.open_cube,
    "open_zarr": lambda folder: xr.open_zarr(folder / "results.zarr", chunks=None),
}


@pytest.fixture(scope="module")
def runs(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for name, tables in {
        "both": config([PARTIES, TOWN]),
        "parties": config([PARTIES]),
        "town": config([TOWN]),
        "more seeds": config([PARTIES, TOWN], seed=[3, 4]),
    }.items():
        sweep.run(tables, folder / name, client=client, plots=False, progress=False)
    return folder


@pytest.mark.parametrize("opener", OPENERS)
def test_grouping_selecting_and_tabulating(runs, opener):
    cube = OPENERS[opener](runs / "both")
    town = cube.cc.sel(dataset="town-square").values
    assert cube.cc.groupby("group").mean(...).sel(group="town") == pytest.approx(town.mean())
    assert (cube.where(cube.group == "town", drop=True).cc.values[0] == town).all()
    table = cube.cc.to_dataframe()
    assert table[table.group == "town"].cc.tolist() == town.ravel().tolist()
    assert len(cube.to_dataframe()) == cube.committee.size


@pytest.mark.parametrize("opener", OPENERS)
def test_joining_two_runs(runs, opener):
    first, second = (OPENERS[opener](runs / name) for name in ("both", "more seeds"))
    merged = xr.merge([first, second], join="outer", compat="no_conflicts")
    joined = xr.concat([first, second], "seed")
    assert merged.seed.values.tolist() == joined.seed.values.tolist() == [0, 1, 2, 3, 4]
    assert (merged.cc == joined.cc).all()
    assert (joined.cc.sel(seed=[3, 4]) == second.cc).all()


def test_joining_runs_on_other_datasets_keeps_their_candidates(runs):
    parts = [sweep.open_cube(runs / name) for name in ("parties", "town")]
    joined = xr.merge(parts, join="outer", compat="no_conflicts")
    whole = sweep.open_cube(runs / "both")
    assert (joined.cc == whole.cc).all()
    assert candidates_of(joined) == candidates_of(whole)
    assert len(candidates_of(whole)["town-square"].texts) == 10
    ours, expected = (sweep.winners(cube.sortby("dataset")) for cube in (joined, whole))
    assert ours.equals(expected)


@pytest.mark.slow
@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize("engine", sorted({"scipy", "h5netcdf", "netcdf4"} & {*list_engines()}))
def test_saving_as_netcdf(runs, opener, engine, tmp_path):
    OPENERS[opener](runs / "both").to_netcdf(tmp_path / "cube.nc", engine=engine)
    saved = xr.load_dataset(tmp_path / "cube.nc", engine=engine)
    cube = sweep.open_cube(runs / "both")
    xr.testing.assert_equal(saved, cube)
    text = saved.attrs["fingerprints"]
    assert json.loads(text if isinstance(text, str) else bytes(text)) == cube.attrs["fingerprints"]


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_selection_saved_as_zarr_opens_again(runs, tmp_path):
    part = sweep.open_cube(runs / "both").sel(k=[3], seed=[0, 2])
    part.to_zarr(tmp_path / "part.zarr")
    xr.testing.assert_equal(sweep.open_cube(tmp_path / "part.zarr").load(), part.load())


def test_the_results_stay_lazy_and_can_be_sent_to_workers(runs, client):
    cube = sweep.open_cube(runs / "both")
    means = cube.where(cube.group == "parties", drop=True).cc.groupby("group").mean()
    assert all(each.chunks for each in (means, *cube.data_vars.values()))
    assert_same(pickle.loads(pickle.dumps(cube)).compute(scheduler=client), cube.compute())


@pytest.mark.parametrize("number", [1, 2, 3])
def test_tables_among_the_attributes_read_as_dicts_and_save_as_text(number, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / f"format-{number}.zip", tmp_path)
    cube = sweep.open_cube(tmp_path)
    assert dict(cube.attrs["fingerprints"]) == cube.fingerprint.to_series().to_dict()
    assert json.loads(json.dumps(cube.attrs))["versions"]["python"].startswith("3.")
    cube.to_netcdf(tmp_path / "cube.nc")
    assert xr.load_dataset(tmp_path / "cube.nc").cc.equals(cube.cc)


def test_a_cube_opened_before_an_extension_says_so(run, tmp_path):
    run(config(seed=[1, 2]))
    cube = sweep.open_cube(tmp_path / "out")
    run(config(seed=3))
    with pytest.raises(InputError, match="open it again"):
        cube.cc.load()
