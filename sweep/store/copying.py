"""Carrying finished cells over from one or more stores to a new one with other coordinates.

Growing arrays in place takes many steps that an interruption could separate. A copy beside the
store takes one: `OutputFolder.staging`. Memory holds a few chunks, however large the stores are.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

import ccalgs
from sweep.grid.axes import AXES, Grid, Selection
from sweep.store.arrays import Arrays, Chunk, Region
from sweep.store.layout import Layout
from sweep.store.variables import VARIABLES, Status, is_finished

_CHUNKS_CACHED = 12
_METRIC_TOLERANCE = 1e-9
"""A user's metric may round differently on another processor."""

Cells = dict[str, np.ndarray]
"""Every variable in one region."""


@dataclass(frozen=True)
class Source:
    store: Arrays
    labels: Grid
    """The store's coordinates, under the labels that they have in the new store."""
    outdated: list[Selection] = field(default_factory=list)
    outdated_metrics: frozenset[str] = frozenset()
    retry_infeasible: bool = False
    """Whether those cells may have run into a limit on queries that no longer holds."""


def copied_cells(sources: Sequence[Source], new: Layout) -> Iterator[Chunk]:
    """The chunks of the new store. Raises InputError if two sources disagree on a cell."""

    @lru_cache(_CHUNKS_CACHED)
    def read(store: Arrays, corner: tuple[int, ...]) -> Cells:
        return store.read_all(store.grid.chunk_at(dict(zip(AXES, corner, strict=True))))

    readers = [_Reader(source, new, read) for source in sources]
    for region in new.grid.chunk_regions():
        joined: Cells = {}
        for place, reader in enumerate(readers):
            if not (cells := reader.cells(region)):
                continue
            if joined and (clash := _first_disagreement(joined, cells)):
                raise _disagreement(readers[:place], reader, region, *clash)
            joined = _joined(joined, cells) if joined else cells
        for name, values in joined.items():
            if (values == values).any() and (values != _fill(name)).any():
                yield name, region, values


class _Reader:
    """A source, seen through the new store's coordinates."""

    def __init__(
        self, source: Source, new: Layout, read: Callable[[Arrays, tuple[int, ...]], Cells]
    ) -> None:
        self.source, self.new, self._read = source, new, read
        self._positions = new.grid.positions_in(source.labels)
        self._outdated = source.labels.selected(source.outdated)
        self._names = [*VARIABLES, *(source.store.metrics.keys() - source.outdated_metrics)]

    def cells(self, region: Region) -> Cells:
        """Empty if the source has nothing there."""
        store, cells = self.source.store, Cells()
        positions = {axis: self._positions[axis][region[axis]] for axis in AXES}
        pieces = (_by_chunk(positions[axis], store.grid.chunks[axis]) for axis in AXES)
        for piece in itertools.product(*pieces):
            corner, targets, origins = zip(*piece, strict=True)
            chunk = self._read(store, corner)
            if not chunk["status"].any():
                continue
            cells = cells or self._blank(region)
            target, origin = _as_index(targets), _as_index(origins)
            for name in self._names:
                values = (
                    cells[name][..., : store.grid.seats] if name == "committee" else cells[name]
                )
                values[target] = chunk[name][origin]
        if cells:
            discarded = (cells["status"] == Status.PENDING) | self._outdated.among(positions)
            if self.source.retry_infeasible:
                discarded |= cells["status"] == Status.INFEASIBLE
            for name in self._names if discarded.any() else ():
                cells[name][discarded] = _fill(name)
        return cells

    def _blank(self, region: Region) -> Cells:
        shape = [region[axis].stop - region[axis].start for axis in AXES]
        return {
            name: np.full(
                shape + [self.new.grid.seats] * ("seat" in array.dimensions),
                _fill(name),
                array.dtype,
            )
            for name, array in self.new.variables.items()
        }


def _fill(name: str) -> float:
    return float(VARIABLES[name].fill) if name in VARIABLES else np.nan


def _by_chunk(positions: np.ndarray, size: int) -> list[tuple[int, np.ndarray, np.ndarray]]:
    """For each chunk that some `positions` fall in: its start, which of them do, and where."""
    starts = np.where(positions >= 0, positions // size * size, -1)
    return [
        (start, np.flatnonzero(starts == start), positions[starts == start] - start)
        for start in np.unique(starts[starts >= 0]).tolist()
    ]


def _as_index(positions: Sequence[np.ndarray]) -> tuple:
    """Slices where possible, as they copy many times faster."""
    if all((np.diff(each) == 1).all() for each in positions):
        return tuple(slice(each[0], each[-1] + 1) for each in positions)
    return np.ix_(*positions)


def _first_disagreement(first: Cells, second: Cells) -> tuple[str, tuple[int, ...]] | None:
    """A variable, and a cell that both have finished with different values of it."""
    # How far a search gets within its time limit depends on the machine.
    timed = first["time_limited"] | second["time_limited"]
    compared = is_finished(first["status"]) & is_finished(second["status"]) & ~timed
    for name in dict.fromkeys(["status", "cc", *first]) if compared.any() else ():
        ours, theirs = first[name], second[name]
        if name in VARIABLES:
            differs = (ours != theirs) & ((ours == ours) | (theirs == theirs))
        else:
            differs = ~(np.isclose(ours, theirs, _METRIC_TOLERANCE, 0) | np.isnan(ours + theirs))
        differs = differs.reshape(*compared.shape, -1).any(axis=-1) & compared
        if differs.any():
            return name, tuple(np.argwhere(differs)[0].tolist())
    return None


def _joined(first: Cells, second: Cells) -> Cells:
    """Each cell from whichever has the better result, and its metrics from either."""

    def rank(cells: Cells) -> np.ndarray:
        status = cells["status"]
        return (status != Status.PENDING) + is_finished(status) * (2 - cells["time_limited"])

    ours, theirs = rank(first), rank(second)
    better = (theirs > ours) | ((theirs == ours) & (second["cc"] > first["cc"]))
    same_committee = (first["committee"] == second["committee"]).all(axis=-1)
    for name, values in first.items():
        taken = better
        if name not in VARIABLES:
            taken = np.where(same_committee, np.isnan(values), better)
        np.copyto(values, second[name], where=taken[..., None] if name == "committee" else taken)
    return first


def _disagreement(
    earlier: list[_Reader], reader: _Reader, region: Region, name: str, cell: tuple[int, ...]
) -> ccalgs.InputError:
    grid, claims = reader.new.grid, []
    for each in [*earlier, reader]:
        if (cells := each.cells(region)) and is_finished(cells["status"][cell]):
            value = cells[name][cell].tolist()
            shown = Status(value).name.lower() if name == "status" else value
            claims.append(f"  {name} is {shown} in {each.source.store.files}")
    labels = (
        f"{axis}={grid.values(axis)[region[axis].start + at]}"
        for axis, at in zip(AXES, cell, strict=True)
    )
    return ccalgs.InputError(
        "\n".join([f"the stores disagree on the cell {', '.join(labels)}:", *claims])
    )
