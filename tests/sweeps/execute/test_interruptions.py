"""Real runs, stopped by real signals."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import ccalgs
import sweep
from tests.sweeps.helpers import (
    PARTIES,
    assert_done_cells_are_right,
    assert_same,
    config,
    is_alive,
    started,
    stored,
    wait_for,
    written,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
]

FIRST = config([PARTIES | {"count": 3}], seed=40)
WHOLE = config([PARTIES | {"count": 9}], seed=80, k=[1, 2, 3])

# It writes after every task, so that most moments fall inside a write.
EAGER_WRITER = """
import sweep.cli
from sweep.plan.buffer import Buffer

Buffer.flush_if_due = Buffer.flush
sweep.cli.main()
"""


def has_done_cells(out, dataset):
    """A store that is not there yet, or is being replaced, has none."""
    with suppress(ccalgs.InputError, KeyError):
        return (sweep.open_cube(out, chunks=None).status.sel(dataset=dataset) == 1).any()


@pytest.fixture(scope="module")
def uninterrupted(client, tmp_path_factory):
    out = tmp_path_factory.mktemp("whole")
    return sweep.run(WHOLE, out, client=client, plots=False, progress=False).load()


@pytest.mark.parametrize("moment", range(10))
def test_a_run_killed_at_any_moment_is_sound_and_can_be_finished(
    run, tmp_path, uninterrupted, moment
):
    out, path = tmp_path / "out", written(WHOLE, tmp_path / "whole.toml")
    before = run(FIRST) if moment % 2 else None
    is_early = moment < 4
    arguments = ("-c", EAGER_WRITER, "run", path, "--out", out, "--workers", 1, "--no-plots")
    with started(*arguments):
        wait_for(lambda: any(out.glob(".sweep/*.writer*")))
        if not is_early:
            wait_for(lambda: has_done_cells(out, "parties-003"))
        time.sleep(random.Random(moment).uniform(0, 0.15))

    if before or not is_early or (out / "results.zarr").exists():
        cube = sweep.open_cube(out).load()
        assert_same(stored(out), cube)
        assert_done_cells_are_right(cube, uninterrupted)
        if before:
            assert_same(cube.sel({axis: before[axis] for axis in before.dims}), before)
    assert_same(run(WHOLE), uninterrupted)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_long_run_keeps_its_cells_and_leaves_no_process(tmp_path, stop):
    path = written(config([PARTIES | {"count": 50}], seed=4000), tmp_path / "long.toml")
    arguments = ("-m", "sweep", "run", path, "--out", tmp_path, "--workers", 2)
    with started(*arguments, stderr=subprocess.PIPE) as process:
        wait_for(lambda: has_done_cells(tmp_path, "parties-000"))
        family = [client := psutil.Process(process.pid), *client.children(recursive=True)]
        listening = {
            link.laddr.ip
            for member in family
            for link in member.net_connections()
            if link.status == psutil.CONN_LISTEN
        }
        assert listening == {"127.0.0.1"}

        # A terminal sends Ctrl-C to the whole group, `kill` its signal to one process.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        said = process.communicate(timeout=60)[1]
        assert process.returncode == 128 + stop
        assert "Finished cells are kept" in said
        assert "Traceback" not in said
        wait_for(lambda: not any(map(is_alive, family)), seconds=30)
    assert (sweep.open_cube(tmp_path).status == 1).any()
