"""Counting a store's cells, a chunk at a time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from sweep.grid.axes import AXES, Grid, Selection
from sweep.store.arrays import Arrays
from sweep.store.variables import Status

InShard = Callable[[Mapping[str, slice]], np.ndarray]
"""Gives a mask over a region of the store: the cells that are one shard's to compute."""

_WITHIN_PAIR = tuple(range(2, len(AXES)))


def count_cells(store: Arrays, grid: Grid, in_shard: InShard | None = None) -> np.ndarray:
    """The cells of `grid`, a part of the store's, by dataset, algorithm and status."""
    counts = np.zeros((grid.sizes["dataset"], grid.sizes["algorithm"], len(Status)), np.int64)
    for region, cells, pairs in _overlaps(store.grid, grid):
        status = store.read("status", region)[cells]
        counted = in_shard(region)[cells] if in_shard else True
        for value in Status:
            counts[*pairs, value] += ((status == value) & counted).sum(_WITHIN_PAIR)
    return counts


def count_unmeasured(
    store: Arrays, grid: Grid, metrics: Sequence[str], in_shard: InShard | None = None
) -> np.ndarray:
    """The done cells of `grid` that lack a metric, by dataset, algorithm and metric."""
    counts = np.zeros((grid.sizes["dataset"], grid.sizes["algorithm"], len(metrics)), np.int64)
    for region, cells, pairs in _overlaps(store.grid, grid) if metrics else ():
        done = store.read("status", region) == Status.DONE
        if in_shard:
            done &= in_shard(region)
        for column, name in enumerate(metrics if done.any() else ()):
            lacking = done & np.isnan(store.read(name, region))
            counts[*pairs, column] += lacking[cells].sum(_WITHIN_PAIR)
    return counts


def count_reusable(
    store: Arrays, grid: Grid, labels: Grid, outdated: list[Selection]
) -> np.ndarray:
    """As `count_cells`, were the store extended to `grid` without its `outdated` cells.

    `labels` are the store's coordinates by their new names.
    """
    sizes = grid.sizes
    counts = np.zeros((sizes["dataset"], sizes["algorithm"], len(Status)), np.int64)
    dropped = labels.selected(outdated)
    for region, cells, pairs in _overlaps(labels, grid):
        status = store.read("status", region)
        positions = {axis: np.arange(span.start, span.stop) for axis, span in region.items()}
        status[dropped.among(positions)] = Status.PENDING
        for value in Status:
            counts[*pairs, value] += (status[cells] == value).sum(_WITHIN_PAIR)
    counts[..., Status.PENDING] += math.prod(sizes[axis] for axis in AXES[2:]) - counts.sum(axis=2)
    return counts


def _overlaps(stored: Grid, grid: Grid) -> Iterator[tuple[dict[str, slice], tuple, tuple]]:
    """Each chunk with cells of `grid`: its region, those cells, and their rows in a count."""
    in_grid = stored.positions_in(grid)
    for region in stored.chunk_regions():
        found = [in_grid[axis][region[axis]] for axis in AXES]
        shared = [each >= 0 for each in found]
        if all(each.any() for each in shared):
            cells = (...,) if all(each.all() for each in shared) else np.ix_(*shared)
            yield region, cells, np.ix_(*(each[each >= 0] for each in found[:2]))
