"""Calling a user's function in another process, where a crash or a hang cannot take the run."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import IO, Any

import ccalgs
from sweep.user_code.ownership import is_users

PATIENCE_SECONDS = 30.0
"""After this long without an answer, the user hears what the run waits for."""

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
_STARTED, _RETURNED, _RAISED, _GONE = range(4)


class ChildProcess:
    """It starts on the first call, and again after `stop`."""

    def __init__(self, timeout: float | None, say: Callable[[str], None]) -> None:
        self._timeout, self._say = timeout, say
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, what: str, pickled_function: bytes, *arguments: Any) -> Any:
        """The function's result. Any failure is an InputError that begins with `what`."""
        process = self._process or self._start()
        try:
            with suppress(OSError):  # a dead process is noticed below
                _send(process.stdin, (pickled_function, arguments))
            kind, answer = self._answer(what, None)  # imports do not count against the timeout
            if kind == _STARTED:
                kind, answer = self._answer(what, self._timeout)
            if kind == _GONE:
                raise ccalgs.InputError(f"{what} ended its process ({_ending(process.wait())})")
        except BaseException:
            self.stop()
            raise
        if kind == _RAISED:
            raise ccalgs.InputError(f"{what} {answer}")
        return answer

    def stop(self) -> None:
        if self._process:
            self._kill()
            self._process = None

    def _start(self) -> "subprocess.Popen[bytes]":
        pipe = subprocess.PIPE
        process = subprocess.Popen([sys.executable, "-P", "-c", _START], stdin=pipe, stdout=pipe)
        self._process, self._kill = process, weakref.finalize(self, _kill, process)
        self._answers = _messages_from(process.stdout, lambda: (_GONE, None))
        _send(process.stdin, sys.path)
        # Only once it has answered does its thread, rather than `_START`, read what we send.
        if (greeting := self._answers.get())[0] == _GONE:
            self._answers.put(greeting)
        return process

    def _answer(self, what: str, timeout: float | None) -> tuple[int, Any]:
        started = time.monotonic()
        deadline = started + (timeout or float("inf"))
        while True:
            with suppress(queue.Empty):
                left = max(0.0, deadline - time.monotonic())
                return self._answers.get(timeout=min(left, PATIENCE_SECONDS))
            if time.monotonic() >= deadline:
                raise ccalgs.InputError(f"{what} ran past cell_timeout = {timeout:g} s")
            self._say(f"Waiting for {what}, for {time.monotonic() - started:.0f} s now.")


def serve() -> None:
    """The child's side. It ends with its parent, and leaves Ctrl-C to it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests = _messages_from(os.fdopen(os.dup(0), "rb"), lambda: os._exit(0))
    answers = os.fdopen(os.dup(1), "wb")
    # What the user's code reads or prints must not mix with the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    unpickled = lru_cache(maxsize=8)(pickle.loads)
    _send(answers, (_STARTED, None))
    while True:
        pickled_function, arguments = requests.get()
        try:
            function = unpickled(pickled_function)
            _send(answers, (_STARTED, None))
            answer = (_RETURNED, function(*arguments))
        except (Exception, SystemExit) as error:
            answer = (_RAISED, _explained(error))
        sys.stdout.flush()
        _send(answers, answer)


class WrongResultError(Exception):
    """Raised in the child for a result that cannot be used; the message follows `what`."""


def _explained(error: BaseException) -> str:
    if isinstance(error, WrongResultError):
        return str(error)
    places = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if is_users(frame.f_globals)
    ]
    return f"raised {type(error).__name__}: {error}"[:1000] + "".join(places[-1:])


def _send(pipe: IO[bytes] | None, message: Any) -> None:
    assert pipe
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _messages_from(pipe: IO[bytes] | None, at_end: Callable[[], Any]) -> "queue.Queue[Any]":
    """A thread reads the pipe, as Windows cannot wait on one with a timeout."""
    messages: queue.Queue[Any] = queue.Queue()

    def read() -> None:
        assert pipe
        with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(pipe))
        messages.put(at_end())

    threading.Thread(target=read, daemon=True).start()
    return messages


def _kill(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    with suppress(OSError):
        assert process.stdin
        process.stdin.close()


def _ending(code: int) -> str:
    return f"exit status {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
