"""Getting a Dask cluster for a run: the user's own, a job queue's, or one on this machine."""

import json
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster

import ccalgs
from sweep.config.loading import Config
from sweep.execute.executor import ClusterOptions
from sweep.execute.job_queue import LOOPBACK, JobQueue
from sweep.execute.monitor import ClusterMonitor

_CONNECT_SECONDS = 5
_CLIENT_SETTINGS = {
    # Dask would keep each connection's last thousand messages, elections and all.
    "distributed.admin.low-level-log-length": 0,
    "distributed.admin.large-graph-warning-threshold": "1TB",
}
_SCHEDULER_SETTINGS = {
    # We retry ourselves, so that one bad cell does not take four workers down.
    "distributed.scheduler.allowed-failures": 0,
}
_LOCAL_SETTINGS = {
    # Every process wakes for these, and takes a core from the trials.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.http.routes": [],
    # With Dask's value, each large array of a trial is mapped anew.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}
_WORKER_PRELOAD = """
import signal
from sweep.child_process import end_with_parent

signal.signal(signal.SIGINT, signal.SIG_IGN)
end_with_parent()
"""


@contextmanager
def connected(
    options: ClusterOptions, config: Config, calls: int, log: Callable[[str], None]
) -> Iterator[ClusterMonitor]:
    """A cluster for at most this many `calls`. What is started here is also stopped."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_CLIENT_SETTINGS))
        client, queue, is_ours = options.client, None, False
        if client is None:
            stack.enter_context(_without_dask_logs())
            if options.scheduler is not None:
                cluster: Any = _address_of(os.fspath(options.scheduler))
            elif config.cluster and not options.workers:
                stack.enter_context(dask.config.set(_SCHEDULER_SETTINGS))
                queue = JobQueue(config.cluster, f"{config.origin}: cluster", log)
                cluster = stack.enter_context(closing(queue)).cluster
            else:
                workers = options.workers or min(dask.system.CPU_COUNT, calls)
                cluster, is_ours = stack.enter_context(_local_cluster(workers)), True
            client = stack.enter_context(_client_of(cluster))
        if find_spec("bokeh") and client.dashboard_link:
            log(f"Dashboard: {client.dashboard_link}")
        yield stack.enter_context(closing(ClusterMonitor(client, log, queue, is_ours)))


def _address_of(scheduler: str) -> str:
    if not (scheduler.endswith(".json") or Path(scheduler).is_file()):
        return scheduler
    try:  # Dask would wait for ever for a missing file
        return str(json.loads(ccalgs.read_text(scheduler))["address"])
    except (json.JSONDecodeError, KeyError, TypeError):
        raise ccalgs.InputError(f"{scheduler} is not a Dask scheduler file") from None


@contextmanager
def _client_of(cluster: Any) -> Iterator[Client]:
    timeout = {"timeout": _CONNECT_SECONDS} if isinstance(cluster, str) else {}
    try:
        client = Client(cluster, set_as_default=False, **timeout)
    except Exception as error:  # an old scheduler makes it trip in all kinds of ways
        advice = "" if isinstance(error, OSError | ValueError) else "; has it this run's Dask?"
        raise ccalgs.InputError(
            f"cannot reach a Dask scheduler at {cluster}: {str(error) or 'no answer'}{advice}"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # a silent scheduler does not even answer a farewell
            client.close(timeout=_CONNECT_SECONDS)


@contextmanager
def _local_cluster(workers: int) -> Iterator[LocalCluster]:
    """Worker processes with nannies, all on loopback."""
    pages: dict[str, Any] = {} if find_spec("bokeh") else {"distributed.scheduler.http.routes": []}
    with (
        dask.config.set(_SCHEDULER_SETTINGS | _LOCAL_SETTINGS | pages),
        tempfile.TemporaryDirectory(prefix="sweep-", ignore_cleanup_errors=True) as folder,
        _environment_restored(),
        _main_script_hidden(),
        ExitStack() as stack,
    ):
        try:
            with _ctrl_c_blocked():
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,  # between kernels, a trial holds the GIL
                    processes=True,
                    memory_limit=0,
                    host=LOOPBACK,
                    dashboard_address=f"{LOOPBACK}:0",
                    local_directory=folder,
                    preload=[_WORKER_PRELOAD],
                    silence_logs=logging.CRITICAL + 1,
                )
                stack.enter_context(cluster)
        except RuntimeError as error:
            cause = error.__cause__ or error
            raise ccalgs.InputError(f"this machine's workers do not start: {cause}") from None
        yield cluster


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs tracebacks for a dead worker or a lost scheduler, which we report in one line."""
    handlers = list(logging.getLogger("distributed").handlers)
    levels = [handler.level for handler in handlers]
    for handler in handlers:
        handler.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for handler, level in zip(handlers, levels, strict=True):
            handler.setLevel(level)


@contextmanager
def _environment_restored() -> Iterator[None]:
    """A nanny sets its worker's variables, such as OMP_NUM_THREADS, in the client's process."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in {"PYTHONHASHSEED", *dask.config.get("distributed.nanny.pre-spawn-environ")}:
            os.environ.pop(name, None)
            if name in before:
                os.environ[name] = before[name]


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A spawned worker would run the user's script again, unless it has a ``__main__`` guard.

    It needs nothing from there, since users' code travels with the tasks.
    """
    main = sys.modules["__main__"]
    before, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = before


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A terminal sends it to all our processes. Those started meanwhile inherit the block."""
    if sys.platform == "win32":
        yield
        return
    multiprocessing.get_context("spawn").Lock()  # its first use starts a helper, and unblocks
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
