"""Rendering several plots side by side, in this process and in assistants.

An assistant is a plain subprocess, since `multiprocessing` would run the caller's script again
and forking is unsafe beside Dask's threads. It ends when its input does, so it outlives nobody.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from sweep.figures.drawing.plot import Plot

Files = dict[str, bytes]

_FORMATS = ("png", "pdf")
_MOST_ASSISTANTS = 3
"""Each has to import matplotlib, which costs as much as drawing two figures."""


class Studio:
    """Open it early: the assistants then load matplotlib while the caller computes."""

    def __init__(self, assistants: int | None = None) -> None:
        self._plots: dict[str, Plot] = {}
        self._waiting: SimpleQueue[str | None] = SimpleQueue()
        self._results: dict[str, Future[Files | None]] = {}
        self._assistants: list[tuple[subprocess.Popen, threading.Thread]] = []
        for _ in range(min(_cores() - 1, _MOST_ASSISTANTS) if assistants is None else assistants):
            with suppress(OSError):  # then this process draws it all
                self._hire()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process, _thread in self._assistants:
            process.kill()
            self._waiting.put(None)
        for process, thread in self._assistants:
            thread.join()
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass

    def submit(self, name: str, plot: "Plot") -> None:
        self._plots[name], self._results[name] = plot, Future()
        self._waiting.put(name)

    def finish(self) -> dict[str, Files]:
        """Join in with what is left, and return each plot's files by format."""
        from sweep.figures.drawing.rendering import render

        with suppress(Empty):
            while name := self._waiting.get_nowait():
                self._results[name].set_result(render(self._plots[name], _FORMATS))
        # What an assistant failed at is drawn here, where an error can be seen.
        return {
            name: result.result() or render(self._plots[name], _FORMATS)
            for name, result in self._results.items()
        }

    def _hire(self) -> None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        )
        thread = threading.Thread(target=self._supply, args=[process], daemon=True)
        self._assistants.append((process, thread))
        thread.start()

    def _supply(self, process: subprocess.Popen) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError, EOFError, pickle.PickleError):
            pickle.load(process.stdout)  # it is ready
            while name := self._waiting.get():
                files = None
                try:
                    pickle.dump(self._plots[name], process.stdin)
                    process.stdin.flush()
                    files = pickle.load(process.stdout)
                finally:
                    self._results[name].set_result(files)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_garbage_seldom() -> None:
    """For a process that only draws: by default, a tenth of its time goes into collecting."""
    gc.set_threshold(200_000)


def _assist() -> None:
    collect_garbage_seldom()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    import matplotlib.backends.backend_pdf  # noqa: F401  (now, while there is nothing to draw)

    from sweep.figures.drawing.rendering import render

    answer = None
    with suppress(EOFError):
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            answer = render(pickle.load(sys.stdin.buffer), _FORMATS)


if __name__ == "__main__":
    _assist()
