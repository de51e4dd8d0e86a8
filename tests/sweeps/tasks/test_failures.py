"""A user's own rules, and what happens when they fail."""

import pytest

import sweep
from tests.sweeps.helpers import config, stored, sweep_command, written

RULES = """
import os
from pathlib import Path

def raises(oracle, k, rng):
    if k == 3 and Path("broken").exists():
        raise ValueError("[bold]no third seat\\x1b[2J")
    return range(k)

def dies(oracle, k, rng):
    os._exit(1)
"""


def test_an_exception_fails_its_cells_alone_and_the_next_run_retries(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    (tmp_path / "broken").touch()
    written(config(algorithm=["greedy", "rules:raises"]), tmp_path / "a.toml")
    command, out = ("run", "a.toml", "--workers", 1, "--no-plots"), tmp_path / "outputs" / "a"

    first = sweep_command(*command, status=1, cwd=tmp_path)
    assert r"ValueError: [bold]no third seat\x1b[2J" in first.stderr
    assert "72 done, 0 infeasible, 24 failed" in first.stdout
    assert (stored(out).status.sel(algorithm="rules:raises", k=3) == 3).all()
    assert "line 7, in raises" in sweep_command("status", out, status=1).stdout

    (tmp_path / "broken").unlink()
    assert "computed 24 " in sweep_command(*command, cwd=tmp_path).stdout
    assert "96 done" in sweep_command("status", out).stdout


def test_a_rule_that_kills_its_worker_fails_only_itself(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    town = {"model": "euclidean", "n": 50, "m": 9}
    written(config([town], algorithm=["greedy", "rules:dies"]), tmp_path / "a.toml")
    printed = sweep_command("run", "a.toml", "--workers", 1, "--no-plots", status=1, cwd=tmp_path)
    assert "its worker died" in printed.stdout
    status = stored(tmp_path / "outputs" / "a").status
    assert (status.sel(algorithm="greedy") == 1).all()
    assert (status.sel(algorithm="rules:dies") == 3).all()


def test_fail_fast_leaves_the_rest_pending(run):
    def broken(oracle, k, rng):
        raise KeyError(k)

    broken.revision = 1
    many = {"model": "euclidean", "n": 50, "m": 9, "count": 20}
    with pytest.raises(sweep.CellsFailedError, match="KeyError") as failure:
        run(config([many], algorithm=[broken]), fail_fast=True)
    assert set(failure.value.cube.status.values.flat) == {0, 3}
