"""`Task`, and `run_task`: the function behind every `dask.delayed` of a sweep.

A task is the calls to make on one dataset, or on several small ones. Each call gives one named
record, and a call that fails costs only its own.
"""

import multiprocessing
import os
import socket
import sys
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

import ccalgs
from sweep.child_process import (
    ChildLostError,
    ChildTimeoutError,
    is_in_child,
    leave_compiling_off_the_clock,
    off_the_clock,
    run_in_child,
    working_seconds,
)
from sweep.execute.environment import check_environment, environment
from sweep.grid.elections import PackedDataset
from sweep.store.variables import Status

ATTEMPTS = 3
"""How often a call that raises or crashes is tried."""

# This imports numba, and must not wait for a task: threads that do so at once can deadlock.
leave_compiling_off_the_clock()


class Call(Protocol):
    """What is called once for each row of a batch: a trial, a measurement or a draw."""

    @property
    def label(self) -> str: ...

    @property
    def kind(self) -> str:
        """Calls of one kind are taken to be about as fast, for the work that they are given."""

    @property
    def is_users(self) -> bool:
        """Whether it runs any of the user's own code."""

    @property
    def dtype(self) -> np.dtype:
        """That of its records."""

    def bind(self, elections: Any, rows: np.ndarray) -> Callable[[int], tuple[Any, ...]]:
        """A function from the number of a row to its record."""

    def blank(self, status: Status) -> tuple[Any, ...]:
        """The record of a call that has no result."""

    def describe(self, row: np.void) -> str:
        """A row's arguments in words."""


class Batch(NamedTuple):
    dataset: PackedDataset
    call: Call
    rows: np.ndarray
    """Structured: the arguments, a guess at the `seconds`, and where the results belong."""

    def cut(self, start: int, stop: int | None = None) -> "Batch":
        return Batch(self.dataset, self.call, self.rows[start:stop])


class CallError(NamedTuple):
    status: Status
    message: str
    traceback: str = ""


class BatchResult(NamedTuple):
    records: np.ndarray
    """Those of the batch's first rows: all of them, unless time ran out."""
    errors: dict[int, CallError]
    """By row. Of the calls that raised, only the first for each status."""
    seconds: float


def _this_process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


def _first_few(labels: Iterable[str], most: int) -> str:
    distinct = list(dict.fromkeys(labels))
    return "+".join(distinct[:most]) + "+more" * (len(distinct) > most)


@dataclass(frozen=True)
class Task:
    batches: list[Batch]
    time_limit: float | None = None
    """For each call."""
    return_after: float = float("inf")
    """After this many seconds a worker returns what it has: a guess at the cost can be far off."""
    is_suspect: bool = False
    """Whether its code may have killed a worker before."""
    key: str = ""
    client: tuple[str, int] = field(default_factory=_this_process)
    environment: dict[str, str] = field(default_factory=environment)

    def __len__(self) -> int:
        return sum(len(batch.rows) for batch in self.batches)

    def __str__(self) -> str:
        return f"{self.calls} on {self.datasets}"

    def __dask_tokenize__(self) -> str:
        """Spares Dask hashing all rows and elections."""
        return self.key

    @property
    def calls(self) -> str:
        return _first_few((batch.call.label for batch in self.batches), 6)

    @property
    def datasets(self) -> str:
        return _first_few((batch.dataset.label for batch in self.batches), 2)

    @property
    def users_code(self) -> set[str]:
        return {batch.call.label for batch in self.batches if batch.call.is_users}

    def cut(self, start: int, stop: int) -> "Task":
        """Slice its calls, which are numbered through all batches."""
        batches = []
        for batch in self.batches:
            if len((part := batch.cut(max(0, start), max(0, stop))).rows):
                batches.append(part)
            start, stop = start - len(batch.rows), stop - len(batch.rows)
        return replace(self, batches=batches)

    def failed(self, error: CallError) -> list[BatchResult]:
        """Its results, if no call could be made."""
        return [
            BatchResult(np.array([call.blank(error.status)] * len(rows), call.dtype), {0: error}, 0)
            for _, call, rows in self.batches
        ]


_Step = tuple[tuple[Any, ...], CallError | None, float]
"""One call's record, error and seconds. A plain tuple, since a trial may take 15 microseconds."""


@dataclass
class _Progress:
    task: Task
    steps: list[_Step] = field(default_factory=list)
    is_withdrawn: bool = False


_running: dict[str, _Progress] = {}


def run_task(task: Task) -> list[BatchResult]:
    """Make a task's calls, and give a result for each of its batches."""
    check_environment(f"a worker on {socket.gethostname()}", environment(), task.environment)
    progress = _running[task.key] = _Progress(task)
    try:
        if _needs_child_process(task):
            _run_in_child(progress)
        else:
            for step in _steps(task):
                progress.steps.append(step)
    finally:
        _running.pop(task.key, None)
    if task.users_code and sys.stdout:
        sys.stdout.flush()  # what the user printed must not die with the worker

    results, start = [], 0
    for _, call, rows in task.batches:
        steps, start = progress.steps[start : start + len(rows)], start + len(rows)
        records = np.array([record for record, _, _ in steps], call.dtype)
        errors = {row: error for row, (_, error, _) in enumerate(steps) if error}
        results.append(BatchResult(records, errors, sum(seconds for _, _, seconds in steps)))
    return results


def running_calls(keys: Collection[str]) -> list[str]:
    """In words, the current calls of those of these tasks that run in this process."""
    described = []
    for progress in filter(None, map(_running.get, keys)):
        task, position = progress.task, len(progress.steps)
        for dataset, call, rows in task.cut(position, position + 1).batches:
            described.append(f"{call.label} on {dataset.label} ({call.describe(rows[0])})")
    return described


def withdraw(keys: Collection[str]) -> None:
    """Have these tasks kill their child processes. Dask cannot stop a task that is running."""
    for progress in filter(None, map(_running.get, keys)):
        progress.is_withdrawn = True


def explain(error: BaseException) -> CallError:
    """An error's message and traceback, cut to a size that is fit to keep."""
    if isinstance(error, ccalgs.InfeasibleError):
        return CallError(Status.INFEASIBLE, str(error))
    trace = "".join(traceback.format_exception(error))
    return CallError(Status.FAILED, f"{type(error).__name__}: {error}"[:1000], trace[-4000:])


def _needs_child_process(task: Task) -> bool:
    """Also if the user's code could crash a worker that no nanny would restart.

    The client's own process is not spared: people compute there in order to debug.
    """
    has_nanny = multiprocessing.parent_process() is not None
    is_unguarded = not has_nanny and task.client != _this_process()
    return bool(task.time_limit or task.is_suspect or (task.users_code and is_unguarded))


def _run_in_child(progress: _Progress) -> None:
    """A child reports each call. So when it dies, the next call is guilty, and none is lost."""
    task, steps = progress.task, progress.steps
    crashes: Counter[int] = Counter()

    def stop_if_withdrawn(_: float) -> None:
        if progress.is_withdrawn:
            raise ccalgs.InputError("the run has ended")

    while True:
        rest, started = task.cut(len(steps), len(task)), working_seconds()
        try:
            for step in run_in_child(_steps, (rest,), task.time_limit, stop_if_withdrawn):
                steps.append(step)
                started = working_seconds()
            return
        except ChildLostError as lost:
            if len(steps) == len(task):
                return
            # The first crash may be the work of an earlier call, or of someone outside.
            crashes[len(steps)] += 1
            if isinstance(lost, ChildTimeoutError) or crashes[len(steps)] == ATTEMPTS:
                blank = task.cut(len(steps), len(task)).batches[0].call.blank(Status.FAILED)
                error = CallError(Status.FAILED, str(lost))
                steps.append((blank, error, working_seconds() - started))
                if len(steps) == len(task) or task.return_after < float("inf"):
                    return


def _steps(task: Task) -> Iterator[_Step]:
    then = working_seconds()
    deadline = then + task.return_after
    for dataset, call, rows in task.batches:
        with off_the_clock():
            elections = dataset.unpack()
        function, explained = call.bind(elections, rows), set[Status]()
        for row in range(len(rows)):
            record, error = _attempt(call, function, row, explained)
            now = working_seconds()
            yield record, error, now - then
            if now > deadline:
                return
            then = now


def _attempt(
    call: Call, function: Callable[[int], tuple[Any, ...]], row: int, explained: set[Status]
) -> tuple[tuple[Any, ...], CallError | None]:
    """A row's record, and its error unless one of that status is `explained` already."""
    attempts = 0
    while True:
        try:
            return function(row), None
        except BaseException as error:  # a user's code may even call sys.exit
            if not isinstance(error, Exception | SystemExit) and _receives_signals():
                raise
            attempts += 1
            is_infeasible = isinstance(error, ccalgs.InfeasibleError)
            if is_infeasible or attempts == ATTEMPTS:
                status = Status.INFEASIBLE if is_infeasible else Status.FAILED
                explanation = None if status in explained else explain(error)
                explained.add(status)
                return call.blank(status), explanation


def _receives_signals() -> bool:
    return threading.current_thread() is threading.main_thread() and not is_in_child()
