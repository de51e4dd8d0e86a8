"""The disks of macOS and Windows take `M` and `m` for one name."""

import json

import numpy as np
import pytest
import xarray as xr

import sweep
from ccalgs import InputError
from sweep.store import schema
from sweep.store.folder import OutputFolder
from sweep.store.merge import merge_stores
from sweep.store.summary import describe_store
from tests.sweeps.helpers import PARTIES, assert_same, config, files_in, stored
from tests.sweeps.store.helpers import assert_holds, unpack, write_files

ORDERS = pytest.mark.parametrize("reverse", [False, True], ids=["M first", "m first"])


def through_a_mac(store, target, reverse):
    """Copies it there and back. A folder keeps its first name, and a file its last content."""
    folders, files = {}, {}
    for key, data in sorted(files_in(store).items(), reverse=reverse):
        top, slash, rest = key.partition("/")
        files[folders.setdefault(top.casefold(), top) + slash + rest] = data
    return write_files(target / "results.zarr", files)


def test_the_roots_bytes_do_not_depend_on_which_came_first(run, tmp_path):
    run(config())
    files = files_in(tmp_path / "out" / "results.zarr")
    files["m/zarr.json"] = files["M/zarr.json"]  # a store has it only in its root
    members = sorted((key, data) for key, data in files.items() if key.endswith("/zarr.json"))
    root, again = (schema.consolidated(dict(each), {}) for each in (members, members[::-1]))
    assert root == again
    names = list(json.loads(root)["consolidated_metadata"]["metadata"])
    assert names.index("M") < names.index("m")


def first_seats(oracle, k, rng, N=0, K=0, N_=0):
    return range(N, N + k)


def CC(election, committee):
    return sum(committee)


def test_users_names_that_differ_only_in_case_get_folders_of_their_own(run, tmp_path):
    algorithm = {"name": first_seats, "N": [1, 2], "K": [3], "N_": [4]}
    cube = run(config(algorithm=[algorithm], k=[2]) | {"metrics": [CC]})
    store = tmp_path / "out" / "results.zarr"
    names = [path.name.casefold() for path in store.iterdir()]
    assert len(set(names)) == len(names)

    expected = {"M": [1, 2], "m": [24, 24], "N_": [4, 4], "N": [1, 2], "n": [80, 80], "K": [3, 3]}
    assert {name: cube[name].values.tolist() for name in expected} == expected
    assert cube.CC.mean(["dataset", "M", "p", "k", "seed"]).values.tolist() == [3, 5]
    assert cube.CC.attrs.keys() == {"metric", "revision"}
    assert (cube.cc <= 1).all()

    for consolidated in (True, False):
        plain = xr.open_zarr(store, consolidated=consolidated, chunks=None)
        assert len(plain.variables.keys() | {"m"}) == len(cube.variables)
        for path, variable in plain.variables.items():
            assert variable.equals(cube.variables[variable.attrs.get("name_in_cube", path)])
            assert path not in cube.variables or variable.equals(cube.variables[path])


@ORDERS
@pytest.mark.filterwarnings("ignore:Object at")
@pytest.mark.parametrize("sizes", [[24, 24], [24, 30]])
def test_plain_xarray_reads_M_and_m_and_in_a_copy_never_wrongly(run, tmp_path, reverse, sizes):
    datasets = [PARTIES | {"m": m, "count": 1, "group": f"g{i}"} for i, m in enumerate(sizes)]
    expected, original = run(tables := config(datasets), "original"), tmp_path / "original"
    assert (expected.M.dtype, expected.m.dtype, expected.m.values.tolist()) == (int, int, sizes)
    assert_same(stored(original), expected)
    unconsolidated = xr.open_zarr(original / "results.zarr", consolidated=False)
    assert unconsolidated.M.values.tolist() == [1, 2]

    copy = through_a_mac(original / "results.zarr", tmp_path / "out", reverse)
    lost = None if sizes[0] == sizes[1] else "M" if reverse else "m"
    plain = stored(tmp_path / "out")
    for name in ("M", "m"):
        values = plain[name].values
        assert np.isnan(values).all() if name == lost else (values == expected[name].values).all()
    assert_same(sweep.open_cube(copy).load(), expected)
    assert describe_store(OutputFolder.around(copy))[1] == (lost is None)
    run(tables)
    assert_same(stored(tmp_path / "out"), expected)


@ORDERS
def test_a_copy_of_format_2_opens_and_is_repaired_by_a_merge(tmp_path, reverse):
    store = unpack(2, tmp_path / "old")
    expected = sweep.open_cube(store).load()
    copy = through_a_mac(store, tmp_path / "copy", reverse)
    assert_same(sweep.open_cube(copy).load(), expected)

    description, is_sound = describe_store(OutputFolder.around(copy))
    assert not is_sound
    assert "has given M and m one folder" in description

    merge_stores([copy], tmp_path / "merged", print)
    assert describe_store(OutputFolder.at(tmp_path / "merged"))[1]
    assert_holds(sweep.open_cube(tmp_path / "merged").load(), expected)


@ORDERS
def test_a_copy_of_format_1_is_never_misread_and_its_config_repairs_it(run, tmp_path, reverse):
    store = unpack(1, tmp_path / "old")
    expected = sweep.open_cube(store).load()
    copy = through_a_mac(store, tmp_path / "out", reverse)
    with pytest.raises(InputError, match="run the very config that last wrote the store"):
        sweep.open_cube(copy)

    (tmp_path / "a.toml").write_text(expected.attrs["config"])
    repaired = run(tmp_path / "a.toml", replace=True)
    assert_holds(repaired, expected.drop_sel(algorithm="local-search-pav"))
