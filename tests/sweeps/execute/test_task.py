"""Tasks: what they are made of, and how they reach Dask."""

import io
import re
import threading
import time
from contextlib import redirect_stderr

import dask
import numpy as np
import pytest
from dask.callbacks import Callback
from dask.delayed import Delayed
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st

import ccalgs
from sweep.execute import progress
from sweep.execute.task import Batch, Task
from sweep.plan import packing
from tests.sweeps.helpers import PARTIES, assert_same, config, stored, sweep_command, written

ONE = [PARTIES | {"count": 1}]


@given(st.lists(st.integers(0, 4), max_size=4), st.integers(0, 17), st.integers(0, 17))
def test_cutting_a_task_is_slicing_its_calls(sizes, start, stop):
    def calls(task):
        return [(call, row) for _, call, rows in task.batches for row in rows.tolist()]

    task = Task([Batch(None, at, np.arange(size)) for at, size in enumerate(sizes)])
    assert calls(task.cut(start, stop)) == calls(task)[start:stop]


def assert_keys_name_the_work(keys):
    for algorithm in ("greedy", "greedy-incomplete"):
        for dataset in ("parties-000", "parties-001"):
            pattern = rf"(.*\+)?{algorithm}(\+.*)?-(.*\+)?{dataset}(\+.*)?-[0-9a-f]+"
            assert any(re.fullmatch(pattern, key) for key in keys), keys


def test_on_a_cluster_every_trial_is_in_a_delayed_task_named_for_it(run, client, monkeypatch):
    sent, compute = [], client.compute
    monkeypatch.setattr(client, "compute", lambda it, **kw: (sent.append(it), compute(it, **kw))[1])
    assert (run(config()).status == 1).all()
    assert all(isinstance(each, Delayed) for each in sent)
    assert_keys_name_the_work([each.key for each in sent])


def test_small_datasets_share_a_task_and_keep_their_own_results(run, client, monkeypatch):
    sent, compute = [], client.compute
    monkeypatch.setattr(client, "compute", lambda it, **kw: (sent.append(it), compute(it, **kw))[1])
    cube = run(config([PARTIES | {"count": 200}], algorithm="greedy", p=0.0, k=2, seed=1))
    assert len(sent) < 100
    elections = [ccalgs.generate("parties", n=80, m=24, parties=4, seed=s) for s in range(200)]
    assert cube.cc.isel(M=0).values.ravel().tolist() == [
        ccalgs.elect(election, "greedy", 2).cc for election in elections
    ]


def test_a_small_run_uses_dasks_own_scheduler_and_starts_no_cluster(run, monkeypatch):
    expected, keys = run(config(), "on a cluster"), []
    monkeypatch.setattr("sweep.execute.executor._SECONDS_WORTH_A_CLUSTER", 1e3)
    monkeypatch.setattr(LocalCluster, "__init__", None)
    with Callback(pretask=lambda key, *_: keys.append(key)):
        assert_same(run(config(), client=None), expected)
    assert_keys_name_the_work([key for key in keys if isinstance(key, str)])


@pytest.mark.slow
def test_a_run_that_proves_long_moves_to_a_cluster(run, monkeypatch):
    tables, here, elect = config(seed=20), [], ccalgs.elect
    expected = run(tables, "expected")

    def slow_here(*arguments, **keywords):
        here.append(time.sleep(0.2))
        return elect(*arguments, **keywords)

    monkeypatch.setattr(ccalgs, "elect", slow_here)
    assert_same(run(tables, client=None, workers=1), expected)
    assert 0 < len(here) < 100


def test_tasks_that_run_out_of_time_change_no_result(run, monkeypatch):
    expected = run(config(ONE), "at once")
    monkeypatch.setattr(packing, "RETURN_AFTER_SECONDS", 0)
    assert_same(run(config(ONE)), expected)


def test_slow_trials_start_together_on_all_threads(run):
    """Each trial waits for all the others, so none may run alone first or queue behind another."""

    def meeting(oracle, k, rng):
        dask.config.get("test.barrier").wait(60)
        return range(k)

    meeting.revision = 1
    tables = config(ONE, algorithm=[meeting], M=1, p=0.0, k=2, seed=20)
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=20, processes=False, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
        dask.config.set({"test.barrier": threading.Barrier(20)}),
    ):
        assert (run(tables, client=client).status == 1).all()


@pytest.mark.slow
def test_the_threads_of_a_new_worker_do_not_deadlock_in_their_imports(run, cluster, tmp_path):
    cluster.add_worker(threads=10)
    path = written(config(seed=20), tmp_path / "a.toml")
    sweep_command("run", path, "--scheduler", cluster.file, "--no-plots", "--out", tmp_path / "new")
    assert_same(stored(tmp_path / "new"), run(path))


def test_no_time_left_is_shown_until_trials_have_been_timed(run, monkeypatch):
    def compiling_at_first(oracle, k, rng):
        from numba.core import event

        if not dask.config.get("test.has_compiled", False):
            dask.config.set({"test.has_compiled": True})
            with event.trigger_event("numba:compiler_lock"):
                time.sleep(2.5)
        time.sleep(0.1)
        return range(k)

    compiling_at_first.revision = 1
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    with dask.config.set({"test": {}}), redirect_stderr(io.StringIO()) as said:
        run(config(ONE, algorithm=[compiling_at_first], M=1, p=0.0, k=2, seed=40), progress=True)
    lines = re.findall(r"^(\d+) of 40 cells(.*)", said.getvalue(), re.MULTILINE)
    assert {rest for done, rest in lines if int(done) < 3} == {""}
    estimates = [rest for _, rest in lines if rest]
    assert estimates
    assert all(re.search(r"0:00:\d\d left", each) for each in estimates)


def test_an_algorithm_that_cannot_be_loaded_on_a_worker_fails_alone(run):
    class Unloadable:
        def __reduce__(self):
            return int, ("no number",)

    def needy(oracle, k, rng, tool):
        return range(k)

    with pytest.raises(Exception, match="no number") as failure:
        run(config(ONE, algorithm=["greedy", {"name": needy, "tool": Unloadable()}]))
    assert failure.value.cube.status.values.reshape(2, -1).mean(axis=1).tolist() == [1, 3]
