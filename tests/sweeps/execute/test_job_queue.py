"""A [cluster] table, with a stand-in for SLURM that runs each job on this machine."""

import os
import re
import signal
import sys
from contextlib import suppress

import dask
import dask_jobqueue  # noqa: F401 (loads its defaults)
import psutil
import pytest

from sweep.config.schema import ClusterTable
from sweep.execute.job_queue import cluster_options
from tests.sweeps.execute.conftest import impatient_sweep, line_with
from tests.sweeps.helpers import assert_same, config, stored, sweep_command, wait_for, written

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="the stand-in needs /proc and setsid"
)

TABLE = {"kind": "slurm", "jobs": 1, "cores": 1, "memory": "2GB", "queue": "short"}
OUR_DASHBOARD = ["--dashboard-address", "127.0.0.1:0"]


RUN_JOB = """
cp "$1" job.sh; cp "$1" "job-$$.sh"
setsid bash "job-$$.sh" >"job-$$.log" 2>&1 &
ln -s "job-$$.log" "slurm-$!.out"; echo $! >>jobs; echo "Submitted batch job $!"
"""
LIST_JOBS = (
    'for id in $(cat jobs); do grep -qs "^State:.[^Z]" /proc/$id/status && echo $id; done; true'
)
HELD_UP = """
import os, time
from pathlib import Path

def rule(oracle, k, rng):
    Path("busy").touch()
    while Path("hold").exists():
        time.sleep(0.05)
    return range(k)
"""


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """A function that sets up the commands and writes a.toml. All jobs are killed afterwards."""

    def set_up(sbatch=RUN_JOB, squeue=LIST_JOBS, tables=None, **cluster):
        for name, script in {"sbatch": sbatch, "squeue": squeue, "scancel": "true"}.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
        written((tables or config()) | {"cluster": TABLE | cluster}, tmp_path / "a.toml")

    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT", "1s")
    monkeypatch.chdir(tmp_path)
    yield set_up
    for job in submitted(tmp_path):
        with suppress(ProcessLookupError):
            os.killpg(job, signal.SIGKILL)


def submitted(folder):
    return [int(each) for path in folder.glob("jobs") for each in path.read_text().split()]


def held_up(folder):
    """A config whose trials wait for as long as the file `hold` exists."""
    (folder / "held_up.py").write_text(HELD_UP)
    (folder / "hold").touch()
    return config(algorithm="held_up:rule")


@pytest.mark.slow
def test_a_refused_first_job_stops_the_run_with_the_queues_words(slurm):
    slurm("echo invalid partition >&2; exit 1")
    assert (
        "sbatch refused the job: invalid partition"
        in sweep_command("run", "a.toml", status=2).stderr
    )


@pytest.mark.slow
def test_a_later_refusal_is_said_once_and_tried_again(slurm, tmp_path):
    limit = "[ -e jobs -a ! -e lifted ] && echo >>refused && "
    limit += "echo QOSMaxSubmitJobPerUserLimit >&2 && exit 1"
    slurm(limit + RUN_JOB, tables=held_up(tmp_path), jobs=2)
    with impatient_sweep("a.toml") as process:
        wait_for(lambda: any(path.stat().st_size > 1 for path in tmp_path.glob("refused")))
        wait_for((tmp_path / "busy").exists)
        (tmp_path / "lifted").touch()
        wait_for(lambda: len(submitted(tmp_path)) == 2)
        (tmp_path / "hold").unlink()
        said = process.communicate(timeout=150)[1]
    assert process.returncode == 0
    assert said.count("QOSMaxSubmitJobPerUserLimit") == 1
    assert "Traceback" not in said


@pytest.mark.slow
def test_a_job_of_two_workers_is_replaced_at_its_wall_time_without_dasks_errors(slurm, tmp_path):
    slurm(tables=held_up(tmp_path), cores=2)
    with impatient_sweep("a.toml") as process:
        wait_for((tmp_path / "busy").exists)
        os.killpg(submitted(tmp_path)[0], signal.SIGKILL)
        (tmp_path / "hold").unlink()
        said = process.communicate(timeout=200)[1]
    assert process.returncode == 0, said
    assert len(submitted(tmp_path)) == 2
    assert "Traceback" not in said
    assert "distributed." not in said
    assert (stored(tmp_path / "outputs" / "a").status == 1).all()


@pytest.mark.slow
def test_jobs_that_keep_dying_end_the_run_with_the_cause(slurm, tmp_path):
    slurm(job_script_prologue=["echo No module named distributed; exit 1"])
    said = sweep_command("run", "a.toml", status=2).stderr
    assert len(submitted(tmp_path)) == 3
    assert re.search(r"keep dying: .*slurm-\d+\.out ends: No module named distributed", said)


@pytest.mark.slow
def test_queued_jobs_are_named_and_left_alone(slurm):
    slurm("echo Submitted batch job 4711", squeue="echo 4711")
    with impatient_sweep("a.toml") as process:
        line_with("Listening on loopback only", process)
        for _ in range(2):
            assert "no batch job (4711) has connected" in line_with("No progress for", process)


@pytest.mark.slow
def test_jobs_follow_the_table_and_the_sites_file_and_an_early_death_is_made_good(
    run, slurm, tmp_path, monkeypatch
):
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
    slurm(job_script_prologue=["mkdir first && exit 1"])
    assert "ended before it connected" in sweep_command("run", "a.toml", "--no-plots").stderr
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
