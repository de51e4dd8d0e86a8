"""Computing what the store lacks: first the trials, and then the metrics of their committees."""

from contextlib import closing

import numpy as np

from sweep.execution.measuring import Measuring
from sweep.execution.progress import Reporter
from sweep.grid.experiment import Experiment
from sweep.store.buffer import Buffer
from sweep.store.failures import Failure, FailureLog
from sweep.store.variables import Status
from sweep.tasks.planning import Plan
from sweep.tasks.venue import Venue

_FAILURES_SHOWN = 10
_SECONDS_PER_MEASUREMENT = 1e-4
"""A guess, which only decides how many local workers start."""


class _Failures:
    """Logs every cause, and says each new kind of failure at once."""

    def __init__(self, log: FailureLog, reporter: Reporter) -> None:
        self._log, self._reporter = log, reporter
        self.kinds: set[tuple[str, str]] = set()

    def note(self, cause: Failure) -> None:
        self._log.add(cause)
        culprit = f"The metric {cause.metric}" if cause.metric else cause.algorithm
        is_new = (culprit, cause.message) not in self.kinds and len(self.kinds) < _FAILURES_SHOWN
        if cause.status == Status.FAILED and is_new:
            self.kinds.add((culprit, cause.message))
            self._log.save()
            self._reporter.say(
                f"{culprit} failed on {cause.dataset} ({cause.cell}): {cause.message}"
            )


def fill(
    buffer: Buffer,
    counts: np.ndarray,
    experiment: Experiment,
    venue: Venue,
    log: FailureLog,
    reporter: Reporter,
    fail_fast: bool,
) -> int | None:
    """Compute the missing cells and metrics, and count those cells; None if nothing was missing."""
    failures = _Failures(log, reporter)
    plan = None
    if counts[..., [Status.PENDING, Status.FAILED]].any():
        plan = Plan(experiment, buffer, counts, failures.note)
    elif not (measuring := Measuring(experiment, buffer, failures.note)).total:
        return None

    # A run with nothing to do need not wait for Dask to load.
    from sweep.tasks.connecting import connected
    from sweep.tasks.dispatch import Dispatcher

    def complete(work: Plan | Measuring, unit: str) -> None:
        reporter.start()
        try:
            with closing(Dispatcher(watch, experiment, work, reporter.say)) as dispatcher:
                while not (fail_fast and failures.kinds) and dispatcher.step():
                    buffer.flush_if_due()
                    reporter.advance(work.done, work.total, unit, work.share_done)
        finally:
            reporter.stop()
            buffer.flush()
            log.save()

    seconds = plan.seconds if plan else measuring.total * _SECONDS_PER_MEASUREMENT
    with connected(venue, experiment.config, seconds, reporter.say) as watch:
        if plan:
            complete(plan, "cells")
            measuring = Measuring(experiment, buffer, failures.note)
        if measuring.total:
            complete(measuring, "measurements")
    return plan.done if plan else 0
