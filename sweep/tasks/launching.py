"""Starting and stopping the pool of local workers. It imports nothing heavy, to go first."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sweep.tasks.processes import kill_family

_START = "import sys; sys.path[:] = sys.argv[1:]; from sweep.tasks.pool import main; main()"
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "MKL", "OPENBLAS")}
_HASH_SEED = {"PYTHONHASHSEED": "6640"}
"""Dask's own choice for its workers. Without one, the order of a set would differ among runs."""
_NEW_PROCESS_GROUP = 0x200

_early = threading.local()


class Pool:
    """A running `sweep.tasks.pool`, which loads its modules and then waits for `start_workers`."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            env=_HASH_SEED | dict(os.environ) | _ONE_THREAD,
            **out_of_reach_of_ctrl_c(sys.platform),
        )
        assert self._process.stdin is not None
        self._input = self._process.stdin
        self._has_workers = False

    def start_workers(self, count: int, options: dict[str, Any], settings: dict[str, Any]) -> None:
        """Keep this many workers running, with these arguments and this Dask configuration."""
        self._has_workers = True
        with suppress(OSError):  # `has_ended` tells
            pickle.dump((count, options, settings, os.getcwd(), sys.path), self._input)  # noqa: PTH109
            self._input.flush()

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def owns(self, name: object) -> bool:
        """Whether the worker with this name is one of this pool's, which go by their process id."""
        import psutil

        with suppress(psutil.Error):
            family = psutil.Process(self._process.pid).children(recursive=True)
            return name in [process.pid for process in family]
        return False

    def stop(self) -> None:
        """Kill the workers. They hold nothing of value, and a polite stop would wait for trials."""
        with suppress(OSError):
            self._input.close()
        if self._has_workers and sys.platform != "win32":
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(2)
        if not self.has_ended():
            kill_family(self._process.pid)
            self._process.wait()


def out_of_reach_of_ctrl_c(platform: str) -> dict[str, Any]:
    """Arguments for `Popen`. A terminal sends Ctrl-C to a whole group, and it is for the client."""
    if platform == "win32":
        return {"creationflags": _NEW_PROCESS_GROUP}
    return {"start_new_session": True}


@contextmanager
def head_start(wanted: bool = True) -> Iterator[None]:
    """Let a pool load its modules now, for a run inside this block that may need local workers."""
    if not wanted or getattr(_early, "pool", None):
        yield
        return
    _early.pool = Pool()
    try:
        yield
    finally:
        drop_head_start()


def take_pool() -> Pool:
    """The pool that had a head start, or else a new one. The caller must stop it."""
    pool, _early.pool = getattr(_early, "pool", None), None
    return pool or Pool()


def drop_head_start() -> None:
    if getattr(_early, "pool", None):
        take_pool().stop()
