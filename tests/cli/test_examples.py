"""`ccalgs examples`."""

import importlib
import shutil

import pytest

from tests.conftest import ROOT

MODULE = importlib.import_module("ccalgs.cli.examples")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_it_copies_every_example_into_the_working_folder(run_ccalgs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shipped = contents(ROOT / "examples")
    assert run_ccalgs("examples").out == f"Copied {len(shipped)} files to examples.\n"
    assert contents(tmp_path / "examples") == shipped


def test_a_changed_file_is_kept_and_a_missing_one_comes_back(run_ccalgs, tmp_path):
    folder = tmp_path / "new" / "place"
    run_ccalgs("examples", folder)
    (folder / "town-square-topics.csv").write_text("mine")
    (folder / "town-square" / "summary.csv").unlink()
    printed = run_ccalgs("examples", folder)
    assert printed.out.startswith("Copied 1 file to")
    assert printed.err.count("Kept your") == 1
    assert "town-square-topics.csv" in printed.err
    assert contents(folder) == contents(ROOT / "examples") | {"town-square-topics.csv": b"mine"}


def test_nothing_is_written_through_a_broken_link(run_ccalgs, tmp_path):
    (tmp_path / "town-square-topics.csv").symlink_to(tmp_path / "elsewhere")
    assert "Kept your" in run_ccalgs("examples", tmp_path).err
    assert not (tmp_path / "elsewhere").exists()


@pytest.mark.parametrize("folder", [".", "town-square"])
def test_a_file_in_a_folders_place_stops_it_before_any_copy(run_ccalgs, tmp_path, folder):
    (tmp_path / "town-square").write_text("mine")
    assert "is not a folder" in run_ccalgs("examples", tmp_path / folder, status=2).err
    assert contents(tmp_path) == {"town-square": b"mine"}


def test_a_wheel_has_them_inside_the_package(run_ccalgs, tmp_path, monkeypatch):
    monkeypatch.setattr(MODULE, "_PACKAGE", package := tmp_path / "site" / "ccalgs")
    assert "has no examples" in run_ccalgs("examples", tmp_path / "out", status=2).err
    shipped = package / "shipped_examples"
    shutil.copytree(ROOT / "examples" / "town-square", shipped / "town-square")
    (shipped / "__pycache__").mkdir()
    (shipped / "__pycache__" / "replay.pyc").touch()
    run_ccalgs("examples", tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["town-square"]
