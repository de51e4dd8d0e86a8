"""A cluster on this machine that listens on loopback only, and starts and stops quickly."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from typing import Any

import dask
from distributed import Client, LocalCluster

import ccalgs
from sweep.tasks.cluster import Cluster
from sweep.tasks.launching import Pool, take_pool
from sweep.tasks.processes import kill_family

LOOPBACK = "127.0.0.1"

_POOL_RESTARTS = 3
_SETTINGS = {
    # We retry ourselves, so that the blocks queued behind a fatal one are not blamed.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.worker.profile.enabled": False,
    "distributed.worker.http.routes": [],
    # Every process wakes for these, and takes a core from the trials.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.worker.memory.monitor-interval": "5s",
}


class _ThisMachine(Cluster):
    has_our_versions = True

    def __init__(self, client: Client, workers: int, folder: str) -> None:
        super().__init__(client)
        self.starting_workers = workers
        options = {
            "scheduler_ip": client.scheduler.address,
            "nthreads": 1,
            "memory_limit": 0,
            "host": LOOPBACK,
            "dashboard_address": f"{LOOPBACK}:0",
            "local_directory": folder,
        }
        self._request = workers, options, {"distributed": dask.config.get("distributed")}
        self._restarts = 0
        self._pool = take_pool()
        self._pool.start_workers(*self._request)

    def maintain(self) -> None:
        if not self._pool.has_ended():
            return
        if self._restarts == _POOL_RESTARTS:
            raise ccalgs.InputError("this machine's workers keep ending; finished cells are kept")
        self._restarts += 1
        self._pool.stop()
        self._pool = Pool()
        self._pool.start_workers(*self._request)

    def replace_worker(self, worker: dict[str, Any]) -> bool:
        if self._pool.owns(worker["name"]):
            kill_family(worker["name"])
            return True
        return False

    def why_no_workers(self) -> str:
        return "this machine's workers are still starting"

    def close(self) -> None:
        self._pool.stop()


@contextmanager
def local_cluster(workers: int) -> Iterator[Cluster]:
    """The workers are still starting when this returns."""
    # It prints a traceback for each worker that we kill, at times after Dask's own silence ends.
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)
    pages: dict[str, Any] = {} if find_spec("bokeh") else {"distributed.scheduler.http.routes": []}
    with (
        dask.config.set(_SETTINGS | pages),
        tempfile.TemporaryDirectory(prefix="sweep-", ignore_cleanup_errors=True) as folder,
        LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            silence_logs=logging.CRITICAL + 1,
        ) as scheduler,
        Client(scheduler, set_as_default=False) as client,
        closing(_ThisMachine(client, workers, folder)) as cluster,
    ):
        yield cluster
