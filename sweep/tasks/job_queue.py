"""A cluster of batch jobs, from a config's [cluster] table."""

import inspect
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from distributed import Client

import ccalgs
from sweep.config.schema import ClusterTable
from sweep.tasks.local_cluster import LOOPBACK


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


def stays_on_loopback(table: ClusterTable) -> bool:
    options = table.model_extra or {}
    return not {"interface", "host"} & {*options, *options.get("scheduler_options", {})}


def cluster_options(table: ClusterTable) -> dict[str, Any]:
    options = dict(table.model_extra or {})
    # One process a core: between kernels, trials hold the GIL.
    options.setdefault("processes", options.get("cores"))
    options.setdefault("silence_logs", logging.ERROR)
    scheduler = {"dashboard_address": f"{LOOPBACK}:0"}
    worker = ["--dashboard-address", f"{LOOPBACK}:0"]
    if stays_on_loopback(table):
        scheduler["host"] = LOOPBACK
        worker += ["--host", LOOPBACK]
    options["scheduler_options"] = scheduler | options.get("scheduler_options", {})
    options["worker_extra_args"] = [*worker, *options.get("worker_extra_args", [])]
    return options


@contextmanager
def job_queue_client(table: ClusterTable) -> Iterator[Client]:
    kind, options = cluster_class(table), cluster_options(table)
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
