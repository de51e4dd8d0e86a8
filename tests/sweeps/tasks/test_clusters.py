"""Real `dask scheduler` and `dask worker` processes on loopback, and a stand-in for SLURM."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client

import ccalgs
from sweep.tasks import connecting
from tests.conftest import ROOT
from tests.sweeps.helpers import (
    PARTIES,
    assert_same,
    config,
    started,
    stored,
    sweep_command,
    wait_for,
    written,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")

# The first worker to come here is killed, in the middle of a block.
RULE = """
import os, signal

def last_columns(oracle, k, rng):
    if k == 3 and os.path.exists("doomed"):
        os.remove("doomed")
        os.kill(os.getpid(), signal.SIGKILL)
    return range(oracle.m - k, oracle.m)
"""


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.file, self._stack = folder, folder / "scheduler.json", stack
        self._start("scheduler", "--port", 0)
        wait_for(lambda: self.file.exists() and self.file.read_text().rstrip().endswith("}"))

    def add_worker(self, **environment):
        return self._start("worker", "--nthreads", 1, "--no-nanny", **environment)

    def wait_for_workers(self, count):
        with Client(scheduler_file=self.file, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=150)

    def _start(self, *arguments, **environment):
        command = ("-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", self.file)
        options = {
            "cwd": self.folder,
            "env": os.environ | environment,
            "stderr": subprocess.DEVNULL,
        }
        return self._stack.enter_context(started(*command, **options))


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:
        yield Cluster(tmp_path / "elsewhere", stack)


def test_workers_without_our_files_give_the_same_cube_though_one_is_killed(run, cluster, tmp_path):
    shutil.copytree(ROOT / "examples" / "town-square", tmp_path / "town")
    (tmp_path / "remote_rule.py").write_text(RULE)
    algorithms = ["greedy", "racing", "remote_rule:last_columns"]
    path = written(config([PARTIES, {"files": "town"}], algorithm=algorithms), tmp_path / "a.toml")
    expected, workers = run(path), [cluster.add_worker(), cluster.add_worker()]
    cluster.wait_for_workers(2)
    assert_same(run(path, "calm", client=None, scheduler=cluster.file), expected)

    (cluster.folder / "doomed").touch()
    options = ("--scheduler", cluster.file, "--no-plots", "--out", "stormy")
    sweep_command("run", "a.toml", *options, cwd=tmp_path)
    assert {worker.poll() for worker in workers} == {None, -9}
    assert_same(stored(tmp_path / "stormy"), expected)
    assert {path.name for path in cluster.folder.iterdir()} == {"scheduler.json"}


def test_a_run_waits_for_its_first_worker(run, cluster, tmp_path):
    options = ("--scheduler", cluster.file, "--no-plots", "--out", tmp_path / "late")
    path = written(config(), tmp_path / "a.toml")
    with started("-m", "sweep", "run", path, *options, stderr=subprocess.PIPE) as process:
        assert any("Waiting for workers" in line for line in process.stderr)
        cluster.add_worker()
        assert process.wait(150) == 0
    assert_same(stored(tmp_path / "late"), run(config()))


@pytest.mark.parametrize("missing", [True, False])
def test_a_worker_with_no_or_other_code_is_refused_before_work(run, cluster, tmp_path, missing):
    theirs = shutil.copytree(ccalgs.__path__[0], tmp_path / "theirs" / "ccalgs")
    if missing:
        (theirs / "__init__.py").write_text("raise ImportError('not installed')")
    else:
        (theirs / "rules" / "patch.py").write_text("PATCHED = True")
    cluster.add_worker(PYTHONPATH=str(theirs.parent))
    cluster.wait_for_workers(1)
    found = "no working ccalgs" if missing else "ccalgs .*code"
    with pytest.raises(ccalgs.InputError, match=f"has {found}.*but this run needs"):
        run(config(), client=None, scheduler=cluster.file)
    assert (stored(tmp_path / "out").status == 0).all()


def test_an_unreachable_scheduler(run, tmp_path, monkeypatch):
    monkeypatch.setattr(connecting, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ccalgs.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            run(config(), client=None, scheduler=address)
    with pytest.raises(ccalgs.InputError, match=r"none\.json: no such file"):
        run(config(), client=None, scheduler=tmp_path / "none.json")


def pretend_slurm(folder, monkeypatch, sbatch):
    for name, script in {"sbatch": sbatch, "scancel": "true"}.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    table = {"kind": "slurm", "jobs": 1, "cores": 1, "memory": "2GB", "queue": "short"}
    written(config() | {"cluster": table}, folder / "a.toml")


def test_a_refused_job_stops_the_run_with_the_queues_words(tmp_path, monkeypatch):
    pretend_slurm(tmp_path, monkeypatch, "echo invalid partition >&2; exit 1")
    printed = sweep_command("run", "a.toml", status=2, cwd=tmp_path)
    assert "sbatch refused the job: invalid partition" in printed.stderr


def test_a_cluster_table_submits_jobs(run, tmp_path, monkeypatch):
    sbatch = 'cp "$1" job.sh; bash job.sh >/dev/null 2>&1 & echo $! >>jobs; echo "job $!"'
    pretend_slurm(tmp_path, monkeypatch, sbatch)
    try:
        sweep_command("run", "a.toml", "--no-plots", cwd=tmp_path)
    finally:
        for pid in map(int, Path(tmp_path, "jobs").read_text().split()):
            with suppress(psutil.Error):
                for process in [job := psutil.Process(pid), *job.children(recursive=True)]:
                    process.kill()
    assert "#SBATCH -p short" in (tmp_path / "job.sh").read_text()
    assert_same(stored(tmp_path / "outputs" / "a"), run(config()))
