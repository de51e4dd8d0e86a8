"""Counting a store's cells by status, a chunk at a time."""

import math

import numpy as np

from sweep.grid.axes import AXES, Grid, Selection
from sweep.store.arrays import Arrays
from sweep.store.variables import Status


def count_cells(
    store: Arrays,
    grid: Grid,
    labels: Grid | None = None,
    outdated: list[Selection] | None = None,
) -> np.ndarray:
    """The cells of `grid` by dataset, algorithm and status. What the store lacks is pending.

    `labels` stands in for the store's own coordinates; `outdated` cells count as pending.
    """
    sizes = grid.sizes
    counts = np.zeros((sizes["dataset"], sizes["algorithm"], len(Status)), np.int64)
    labels = store.grid if labels is None else labels
    in_grid, dropped = labels.positions_in(grid), labels.selected(outdated or [])
    for region in store.grid.chunk_regions():
        found = [in_grid[axis][region[axis]] for axis in AXES]
        if not all((each >= 0).any() for each in found):
            continue
        status = store.read("status", region)
        cells = {axis: np.arange(span.start, span.stop) for axis, span in region.items()}
        status[dropped.among(cells)] = Status.PENDING
        status = status[np.ix_(*(each >= 0 for each in found))]
        rows, columns = np.ix_(*(each[each >= 0] for each in found[:2]))
        for value in Status:
            counts[rows, columns, value] += (status == value).sum(tuple(range(2, len(AXES))))
    counts[..., Status.PENDING] += math.prod(sizes[axis] for axis in AXES[2:]) - counts.sum(axis=2)
    return counts
