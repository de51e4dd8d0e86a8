"""Getting a cluster for a run."""

import asyncio
import json
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, Security, rpc
from distributed.utils import silence_logging_cmgr

import ccalgs
from sweep.config.loading import Config
from sweep.tasks.cluster import Cluster
from sweep.tasks.identity import check_versions
from sweep.tasks.job_queue import job_queue_cluster
from sweep.tasks.launching import drop_head_start
from sweep.tasks.local_cluster import local_cluster
from sweep.tasks.venue import Venue
from sweep.tasks.watching import Watch

_CONNECT_SECONDS = 5


@contextmanager
def connected(
    venue: Venue, config: Config, seconds: float, say: Callable[[str], None]
) -> Iterator[Watch]:
    """A cluster for about this many `seconds` of work. What is started here is also stopped."""
    with (
        # Dask would keep each connection's last thousand messages, elections and all.
        dask.config.set({"distributed.admin.low-level-log-length": 0}),
        _cluster(venue, config, seconds, say) as cluster,
        closing(Watch(cluster, say)) as watch,
    ):
        if find_spec("bokeh") and cluster.client.dashboard_link:
            say(f"Dashboard: {cluster.client.dashboard_link}")
        yield watch


def _cluster(
    venue: Venue, config: Config, seconds: float, say: Callable[[str], None]
) -> AbstractContextManager[Cluster]:
    if venue.client is not None:
        return nullcontext(Cluster(venue.client))
    if venue.scheduler is not None:
        return _remote_cluster(venue.scheduler)
    if config.cluster and not venue.workers:
        drop_head_start()
        return job_queue_cluster(config.cluster, f"{config.origin}: cluster", say)
    # Each worker loads its own kernels, which a short run would not win back.
    return local_cluster(venue.workers or min(CPU_COUNT, 2 + int(seconds)))


@contextmanager
def _remote_cluster(scheduler: str) -> Iterator[Cluster]:
    address = _address_of(scheduler)
    try:
        with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread's loop is running
            versions = thread.submit(asyncio.run, _versions_at(address)).result()
    except TimeoutError:
        raise _unreachable(address, f"no answer within {2 * _CONNECT_SECONDS:g} s") from None
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise _unreachable(address, error) from None
    check_versions(f"the scheduler at {address}", versions)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise _unreachable(address, error) from None
    # Dask logs a traceback for each try to reach a lost scheduler, which we report in one line.
    with silence_logging_cmgr(logging.CRITICAL + 1):
        try:
            yield Cluster(client)
        finally:
            with suppress(OSError):  # a silent scheduler does not even answer a farewell
                client.close(timeout=_CONNECT_SECONDS)


def _address_of(scheduler: str) -> str:
    if not (scheduler.endswith(".json") or Path(scheduler).is_file()):
        return scheduler
    try:  # Dask would wait for ever for a missing file
        return str(json.loads(ccalgs.read_text(scheduler))["address"])
    except (json.JSONDecodeError, KeyError, TypeError):
        raise ccalgs.InputError(f"{scheduler} is not a Dask scheduler file") from None


async def _versions_at(address: str) -> dict[str, Any]:
    """Every release of Dask answers this request, whereas a `Client` trips over an old one."""
    options = Security().get_connection_args("client")
    async with rpc(address, connection_args=options, timeout=_CONNECT_SECONDS) as scheduler:
        return await asyncio.wait_for(scheduler.versions(), 2 * _CONNECT_SECONDS)


def _unreachable(address: str, cause: object) -> ccalgs.InputError:
    return ccalgs.InputError(f"cannot reach a Dask scheduler at {address}: {cause}")
