"""Files that go missing or change are found, never shown as results, and repaired."""

import shutil

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from ccalgs import InputError
from sweep.store.folder import OutputFolder
from sweep.store.summary import describe_store
from tests.sweeps.helpers import (
    PARTIES,
    assert_same,
    config,
    files_in,
    stored,
    sweep_command,
    written,
)
from tests.sweeps.store.helpers import faults_of, opened, unpack

CELLS = 17_000
"""For each dataset: over half a chunk. Greedy needs but one trial for them all."""
GRID = {"algorithm": ["greedy"], "M": [1], "p": [0.0], "k": [2], "seed": CELLS}
DATASETS = [PARTIES | {"count": 1}, PARTIES | {"count": 1, "seed": 1, "m": 30}]
TABLES = config(DATASETS, **GRID) | {"metrics": ["av"]}
FIRST, SECOND = "c.0.0.0.0.0.0", "c.1.0.0.0.0.0"
"""The chunks of the two datasets."""


def flipped(data, bit=None):
    bit = len(data) * 4 if bit is None else bit % (len(data) * 8)
    changed = bytearray(data)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


HARMS = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "altered": lambda path: path.write_bytes(path.read_bytes()[:-3]),
}


@pytest.fixture(scope="module")
def original(client, tmp_path_factory):
    out = tmp_path_factory.mktemp("sound")
    sweep.run(TABLES, out, client=client, plots=False, progress=False)
    return out


@pytest.fixture(scope="module")
def expected(original):
    return sweep.open_cube(original).load()


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out") / "results.zarr"


@pytest.mark.slow
@pytest.mark.parametrize("harm", HARMS)
def test_harm_to_any_file_is_named(store, harm):
    files = files_in(store)
    assert len(files) > 50
    assert faults_of(store) == {}
    sound = opened(store)
    for key, content in files.items():
        HARMS[harm](store / key)
        # Zarr reads a missing chunk as empty texts, which is what this one holds.
        is_harmless = (key, harm) == ("category_fingerprint/c.0", "missing")
        needs_opening = key.startswith(("_integrity", "zarr.json"))
        faults = faults_of(store) if needs_opening else sound.verify().faults
        assert faults == ({} if is_harmless else {key: harm})
        (store / key).write_bytes(content)


@pytest.mark.slow
@settings(max_examples=25)
@given(choice=st.randoms(use_true_random=False), bit=st.integers(0, 10**6))
def test_one_flipped_bit_never_changes_what_is_read(original, expected, choice, bit):
    key, content = choice.choice(sorted(files_in(original / "results.zarr").items()))
    (path := original / "results.zarr" / key).write_bytes(flipped(content, bit))
    try:
        cube = sweep.open_cube(original, chunks=None).load()
    except InputError as error:
        cube = str(error)
    finally:
        path.write_bytes(content)
    if isinstance(cube, str):
        assert f"{key} is altered" in cube
    else:
        xr.testing.assert_identical(cube, expected)


@pytest.mark.parametrize(
    ("key", "harm", "datasets"),
    [
        (f"cc/{SECOND}", "missing", {"parties-001"}),
        (f"queries/{FIRST}", "empty", {"parties-000"}),
        (f"status/{FIRST}", "altered", {"parties-000"}),
        (f"av/{FIRST}", "missing", set()),
        ("k/c.0", "missing", set()),
        ("zarr.json", "empty", set()),
        ("cc/zarr.json", "missing", set()),
    ],
)
def test_a_run_says_so_and_computes_only_what_was_lost(
    run, original, store, trials, capfd, key, harm, datasets
):
    HARMS[harm](store / key)
    with pytest.raises(InputError, match=f"{key} is {harm}"):
        sweep.open_cube(store)
    description, is_sound = describe_store(OutputFolder.around(store))
    assert not is_sound
    assert f"{key} is {harm}" in description
    assert f"{2 * CELLS:,} cells: {(2 - len(datasets)) * CELLS:,} done" in description

    run(TABLES, progress=True)
    assert f"{key} is {harm}" in capfd.readouterr().err
    assert {dataset for dataset, *_ in trials} == datasets
    assert files_in(store) == files_in(original / "results.zarr")


def test_a_sound_chunk_in_the_wrong_place_is_damage(store):
    shutil.copy(store / "cc" / FIRST, store / "cc" / SECOND)
    assert faults_of(store) == {f"cc/{SECOND}": "altered"}


def test_without_its_list_of_checksums_a_store_still_notices_a_lost_chunk(
    run, store, expected, trials
):
    shutil.rmtree(store / "_integrity")
    assert_same(sweep.open_cube(store).load(), expected)
    (store / "queries" / SECOND).unlink()
    assert_same(run(TABLES), expected)
    assert {dataset for dataset, *_ in trials} == {"parties-001"}


def test_a_coordinate_lost_with_its_spare_copy_is_never_guessed(run, store):
    (store / "_integrity" / "spare.zip").unlink()
    (store / "k" / "c.0").unlink()
    before = files_in(store)
    with pytest.raises(InputError, match=r"k/c\.0 is missing, and the store has no second copy"):
        run(config(k=[4, 5]))
    assert files_in(store) == before


def test_damage_after_opening_raises_when_it_is_read(store, expected):
    cube = sweep.open_cube(store)
    (store / "cc" / SECOND).unlink()
    assert (cube.cc[0] == expected.cc[0]).all()
    with pytest.raises(InputError, match=f"cc/{SECOND} is missing"):
        cube.cc.load()


def test_a_large_store_is_not_read_on_opening_and_yet_is_checked(store):
    with (store / "_integrity" / "ballast").open("wb") as file:
        file.truncate(21_000_000)
    (path := store / "cc" / FIRST).write_bytes(flipped(path.read_bytes()))
    cube = sweep.open_cube(store)
    with pytest.raises(InputError, match=f"cc/{FIRST} is altered"):
        cube.cc.load()
    path.unlink()
    with pytest.raises(InputError, match=f"cc/{FIRST} is missing"):
        sweep.open_cube(store)


def test_plain_zarr_notices_an_altered_chunk_too(store):
    (path := store / "cc" / FIRST).write_bytes(flipped(path.read_bytes()))
    with pytest.raises(ValueError, match="checksum"):
        stored(store.parent)


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at")
@pytest.mark.parametrize("opener", [xr.open_zarr, sweep.open_cube])
def test_a_variable_that_a_user_adds_is_no_damage_and_is_never_lost(run, store, opener):
    cube = opener(store)
    added = (2 * cube.cc).to_dataset(name="twice").assign_attrs(cube.attrs, note="mine")
    added.to_zarr(store, mode="a")
    assert faults_of(store) == {}
    (store / "cc" / FIRST).unlink()
    repaired = run(TABLES)
    assert (repaired.twice == 2 * repaired.cc).all()
    assert repaired.attrs["note"] == "mine"
    assert run(config(DATASETS, **GRID | {"seed": 1})).attrs["note"] == "mine"
    with pytest.raises(InputError, match=r"variables of your own \(twice\)"):
        run(config(DATASETS, **GRID | {"k": [2, 3]}))


@pytest.mark.parametrize(
    ("name", "harm"),
    [("cc", "missing"), ("queries", "missing"), ("committee", "empty"), ("k", "missing")],
)
def test_format_1_is_checked_as_far_as_it_can_be(tmp_path, name, harm):
    store = unpack(1, tmp_path)
    key = min(key for key in files_in(store) if key.startswith(f"{name}/c"))
    HARMS[harm](store / key)
    with pytest.raises(InputError, match=f"{key} is {harm}"):
        sweep.open_cube(tmp_path)


@pytest.mark.slow
def test_the_commands_name_the_damage_and_run_repairs_it(store, expected, tmp_path):
    (store / "cc" / FIRST).write_bytes(b"")
    out, named = store.parent, f"cc/{FIRST} is empty"
    assert named in sweep_command("status", out, status=1).stdout
    assert named in sweep_command("plot", out, status=2).stderr
    assert named in sweep_command("export", out, tmp_path / "cells.csv", status=2).stderr
    assert not (tmp_path / "cells.csv").exists()

    printed = sweep_command("run", written(TABLES, tmp_path / "a.toml"), "--out", out, "--no-plots")
    assert named in printed.stderr
    assert f"computed {CELLS:,} " in printed.stdout
    np.testing.assert_array_equal(stored(out).cc, expected.cc)
