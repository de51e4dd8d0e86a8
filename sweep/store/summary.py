"""A store's state in words."""

from collections.abc import Sequence

import numpy as np

from ccalgs.output.plurals import counted
from sweep.store.arrays import REPAIR_HINT, Arrays
from sweep.store.counting import InShard, count_cells, count_unmeasured
from sweep.store.damage import find_damage
from sweep.store.failures import Failure, FailureLog
from sweep.store.folder import OutputFolder
from sweep.store.variables import Status

_CAUSES_SHOWN = 3


class Summary:
    """How far the cells of `grid` are, and why some have no result."""

    def __init__(self, store: Arrays, log: FailureLog, wanted: InShard | None = None) -> None:
        grid, in_shard = store.grid, wanted
        self._grid, self._log = grid, log
        self.counts = count_cells(store, grid, in_shard)
        unmeasured = count_unmeasured(store, grid, list(store.metrics), in_shard)
        self._unmeasured = dict(zip(store.metrics, np.moveaxis(unmeasured, -1, 0), strict=True))

    def has_failures(self, metrics: Sequence[str]) -> bool:
        """Whether a trial failed, or one of these metrics."""
        return bool(self.counts[..., Status.FAILED].any()) or any(map(self._metric_causes, metrics))

    def explanations(self, tracebacks: bool = False) -> list[str]:
        lines = []
        for status in (Status.INFEASIBLE, Status.FAILED):
            for column, algorithm in enumerate(self._grid.values("algorithm")):
                if (cells := self.counts[:, column, status]).any():
                    lines.append(f"{algorithm}: {cells.sum():,} {status.name.lower()}")
                    causes = self._among(self._log.of(status, algorithm), cells)
                    lines += _cause_lines(causes, tracebacks)
        for name, cells in self._unmeasured.items():
            if cells.any():
                causes = self._metric_causes(name)
                verb = "failed on" if causes else "is not yet measured in"
                lines.append(f"The metric {name} {verb} {counted(int(cells.sum()), 'done cell')}")
                lines += _cause_lines(causes, tracebacks)
        return lines

    def _metric_causes(self, name: str) -> list[Failure]:
        by_algorithm = zip(self._grid.values("algorithm"), self._unmeasured[name].T, strict=True)
        return [
            cause
            for algorithm, cells in by_algorithm
            for cause in self._among(self._log.of(Status.FAILED, algorithm, name), cells)
        ]

    def _among(self, causes: list[Failure], cells_by_dataset: np.ndarray) -> list[Failure]:
        """The log also remembers failures that a later run has mended."""
        affected = set(self._grid.values("dataset")[cells_by_dataset > 0].tolist())
        return [cause for cause in causes if cause.dataset in affected]


def describe_store(folder: OutputFolder) -> tuple[str, bool]:
    """What `sweep status` prints, and whether the store is free of damage and failures."""
    with folder.reporting_errors("read"):
        store = Arrays(folder.existing_store())
        damage = find_damage(store)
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
    """`counts` is by dataset, algorithm and status, as from `count_cells`."""
    by_status = counts.sum(axis=(0, 1))
    order = (Status.DONE, Status.INFEASIBLE, Status.FAILED, Status.PENDING)
    parts = [f"{by_status[status]:,} {status.name.lower()}" for status in order]
    return f"{by_status[list(order)].sum():,} cells: {', '.join(parts)}"


def _cause_lines(causes: list[Failure], tracebacks: bool) -> list[str]:
    lines = []
    for cause in list({cause.message: cause for cause in causes}.values())[-_CAUSES_SHOWN:]:
        lines.append(f"  {cause.dataset} ({cause.cell}): {cause.message}")
        if tracebacks:
            lines += [f"    {line}" for line in cause.traceback.splitlines()]
    return lines
