"""A cluster of batch jobs, from a config's [cluster] table."""

import inspect
import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client

import ccalgs
from sweep.config.schema import ClusterTable
from sweep.errors import located
from sweep.tasks.cluster import Cluster
from sweep.tasks.local_cluster import LOOPBACK

_NETWORK_FLAGS = {"--host", "--interface", "--listen-address"}
"""Each tells a worker where to listen, and a worker that gets two of them exits."""


def cluster_class(table: ClusterTable) -> Any:
    """dask-jobqueue's class for the table, whose keys are checked against it."""
    try:
        import dask_jobqueue
    except ImportError:
        raise ccalgs.InputError(
            'a [cluster] table needs dask-jobqueue: install with pip install ".[cluster]"'
        ) from None
    classes = {name.lower(): getattr(dask_jobqueue, name) for name in dir(dask_jobqueue)}
    cluster = classes[f"{table.kind}cluster"]
    known = {
        name
        for source in (cluster, *cluster.job_cls.__mro__[:-1])
        for name in inspect.signature(source.__init__).parameters
    } - {"self", "args", "kwargs", "job_kwargs", "base_class_kwargs", "scheduler", "n_workers"}
    for key in table.model_extra or {}:
        if key not in known:
            raise ccalgs.InputError.unknown(
                "key", key, [*ClusterTable.model_fields, *sorted(known)]
            )
    return cluster


def cluster_options(table: ClusterTable) -> dict[str, Any]:
    """The table's keys, then those of the site's jobqueue.yaml, then our own defaults."""
    options = dict(table.model_extra or {})
    section = options.get("config_name") or cluster_class(table).job_cls.config_name

    def setting(key: str) -> Any:
        return options.get(key, dask.config.get(f"jobqueue.{section}.{key}", None))

    # One process per core: between kernels, trials hold the GIL.
    options["processes"] = setting("processes") or setting("cores")
    options.setdefault("silence_logs", logging.ERROR)
    scheduler = dict(dask.config.get(f"jobqueue.{section}.scheduler-options", None) or {})
    if {"interface", "host"} & {*options, *options.get("scheduler_options", {})}:
        scheduler = {key: scheduler[key] for key in scheduler.keys() - {"interface", "host"}}
    scheduler |= options.get("scheduler_options", {})
    arguments = [str(each) for each in setting("worker_extra_args") or setting("extra") or []]
    flags = {word.partition("=")[0] for argument in arguments for word in argument.split()}

    if not (setting("interface") or {"interface", "host"} & set(scheduler)):
        scheduler["host"] = LOOPBACK
        if not flags & _NETWORK_FLAGS:
            arguments = ["--host", LOOPBACK, *arguments]
    if "--dashboard-address" not in flags:
        arguments = ["--dashboard-address", f"{LOOPBACK}:0", *arguments]
    options["scheduler_options"] = {"dashboard_address": f"{LOOPBACK}:0"} | scheduler
    options["worker_extra_args"] = arguments
    return options


class _JobQueue(Cluster):
    def why_no_workers(self) -> str:
        jobs = [str(job.job_id) for job in list(self.client.cluster.workers.values())]
        return (
            f"no batch job ({', '.join(jobs) or 'none submitted'}) has connected to "
            f"{self.client.scheduler.address}. If they are still queued, be patient. If they run "
            "or have ended, read their logs, and check that `interface` names a network that the "
            "nodes reach"
        )


@contextmanager
def job_queue_cluster(
    table: ClusterTable, place: str, say: Callable[[str], None]
) -> Iterator[Cluster]:
    """`place` is where the table stands, for errors."""
    with ExitStack() as stack:
        # We retry ourselves, so that one bad cell does not take four workers down.
        stack.enter_context(dask.config.set({"distributed.scheduler.allowed-failures": 0}))
        with located(place):
            options = cluster_options(table)
            client = stack.enter_context(_submitted(table, options))
        if options["scheduler_options"].get("host") == LOOPBACK:
            say("Listening on loopback only; set `interface` for workers on other nodes.")
        yield _JobQueue(client)


@contextmanager
def _submitted(table: ClusterTable, options: dict[str, Any]) -> Iterator[Client]:
    kind = cluster_class(table)
    submit = kind.job_cls.submit_command.split()[0]
    if not shutil.which(submit):
        raise ccalgs.InputError(
            f"there is no {submit} on this machine; run on the cluster, or here with --workers"
        )
    try:
        cluster = kind(**options)
    except (ValueError, TypeError, RuntimeError) as error:
        raise ccalgs.InputError(str(error.__cause__ or error)) from None
    with cluster, Client(cluster, set_as_default=False) as client:
        try:
            # `scale` would submit in the background, where a refusal is only logged.
            cluster.worker_spec.update(cluster.new_worker_spec())
            cluster.sync(cluster._correct_state)
        except RuntimeError as error:
            for record in (cluster.worker_spec, cluster.workers, cluster._created):
                record.clear()  # or closing would trip over the job that never started
            cause = str(error).rpartition("stderr:")[2].strip()
            raise ccalgs.InputError(f"{submit} refused the job: {cause}") from None
        # Adaptive scaling replaces the jobs that reach their wall time.
        cluster.adapt(minimum_jobs=table.jobs, maximum_jobs=table.jobs)
        yield client
