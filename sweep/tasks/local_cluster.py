"""A cluster on this machine that listens on loopback only and goes away promptly."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker

import dask
import psutil
from distributed import Client, LocalCluster

LOOPBACK = "127.0.0.1"


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    """The workers are still starting when this returns."""
    # It prints a traceback for each worker that we kill, at times after Dask's own silence ends.
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)
    settings = {
        # We retry ourselves, so that the blocks queued behind a fatal one are not blamed.
        "distributed.scheduler.allowed-failures": 0,
        "distributed.worker.profile.enabled": False,
        # Every process wakes for these, and takes a core from the trials.
        "distributed.admin.tick.interval": "1s",
        "distributed.admin.system-monitor.interval": "5s",
        "distributed.worker.memory.monitor-interval": "5s",
        # Dask's default hands freed memory back at once, and trials would fault it in again.
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    }
    with dask.config.set(settings), _main_script_hidden():
        with _interrupts_blocked():
            cluster = LocalCluster(
                n_workers=0,
                threads_per_worker=1,
                processes=True,
                memory_limit=0,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                silence_logs=logging.CRITICAL + 1,
            )
        with cluster, Client(cluster, set_as_default=False) as client:
            try:
                cluster.scale(workers)
                yield client
            finally:
                _kill_workers(cluster)


def _kill_workers(cluster: LocalCluster) -> None:
    """Workers hold nothing of value, and a polite stop would wait for their trials."""
    cluster.sync(cluster._correct_state)  # a worker that is still starting has no process id yet
    for nanny in list(cluster.workers.values()):
        nanny.close_gracefully()
        with suppress(psutil.Error):
            if nanny.pid:
                psutil.Process(nanny.pid).kill()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Ctrl-C is for the client alone: Dask's thread, and so its workers, inherit this mask."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # started later, it would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Keep spawned workers from running the caller's script again; they need nothing from it."""
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
