"""`Executor`: computing a plan's tasks as `dask.delayed` calls, here or on a cluster."""

import os
import uuid
from collections.abc import Callable, Generator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Protocol

import dask
from dask.delayed import Delayed

import ccalgs
from sweep.child_process import stop_child, working_seconds
from sweep.config.loading import Config
from sweep.execute.task import BatchResult, Task, run_task

if TYPE_CHECKING:
    from distributed import Client

    from sweep.execute.monitor import ClusterMonitor

_SECONDS_WORTH_A_CLUSTER = 5.0
"""About twice what it takes to start local workers and have each load its kernels."""


@dataclass(frozen=True)
class ClusterOptions:
    """At most one of these; with none, the config's [cluster], or else this machine."""

    workers: int | None = None
    scheduler: str | os.PathLike[str] | None = None
    client: "Client | None" = None

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) > 1:
            raise ccalgs.InputError(f"give either {given[0]} or {given[1]}, not both")
        if self.workers is not None and (type(self.workers) is not int or self.workers < 1):
            raise ccalgs.InputError(f"workers must be at least 1; got {self.workers!r}")


class TaskSource(Protocol):
    """One pass of a run: where its tasks come from, and where their results go."""

    @property
    def seconds_left(self) -> float:
        """A guess, for one thread."""

    @property
    def needs_workers(self) -> bool:
        """Whether it has users' code or a time limit, so that it must not run in the client."""

    @property
    def total(self) -> int:
        """It has no more calls than this."""

    def has_tasks(self) -> bool: ...

    def next_task(self, threads: int) -> Task | None: ...

    def record(self, task: Task, results: list[BatchResult]) -> None: ...


def as_delayed(task: Task) -> Delayed:
    """Its key names the algorithms and the datasets, for Dask's dashboard and reports."""
    task = replace(task, key=f"{task.calls}-{task.datasets}-{uuid.uuid4().hex}")
    # Bound, since Dask would search a dataclass for collections and rebuild it.
    return dask.delayed(partial(run_task, task), traverse=False)(dask_key_name=task.key)


class Executor:
    """It starts or joins a cluster only once there is work for one, and leaves it at `close`."""

    def __init__(self, options: ClusterOptions, config: Config, log: Callable[[str], None]) -> None:
        self._options, self._config, self._log = options, config, log
        self._monitor: ClusterMonitor | None = None
        self._stack = ExitStack()
        is_running = options.scheduler is not None or options.client is not None
        self.uses_job_queue = bool(config.cluster and not (is_running or options.workers))
        self._is_local = not (is_running or self.uses_job_queue)

    @property
    def threads(self) -> int:
        return max(1, self._monitor.threads) if self._monitor else 1

    def steps(self, source: TaskSource, may_stay_here: bool = False) -> Generator[None, None, None]:
        """Compute all of the source's tasks, and yield at least a few times a second.

        Little work of built-in code runs in this process, unless the user has named a cluster.
        """
        stays = (self._is_local or may_stay_here) and not (self._monitor or source.needs_workers)
        stays = stays and source.seconds_left < _SECONDS_WORTH_A_CLUSTER
        started = working_seconds()
        while stays:
            if (task := source.next_task(threads=1)) is None:
                return
            delayed = as_delayed(task)
            # The synchronous scheduler. Asked for by name, it would import `distributed`.
            source.record(task, delayed.compute(scheduler=dask.get, optimize_graph=False))
            yield
            # The first calls are slow, and would make the rest seem long.
            is_early = working_seconds() - started < _SECONDS_WORTH_A_CLUSTER / 2
            stays = is_early or source.seconds_left < _SECONDS_WORTH_A_CLUSTER

        if not source.has_tasks():  # its cells may all have been copies
            return

        from sweep.execute.cluster import connected
        from sweep.execute.dispatch import Dispatcher

        if self._monitor is None:
            cluster = connected(self._options, self._config, source.total, self._log)
            self._monitor = self._stack.enter_context(cluster)
        yield from Dispatcher(self._monitor, source, self._log).steps()

    def close(self) -> None:
        self._monitor = None
        self._stack.close()
        stop_child()  # that of the user's generators
