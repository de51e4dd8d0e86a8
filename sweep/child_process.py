"""Running a generator function in a child process, where it may crash or be stopped.

Pools such as loky and pebble build on `multiprocessing`, which lets no daemonic process have
children, and Dask's workers are daemonic. So this is a plain subprocess with two pipes.
"""

import ctypes
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from functools import cache
from typing import IO, Any

_POLL_SECONDS = 0.1
_SET_UP_SECONDS = 600
"""What loading and compiling may take, on top of a time limit."""
_HASH_SEED = {"PYTHONHASHSEED": "6640"}
"""Dask's own choice for its workers. Without one, the order of a set would differ among runs."""
_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
)


class ChildLostError(Exception):
    """The child died. The message says how."""


class ChildTimeoutError(ChildLostError):
    """The child took too long over one item, and was killed."""


class _Message(Enum):
    ITEM = auto()
    FINISHED = auto()
    RAISED = auto()
    CLOCK_RUNS = auto()
    CLOSED = auto()


class _ThreadState(threading.local):
    child: "_Child | None" = None
    to_parent: IO[bytes] | None = None
    pauses = 0
    paused_at = 0.0
    paused_seconds = 0.0


_state = _ThreadState()


def run_in_child(
    function: Callable[..., Iterator[Any]],
    arguments: tuple[Any, ...],
    time_limit: float | None,
    waiting: Callable[[float], None],
) -> Iterator[Any]:
    """What `function` yields, with a time limit for each item. Each thread keeps one child.

    `waiting` is told now and then how long the next item has taken so far, and may raise.
    """
    if _state.child and not _state.child.is_reusable():
        stop_child()
    child = _state.child = _state.child or _Child()
    is_finished = False
    try:
        yield from child.run(function, arguments, time_limit, waiting)
        is_finished = True
    finally:
        if not is_finished:
            stop_child()


def stop_child() -> None:
    """End this thread's child, if it has one."""
    child, _state.child = _state.child, None
    if child:
        child.kill()


def is_in_child() -> bool:
    return _state.to_parent is not None


class _Child:
    def __init__(self) -> None:
        self._surroundings = _surroundings()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_HASH_SEED | dict(os.environ),
        )
        self._messages = _read_in_background(self._process.stdout, lambda: (_Message.CLOSED, None))

    def is_reusable(self) -> bool:
        return self._process.poll() is None and self._surroundings == _surroundings()

    def run(
        self,
        function: Callable[..., Iterator[Any]],
        arguments: tuple[Any, ...],
        time_limit: float | None,
        waiting: Callable[[float], None],
    ) -> Iterator[Any]:
        with suppress(OSError):  # a dead child is noticed below
            _send(self._process.stdin, pickle.dumps((function, arguments)))
        clock_runs, working, waited, then = False, 0.0, 0.0, time.monotonic()
        while True:
            try:
                kind, content = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:  # the child's own children may hold the pipe open
                kind, content = None if self._process.poll() is None else _Message.CLOSED, None
            # A long gap means that this process was suspended too.
            gap, then = min(time.monotonic() - then, 1.0), time.monotonic()
            working, waited = working + gap * clock_runs, waited + gap
            if kind is _Message.FINISHED:
                return
            if kind is _Message.RAISED:
                raise content
            if kind is _Message.CLOSED:
                raise ChildLostError(self._cause_of_death())
            if kind is _Message.CLOCK_RUNS:
                clock_runs = content
            elif kind is _Message.ITEM:
                yield content
                working = waited = 0.0
            if time_limit and working > time_limit:
                raise ChildTimeoutError(
                    f"timed out: no result within cell_timeout = {time_limit:g} s"
                )
            if time_limit and waited > time_limit + _SET_UP_SECONDS:
                raise ChildTimeoutError("timed out while loading or compiling its code")
            waiting(waited)

    def kill(self) -> None:
        if self._process.poll() is None:
            kill_family(self._process.pid)
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode
        how = f"with exit code {code}"
        if code is not None and code < 0:
            how = f"from signal {-code}, {signal.strsignal(-code)}"
        return f"its process died {how} (a crash, out of memory, or killed from outside)"


def _surroundings() -> tuple[Any, ...]:
    return os.getcwd(), dict(os.environ), list(sys.path)  # noqa: PTH109


def kill_family(pid: int) -> None:
    """Kill a process and all that it started."""
    import psutil

    with suppress(psutil.Error):
        head = psutil.Process(pid)
        for process in [head, *head.children(recursive=True)]:
            with suppress(psutil.Error):
                process.kill()


def end_with_parent() -> None:
    """On Linux, have the kernel kill this process with its parent, even if it holds the GIL."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG


def serve() -> None:
    """The child's side. It ends when its input closes, which works through a launcher too."""
    end_with_parent()
    requests = _read_in_background(os.fdopen(os.dup(0), "rb"), lambda: os._exit(0))
    _state.to_parent = answers = os.fdopen(os.dup(1), "wb")
    # What the user's code reads or prints must not mix with the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    while True:
        try:
            function, arguments = pickle.loads(requests.get())
            leave_compiling_off_the_clock()
            _send(answers, (_Message.CLOCK_RUNS, True))
            for item in function(*arguments):
                sys.stdout.flush()
                _send(answers, (_Message.ITEM, item))
            _send(answers, (_Message.FINISHED, None))
        except Exception as error:
            _send(answers, (_Message.RAISED, error))


def _send(pipe: IO[bytes] | None, message: Any) -> None:
    assert pipe
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _read_in_background(
    pipe: IO[bytes] | None, at_end: Callable[[], Any]
) -> queue.SimpleQueue[Any]:
    """A thread reads the pipe, as Windows cannot wait on one with a timeout."""
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def read() -> None:
        assert pipe
        with pipe, suppress(Exception):  # the pipe closed, perhaps in the middle of a message
            while True:
                messages.put(pickle.load(pipe))
        messages.put(at_end())

    threading.Thread(target=read, daemon=True).start()
    return messages


def working_seconds() -> float:
    """A clock for this thread that stands still `off_the_clock`."""
    return time.perf_counter() - _state.paused_seconds


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For loading and compiling, which count neither toward a time limit nor toward a timing."""
    _change_pauses(+1)
    try:
        yield
    finally:
        _change_pauses(-1)


def _change_pauses(step: int) -> None:
    was_paused = _state.pauses > 0
    _state.pauses += step
    if was_paused == (_state.pauses > 0):
        return
    if was_paused:
        _state.paused_seconds += time.perf_counter() - _state.paused_at
    else:
        _state.paused_at = time.perf_counter()
    if _state.to_parent:
        _send(_state.to_parent, (_Message.CLOCK_RUNS, was_paused))


@cache
def leave_compiling_off_the_clock() -> None:
    """From now on, in this process. numba holds that lock while it compiles or loads anything."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            _change_pauses(+1)

        def on_end(self, _: Any) -> None:
            _change_pauses(-1)

    event.register("numba:compiler_lock", Listener())
