"""What a release has stored opens, and extends, in every later one."""

import tomllib

import numpy as np
import pytest
import xarray as xr

import sweep
from ccalgs import InputError
from sweep.store.merge import merge_stores
from tests.sweeps.helpers import PARTIES, assert_same, config, files_in, stored
from tests.sweeps.store.helpers import assert_holds, unpack


def unpacked(number, folder):
    return sweep.open_cube(unpack(number, folder)).load()


def test_format_1_opens_and_extends(run, tmp_path):
    """It also pins every algorithm's results: a change to one must raise its revision."""
    old = unpacked(1, tmp_path / "out")
    assert (old.attrs["format_version"], int(old.cc.count())) == (1, 104)
    tables = tomllib.loads(old.attrs["config"])
    tables["grid"]["seed"] = 3
    with pytest.raises(InputError, match=r"others:\n  algorithm 'local-search-pav' .*stay\nUse"):
        run(tables)
    assert stored(tmp_path / "out").attrs["format_version"] == 1

    extended = run(tables, replace=True)
    assert extended.attrs["format_version"] == 3
    assert_holds(extended, old.drop_sel(algorithm="local-search-pav"))
    assert_same(extended, run(tables, "fresh"))


@pytest.mark.slow
@pytest.mark.parametrize("key", ["cc/c.0.0.0.0.0.0", "k/c/0"])
def test_format_1_is_repaired_by_its_config(run, tmp_path, key):
    old = unpacked(1, tmp_path / "out")
    (tmp_path / "a.toml").write_text(old.attrs["config"])
    (tmp_path / "out" / "results.zarr" / key).unlink()
    repaired = run(tmp_path / "a.toml", replace=True)
    assert_holds(repaired, old.drop_sel(algorithm="local-search-pav"))


def test_format_2_opens_and_extends(run, tmp_path, trials):
    old = unpacked(2, tmp_path / "out")
    assert (old.attrs["format_version"], int(old.cc.count())) == (2, old.pav.count())
    assert_same(stored(tmp_path / "out"), old)
    path = tmp_path / "out" / "study.toml"
    path.write_text(path.read_text().replace("seed = 2", "seed = 3"))
    extended = run(path)
    assert {arguments.rpartition("=")[2] for *_, arguments in trials} == {"2"}
    assert_holds(extended, old)
    assert_same(extended, run(path, "fresh"))


def test_format_3_opens_and_extends(run, tmp_path):
    old = unpacked(3, tmp_path / "out")
    assert (old.attrs["format_version"], int((old.status == 1).sum())) == (3, 152)
    assert set(old.status.values.flat) == {1, 4}
    assert (old.recorded == (old.status == 1)).all()
    assert old.noise_rule.values.tolist() == ["independent", "passing", "passing"]
    xr.testing.assert_equal(old.anytime.sel(progress=1, drop=True), old.cc)
    assert_same(stored(tmp_path / "out"), old)

    path = tmp_path / "out" / "study.toml"
    path.write_text(path.read_text().replace("seed = 2", "seed = 3"))
    extended = run(path)
    assert_holds(extended, old)  # with its seconds, so no trial ran again
    assert_same(extended.drop_vars("seconds"), run(path, "fresh").drop_vars("seconds"))


@pytest.mark.parametrize("number", [1, 2, 3])
def test_every_format_merges_with_a_new_store(run, tmp_path, number):
    old = unpacked(number, tmp_path / "old")
    before = files_in(tmp_path / "old")
    new = run(config([PARTIES | {"group": "new"}], algorithm=["greedy"], t=5, noise="fatigue"))
    merge_stores([tmp_path / "old", tmp_path / "out"], tmp_path / "merged", print)
    merged = sweep.open_cube(tmp_path / "merged").load()
    for part in (old, new):
        cells = merged.sel({axis: part[axis].values for axis in ("t", "noise", *part.dims)})
        for name in part.data_vars:
            np.testing.assert_array_equal(cells[name], part[name])
    assert (merged.status != 4).sum() == (old.status != 4).sum() + new.status.size
    assert files_in(tmp_path / "old") == before


class TestCorrectedCellsOfFormat2:
    """The store has an exposure, polis-routing at t = k, and p = 0.3 beside 0.1 + 0.2."""

    def test_a_merge_leaves_just_those_pending(self, tmp_path):
        old, logged = unpacked("2-corrected", tmp_path / "old"), []
        assert old.p.values.tolist() == [0, 0.3, 0.1 + 0.2]
        merge_stores([tmp_path / "old"], tmp_path / "merged", logged.append)
        merged = sweep.open_cube(tmp_path / "merged").load()
        miscounted = (old.exposure == "early") & (old.algorithm == "greedy")
        now_feasible = (old.algorithm == "polis-routing") & (old.t <= old.k)
        assert ((merged.status == 0) == (miscounted | now_feasible)).all()
        xr.testing.assert_equal(merged.cc, old.cc.where(~miscounted))
        assert "counted hidden votes among the queries of greedy" in logged[0]

    def test_a_run_computes_them_again(self, run, tmp_path):
        old = unpacked("2-corrected", tmp_path / "out")
        tables = tomllib.loads(old.attrs["config"])
        tables["grid"]["p"] = [0, 0.3]
        with pytest.raises(InputError, match="counted hidden votes too"):
            run(tables)  # which would leave those at 0.1 + 0.2 pending
        cube, fresh = run(tables, replace=True), run(tables, "fresh")
        assert cube.p.equals(old.p)
        assert_same(cube.sel(p=[0, 0.3]), fresh)
        greedy = {"algorithm": "greedy", "dataset": "masked-000", "p": 0}
        assert (fresh.queries.sel(greedy) < old.queries.sel(greedy)).all()
        assert (fresh.status.sel(algorithm="polis-routing") == 1).all()
