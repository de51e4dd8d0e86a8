"""Real `dask scheduler` and `dask worker` processes, and runs that lose patience sooner."""

import os
import subprocess
from contextlib import ExitStack

import dask
import pytest
from distributed import Client

from sweep.execute import monitor
from tests.sweeps.helpers import started, wait_for

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
SHORT_TTL = "8s"

IMPATIENT_SWEEP = """
import sweep.cli
from sweep.execute import monitor

monitor.STALL_SECONDS = 1.5
sweep.cli.main()
"""


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.file, self._stack = folder, folder / "scheduler.json", stack

    def add_scheduler(self, **environment):
        self.scheduler = self._start("scheduler", "--port", 0, "--no-dashboard", **environment)
        wait_for(lambda: self.file.exists() and self.file.read_text().rstrip().endswith("}"))

    def add_worker(self, threads=1, **environment):
        return self._start("worker", "--nthreads", threads, "--no-nanny", **environment)

    def wait_for_workers(self, count):
        with Client(scheduler_file=self.file, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=100)

    def _start(self, *arguments, **environment):
        command = ("-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", self.file)
        options = {"cwd": self.folder, "env": os.environ | environment}
        return self._stack.enter_context(started(*command, **options, stderr=subprocess.DEVNULL))


@pytest.fixture
def empty_cluster(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:
        yield Cluster(tmp_path / "elsewhere", stack)


@pytest.fixture
def cluster(empty_cluster):
    empty_cluster.add_scheduler()
    return empty_cluster


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(monitor, "STALL_SECONDS", 1.5)
    with dask.config.set({"distributed.scheduler.worker-ttl": SHORT_TTL}):
        yield


def impatient_sweep(*arguments, **options):
    """`sweep run` without figures in the background, whose standard error can be read."""
    command = ("-c", IMPATIENT_SWEEP, "run", *arguments, "--no-plots")
    return started(*command, stderr=subprocess.PIPE, **options)


def line_with(text, process):
    """Read the standard error of a process up to a line with this text."""
    said = []
    for line in process.stderr:
        said.append(line)
        if text in line:
            return line
        assert len(said) < 60, said
    raise AssertionError(f"it ended without saying {text!r}: {said}")
