"""Choosing where a run computes, and getting a client for it."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import dask
import numpy as np
from dask.system import CPU_COUNT
from distributed import Client

import ccalgs
from sweep.errors import located
from sweep.grid.experiment import Experiment
from sweep.tasks.identity import guarded_task
from sweep.tasks.job_queue import job_queue_client, stays_on_loopback
from sweep.tasks.local_cluster import local_client

_CONNECT_SECONDS = 5


@dataclass(frozen=True)
class Venue:
    """At most one of these; with none, the config's [cluster], or else this machine."""

    workers: int | None = None
    scheduler: str | None = None
    client: Client | None = None

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) > 1:
            raise ccalgs.InputError(f"give either {given[0]} or {given[1]}, not both")
        if self.workers is not None and (type(self.workers) is not int or self.workers < 1):
            raise ccalgs.InputError(f"workers must be at least 1; got {self.workers!r}")


@contextmanager
def connected(
    venue: Venue, experiment: Experiment, seconds: float, say: Callable[[str], None]
) -> Iterator[Client]:
    """A client for about this many `seconds` of work. What is started here is also stopped."""
    table = experiment.config.cluster
    with ExitStack() as stack:
        # Dask would keep each connection's last thousand messages, elections and all.
        stack.enter_context(dask.config.set({"distributed.admin.low-level-log-length": 0}))
        if venue.client is None and venue.scheduler is None and (venue.workers or not table):
            # Starting a worker costs about a second, which a short run would not win back.
            workers = venue.workers or min(CPU_COUNT, 2 + int(seconds))
            client = stack.enter_context(local_client(workers))
            _compile_kernels(experiment)
            client.wait_for_workers(workers)
        else:
            if table and venue.client is None and venue.scheduler is None:
                with located(f"{experiment.config.origin}: cluster"):
                    client = stack.enter_context(job_queue_client(table))
                if stays_on_loopback(table):
                    say("Listening on loopback only; set `interface` for workers on other nodes.")
            else:
                client = venue.client or stack.enter_context(_remote_client(str(venue.scheduler)))
            _compile_kernels(experiment)  # workers may share this home folder
            _check_workers(client, say)
        if find_spec("bokeh") and client.dashboard_link:
            say(f"Dashboard: {client.dashboard_link}")
        yield client


def _compile_kernels(experiment: Experiment) -> None:
    """numba's cache has no lock, so fill it before any worker looks."""
    grid = experiment.config.grid
    election = ccalgs.Election(np.arange(32 * 12).reshape(32, 12) ** 2 % 17 < 3)
    for entry in experiment.algorithms.values():
        if entry.algorithm.name in ccalgs.ALGORITHMS:
            algorithm = (
                entry.algorithm if "t" not in entry.algorithm.axes(0) else entry.algorithm.name
            )
            for noise in grid.noise:
                ccalgs.elect(election, algorithm, 3, M=4, t=6, p=min(0.1, max(grid.p)), noise=noise)


def _remote_client(scheduler: str) -> Client:
    address = scheduler
    if scheduler.endswith(".json") or Path(scheduler).is_file():
        # Dask would wait for ever for a missing file.
        try:
            address = json.loads(ccalgs.read_text(scheduler))["address"]
        except (json.JSONDecodeError, KeyError, TypeError):
            raise ccalgs.InputError(f"{scheduler} is not a Dask scheduler file") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ccalgs.InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _check_workers(client: Client, say: Callable[[str], None]) -> None:
    answers = client.run(guarded_task(), on_error="ignore")
    for address, complaint in answers.items():
        if complaint:
            raise ccalgs.InputError(f"{address}: {complaint}")
    if not answers:
        say(f"Waiting for workers to join {client.scheduler.address}.")
