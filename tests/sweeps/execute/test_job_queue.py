"""A [cluster] table, with a stand-in for SLURM that runs each job on this machine."""

import os
import sys
from contextlib import suppress

import dask
import dask_jobqueue  # noqa: F401 (loads its defaults)
import psutil
import pytest

from sweep.child_process import kill_family
from sweep.config.schema import ClusterTable
from sweep.execute.job_queue import cluster_options
from tests.sweeps.execute.conftest import impatient_sweep, line_with
from tests.sweeps.helpers import assert_same, config, stored, sweep_command, written

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")

TABLE = {"kind": "slurm", "jobs": 1, "cores": 1, "memory": "2GB", "queue": "short"}
OUR_DASHBOARD = ["--dashboard-address", "127.0.0.1:0"]


def pretend_slurm(folder, monkeypatch, sbatch):
    for name, script in {"sbatch": sbatch, "scancel": "true"}.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    written(config() | {"cluster": TABLE}, folder / "a.toml")


@pytest.mark.slow
def test_a_refused_job_stops_the_run_with_the_queues_words(tmp_path, monkeypatch):
    pretend_slurm(tmp_path, monkeypatch, "echo invalid partition >&2; exit 1")
    printed = sweep_command("run", "a.toml", status=2, cwd=tmp_path)
    assert "sbatch refused the job: invalid partition" in printed.stderr


@pytest.mark.slow
def test_jobs_that_never_connect_are_named(tmp_path, monkeypatch):
    pretend_slurm(tmp_path, monkeypatch, "echo Submitted batch job 4711")
    with impatient_sweep("a.toml", cwd=tmp_path) as process:
        line_with("Listening on loopback only", process)
        assert "no batch job (4711) has connected" in line_with("No progress for", process)


@pytest.mark.slow
def test_jobs_follow_the_table_and_the_sites_file(run, tmp_path, monkeypatch):
    loopback = next(
        name
        for name, addresses in psutil.net_if_addrs().items()
        if any(each.address == "127.0.0.1" for each in addresses)
    )
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "jobqueue.yaml").write_text(
        f"jobqueue:\n  slurm:\n    interface: {loopback}\n"
        "    worker-extra-args: ['--resources', 'SITE=1']\n"
    )
    monkeypatch.setenv("DASK_CONFIG", str(tmp_path / "site"))
    sbatch = 'cp "$1" job.sh; bash job.sh >/dev/null 2>&1 & echo $! >>jobs; echo "job $!"'
    pretend_slurm(tmp_path, monkeypatch, sbatch)
    try:
        sweep_command("run", "a.toml", "--no-plots", cwd=tmp_path)
    finally:
        with suppress(FileNotFoundError):
            for pid in (tmp_path / "jobs").read_text().split():
                kill_family(int(pid))
    script = (tmp_path / "job.sh").read_text()
    for expected in ("#SBATCH -p short", "--resources SITE=1", f"--interface {loopback}"):
        assert expected in script
    assert_same(stored(tmp_path / "outputs" / "a"), run(config()))


@pytest.mark.parametrize(
    ("site", "table", "scheduler", "arguments"),
    [
        ({}, {}, {"host": "127.0.0.1"}, [*OUR_DASHBOARD, "--host", "127.0.0.1"]),
        ({"interface": "ib0"}, {}, {}, OUR_DASHBOARD),
        ({"scheduler-options": {"host": "head"}}, {}, {"host": "head"}, OUR_DASHBOARD),
        (
            {"scheduler-options": {"host": "head", "port": 9}},
            {"scheduler_options": {"interface": "ib1"}},
            {"interface": "ib1", "port": 9},
            OUR_DASHBOARD,
        ),
        (
            {"worker-extra-args": ["--interface=lo", "--dashboard-address localhost:0"]},
            {},
            {"host": "127.0.0.1"},
            ["--interface=lo", "--dashboard-address localhost:0"],
        ),
        (
            {"worker-extra-args": ["--lifetime", "1h"]},
            {"interface": "ib0", "worker_extra_args": ["--lifetime", "2h"]},
            {},
            [*OUR_DASHBOARD, "--lifetime", "2h"],
        ),
    ],
)
def test_the_table_overrides_the_site_which_overrides_us(site, table, scheduler, arguments):
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in site.items()}):
        options = cluster_options(ClusterTable(**TABLE, **table))
    assert options["scheduler_options"] == {"dashboard_address": "127.0.0.1:0"} | scheduler
    assert options["worker_extra_args"] == arguments


def test_the_sites_cores_each_get_a_process():
    with dask.config.set({"jobqueue.slurm.cores": 16}):
        assert cluster_options(ClusterTable(kind="slurm", jobs=1))["processes"] == 16
