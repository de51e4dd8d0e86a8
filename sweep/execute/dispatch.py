"""Keeping a bounded number of tasks on a cluster, and seeing each through whatever befalls it."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from distributed import Future, KilledWorker, as_completed

import ccalgs
from sweep.execute.executor import TaskSource, as_delayed
from sweep.execute.monitor import ClusterMonitor
from sweep.execute.task import ATTEMPTS, CallError, Task, explain
from sweep.store.variables import Status

_TASKS_PER_THREAD = 3
_MOST_TASKS = 4096
_POLL_SECONDS = 0.02
_WORKER_DIED = CallError(
    Status.FAILED, "its worker died (a crash, out of memory, or killed from outside)"
)


class _Attempt(NamedTuple):
    task: Task
    losses: int = 0
    """How often the task, or a larger one that it was cut from, came to nothing."""

    @property
    def runs_alone(self) -> bool:
        """Dask blames every task on a dead worker. Alone, a task is either guilty or cleared."""
        return self.losses > 1


class Dispatcher:
    def __init__(
        self, monitor: ClusterMonitor, source: TaskSource, log: Callable[[str], None]
    ) -> None:
        self._monitor, self._client, self._source, self._log = monitor, monitor.client, source, log
        self._completed = as_completed(
            loop=self._client.loop, with_results=True, raise_errors=False
        )
        self._running: dict[Future, _Attempt] = {}
        self._to_retry: deque[_Attempt] = deque()
        self._to_retry_alone: deque[_Attempt] = deque()
        self._suspect_code: set[str] = set()
        self._announced: set[tuple[str, str]] = set()

    def steps(self) -> Iterator[None]:
        try:
            while (
                self._running or self._to_retry or self._to_retry_alone or self._source.has_tasks()
            ):
                self._monitor.check()
                if self._monitor.threads:
                    self._top_up()
                if not self._completed.has_ready():
                    time.sleep(_POLL_SECONDS)
                for future, returned in self._completed.next_batch(block=False):
                    self._collect(future, returned)
                self._monitor.report_stall(self._tasks)
                yield
        finally:
            # The cluster may live on.
            self._monitor.withdraw(list(self._tasks()))
            for future in self._running:
                future.release()

    def _tasks(self) -> dict[str, Task]:
        return {str(future.key): attempt.task for future, attempt in self._running.items()}

    def _top_up(self) -> None:
        if len(self._running) == 1 and next(iter(self._running.values())).runs_alone:
            return
        threads = self._monitor.threads
        while len(self._running) < min(_MOST_TASKS, _TASKS_PER_THREAD * threads):
            if self._to_retry:
                self._submit(self._to_retry.popleft())
            elif (task := self._source.next_task(threads)) is not None:
                self._submit(_Attempt(task))
            else:
                break
        if self._to_retry_alone and not self._running:
            self._submit(self._to_retry_alone.popleft())

    def _submit(self, attempt: _Attempt) -> None:
        task = attempt.task
        if task.users_code & self._suspect_code:
            task = replace(task, is_suspect=True)
        future = self._client.compute(as_delayed(task), optimize_graph=False)
        self._running[future] = attempt
        self._completed.add(future)

    def _collect(self, future: Future, returned: Any) -> None:
        attempt = self._running.pop(future)
        if isinstance(returned, list):
            self._source.record(attempt.task, returned)
            self._monitor.note_progress()
            return
        self._monitor.check()  # the cause may be a lost scheduler
        error = returned[1] if isinstance(returned, tuple) else returned
        if isinstance(error, ccalgs.InputError):
            raise ccalgs.InputError(str(error))
        self._retry(attempt, _WORKER_DIED if isinstance(error, KilledWorker) else explain(error))

    def _retry(self, attempt: _Attempt, error: CallError) -> None:
        """Run a lost task again in a child process, which pins a crash on one call.

        If that takes the worker down too, halve the task until a single call is left to blame.
        """
        task, losses, has_died = attempt.task, attempt.losses + 1, error is _WORKER_DIED
        if (task.datasets, error.message) not in self._announced:
            self._announced.add((task.datasets, error.message))
            self._log(f"A task on {task.datasets} will be tried again: {error.message}")
        if has_died:
            self._suspect_code |= task.users_code
            task = replace(task, is_suspect=True)
        if losses == 1:
            self._to_retry.append(_Attempt(task, losses))
        elif has_died and len(task) > 1:
            halves = task.cut(0, len(task) // 2), task.cut(len(task) // 2, len(task))
            self._to_retry_alone.extend(_Attempt(half, losses=2) for half in halves)
        elif losses < ATTEMPTS:
            self._to_retry_alone.append(_Attempt(task, losses))
        else:
            self._source.record(task, task.failed(error))
