"""Counting a store's cells, a chunk at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from sweep.grid.axes import AXES, Grid
from sweep.store.arrays import Arrays
from sweep.store.copying import Source
from sweep.store.variables import Status, is_finished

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


def count_reusable(source: Source, grid: Grid, in_shard: InShard | None = None) -> int:
    """The finished cells of `grid` that a copy would take from `source`."""
    count, outdated = 0, source.labels.selected(source.outdated)
    for region, cells, _ in _overlaps(source.labels, grid):
        status = source.store.read("status", region)
        kept = status == Status.DONE if source.retry_infeasible else is_finished(status)
        kept &= ~outdated.among({axis: np.arange(s.start, s.stop) for axis, s in region.items()})
        count += int((kept & in_shard(region) if in_shard else kept)[cells].sum())
    return count


def _overlaps(stored: Grid, grid: Grid) -> Iterator[tuple[dict[str, slice], tuple, tuple]]:
    """Each chunk with cells of `grid`: its region, those cells, and their rows in a count."""
    in_grid = stored.positions_in(grid)
    for region in stored.chunk_regions():
        found = [in_grid[axis][region[axis]] for axis in AXES]
        shared = [each >= 0 for each in found]
        if all(each.any() for each in shared):
            cells = (...,) if all(each.all() for each in shared) else np.ix_(*shared)
            yield region, cells, np.ix_(*(each[each >= 0] for each in found[:2]))
