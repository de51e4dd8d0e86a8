"""Keeping a bounded number of jobs in flight, and seeing each through whatever befalls it."""

import concurrent.futures
import pickle
import queue
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np
from distributed import Future, KilledWorker

import ccalgs
from sweep.grid.experiment import Experiment
from sweep.store.variables import Status
from sweep.tasks.identity import checked_call
from sweep.tasks.jobs import ATTEMPTS, Failure, Job, Outcome, explain
from sweep.tasks.shipping import Shipper, new_key, submit
from sweep.tasks.stalls import StallTimer, describe_stall
from sweep.tasks.watching import Watch, lost_scheduler
from sweep.tasks.worker import Order, this_process

_IN_FLIGHT_PER_THREAD = 3
_MOST_IN_FLIGHT = 4096
_POLL_SECONDS = 0.25
_STARTING_POLL_SECONDS = 0.005
_WORKER_DIED = "its worker died (a crash, out of memory, or killed from outside)"


class Work(Protocol):
    """One pass of a run: where jobs come from, and where their outcomes go."""

    def jobs(self, threads: Callable[[], int]) -> Iterator[Job]: ...

    def record(self, job: Any, outcome: Outcome) -> None: ...

    def remainder(self, job: Any, outcome: Outcome, threads: int) -> list[Any]:
        """What a job did not get to before its time ran out, as new jobs."""


class _Attempt(NamedTuple):
    job: Job
    losses: int = 0
    """How often the job, or a larger one that it was cut from, came to nothing."""
    is_suspect: bool = False

    @property
    def runs_alone(self) -> bool:
        """Dask blames every task on a dead worker. Alone, a job is either guilty or cleared."""
        return self.losses > 1


class _Flight(NamedTuple):
    attempt: _Attempt
    task: Future
    fetching: concurrent.futures.Future
    keys: list[str]
    """Of its own task, and of the task that holds its election."""
    workers: frozenset[str]
    """Those that may run it; empty for any."""


class Dispatcher:
    def __init__(
        self, watch: Watch, experiment: Experiment, work: Work, say: Callable[[str], None]
    ) -> None:
        self._watch, self._work, self._say = watch, work, say
        self._client, self._time_limit = watch.cluster.client, experiment.config.cell_timeout
        self._shipper = Shipper(self._client, experiment)
        self._fresh = work.jobs(lambda: watch.threads)
        self._waiting: deque[_Attempt] = deque()
        self._waiting_to_run_alone: deque[_Attempt] = deque()
        self._flights: dict[str, _Flight] = {}
        self._landed: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._suspect_code: set[str] = set()
        self._stall = StallTimer()
        self._announced: set[tuple[str, str]] = set()

    def step(self) -> bool:
        """Top up, wait briefly and record what has landed. False once nothing is left."""
        if self._watch.update([key for flight in self._flights.values() for key in flight.keys]):
            self._rescue_stranded()
        if self._watch.is_ready:
            self._top_up()
            if not self._flights:
                return False
        with suppress(queue.Empty):
            seconds = _POLL_SECONDS if self._watch.is_ready else _STARTING_POLL_SECONDS
            self._collect(self._landed.get(timeout=seconds))
        if stalled := self._stall.due():
            jobs = {key: flight.attempt.job for key, flight in self._flights.items()}
            self._say(describe_stall(stalled, self._watch, jobs, bool(self._time_limit)))
        return True

    def close(self) -> None:
        """Withdraw our tasks from a cluster that may live on."""
        for key in list(self._flights):
            self._withdraw(key)
        self._shipper.forget()

    def _top_up(self) -> None:
        if any(flight.attempt.runs_alone for flight in self._flights.values()):
            return
        limit = min(_MOST_IN_FLIGHT, _IN_FLIGHT_PER_THREAD * self._watch.threads)
        while len(self._flights) < limit:
            if self._waiting:
                self._submit(self._waiting.popleft())
            elif (job := next(self._fresh, None)) is not None:
                self._submit(_Attempt(job))
            else:
                break
        if self._waiting_to_run_alone and not self._flights:
            self._submit(self._waiting_to_run_alone.popleft())

    def _submit(self, attempt: _Attempt) -> None:
        job, key = attempt.job, new_key("block")
        # The scheduler takes minutes to give up on a silent worker, and meanwhile sends it work.
        workers = frozenset(self._watch.responsive if self._watch.silent else ())
        is_suspect = attempt.is_suspect or bool(job.users_code & self._suspect_code)
        order = Order(key, job, self._time_limit, is_suspect, this_process())
        elections = self._shipper.elections(job.dataset, workers)
        task = submit(self._client, key, workers, *checked_call("work", order.packed(), elections))
        fetching = self._watch.in_background(self._result_of(task))
        keys = [key, elections.key] if isinstance(elections, Future) else [key]
        self._flights[key] = _Flight(attempt, task, fetching, keys, workers)
        fetching.add_done_callback(lambda _: self._landed.put(key))

    async def _result_of(self, task: Future) -> bytes | str | BaseException | None:
        """A task's result or error; None if its result was lost.

        `Future.result` would fetch results together, and one silent worker would hold up all.
        """
        if error := await task.exception():
            return error
        if task.status != "finished":
            return None
        answer = await self._watch.scheduler.gather(keys=[task.key])
        return answer["data"][task.key] if answer["status"] == "OK" else None

    def _collect(self, key: str) -> None:
        if key not in self._flights:
            return
        fetching = self._flights[key].fetching
        attempt = self._withdraw(key)
        try:
            returned = fetching.result()
        except (OSError, concurrent.futures.CancelledError):
            raise lost_scheduler() from None
        if isinstance(returned, str):
            raise ccalgs.InputError(returned)
        if returned is None:
            self._shipper.forget()
            self._waiting.append(attempt)
        elif isinstance(returned, BaseException):
            self._retry(attempt, returned)
        else:
            outcome = pickle.loads(returned)
            self._record(attempt.job, outcome)
            rest = self._work.remainder(attempt.job, outcome, self._watch.threads)
            self._waiting.extend(_Attempt(job, 0, attempt.is_suspect) for job in rest)

    def _retry(self, attempt: _Attempt, error: BaseException) -> None:
        """Run a lost job again in a child process, which pins a crash on one call.

        If that takes the worker down too, halve the job until a single call is left to blame.
        """
        self._shipper.forget()  # a shipped election may have been blamed too
        job, losses, has_died = attempt.job, attempt.losses + 1, isinstance(error, KilledWorker)
        message, trace = (_WORKER_DIED, "") if has_died else explain(error)
        if (job.dataset, message) not in self._announced:
            self._announced.add((job.dataset, message))
            self._say(f"A block of {job.dataset} will be tried again: {message}")
        if has_died:
            self._suspect_code |= job.users_code
        if losses == 1:
            self._waiting.append(_Attempt(job, losses, has_died))
        elif has_died and len(job) > 1:
            halves = job.cut(0, len(job) // 2), job.cut(len(job) // 2, len(job))
            self._waiting_to_run_alone.extend(_Attempt(half, 2, True) for half in halves)
        elif losses < ATTEMPTS:
            self._waiting_to_run_alone.append(_Attempt(job, losses, has_died))
        else:
            records = np.zeros(len(job), job.record_type)
            records[:] = job.blank(Status.FAILED)
            firsts = {job.describe(at)[0]: at for at in reversed(range(len(job)))}
            failures = [Failure(at, Status.FAILED, message, trace) for at in firsts.values()]
            self._record(job, Outcome(records, failures))

    def _rescue_stranded(self) -> None:
        """Send anew the jobs that wait for a silent worker, or for workers that have all left."""
        watch, responsive = self._watch, self._watch.responsive
        for key, flight in list(self._flights.items()) if responsive else ():
            is_frozen = any(watch.silent & watch.places.get(each, set()) for each in flight.keys)
            is_homeless = flight.workers and not flight.workers & responsive
            if (is_frozen or is_homeless) and not flight.fetching.done():
                attempt = self._withdraw(key)
                self._shipper.forget()
                # Code that holds the GIL silences a worker too, and must not take the next one.
                self._suspect_code |= attempt.job.users_code
                self._waiting.append(attempt._replace(is_suspect=True))

    def _record(self, job: Job, outcome: Outcome) -> None:
        self._work.record(job, outcome)
        self._stall.restart()

    def _withdraw(self, key: str) -> _Attempt:
        flight = self._flights.pop(key)
        flight.fetching.cancel()
        flight.task.release()
        return flight.attempt
