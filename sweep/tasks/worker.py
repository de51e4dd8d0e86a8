"""A Dask worker's side of a run: it does a job, in its own process or in a child."""

import os
import pickle
import socket
import sys
import time
import zlib
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sweep.tasks.isolation import WithdrawnError, run_isolated
from sweep.tasks.jobs import (
    JOB_SECONDS,
    Failure,
    Job,
    Outcome,
    Progress,
    run_calls,
    unpickled_elections,
)

_running: dict[str, Progress] = {}


def this_process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


@dataclass(frozen=True)
class Order:
    """A job, and how to run it."""

    key: str
    job: Job
    time_limit: float | None
    """For each call."""
    is_suspect: bool
    """Whether its code may have killed or frozen a worker before."""
    client: tuple[str, int]

    def packed(self) -> bytes:
        return zlib.compress(pickle.dumps(self), 1)  # a scheduler may keep a thousand of these


def work(packed_order: bytes, elections: bytes) -> bytes:
    """Carry out an `Order`, and return its pickled `Outcome`."""
    from distributed import get_worker

    order: Order = pickle.loads(zlib.decompress(packed_order))
    job, elections, worker = order.job, bytes(elections), get_worker()
    started = time.monotonic()
    progress = _running[order.key] = Progress()
    try:
        if order.time_limit or order.is_suspect or _must_be_spared(worker, order):
            follow = partial(_follow, worker, order.key, progress)
            records, failures = run_isolated(job, elections, order.time_limit, follow)
        else:
            records, failures = _run_here(job, elections, progress)
    finally:
        _running.pop(order.key, None)
    return pickle.dumps(Outcome(records, failures, time.monotonic() - started))


def positions() -> dict[str, int]:
    """For each job that runs in this process, the position of its current call."""
    return {key: progress.position for key, progress in list(_running.items())}


def _run_here(job: Job, elections: bytes, progress: Progress) -> tuple[np.ndarray, list[Failure]]:
    records = np.zeros(len(job), job.record_type)
    failures: list[Failure] = []
    run_calls(job, unpickled_elections(elections), records, progress, failures.append, JOB_SECONDS)
    if job.users_code and sys.stdout:
        sys.stdout.flush()  # local workers are killed at the end
    return records[: progress.position], failures


def _must_be_spared(worker: Any, order: Order) -> bool:
    """Whether a user's code could crash a worker that nobody would start again.

    A worker in the client's own process is left alone: people choose that in order to debug.
    """
    is_restarted = worker.nanny or getattr(worker, "is_in_pool", False)
    return bool(order.job.users_code) and not is_restarted and order.client != this_process()


def _follow(worker: Any, key: str, progress: Progress, position: int) -> None:
    progress.position = position
    task = worker.state.tasks.get(key)
    if task is None or task.state == "cancelled" or worker.status.name.startswith("clos"):
        raise WithdrawnError
