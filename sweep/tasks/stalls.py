"""Saying what a run waits for, when it has made no progress for a while."""

import time
from collections.abc import Mapping

from ccalgs.output.plurals import counted
from sweep.errors import indented
from sweep.tasks.jobs import Job
from sweep.tasks.watching import Watch

STALL_SECONDS = 30.0
_LONGEST_PAUSE = 600.0


class StallTimer:
    """It is due after 30 s without progress, and then at ever longer intervals."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._since, self._next = time.monotonic(), STALL_SECONDS

    def due(self) -> float:
        """The seconds without progress if it is time to speak, and otherwise 0."""
        seconds = time.monotonic() - self._since
        if seconds < self._next:
            return 0
        self._next = seconds + min(seconds, _LONGEST_PAUSE)
        return seconds


def describe_stall(
    seconds: float, watch: Watch, jobs: Mapping[str, Job], has_time_limit: bool
) -> str:
    """`jobs` are those in flight, by the keys of their tasks."""
    opening = f"No progress for {seconds:.0f} s"
    if watch.scheduler_silence > STALL_SECONDS / 3:
        return (
            f"{opening}: the scheduler at {watch.scheduler.address} has been silent for "
            f"{watch.scheduler_silence:.0f} s."
        )
    if not watch.workers:
        return f"{opening}: waiting for workers; {watch.cluster.why_no_workers()}."

    running = []
    for key, (address, position) in watch.positions().items():
        if key in jobs and position < len(jobs[key]):
            label, arguments = jobs[key].describe(position)
            running.append(f"{label} on {jobs[key].dataset} ({arguments}), on the worker {address}")
    silent = [f"the silent worker {address}" for address in watch.silent]
    workers = counted(len(watch.workers), "worker")
    unknown = f"{workers}, which may be busy with other work, paused, or receiving data"
    lines = [f"{opening}. Waiting for:", indented([*sorted(silent), *sorted(running)] or [unknown])]
    if running and not has_time_limit:
        lines.append("Set cell_timeout in the config to fail cells that take too long.")
    return "\n".join(lines)
