"""Runs on a scheduler that someone else started."""

import os
import shutil
import signal
import socket
import sys

import psutil
import pytest

import ccalgs
from sweep.grid.elections import Recipe
from tests.conftest import ROOT
from tests.sweeps.execute.conftest import impatient_sweep, line_with
from tests.sweeps.helpers import PARTIES, assert_same, config, is_alive, stored, wait_for, written

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups"),
]

# Each test's worker is the leader of its own process group.
RULE = """
import os, signal, time
from pathlib import Path

def last_columns(oracle, k, rng):
    if k == 3 and Path("doomed").exists():
        Path("doomed").unlink()
        os.killpg(0, signal.SIGKILL)
    if Path("stuck").exists():
        Path("stuck").write_text(str(os.getpid()))
        time.sleep(1000)
    return range(oracle.m - k, oracle.m)
"""


def test_workers_without_our_files_give_the_same_cube_though_one_is_killed(run, cluster, tmp_path):
    shutil.copytree(ROOT / "examples" / "town-square", tmp_path / "town")
    (tmp_path / "remote_rule.py").write_text(RULE)
    algorithms = ["greedy", "greedy-incomplete", "remote_rule:last_columns"]
    too_large_to_go_inline = {"model": "euclidean", "n": 20_000, "m": 120}
    datasets = [PARTIES, {"files": "town"}, too_large_to_go_inline]
    path = written(config(datasets, algorithm=algorithms), tmp_path / "a.toml")
    expected, workers = run(path), [cluster.add_worker(), cluster.add_worker()]
    cluster.wait_for_workers(2)

    (cluster.folder / "doomed").touch()
    assert_same(run(path, "stormy", client=None, scheduler=cluster.file), expected)
    assert {worker.poll() for worker in workers} == {None, -9}
    assert {path.name for path in cluster.folder.iterdir()} == {"scheduler.json"}


def test_workers_draw_the_generated_elections(run, cluster, monkeypatch):
    tables = {"grid": {"algorithm": "greedy", "k": 2}, "datasets": [PARTIES | {"count": 30}]}
    expected, drawn_here, make = run(tables, "expected"), [], Recipe.make
    monkeypatch.setattr(Recipe, "make", lambda recipe: (drawn_here.append(1), make(recipe))[1])
    monkeypatch.setattr("sweep.execute.executor._SECONDS_WORTH_A_CLUSTER", 0.1)
    cluster.add_worker()
    assert_same(run(tables, client=None, scheduler=cluster.file), expected)
    assert len(drawn_here) == 1


def test_a_run_says_what_it_waits_for_and_leaves_no_stuck_cell_behind(cluster, tmp_path):
    (tmp_path / "remote_rule.py").write_text(RULE)
    (cluster.folder / "stuck").touch()
    grid = {"algorithm": "remote_rule:last_columns", "M": 1, "p": 0.0, "k": 2, "seed": [7]}
    written(config([PARTIES | {"count": 1}], **grid), tmp_path / "a.toml")
    with impatient_sweep("a.toml", "--scheduler", cluster.file, cwd=tmp_path) as process:
        line_with("Waiting for workers", process)
        line_with("no worker has joined the scheduler at tcp://127.0.0.1:", process)

        worker = cluster.add_worker()
        line = line_with("remote_rule:last_columns on parties-000 (M=1, p=0, k=2,", process)
        assert "seed=7), on the worker tcp://127.0.0.1:" in line
        stuck = psutil.Process(int(wait_for((cluster.folder / "stuck").read_text)))
        process.send_signal(signal.SIGINT)
        assert process.wait(100) == 130
    wait_for(lambda: not is_alive(stuck))
    assert worker.poll() is None


def test_a_silent_scheduler_is_named_and_the_run_goes_on_when_it_wakes(run, cluster, tmp_path):
    path = written(config(), tmp_path / "a.toml")
    with impatient_sweep(path, "--scheduler", cluster.file, "--out", tmp_path / "late") as process:
        line_with("Waiting for workers", process)
        os.kill(cluster.scheduler.pid, signal.SIGSTOP)
        assert "the scheduler at tcp://127.0.0.1:" in line_with("has been silent for", process)
        os.kill(cluster.scheduler.pid, signal.SIGCONT)
        cluster.add_worker()
        assert process.wait(150) == 0
    assert_same(stored(tmp_path / "late"), run(config()))


def test_a_scheduler_that_dies_ends_the_run(cluster, tmp_path):
    path = written(config(), tmp_path / "a.toml")
    with impatient_sweep(path, "--scheduler", cluster.file, "--out", tmp_path / "out") as process:
        line_with("Waiting for workers", process)
        cluster.scheduler.kill()
        said = process.communicate(timeout=150)[1]
    assert process.returncode == 2
    assert "lost the Dask scheduler" in said
    assert "Traceback" not in said


def test_an_unreachable_scheduler(run, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ccalgs.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            run(config(), client=None, scheduler=address)
    with pytest.raises(ccalgs.InputError, match=r"none\.json: no such file"):
        run(config(), client=None, scheduler=tmp_path / "none.json")
