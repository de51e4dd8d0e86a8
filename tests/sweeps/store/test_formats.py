"""What a release has stored opens, and extends, in every later one."""

import tomllib

import pytest

import sweep
from ccalgs import InputError
from tests.sweeps.helpers import assert_same, stored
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
