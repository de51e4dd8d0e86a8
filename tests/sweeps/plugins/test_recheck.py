"""A run computes a few stored results again, and so notices what no revision can."""

import time

import numpy as np
import pytest

import ccalgs
from sweep.plan import recheck
from tests.sweeps.helpers import assert_same
from tests.sweeps.plugins.studies import config_in, elected, tables

READS_A_FILE = """
    from pathlib import Path

    import numpy as np

    def f(name): return int(Path(__file__).with_name(name).read_text())
    def rule(oracle, k, rng, shift): return [f("rule") + shift]
    def steady(oracle, k, rng): return [rng.integers(oracle.m)]
    def measured(election, committee): return f("metric")

    class Voters:
        def __init__(self, rng, election, p): self.n, self.m = election.n, election.m
        def answer(self, sets, voters):
            return (sets[:, None] == f("voters")) & (voters[..., None] >= 0)
"""


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(recheck, "SECONDS", 200)


def test_an_edited_data_file_is_caught_for_each_kind_of_function(run, study, trials):
    folder = study(mine=READS_A_FILE)
    algorithms = [{"name": "mine:rule", "shift": [0, 1]}, "mine:steady", "greedy"]
    options = {"noise": ["independent", "mine:Voters"], "metrics": ["mine:measured"]}
    path = config_in(folder, algorithms, **options)

    def write(value):
        for name in ("rule", "metric", "voters"):
            (folder / name).write_text(str(value))

    write(1)
    old = run(path)
    write(5)
    with pytest.warns(UserWarning, match="no longer gives the stored results") as caught:
        assert_same(run(path), old)
    (warning,) = (str(each.message) for each in caught)
    assert "mine:rule: for mine:rule(shift=" in warning
    assert "mine:Voters: for greedy on parties-000" in warning
    assert "committee was [1] and is now [5]" in warning
    assert "measured was 1.0 and is now 5.0" in warning
    assert "a data file" in warning
    assert "steady:" not in warning

    trials.clear()
    with pytest.warns(UserWarning, match="discarded"):
        replaced = run(path, replace=True)
    assert not [trial for trial in trials if trial[1] == "greedy" and "independent" in trial[2]]
    assert_same(replaced, run(path, "fresh"))
    assert (replaced.measured == 5).all()


def test_a_cell_that_is_no_longer_infeasible_is_caught(run, tmp_path):
    def rule(oracle, k, rng):
        if (tmp_path / "closed").exists():
            raise ccalgs.InfeasibleError("no seats today")
        return [3]

    (tmp_path / "closed").touch()
    assert (run(tables([rule])).status == 2).all()
    (tmp_path / "closed").unlink()
    with pytest.warns(UserWarning, match="status was infeasible and is now done"):
        assert elected(run(tables([rule]), replace=True)) == [3]


def test_a_difference_is_not_forgotten_when_the_store_grows(run, tmp_path):
    def rule(oracle, k, rng):
        return [int((tmp_path / "data").read_text())]

    (tmp_path / "data").write_text("1")
    run(tables([rule], seed=1))
    (tmp_path / "data").write_text("2")
    with pytest.warns(UserWarning, match="KEPT"):
        run(tables([rule], seed=1000))
    with pytest.warns(UserWarning, match="discarded"):
        assert elected(run(tables([rule], seed=1000), replace=True)) == [2]


def test_randomness_from_elsewhere_is_caught_in_a_record(run):
    def rule(oracle, k, rng):
        oracle.record(luck=np.random.default_rng().random())
        return [0]

    study = tables([rule]) | {"records": ["luck", "seconds"]}
    run(study)
    with pytest.warns(UserWarning, match=r"luck was .*\n.*not taken from rng"):
        run(study)


def test_what_cannot_be_checked_is_kept(run, tmp_path, monkeypatch, capsys):
    def missing(oracle, k, rng):
        return [int((tmp_path / "data").read_text())]

    def slow(oracle, k, rng):
        time.sleep(0 if (tmp_path / "data").exists() else 1000)
        return [2]

    (tmp_path / "data").write_text("1")
    run(tables([missing, slow]))
    (tmp_path / "data").unlink()
    monkeypatch.setattr(recheck, "SECONDS", 2)
    assert elected(run(tables([missing, slow]), replace=True, progress=True)) == [1, 2]
    said = capsys.readouterr().err
    assert "missing are kept without a check: here, FileNotFoundError" in said
    assert "slow are kept without a check: one takes longer than" in said
