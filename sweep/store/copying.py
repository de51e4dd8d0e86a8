"""Carrying cells over from one or more stores to a new one with other coordinates.

Memory holds a few chunks, however large the stores are.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

import ccalgs
from sweep.grid.axes import AXES, Grid, Selection
from sweep.store import legacy
from sweep.store.schema import Region, Schema, shape_of
from sweep.store.store import Chunk, Store, Wanted
from sweep.store.variables import Status, Variable, is_finished

_CHUNKS_CACHED = 12
_TOLERANCE = 1e-9
"""A user's metric or record may round differently on another processor."""

Cells = dict[str, np.ndarray]
"""Variables' values in one region."""


@dataclass(frozen=True, eq=False)
class Source:
    """A store, and what of it a copy keeps."""

    store: Store
    labels: Grid
    """The store's coordinates, under the labels that they have in the new store."""
    outdated: list[Selection] = field(default_factory=list)
    outdated_metrics: frozenset[str] = frozenset()
    retry_infeasible: bool = False
    """Whether those cells may have run into a limit on queries that no longer holds."""

    def count_reusable(self, wanted: Wanted | None = None) -> int:
        """The finished cells that a copy would keep. `wanted` is over the regions of `labels`."""
        return sum(
            int((is_finished(self.status(region)) & (wanted(region) if wanted else True)).sum())
            for region in self.store.grid.chunk_regions()
        )

    def status(self, region: Region) -> np.ndarray:
        """As it is copied: pending where a result is discarded."""
        status = self.store.read("status", region)
        cells = {axis: np.arange(region[axis].start, region[axis].stop) for axis in AXES}
        outdated, miscounted, once_infeasible = (each(cells) for each in self._selections)
        retried = (status == Status.INFEASIBLE) & (once_infeasible | self.retry_infeasible)
        status[(outdated | miscounted | retried) & (status != Status.UNWANTED)] = Status.PENDING
        return status

    @cached_property
    def _selections(self) -> list[Callable[[Mapping[str, np.ndarray]], np.ndarray]]:
        schema = self.store.schema
        return [
            self.labels.selected(self.outdated).among,
            schema.grid.selected(legacy.miscounted_queries(schema)).among,
            schema.grid.selected(legacy.once_infeasible(schema)).among,
        ]


def copied_chunks(
    sources: Sequence[Source], new: Schema, wanted: Wanted | None = None
) -> Iterator[Chunk]:
    """The chunks of the new store. Raises InputError if two sources disagree on a cell.

    A cell that no source has asked for is pending if it is `wanted`, and unwanted otherwise.
    """

    @lru_cache(_CHUNKS_CACHED)
    def read(source: Source, corner: tuple[int, ...]) -> Cells:
        region = source.store.grid.chunk_at(dict(zip(AXES, corner, strict=True)))
        return _kept_cells(source, region, new, is_repair=wanted is not None)

    readers = [_Reader(source, new, read) for source in sources]
    for region in new.grid.chunk_regions():
        joined: Cells = {}
        for place, reader in enumerate(readers):
            if not (cells := reader.cells(region)):
                continue
            if joined and (clash := _first_disagreement(joined, cells, new.variables)):
                raise _disagreement(readers[: place + 1], region, *clash)
            joined = _joined(joined, cells, new.variables) if joined else cells
        status = joined.setdefault("status", _unwanted(region))
        if wanted:
            status[(status == Status.UNWANTED) & wanted(region)] = Status.PENDING
        for name, values in joined.items():
            if not new.variables[name].is_blank(values).all():
                yield name, region, values


def _kept_cells(source: Source, region: Region, new: Schema, is_repair: bool) -> Cells:
    """One chunk of a source. The status is read first: what it calls done is surely written."""
    store, status = source.store, source.status(region)
    is_guessed = is_repair and store.schema.key("status", region) in store.damage.faults
    if is_guessed and (scores := store.read_if_intact("cc", region)) is not None:
        # Without a status or a score, only the config can tell whether a cell was asked for.
        status[np.isnan(scores)] = Status.UNWANTED
    dropped = {"status", *source.outdated_metrics}
    if store.records and set(store.records) != set(new.records):
        dropped.add("recorded")
    cells, without_result = {"status": status}, status != Status.DONE
    for name in store.variables.keys() - dropped if not without_result.all() else ():
        cells[name] = store.read(name, region)
        cells[name][without_result] = store.variables[name].fill
    return cells


class _Reader:
    """A source, seen through the new store's coordinates."""

    def __init__(
        self, source: Source, new: Schema, read: Callable[[Source, tuple[int, ...]], Cells]
    ) -> None:
        self.source, self.new, self._read = source, new, read
        self._positions = new.grid.positions_in(source.labels)

    def cells(self, region: Region) -> Cells:
        """Every variable; or none, if the source has no cell there."""
        cells, sizes = Cells(), self.source.store.grid.chunks
        pieces = (_by_chunk(self._positions[axis][region[axis]], sizes[axis]) for axis in AXES)
        for piece in itertools.product(*pieces):
            corner, targets, origins = zip(*piece, strict=True)
            cells = cells or self._blank(region)
            target, origin = _as_index(targets), _as_index(origins)
            for name, values in self._read(self.source, corner).items():
                # The new store may have more seats.
                seats: tuple = (..., *map(slice, values.shape[len(AXES) :]))
                cells[name][seats][target] = values[origin]
        return cells

    def _blank(self, region: Region) -> Cells:
        shape, seats = shape_of(region), self.new.grid.seats
        blanks = {name: each.blank(shape, seats) for name, each in self.new.variables.items()}
        return blanks | {"status": _unwanted(region)}


def _unwanted(region: Region) -> np.ndarray:
    return np.full(shape_of(region), Status.UNWANTED, np.int8)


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


def _first_disagreement(
    first: Cells, second: Cells, variables: Mapping[str, Variable]
) -> tuple[str, tuple[int, ...]] | None:
    """A variable, and a cell that both have finished with different values of it."""
    # How far a search gets within its time limit depends on the machine.
    timed = first["time_limited"] | second["time_limited"]
    compared = is_finished(first["status"]) & is_finished(second["status"]) & ~timed
    for name in dict.fromkeys(["status", "cc", *variables]) if compared.any() else ():
        variable, ours, theirs = variables[name], first[name], second[name]
        if not variable.reproducible:
            continue
        blanks = variable.is_blank(ours), variable.is_blank(theirs)
        if variable.required:
            agrees = (ours == theirs) | (blanks[0] & blanks[1])
        else:
            agrees = np.isclose(ours, theirs, _TOLERANCE, 0) | blanks[0] | blanks[1]
        differs = ~agrees.reshape(*compared.shape, -1).all(axis=-1) & compared
        if differs.any():
            return name, tuple(np.argwhere(differs)[0].tolist())
    return None


def _joined(first: Cells, second: Cells, variables: Mapping[str, Variable]) -> Cells:
    """Each cell from the one with the better result. The other fills in its metrics and records."""

    def rank(cells: Cells) -> np.ndarray:
        status = cells["status"]
        finished = np.where(cells["time_limited"], 3, 4)
        conditions = [is_finished(status), status == Status.FAILED, status == Status.PENDING]
        return np.select(conditions, [finished, 2, 1], 0)

    ours, theirs = rank(first), rank(second)
    is_better = (theirs > ours) | ((theirs == ours) & (second["cc"] > first["cc"]))
    same_committee = (first["committee"] == second["committee"]).all(axis=-1)
    for name, variable in variables.items():
        extra = (..., None) if variable.extra_dimension else (...,)
        taken = is_better[extra]
        if not variable.required:
            fills_a_gap = same_committee[extra] & variable.is_blank(first[name])
            makes_a_gap = same_committee[extra] & variable.is_blank(second[name])
            taken = (taken | fills_a_gap) & ~makes_a_gap
        np.copyto(first[name], second[name], where=taken)
    return first


def _disagreement(
    readers: list[_Reader], region: Region, name: str, cell: tuple[int, ...]
) -> ccalgs.InputError:
    grid, claims = readers[0].new.grid, []
    for reader in readers:
        if (cells := reader.cells(region)) and is_finished(cells["status"][cell]):
            value = cells[name][cell].tolist()
            shown = Status(value).name.lower() if name == "status" else value
            claims.append(f"  {name} is {shown} in {reader.source.store.files}")
    labels = (
        f"{axis}={grid.values(axis)[region[axis].start + at]}"
        for axis, at in zip(AXES, cell, strict=True)
    )
    return ccalgs.InputError(
        "\n".join([f"the stores disagree on the cell {', '.join(labels)}:", *claims])
    )
