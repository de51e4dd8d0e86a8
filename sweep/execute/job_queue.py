"""A cluster of batch jobs, from a config's [cluster] table.

This is the one module that goes past the documented interface of a Dask package. A cluster's
`scale` and `adapt` never replace a job with several workers (dask/distributed#9102), nor one that
dies before it connects, and a refused submission breaks the cluster. So the cluster stays empty,
and we start and close its `Job` objects ourselves.
"""

import inspect
import logging
import shutil
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask
from dask.utils import parse_timedelta

import ccalgs
from sweep.config.schema import ClusterTable
from sweep.errors import located

LOOPBACK = "127.0.0.1"

_EARLY_DEATHS_PER_JOB = 3
_LONGEST_PAUSE = 600.0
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
    options.setdefault("silence_logs", logging.CRITICAL + 1)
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


@dataclass
class _Submitted:
    job: Any
    last_connected: float | None = None
    """When the scheduler last had one of its workers."""


class JobQueue:
    """Keeps the table's number of jobs in the queue. `place` is where the table stands."""

    def __init__(self, table: ClusterTable, place: str, log: Callable[[str], None]) -> None:
        self._table, self._place, self._log = table, place, log
        self._jobs: list[_Submitted] = []
        self._lock = threading.Lock()
        self._is_closed = False
        self._submissions = self._early_deaths = 0
        self._refusals: set[str] = set()
        self._patience = parse_timedelta(dask.config.get("distributed.deploy.lost-worker-timeout"))
        self._pause, self._next_submission, self._next_inquiry = self._patience, 0.0, 0.0
        with located(place):
            kind, options = cluster_class(table), cluster_options(table)
            self._command = kind.job_cls.submit_command.split()[0]
            if not shutil.which(self._command):
                raise ccalgs.InputError(
                    f"there is no {self._command} on this machine; run on the cluster, or here "
                    "with --workers"
                )
            try:
                self.cluster = kind(**options)
            except (ValueError, TypeError, RuntimeError) as error:
                raise ccalgs.InputError(str(error.__cause__ or error)) from None
        if options["scheduler_options"].get("host") == LOOPBACK:
            log("Listening on loopback only; set `interface` for workers on other nodes.")

    def maintain(self) -> None:
        """Replace the jobs that have ended. Raises InputError if none can be had."""
        with self._lock, located(self._place):
            if not self._is_closed:
                self._drop_ended_jobs()
                while len(self._jobs) < self._table.jobs and self._submit():
                    if self._is_closed:
                        break

    def why_no_workers(self) -> str:
        ids = [str(each.job.job_id) for each in list(self._jobs)]
        return (
            f"no batch job ({', '.join(ids) or 'none submitted'}) has connected to "
            f"{self.cluster.scheduler_address}. If they are still queued, be patient. If they run "
            "or have ended, read their logs, and check that `interface` names a network that the "
            "nodes reach"
        )

    def close(self) -> None:
        self._is_closed = True
        with self._lock:
            for each in list(self._jobs):
                self._cancel(each)
        self.cluster.close()

    def _submit(self) -> bool:
        if time.monotonic() < self._next_submission:
            return False
        name = f"sweep-{self._submissions}"
        options = self.cluster.new_spec["options"]
        job = self.cluster.job_cls(self.cluster.scheduler_address, name=name, **options)
        try:
            self.cluster.sync(job.start)
        except (RuntimeError, ValueError) as error:
            refusal = (
                f"{self._command} refused the job: {str(error).rpartition('stderr:')[2].strip()}"
            )
            if not self._submissions:
                raise ccalgs.InputError(refusal) from None
            if refusal not in self._refusals:
                self._refusals.add(refusal)
                self._log(
                    f"{refusal}\nThe run goes on with the jobs that it has, and will ask again."
                )
            self._wait_before_submitting()
            return False
        self._submissions += 1
        self._jobs.append(_Submitted(job))
        return True

    def _wait_before_submitting(self) -> None:
        self._next_submission = time.monotonic() + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    def _drop_ended_jobs(self) -> None:
        workers = list(self.cluster.scheduler_info["workers"].values())
        # With several workers in a job, Dask numbers them: sweep-7-0, sweep-7-1.
        connected = {"-".join(str(worker["name"]).split("-")[:2]) for worker in workers}
        now = time.monotonic()
        for each in list(self._jobs):
            if each.job.name in connected:
                if each.last_connected is None:
                    self._early_deaths, self._pause = 0, self._patience
                each.last_connected = now
            elif each.last_connected and now > each.last_connected + self._patience:
                self._cancel(each)  # as at its wall time

        unconnected = [each for each in self._jobs if each.last_connected is None]
        if unconnected and now > self._next_inquiry:
            self._next_inquiry = now + self._patience
            for each in self._gone_from_slurm(unconnected):
                self._note_early_death(each, has_workers=bool(workers))

    def _gone_from_slurm(self, jobs: list[_Submitted]) -> list[_Submitted]:
        """dask-jobqueue cannot tell whether a job is queued, and we can ask only Slurm."""
        if self._table.kind != "slurm":
            return []
        ids = ",".join(each.job.job_id for each in jobs)
        command = ["squeue", "--noheader", "--format=%i", f"--jobs={ids}"]
        with suppress(OSError, subprocess.TimeoutExpired):
            answer = subprocess.run(command, capture_output=True, text=True, timeout=60)
            if answer.returncode == 0 or "Invalid job id" in answer.stderr:
                return [each for each in jobs if each.job.job_id not in answer.stdout.split()]
        return []

    def _note_early_death(self, dead: _Submitted, has_workers: bool) -> None:
        self._jobs.remove(dead)
        self._early_deaths += 1
        death = f"job {dead.job.job_id} ended before it connected; {_last_words(dead.job)}"
        if self._early_deaths == 1:
            self._log(f"The batch {death}. Another is submitted.")
        if self._early_deaths >= _EARLY_DEATHS_PER_JOB * self._table.jobs:
            if not has_workers:
                raise ccalgs.InputError(f"the batch jobs keep dying: {death}")
            self._wait_before_submitting()

    def _cancel(self, submitted: _Submitted) -> None:
        self._jobs.remove(submitted)
        with suppress(OSError):
            self.cluster.sync(submitted.job.close)


def _last_words(job: Any) -> str:
    """The end of a Slurm job's log, which usually holds the cause."""
    folder = Path(job.log_directory or ".")
    for path in sorted(folder.glob(f"*-{job.job_id}.*")):  # .err before .out
        with suppress(OSError):
            if lines := path.read_text(errors="replace").strip().splitlines():
                return f"{path} ends: {lines[-1][:300]}"
    return f"it left no log in {folder.absolute()}"
