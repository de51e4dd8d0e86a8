"""Running kernels on several cores.

These are plain threads that live for one call. Numba's own thread pools can abort when two threads
enter them at once, or after a fork.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numba

Item = TypeVar("Item")
Value = TypeVar("Value")


def usable_cores() -> int:
    """The cores of this process, or fewer under NUMBA_NUM_THREADS or OMP_NUM_THREADS.

    Dask sets the second to 1 in its worker processes, which already fill the machine.
    """
    cores, limit = numba.config.NUMBA_NUM_THREADS, os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(limit)) if limit.isdecimal() and int(limit) else cores


class Threads(ThreadPoolExecutor):
    """A pool that does its work in the caller's thread when it has only one core."""

    def __init__(self, cores: int) -> None:
        self.cores = max(1, min(cores, usable_cores()))
        super().__init__(self.cores, thread_name_prefix="ccalgs")

    def each(self, function: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
        """The results in order. Few are computed ahead, so memory and Ctrl-C need not wait."""
        if self.cores == 1:
            yield from map(function, items)
            return
        running: deque[Future[Value]] = deque()
        for item in items:
            running.append(self.submit(function, item))
            if len(running) > 2 * self.cores:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
