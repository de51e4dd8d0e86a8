"""`Grid`: the cube's axes, where each value stands along them, and how they are cut into chunks."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs


class Axis(NamedTuple):
    dtype: type
    """`object` for labels, which keep the config's order. Numbers are sorted."""
    is_setting: bool = False
    """Whether it is a keyword of `ccalgs.elect` that is the same for all of a cell's seeds."""
    default: Any = None
    """With one, the axis is a scalar unless a config lists it, and a store may lack it."""


AXIS_TABLE = {
    "dataset": Axis(object),
    "algorithm": Axis(object),
    "M": Axis(np.float64, is_setting=True),
    "p": Axis(np.float64, is_setting=True),
    "k": Axis(np.int64, is_setting=True),
    "t": Axis(np.int64, is_setting=True, default=20),
    "noise": Axis(object, is_setting=True, default="independent"),
    "seed": Axis(np.int64),
}
AXES = tuple(AXIS_TABLE)
SETTING_AXES = tuple(name for name, axis in AXIS_TABLE.items() if axis.is_setting)
"""A setting is one combination of their values."""
NUMERIC_AXES = tuple(name for name, axis in AXIS_TABLE.items() if axis.dtype is not object)
OPTIONAL_AXES = tuple(name for name, axis in AXIS_TABLE.items() if axis.default is not None)

DATASET_COORDINATES = (
    *("group", "n", "m", "model", "preprocess", "fingerprint", "category_fingerprint"),
    *("seen_fingerprint", "exposure", "unseen", "sampled"),
)
ALGORITHM_COORDINATES = ("rule", "parameters", "axes", "revision", "family")
NOISE_COORDINATES = ("noise_rule", "noise_parameters", "noise_revision", "noise_family")
"""What describes each label of those three axes. Any other coordinate along them is a parameter."""

MAX_CELLS = 1_000_000_000
MAX_SETTINGS = 100_000
MAX_SEATS_PER_SEED = 5_000_000
_CELLS_PER_CHUNK = 32_768
"""Larger chunks mean fewer files, but more to write again for each new result."""

Selection = dict[str, list[Any]]
"""Some cells: the values chosen along each axis named, and all values along the others."""
Mask = Callable[[Mapping[str, slice]], np.ndarray]
"""Tells which cells of a region are wanted. A mask over a whole grid may not fit in memory."""


class Grid:
    """A cube without values, always seen with all axes, though the optional ones may be scalars.

    A stored grid keeps the `chunks` that it was written with.
    """

    def __init__(self, coordinates: xr.Dataset, chunks: Mapping[str, int] | None = None) -> None:
        absent = {
            axis: AXIS_TABLE[axis].default for axis in OPTIONAL_AXES if axis not in coordinates
        }
        self.coordinates = coordinates.assign_coords(absent) if absent else coordinates
        self.dimensions = [axis for axis in AXES if axis in coordinates.dims]
        self.sizes = {axis: coordinates.sizes.get(axis, 1) for axis in AXES}
        self.seats = coordinates.sizes["seat"]
        self.cells = math.prod(self.sizes.values())
        self.chunks = (
            _chunk_sizes(self.sizes, self.seats) if chunks is None else {**self.sizes, **chunks}
        )

    def values(self, axis: str) -> pd.Index:
        values = np.atleast_1d(self.coordinates[axis].values)
        return pd.Index(values if axis in NUMERIC_AXES else values.astype(object))

    def table(self, dimension: str) -> pd.DataFrame:
        """What is known of each dataset, algorithm or voter model: one row for each label."""
        columns = {
            name: coordinate.values.tolist()
            for name, coordinate in self.coordinates.coords.items()
            if coordinate.dims == (dimension,) and name != dimension
        }
        return pd.DataFrame(columns, index=self.values(dimension).tolist())

    def positions_in(self, other: "Grid") -> dict[str, np.ndarray]:
        """Along each axis, where this grid's values stand in another; -1 if nowhere."""
        return {axis: other.values(axis).get_indexer(self.values(axis)) for axis in AXES}

    @cached_property
    def settings(self) -> dict[str, np.ndarray]:
        """For each setting axis, the position along it of every setting, in the cube's order."""
        shape = [self.sizes[axis] for axis in SETTING_AXES]
        return dict(zip(SETTING_AXES, np.indices(shape).reshape(len(shape), -1), strict=True))

    def chunk_regions(self) -> Iterator[dict[str, slice]]:
        starts = (range(0, self.sizes[axis], self.chunks[axis]) for axis in AXES)
        for corner in itertools.product(*starts):
            yield self.chunk_at(dict(zip(AXES, corner, strict=True)))

    def chunk_at(self, cell: Mapping[str, int]) -> dict[str, slice]:
        """The region of the chunk that holds the cell at these positions."""
        region = {}
        for axis, size in self.chunks.items():
            start = cell.get(axis, 0) // size * size
            region[axis] = slice(start, min(start + size, self.sizes[axis]))
        return region

    def selected(self, selections: list[Selection]) -> "Selected":
        """The cells that are in any of the selections."""
        return Selected(self, selections)

    def __str__(self) -> str:
        return " × ".join(f"{self.sizes[axis]:,} {axis}" for axis in self.dimensions)


class Selected:
    """Some of a grid's cells, which can be tested a chunk at a time."""

    def __init__(self, grid: Grid, selections: list[Selection]) -> None:
        values = {axis: grid.values(axis) for axis in AXES}
        self._chosen = [
            [values[axis].isin(selection.get(axis, values[axis])) for axis in AXES]
            for selection in selections
        ]

    def among(self, cells: Mapping[str, np.ndarray]) -> np.ndarray:
        """A mask over the cells at these positions along each axis."""
        mask = np.zeros([len(cells[axis]) for axis in AXES], bool)
        for chosen in self._chosen:
            along = [flags[cells[axis]] for axis, flags in zip(AXES, chosen, strict=True)]
            if all(flags.all() for flags in along):
                return np.ones_like(mask)
            mask[np.ix_(*along)] = True
        return mask

    def mask(self, region: Mapping[str, slice]) -> np.ndarray:
        return self.among({axis: np.arange(span.start, span.stop) for axis, span in region.items()})


def check_limits(sizes: Mapping[str, int], seats: int) -> None:
    """Refuse a grid that is too large, from its sizes alone: before anything is loaded."""
    settings = math.prod(sizes[axis] for axis in SETTING_AXES)
    for count, limit, what in (
        (math.prod(sizes.values()), MAX_CELLS, "cells"),
        (
            settings,
            MAX_SETTINGS,
            f"combinations of {', '.join(SETTING_AXES[:-1])} and {SETTING_AXES[-1]}",
        ),
        (settings * seats, MAX_SEATS_PER_SEED, "seats (the largest k for each combination)"),
    ):
        if count > limit:
            raise ccalgs.InputError(f"the grid has {count:,} {what}, past the limit of {limit:,}")


def _chunk_sizes(sizes: Mapping[str, int], seats: int) -> dict[str, int]:
    """A chunk spans all settings, so that cells that repeat one trial are written together."""
    chunks = dict(sizes)
    room = _CELLS_PER_CHUNK * 8 // max(8, seats) // math.prod(sizes[axis] for axis in SETTING_AXES)
    for axis in ("seed", "algorithm", "dataset"):
        pieces = -(-sizes[axis] // max(1, room))
        chunks[axis] = -(-sizes[axis] // pieces)
        room = room // chunks[axis] if pieces == 1 else 0
    return chunks
