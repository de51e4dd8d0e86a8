"""Keeping a bounded number of blocks in flight, and seeing each through to the store."""

import pickle
import queue
import time
import uuid
import warnings
import zlib
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import dask
import numpy as np
from distributed import Client, Future, KilledWorker

import ccalgs
from sweep.store.causes import Cause
from sweep.store.variables import Status, result_type, without_result
from sweep.tasks.block import ATTEMPTS, Block, Outcome, explain
from sweep.tasks.identity import guarded_task
from sweep.tasks.planning import Plan

_IN_FLIGHT_A_THREAD = 3
_MOST_IN_FLIGHT = 4096
_LARGEST_INLINE_ELECTION = 250_000
_POLL_SECONDS = 0.25


class Dispatcher:
    def __init__(
        self,
        client: Client,
        plan: Plan,
        on_cause: Callable[[Cause], None],
        say: Callable[[str], None],
    ) -> None:
        self._client, self._plan, self._on_cause, self._say = client, plan, on_cause, say
        self._task = dask.delayed(guarded_task(), name="block", pure=False)
        self._threads, self._threads_counted = 1, -np.inf
        self._fresh = plan.blocks(self._thread_count())
        self._remainders: deque[Block] = deque()
        self._suspects: deque[tuple[Block, int]] = deque()
        self._in_flight: dict[Future, tuple[Block, int]] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._election = lru_cache(maxsize=2)(self._shipped_election)

    def step(self) -> bool:
        """Top up, wait briefly and record what has landed. False once nothing is left."""
        if self._client.status != "running":
            raise ccalgs.InputError("lost the Dask scheduler; finished cells are kept")
        self._top_up()
        if not self._in_flight:
            return False
        with suppress(queue.Empty):
            self._collect(self._landed.get(timeout=_POLL_SECONDS))
        return True

    def release(self) -> None:
        """Withdraw our tasks from a cluster that may live on."""
        for future in self._in_flight:
            future.release()
        self._election.cache_clear()

    def _thread_count(self) -> int:
        if time.monotonic() > self._threads_counted + 2:
            try:
                self._threads = max(1, sum(self._client.nthreads().values()))
            except OSError:
                raise ccalgs.InputError(
                    "lost the Dask scheduler; finished cells are kept"
                ) from None
            self._threads_counted = time.monotonic()
        return self._threads

    def _top_up(self) -> None:
        limit = min(_MOST_IN_FLIGHT, _IN_FLIGHT_A_THREAD * self._thread_count())
        if any(attempt for _, attempt in self._in_flight.values()):
            return
        while len(self._in_flight) < limit:
            block = self._remainders.popleft() if self._remainders else next(self._fresh, None)
            if block is None:
                break
            self._submit(block, 0)
        # Dask blames every task on a dead worker. A suspect that runs alone is guilty or cleared.
        if self._suspects and not self._in_flight:
            self._submit(*self._suspects.popleft())

    def _submit(self, block: Block, attempt: int) -> None:
        packed = zlib.compress(pickle.dumps(block), 1)  # a scheduler may keep a thousand of these
        future = self._compute(self._task(packed, self._election(block.dataset)))
        self._in_flight[future] = block, attempt
        future.add_done_callback(self._landed.put)

    def _shipped_election(self, label: str) -> Any:
        pickled = self._plan.pickled_election(label)
        if len(pickled) <= _LARGEST_INLINE_ELECTION:
            return pickled
        # A task rather than scattered data, which would be lost with the worker that holds it.
        return self._compute(dask.delayed(bytes)(pickled, dask_key_name=f"election-{uuid.uuid4()}"))

    def _compute(self, task: Any) -> Future:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.compute(task, optimize_graph=False)

    def _collect(self, future: Future) -> None:
        block, attempt = self._in_flight[future]
        try:
            returned = future.result(timeout=5)
        except TimeoutError as error:
            if future.status != "error":  # its worker died, and Dask is computing it again
                future.add_done_callback(self._landed.put)
                return
            returned = error
        except (Exception, CancelledError) as error:
            returned = error
        del self._in_flight[future]
        future.release()
        if isinstance(returned, str):
            raise ccalgs.InputError(returned)
        if isinstance(returned, BaseException):
            self._retry(block, attempt + 1, returned)
        else:
            outcomes = pickle.loads(returned)
            self._record(block, outcomes)
            self._remainders.extend(self._plan.remainder(block, outcomes, self._threads))

    def _retry(self, block: Block, attempts: int, error: BaseException) -> None:
        if self._client.status != "running":
            return
        self._election.cache_clear()  # a shipped election may have been blamed too
        message, trace = explain(error)
        if isinstance(error, KilledWorker):
            message, trace = "its worker died (out of memory, a crash, or killed from outside)", ""
        if attempts == 1:
            self._say(f"A block of {block.dataset} will be tried again: {message}")
        if attempts < ATTEMPTS:
            self._suspects.extend((replace(block, batches=[b]), attempts) for b in block.batches)
            return
        (batch,) = block.batches
        failed = np.array([without_result(Status.FAILED, block.seats)], result_type(block.seats))
        causes = {Status.FAILED.value: (0, message, trace)}
        self._record(block, [Outcome(failed.repeat(len(batch.trials)), causes=causes)])

    def _record(self, block: Block, outcomes: list[Outcome]) -> None:
        for batch, outcome in zip(block.batches, outcomes, strict=False):
            self._plan.record(block.dataset, batch, outcome.results)
            for status, (trial, message, trace) in outcome.causes.items():
                cell = block.describe(batch.trials[trial])
                self._on_cause(Cause(int(status), block.dataset, batch.label, cell, message, trace))
