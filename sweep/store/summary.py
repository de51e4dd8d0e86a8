"""A store's state in words."""

from collections.abc import Sequence

import numpy as np

from ccalgs.output.plurals import counted
from sweep.store.checksums import REPAIR_HINT
from sweep.store.failures import Failure, FailureLog
from sweep.store.folder import OutputFolder
from sweep.store.store import Store, Wanted
from sweep.store.variables import Status

_FAILURES_SHOWN = 3


class Summary:
    """How far the wanted cells are, and why some have no result."""

    def __init__(self, store: Store, log: FailureLog, wanted: Wanted | None = None) -> None:
        self._grid, self._log = store.grid, log
        self.counts = store.count(wanted)
        unmeasured = store.count_unmeasured(list(store.metrics), wanted)
        self._unmeasured = dict(zip(store.metrics, np.moveaxis(unmeasured, -1, 0), strict=True))
        self._unrecorded = int(store.count_unrecorded(wanted).sum())

    def has_failures(self, metrics: Sequence[str]) -> bool:
        """Whether a trial failed, or one of these metrics."""
        failed = self.counts[..., Status.FAILED]
        return bool(failed.any()) or any(map(self._metric_failures, metrics))

    def explanations(self, tracebacks: bool = False) -> list[str]:
        lines = []
        for status in (Status.INFEASIBLE, Status.FAILED):
            for column, algorithm in enumerate(self._grid.values("algorithm")):
                if (cells := self.counts[:, column, status]).any():
                    lines.append(f"{algorithm}: {cells.sum():,} {status.name.lower()}")
                    failures = self._among(self._log.of(status, algorithm), cells)
                    lines += _failure_lines(failures, tracebacks)
        for name, cells in self._unmeasured.items():
            if cells.any():
                failures = self._metric_failures(name)
                verb = "failed on" if failures else "is not yet measured in"
                lines.append(f"The metric {name} {verb} {counted(int(cells.sum()), 'done cell')}")
                lines += _failure_lines(failures, tracebacks)
        if self._unrecorded:
            lines.append(
                f"Records are still to be noted in {counted(self._unrecorded, 'done cell')}"
            )
        return lines

    def _metric_failures(self, name: str) -> list[Failure]:
        by_algorithm = zip(self._grid.values("algorithm"), self._unmeasured[name].T, strict=True)
        return [
            failure
            for algorithm, cells in by_algorithm
            for failure in self._among(self._log.of(Status.FAILED, algorithm, name), cells)
        ]

    def _among(self, failures: list[Failure], cells_by_dataset: np.ndarray) -> list[Failure]:
        """The log also remembers failures that a later run has mended."""
        affected = set(self._grid.values("dataset")[cells_by_dataset > 0].tolist())
        return [failure for failure in failures if failure.dataset in affected]


def describe_store(folder: OutputFolder) -> tuple[str, bool]:
    """What `sweep status` prints, and whether the store is free of damage and failures."""
    with folder.reporting_errors("read"):
        store = Store.open(folder)
        damage = store.verify()
        summary = Summary(store, FailureLog(folder))
    lines = [f"{damage.describe(store.files)}\n{REPAIR_HINT}."] if damage else []
    lines += [str(store.grid), totals(summary.counts)]
    for column, algorithm in enumerate(store.grid.values("algorithm")):
        lines.append(f"  {algorithm}, {totals(summary.counts[:, column : column + 1])}")
    if shard := store.attrs.get("shard"):
        lines.append(f"This is shard {shard}; the other shards' cells stay pending here.")
    lines += summary.explanations(tracebacks=True)
    return "\n".join(lines), not (damage or summary.has_failures(list(store.metrics)))


def totals(counts: np.ndarray) -> str:
    """Of the cells that were asked for. `counts` is as from `Store.count`."""
    shown = (Status.DONE, Status.INFEASIBLE, Status.FAILED, Status.PENDING)
    cells = {status.name.lower(): counts[..., status].sum() for status in shown}
    parts = [f"{count:,} {name}" for name, count in cells.items()]
    return f"{sum(cells.values()):,} cells: {', '.join(parts)}"


def _failure_lines(failures: list[Failure], tracebacks: bool) -> list[str]:
    lines = []
    for failure in list({each.message: each for each in failures}.values())[-_FAILURES_SHOWN:]:
        lines.append(f"  {failure.dataset} ({failure.cell}): {failure.message}")
        if tracebacks:
            lines += [f"    {line}" for line in failure.traceback.splitlines()]
    return lines
