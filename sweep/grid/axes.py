"""The store's format: its axes, variables, chunks and limits."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs

FORMAT = "ccalgs-sweep"
FORMAT_VERSION = 1

SETTING_AXES = ("M", "p", "k", "t", "noise")
AXES = ("dataset", "algorithm", *SETTING_AXES, "seed")
NUMERIC_AXES = ("M", "p", "k", "t", "seed")

MAX_CELLS = 1_000_000_000
MAX_SETTINGS = 100_000
MAX_SEATS_A_SEED = 5_000_000
_CELLS_A_CHUNK = 32_768

Selection = dict[str, list[Any]]
"""Some cells: the values chosen along each axis named, and all values along the others."""


def values_along(grid: xr.Dataset, axis: str) -> pd.Index:
    """An axis's values; a scalar coordinate has one."""
    values = np.atleast_1d(grid[axis].values)
    return pd.Index(values if axis in NUMERIC_AXES else values.astype(object))


def positions(grid: xr.Dataset, among: xr.Dataset) -> dict[str, np.ndarray]:
    """Along each axis, where the values of `grid` stand `among` another's; -1 if nowhere."""
    return {axis: values_along(among, axis).get_indexer(values_along(grid, axis)) for axis in AXES}


class Selected:
    """The cells of a grid that are in any of some selections."""

    def __init__(self, grid: xr.Dataset, selections: list[Selection]) -> None:
        values = {axis: values_along(grid, axis) for axis in AXES}
        self._chosen = [
            {axis: values[axis].get_indexer(labels) for axis, labels in selection.items()}
            for selection in selections
        ]

    def among(self, cells: Mapping[str, np.ndarray]) -> np.ndarray:
        """A mask over the cells at these positions along each axis."""
        mask = np.zeros([len(cells[axis]) for axis in AXES], bool)
        for chosen in self._chosen:
            mask[np.ix_(*(np.isin(cells[a], chosen.get(a, cells[a])) for a in AXES))] = True
        return mask


def sizes_of(grid: xr.Dataset) -> dict[str, int]:
    return {axis: grid.sizes.get(axis, 1) for axis in AXES}


def chunk_sizes(sizes: Mapping[str, int], seats: int) -> dict[str, int]:
    """A chunk spans all settings, so that cells that repeat one trial are written together."""
    chunks = dict(sizes)
    room = _CELLS_A_CHUNK * 8 // max(8, seats) // math.prod(sizes[axis] for axis in SETTING_AXES)
    for axis in ("seed", "algorithm", "dataset"):
        pieces = -(-sizes[axis] // max(1, room))
        chunks[axis] = -(-sizes[axis] // pieces)
        room = room // chunks[axis] if pieces == 1 else 0
    return chunks


def check_limits(sizes: Mapping[str, int], seats: int) -> None:
    settings = math.prod(sizes[axis] for axis in SETTING_AXES)
    for count, limit, what in (
        (math.prod(sizes.values()), MAX_CELLS, "cells"),
        (settings, MAX_SETTINGS, "combinations of M, p, k, t and noise"),
        (settings * seats, MAX_SEATS_A_SEED, "seats (the largest k for each combination)"),
    ):
        if count > limit:
            raise ccalgs.InputError(f"the grid has {count:,} {what}, past the limit of {limit:,}")
