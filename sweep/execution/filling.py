"""Planning the missing cells, and dispatching them until the store has them all."""

import numpy as np

from sweep.execution.progress import Reporter
from sweep.grid.experiment import Experiment
from sweep.store.arrays import Arrays
from sweep.store.buffer import Buffer
from sweep.store.causes import Cause, CauseLog
from sweep.store.variables import Status
from sweep.tasks.connecting import Venue, connected
from sweep.tasks.dispatch import Dispatcher
from sweep.tasks.planning import Plan

_FAILURES_SHOWN = 10


def fill(
    store: Arrays,
    counts: np.ndarray,
    experiment: Experiment,
    venue: Venue,
    log: CauseLog,
    reporter: Reporter,
    fail_fast: bool,
) -> int | None:
    """Compute the missing cells and say how many; None if the store was left untouched."""
    if not counts[..., [Status.PENDING, Status.FAILED]].any():
        return None
    buffer = Buffer(store)
    plan = Plan(experiment, buffer, counts)
    failures: set[tuple[str, str]] = set()

    def note(cause: Cause) -> None:
        log.add(cause)
        kind = (cause.algorithm, cause.message)
        if (
            cause.status == Status.FAILED
            and kind not in failures
            and len(failures) < _FAILURES_SHOWN
        ):
            failures.add(kind)
            log.save()
            reporter.say(
                f"{cause.algorithm} failed on {cause.dataset} ({cause.cell}): {cause.message}"
            )

    with connected(venue, experiment, plan.seconds, reporter.say) as client:
        dispatcher = Dispatcher(client, plan, note, reporter.say)
        reporter.start()
        try:
            while dispatcher.step() and not (fail_fast and failures):
                buffer.flush_if_due()
                reporter.advance(
                    plan.cells_done, plan.cells, plan.seconds_done / max(plan.seconds, 1e-12)
                )
        finally:
            reporter.stop()
            dispatcher.release()
            buffer.flush()
            log.save()
    return plan.cells_done
