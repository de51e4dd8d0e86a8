"""Blocks of trials, apart from any cluster."""

import pickle
import time

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sweep.tasks import planning, worker
from sweep.tasks.block import TRIAL, Batch, Block
from sweep.tasks.jobs import Elections, Progress, run_calls

import ccalgs
from sweep.store.variables import Status
from tests.sweeps.helpers import PARTIES, assert_same, config

ELECTION = ccalgs.generate("parties", seed=0, n=80, m=24, parties=4)


def batch(name, seeds, pickled=None):
    trials = np.array([(2, 0, 3, 8, 0, seed, 0, 0) for seed in seeds], TRIAL)
    return Batch(name, pickled or pickle.dumps(ccalgs.Algorithm(name)), False, None, trials)


def block_of(*batches):
    return Block("town", list(batches), ("independent",), 3, 10**9)


def results_of(block, visible=None):
    records, failures = np.zeros(len(block), block.record_type), []
    run_calls(block, Elections(ELECTION, visible, None), records, Progress(), failures.append, 1e9)
    return records, failures


@given(st.lists(st.integers(0, 4), max_size=4), st.integers(0, 17), st.integers(0, 17))
def test_cutting_a_block_is_slicing_its_trials(sizes, start, stop):
    block = block_of(*(batch(str(at), range(size), b"-") for at, size in enumerate(sizes)))
    part = block.cut(start, stop)
    every = [block.describe(position) for position in range(len(block))]
    assert [part.describe(position) for position in range(len(part))] == every[start:stop]


def test_an_algorithm_that_cannot_be_loaded_fails_alone():
    needs_a_missing_module = b"cnowhere_to_be_found\nrule\n."
    block = block_of(batch("mine", [0, 1], needs_a_missing_module), batch("greedy", [0]))
    records, (failure,) = results_of(block)
    assert records["status"].tolist() == [Status.FAILED, Status.FAILED, Status.DONE]
    assert "No module named 'nowhere_to_be_found'" in failure.message


def test_hidden_votes_mislead_only_those_who_read_ballots_and_all_votes_score():
    block = block_of(batch("greedy", [0]), batch("greedy-incomplete", [0]))
    seen = np.broadcast_to(np.arange(24) < 3, (80, 24))
    hidden, _ = results_of(block, ccalgs.Election(ELECTION.to_numpy() & seen, seen=seen))
    whole, _ = results_of(block)
    assert set(hidden["committee"][0]) == {0, 1, 2} != set(whole["committee"][0])
    assert hidden["cc"][0] == ELECTION.to_numpy()[:, :3].any(axis=1).mean()
    assert hidden["committee"][1].tolist() == whole["committee"][1].tolist()


def test_a_block_that_ran_out_of_time_is_spread_but_not_shattered(run, monkeypatch):
    tables = config(
        [PARTIES | {"count": 1}], algorithm="greedy-incomplete", M=1, p=0.0, k=2, seed=200
    )
    expected, sizes = run(tables, "at once"), []

    def late_at_first(job, *arguments):
        sizes.append(len(job))
        run_calls(job, *arguments[:-1], 0 if len(sizes) == 1 else 1000)
        time.sleep(0.1 * (len(sizes) == 1))

    monkeypatch.setattr(planning, "_SMALLEST_BLOCK_SECONDS", 0.1)
    monkeypatch.setattr(worker, "run_calls", late_at_first)
    assert_same(run(tables), expected)
    assert sizes[0] == 200
    assert len(sizes) == 3
