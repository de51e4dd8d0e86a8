"""A user's own algorithms, and what happens when they raise, crash or hang."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

import ccalgs
import sweep
from tests.sweeps.execute.conftest import SHORT_TTL, impatient_sweep, line_with
from tests.sweeps.helpers import (
    assert_same,
    config,
    is_alive,
    started,
    stored,
    sweep_command,
    wait_for,
    written,
)

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

RULES = """
import ctypes, os, signal, time
from pathlib import Path

def raises(oracle, k, rng):
    if k == 3 and Path("broken").exists():
        raise ValueError("[bold]no third seat\\x1b[2J")
    return range(k)

def at_random(oracle, k, rng, fault=None):
    committee = rng.choice(oracle.m, k, replace=False)
    if fault and committee[0] < 2:
        FAULTS[fault]()
    return committee

def segfault():
    ctypes.string_at(0)

def leave():
    os._exit(7)

def sleep():
    time.sleep(1000)

def hold_the_gil():
    Path(f"{os.getpid()}.pid").touch()
    ctypes.PyDLL(None).sleep(1000)

def freeze_once():
    if not Path("frozen").exists():
        Path("frozen").touch()
        os.kill(os.getpid(), signal.SIGSTOP)

def kill_the_worker():
    import multiprocessing
    is_the_worker = multiprocessing.parent_process() is not None
    os.kill(os.getpid() if is_the_worker else os.getppid(), signal.SIGKILL)
    time.sleep(1000)

FAULTS = {
    each.__name__: each
    for each in (segfault, leave, sleep, hold_the_gil, freeze_once, kill_the_worker)
}

def slow_to_compile(oracle, k, rng):
    from numba.core.compiler_lock import global_compiler_lock
    with global_compiler_lock:
        time.sleep(3)
    return range(k)
"""
TOWN = {"model": "euclidean", "n": 50, "m": 9}
FEW_SEEDS = [1, 2, 3]
"""Faults strike on the middle one."""


@pytest.fixture(autouse=True)
def rules(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(RULES)
    monkeypatch.chdir(tmp_path)


def with_faults(*faults, seeds=24):
    """One sound algorithm, and its twin for each fault that strikes on some seeds."""
    twins = [{"name": "faulty:at_random", "label": fault, "fault": fault} for fault in faults]
    algorithms = ["greedy", {"name": "faulty:at_random", "label": "sound"}, *twins]
    return config([TOWN], algorithm=algorithms, M=1, p=0.0, k=2, seed=seeds)


def assert_only_the_guilty_failed(cube, *faults):
    cube = cube.load().squeeze(drop=True)
    sound = cube.sel(algorithm="sound")
    guilty = sound.committee.values[:, 0] < 2
    assert 0 < guilty.sum() < len(guilty)
    assert (cube.status.sel(algorithm=["greedy", "sound"]) == 1).all()
    for fault in faults:
        twin = cube.sel(algorithm=fault)
        assert twin.status.values.tolist() == np.where(guilty, 3, 1).tolist()
        assert (twin.committee.values[~guilty] == sound.committee.values[~guilty]).all()
        assert np.isnan(twin.cc.values[guilty]).all()
    return cube.seed.values[guilty].tolist()


def seeds_named(text):
    return {int(rest.partition(")")[0]) for rest in text.split("seed=")[1:]}


@pytest.mark.slow
def test_an_exception_fails_its_cells_alone_and_the_next_run_retries(tmp_path):
    (tmp_path / "broken").touch()
    written(config(algorithm=["greedy", "faulty:raises"]), tmp_path / "a.toml")
    command, out = ("run", "a.toml", "--workers", 1, "--no-plots"), tmp_path / "outputs" / "a"

    first = sweep_command(*command, status=1)
    assert r"ValueError: [bold]no third seat\x1b[2J" in first.stderr
    assert "72 done, 0 infeasible, 24 failed" in first.stdout
    assert (stored(out).status.sel(algorithm="faulty:raises", k=3) == 3).all()
    assert "line 7, in raises" in sweep_command("status", out, status=1).stdout

    (tmp_path / "broken").unlink()
    assert "computed 24 " in sweep_command(*command).stdout


@pytest.mark.slow
@needs_posix
def test_a_crash_fails_only_the_guilty_cells_and_names_no_other(run):
    with pytest.raises(sweep.CellsFailedError) as failure:
        run(with_faults("segfault", "leave", seeds=FEW_SEEDS), client=None, workers=2)
    guilty = assert_only_the_guilty_failed(failure.value.cube, "segfault", "leave")
    assert set() < seeds_named(str(failure.value)) <= set(guilty)
    assert "its process died from signal 11" in str(failure.value)
    assert "its process died with exit code 7" in str(failure.value)


@pytest.mark.slow
@needs_posix
def test_a_task_that_kills_even_a_guarded_worker_is_halved_down_to_the_guilty(run):
    with pytest.raises(sweep.CellsFailedError, match="its worker died") as failure:
        run(with_faults("kill_the_worker", seeds=FEW_SEEDS), client=None, workers=1)
    guilty = assert_only_the_guilty_failed(failure.value.cube, "kill_the_worker")
    assert seeds_named(str(failure.value)) == set(guilty)


@pytest.mark.slow
@needs_posix
def test_cell_timeout_stops_python_and_compiled_code_but_not_the_compiler(run, tmp_path):
    tables = with_faults("sleep", "hold_the_gil", seeds=FEW_SEEDS) | {"cell_timeout": 2}
    with pytest.raises(sweep.CellsFailedError, match="cell_timeout = 2 s") as failure:
        run(tables)
    assert_only_the_guilty_failed(failure.value.cube, "sleep", "hold_the_gil")
    (stopped,) = tmp_path.glob("*.pid")
    assert not psutil.pid_exists(int(stopped.stem))

    tables["grid"] |= {"algorithm": "faulty:slow_to_compile", "seed": 1}
    assert (run(tables, "compiled").status == 1).all()


@pytest.mark.slow
def test_cell_timeout_changes_no_result(run):
    tables = config(k=[2, 30])
    assert_same(run(tables | {"cell_timeout": 1000}, "timed"), run(tables))


@pytest.mark.slow
@needs_posix
def test_a_frozen_local_worker_is_replaced(run, impatient, capfd):
    cube = run(with_faults("freeze_once"), client=None, workers=1, progress=True)
    assert (cube.status == 1).all()
    said = capfd.readouterr().err
    assert "the silent worker tcp://127.0.0.1:" in said
    assert "will be tried again" in said


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, only a thread can end a child")
def test_a_cell_that_holds_the_gil_is_named_and_does_not_outlive_a_killed_client(tmp_path):
    written(with_faults("hold_the_gil", seeds=FEW_SEEDS), tmp_path / "a.toml")
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": SHORT_TTL}
    with impatient_sweep("a.toml", "--workers", 1, env=environment) as process:
        assert "hold_the_gil on euclidean-000" in line_with("the silent worker", process)
        wait_for(lambda: len(list(tmp_path.glob("*.pid"))) > 1)
        line_with(f"seed={FEW_SEEDS[1]}), on the worker tcp://127.0.0.1:", process)
        line_with("Set cell_timeout", process)
        family = psutil.Process(process.pid).children(recursive=True)
        os.kill(process.pid, signal.SIGKILL)
        wait_for(lambda: not any(map(is_alive, family)))


def test_fail_fast_leaves_the_rest_pending(run):
    def broken(oracle, k, rng):
        raise KeyboardInterrupt(k)

    broken.revision = 1
    with pytest.raises(sweep.CellsFailedError, match="KeyboardInterrupt") as failure:
        run(config([TOWN | {"count": 20}], algorithm=[broken]), fail_fast=True)
    assert set(failure.value.cube.status.values.flat) == {0, 3}


@pytest.mark.slow
def test_workers_that_cannot_start_end_the_run(run, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nif '--multiprocessing-fork' in sys.orig_argv: os._exit(1)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with pytest.raises(ccalgs.InputError, match="workers do not start"):
        run(with_faults(), client=None, workers=1)


@pytest.mark.slow
@needs_posix
def test_workers_that_a_launcher_started_end_with_a_killed_client(tmp_path):
    """In a venv on Windows, python.exe only launches the real Python."""
    (launcher := tmp_path / "python").write_text(
        f"#!{sys.executable} -I\nimport os, subprocess, sys\n"
        "real = subprocess.Popen([sys.executable, *sys.argv[1:]], close_fds=False)\n"
        "os.closerange(3, 1024)  # Windows hands it only the standard streams\n"
        "sys.exit(real.wait())\n"
    )
    launcher.chmod(0o755)
    written(with_faults("sleep", seeds=FEW_SEEDS) | {"cell_timeout": 900}, tmp_path / "a.toml")
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.executable = {str(launcher)!r}")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    with impatient_sweep("a.toml", "--workers", 1, env=os.environ | {"PYTHONPATH": path}) as client:
        line_with("sleep on euclidean-000 (M=1, p=0, k=2, t=8, noise=independent, seed=2)", client)
        family = psutil.Process(client.pid).children(recursive=True)
        assert sum(str(launcher) in each.cmdline() for each in family) >= 2
        os.kill(client.pid, signal.SIGKILL)
        wait_for(lambda: not any(map(is_alive, family)), seconds=60)


@pytest.mark.slow
@needs_posix
def test_ctrl_c_that_the_client_survives_disturbs_no_worker(tmp_path):
    """As in a notebook, where it also goes to the whole process group. The script has no guard."""
    (tmp_path / "script.py").write_text(
        "import os, signal, sweep\n"
        "signal.signal(signal.SIGINT, lambda *_: print('interrupted'))\n"
        "def rule(oracle, k, rng, group):\n"
        "    os.killpg(group, signal.SIGINT)\n"
        "    return range(k)\n"
        "algorithm = {'name': rule, 'group': os.getpgid(0)}\n"
        f"tables = {{'grid': {{'algorithm': [algorithm], 'k': 2, 'M': 1}}, 'datasets': [{TOWN}]}}\n"
        "sweep.run(tables, 'out', workers=1, plots=False, progress=False)\n"
    )
    with started("script.py", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.communicate(timeout=150) == ("interrupted\n", "")
    assert (stored(tmp_path / "out").status == 1).all()
