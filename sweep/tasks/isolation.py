"""Running a job in a child process of the worker, where a call may crash or be stopped.

The child writes its records and its position to shared memory. So when it dies, the worker knows
which call is guilty, keeps all results before it, and lets a new child go on after it.
"""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec
from typing import Any

import numpy as np
import psutil

from sweep.store.variables import Status
from sweep.tasks.jobs import ATTEMPTS, JOB_SECONDS, Failure, Job, run_calls, unpickled_elections
from sweep.tasks.processes import CAN_FORK, kill_family, settle_in_child

_SHARED_BYTES = 1 << 22
_POLL_SECONDS = 0.05
_SET_UP_SECONDS = 600
"""What loading and compiling may take, on top of a call's time limit."""
_SUSPENDED_SECONDS = 10
"""A child that has been suspended for this long counts as dead."""

_starting = threading.Lock()
_idle: list["_Child"] = []


class _SharedProgress(ctypes.Structure):
    """A `Progress` in shared memory."""

    _fields_ = (
        ("position", ctypes.c_int64),
        ("attempts", ctypes.c_int64),
        ("is_setting_up", ctypes.c_bool),
        ("compilations", ctypes.c_int64),
    )


class _Lost(Exception):
    """The child is of no more use. The message says why."""


class _TimedOut(_Lost):
    pass


class WithdrawnError(Exception):
    """Nobody waits for the job any more."""


def run_isolated(
    job: Job, elections: bytes, time_limit: float | None, follow: Callable[[int], None]
) -> tuple[np.ndarray, list[Failure]]:
    """The records of a job's first calls. `follow` is told the position, and may raise."""
    size = max(_SHARED_BYTES, job.record_type.itemsize)
    records = np.zeros(min(len(job), size // job.record_type.itemsize), job.record_type)
    failures: list[Failure] = []
    crashes: Counter[int] = Counter()
    start, deadline = 0, None
    while start < len(records):
        child = _idle_child(size) or _Child(size)
        deadline = deadline or time.monotonic() + JOB_SECONDS
        loss = None
        try:
            child.send(job.cut(0, len(records)), elections, start, deadline - time.monotonic())
            child.supervise(time_limit, failures.append, follow)
        except _Lost as error:
            loss = error
            child.kill()
        except BaseException:
            child.kill()
            raise
        stop = child.progress.position
        records[start:stop] = np.frombuffer(child.memory, records.dtype, stop)[start:]
        start = stop
        if loss is None:
            _idle.append(child)
            break
        # The first crash may be the work of an earlier call, or of someone outside.
        crashes[stop] += 1
        if stop < len(records) and (isinstance(loss, _TimedOut) or crashes[stop] == ATTEMPTS):
            records[stop] = job.blank(Status.FAILED)
            failures.append(Failure(stop, Status.FAILED, str(loss)))
            start += 1
            if time.monotonic() > deadline:
                break
    return records[:start], failures


def _idle_child(size: int) -> "_Child | None":
    with suppress(IndexError):
        while child := _idle.pop():
            if child.is_alive() and len(child.memory) >= size:
                return child
            child.kill()
    return None


class _Child:
    def __init__(self, size: int) -> None:
        # A worker has threads, so it must not fork. Its fork server has none.
        context: Any = multiprocessing.get_context("forkserver" if CAN_FORK else "spawn")
        if CAN_FORK:
            context.set_forkserver_preload(["sweep.tasks.preloading"])
        self.memory = context.RawArray(ctypes.c_uint8, size)
        self.progress = context.RawValue(_SharedProgress)
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(
            target=_serve, args=(theirs, self.memory, self.progress), daemon=True
        )
        with _starting, _ready_to_be_a_parent(), theirs:
            self._process.start()
        try:
            self._pipe.recv()
        except EOFError:
            raise RuntimeError("the worker cannot start a child process; see its log") from None

    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def send(self, job: Job, elections: bytes, start: int, seconds: float) -> None:
        self.progress.position, self.progress.is_setting_up = start, True
        surroundings = os.getcwd(), dict(os.environ), sys.path  # noqa: PTH109
        with suppress(OSError):  # `supervise` reports a child that is dead
            self._pipe.send((surroundings, job, elections, seconds))

    def supervise(
        self,
        time_limit: float | None,
        report: Callable[[Failure], None],
        follow: Callable[[int], None],
    ) -> None:
        """Return when the child has finished its job, or raise `_Lost`."""
        spent: defaultdict[str, float] = defaultdict(float)
        watched, then = None, time.monotonic()
        while True:
            try:
                while self._pipe.poll(_POLL_SECONDS):
                    if (failure := self._pipe.recv()) is None:
                        return
                    report(failure)
            except (EOFError, OSError):
                raise _Lost(self._cause_of_death()) from None
            if not self.is_alive() and not self._pipe.poll():  # its own children hold the pipe
                raise _Lost(self._cause_of_death())
            follow(self.progress.position)

            now, attempt = time.monotonic(), self.progress.attempts
            if attempt == watched:
                # A long gap means that this process was suspended too.
                spent[self._activity()] += min(now - then, 1.0)
            else:
                spent.clear()
            watched, then = attempt, now
            if spent["suspended"] > _SUSPENDED_SECONDS:
                raise _Lost("its process was suspended")
            if time_limit and spent["calling"] > time_limit:
                raise _TimedOut(f"timed out: no result within cell_timeout = {time_limit:g} s")
            if time_limit and spent["setting up"] > time_limit + _SET_UP_SECONDS:
                raise _TimedOut("timed out while loading or compiling its code")

    def kill(self) -> None:
        if self.is_alive():
            kill_family(self._process.pid)
        self._process.join()
        self._pipe.close()

    def _activity(self) -> str:
        with suppress(psutil.Error):
            if psutil.Process(self._process.pid).status() == psutil.STATUS_STOPPED:
                return "suspended"
        is_loading = self.progress.is_setting_up or self.progress.compilations
        return "setting up" if is_loading else "calling"

    def _cause_of_death(self) -> str:
        self._process.join(5)
        code = self._process.exitcode
        how = f"with exit code {code}"
        if code is not None and code < 0:
            how = f"from signal {-code}, {signal.strsignal(-code)}"
        return f"its worker died {how} (a crash, out of memory, or killed from outside)"


@contextmanager
def _ready_to_be_a_parent() -> Iterator[None]:
    """Let a daemonic worker have a child, and keep that from running the main script again."""
    process, main = multiprocessing.current_process(), sys.modules["__main__"]
    before = process.daemon, getattr(main, "__spec__", None)
    process.daemon, main.__spec__ = False, ModuleSpec("__main__", None)
    try:
        yield
    finally:
        process.daemon, main.__spec__ = before


def _serve(pipe: Any, memory: Any, progress: Any) -> None:
    """The child's life: it runs jobs until the worker ends."""
    settle_in_child()
    _count_compilations(progress)
    pipe.send("ready")
    while True:
        try:
            (folder, environment, sys.path[:]), job, elections, seconds = pipe.recv()
        except (EOFError, pickle.UnpicklingError):
            return
        os.chdir(folder)
        if os.environ != environment:
            os.environ.clear()
            os.environ.update(environment)
        records = np.frombuffer(memory, job.record_type, len(job))
        run_calls(job, unpickled_elections(elections), records, progress, pipe.send, seconds)
        sys.stdout.flush()  # this process will be killed, and a user's `print` must not be lost
        pipe.send(None)


def _count_compilations(progress: Any) -> None:
    """Keep `progress.compilations` above zero while numba compiles or loads any function."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            progress.compilations += 1

        def on_end(self, _: Any) -> None:
            progress.compilations -= 1

    event.register("numba:compiler_lock", Listener())
