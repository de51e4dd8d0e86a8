"""Small configs, and `sweep` as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import xarray as xr

GRID = {
    "algorithm": ["greedy", "greedy-incomplete"],
    "M": [1, 2],
    "p": [0.0, 0.1],
    "k": [2, 3],
    "seed": 3,
    "t": 8,
}
PARTIES = {"model": "parties", "n": 80, "m": 24, "parties": 4, "count": 2}


def config(datasets=(PARTIES,), **grid):
    return {"grid": GRID | grid, "datasets": list(datasets)}


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value)


def written(tables, path):
    path.write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in tables.items()))
    return path


def stored(folder):
    return xr.open_zarr(folder / "results.zarr", chunks=None).load()


def assert_same(cube, expected):
    """Every value and coordinate; the attributes tell of the latest config."""
    xr.testing.assert_identical(cube.drop_attrs(deep=False), expected.drop_attrs(deep=False))


def assert_done_cells_are_right(cube, expected):
    done = cube.status == 1
    expected = expected.sel({axis: cube[axis] for axis in cube.dims})
    for name in expected.data_vars:
        xr.testing.assert_equal(cube[name].where(done), expected[name].where(done))


def sweep_command(*arguments, status=0, cwd=None):
    command = [sys.executable, "-m", "sweep", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=200)
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr, result.stderr
    return result


@contextmanager
def started(*arguments, **options):
    """Python in a process group of its own, all of which is killed afterwards."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition, seconds=150):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(0.01)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def files_in(folder):
    """The content of every file below a folder."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
