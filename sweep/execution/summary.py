"""A store's state in words."""

import numpy as np

from sweep.grid.axes import Grid
from sweep.store.causes import CauseLog
from sweep.store.variables import Status

_CAUSES_AN_ALGORITHM = 3


def totals(counts: np.ndarray) -> str:
    """`counts` is by dataset, algorithm and status, as from `count_cells`."""
    by_status = counts.sum(axis=(0, 1))
    order = (Status.DONE, Status.INFEASIBLE, Status.FAILED, Status.PENDING)
    parts = [f"{by_status[status]:,} {status.name.lower()}" for status in order]
    return f"{by_status.sum():,} cells: {', '.join(parts)}"


def explanations(
    counts: np.ndarray, grid: Grid, log: CauseLog, status: Status, tracebacks: bool = False
) -> list[str]:
    """For each algorithm with cells of this status: how many, and some of the causes."""
    lines = []
    for column, algorithm in enumerate(grid.values("algorithm")):
        cells = counts[:, column, status]
        if not cells.any():
            continue
        lines.append(f"{algorithm}: {cells.sum():,} {status.name.lower()}")
        affected = set(grid.values("dataset")[cells > 0].tolist())
        causes = {c.message: c for c in log.of(status, algorithm) if c.dataset in affected}
        for cause in list(causes.values())[-_CAUSES_AN_ALGORITHM:]:
            lines.append(f"  {cause.dataset} ({cause.cell}): {cause.message}")
            if tracebacks:
                lines += [f"    {line}" for line in cause.traceback.splitlines()]
    return lines
