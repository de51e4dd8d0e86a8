"""The second pass, which measures the stored committees."""

import sys
from collections import Counter

import numpy as np
import pytest

import ccalgs
import sweep
from sweep.grid import axes
from sweep.plan import measurements, packing
from tests.sweeps.helpers import assert_same, config

TOWN = {"model": "euclidean", "n": 50, "m": 9, "count": 2}
TABLES = config([TOWN], k=[2, 3, 10])  # nine candidates cannot fill ten seats

METRICS = """
import ctypes, math, os, time
from pathlib import Path
import numpy as np

def first_member(election, committee):
    assert type(committee) is tuple and all(type(each) is int for each in committee)
    with open("calls", "a") as file:
        print(election.fingerprint, committee, file=file)
    return election.approval_counts[committee[0]]

def faulty(fault):
    def metric(election, committee):
        if len(committee) == 2 and committee[0] % 2 and not Path("mended").exists():
            return fault()
        return sum(committee)
    return metric

raises = faulty(lambda: 1 / 0)
gives_text = faulty(lambda: "0.5")
gives_array = faulty(lambda: np.ones(2))
gives_nan = faulty(lambda: math.nan)
gives_nothing = faulty(lambda: None)
crashes = faulty(lambda: os._exit(3))
hangs = faulty(lambda: ctypes.PyDLL(None).sleep(1000))
"""


@pytest.fixture(autouse=True)
def metrics_file(tmp_path, monkeypatch):
    (tmp_path / "judges.py").write_text(METRICS)
    monkeypatch.chdir(tmp_path)


def labelled(*names):
    return [{"name": f"judges:{name}", "label": name} for name in names]


def assert_measured(cube, name, metric):
    """Cell by cell, against a plain call of the metric."""
    for seed, label in enumerate(cube.dataset.values):
        election = ccalgs.generate("euclidean", seed=seed, n=50, m=9)
        cells = cube.sel(dataset=label)
        committees = cells.committee.values.reshape(-1, cube.sizes["seat"]).tolist()
        members = [tuple(each for each in row if each >= 0) for row in committees]
        expected = [metric(election, each) if each else np.nan for each in members]
        np.testing.assert_allclose(cells[name].values.ravel(), expected, rtol=1e-12)


def test_a_finished_store_gains_metrics_with_no_trial_and_each_committee_once(
    run, tmp_path, trials
):
    before = run(TABLES)
    trials.clear()
    tables = TABLES | {"metrics": [*ccalgs.METRICS, "judges:first_member"]}
    cube = run(tables)
    assert not trials
    assert_same(cube[list(before.data_vars)], before)
    for name in ccalgs.METRICS:
        assert_measured(cube, name, lambda *call, name=name: ccalgs.measure(*call, name))
    assert_measured(cube, "first_member", lambda e, members: e.to_numpy()[:, members[0]].sum())
    assert set(Counter((tmp_path / "calls").read_text().splitlines()).values()) == {1}
    assert_same(run(tables), cube)


@pytest.mark.slow
def test_the_sizes_of_chunks_portions_and_tasks_change_nothing(run, monkeypatch):
    tables = TABLES | {"metrics": ["pav", "jr", "judges:first_member"]}
    expected = run(tables)
    monkeypatch.setattr(axes, "_CELLS_PER_CHUNK", 30)
    monkeypatch.setattr(measurements, "_SEATS_PER_PORTION", 200)
    monkeypatch.setattr(
        packing, "RETURN_AFTER_SECONDS", 0
    )  # every task is cut short after one call
    assert_same(run(tables, "small"), expected)


def test_cells_of_an_earlier_config_are_measured_too(run):
    run(TABLES)
    cube = run(config([TOWN], k=2, algorithm="greedy") | {"metrics": ["av"]})
    assert (cube.av.notnull() == (cube.status == 1)).all()


def assert_only_the_guilty_are_unmeasured(cube, name):
    def expected(election, members):
        return np.nan if len(members) == 2 and members[0] % 2 else sum(members)

    assert (cube.status.sel(k=2) == 1).all()
    assert 0 < cube[name].sel(k=2).count() < cube[name].sel(k=2).size
    assert_measured(cube, name, expected)
    assert (cube.av.notnull() == (cube.status == 1)).all()


@pytest.mark.slow
def test_bad_metrics_get_clear_errors_lose_nothing_and_are_tried_again(run, tmp_path):
    errors = {
        "raises": "ZeroDivisionError",
        "gives_text": "must return one number; got '0.5'",
        "gives_array": "must return one number; got array(",
        "gives_nan": "must return one number; got nan",
        "gives_nothing": "must return one number; got None",
    }
    tables = TABLES | {"metrics": ["av", *labelled(*errors)]}
    with pytest.raises(sweep.CellsFailedError) as failure:
        run(tables)
    cube = failure.value.cube.load()
    for name, error in errors.items():
        assert error in str(failure.value)
        assert_only_the_guilty_are_unmeasured(cube, name)
    (tmp_path / "mended").touch()
    assert_measured(run(tables), "raises", lambda election, members: sum(members))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library's sleep")
@pytest.mark.parametrize(
    ("name", "limit", "error"),
    [("crashes", {}, "exit code 3"), ("hangs", {"cell_timeout": 1}, "cell_timeout = 1 s")],
)
def test_a_metric_that_crashes_or_hangs_loses_only_its_own_values(run, name, limit, error):
    tables = config([TOWN | {"count": 1}], M=1, p=0.0) | {"metrics": ["av", *labelled(name)]}
    with pytest.raises(sweep.CellsFailedError, match=error) as failure:
        run(tables | limit, client=None, workers=1)
    assert_only_the_guilty_are_unmeasured(failure.value.cube.load(), name)
