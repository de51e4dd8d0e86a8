"""Which candidates are elected, by their ids, and how often."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs
from ccalgs import InputError
from sweep.analysis.cells import DONE, check_cube
from sweep.analysis.coordinates import as_dimensions, labels
from sweep.store.candidates import Candidates, candidates_of

HOW_TO_GAIN_IDS = (
    "Run the store's config once more, with `sweep run CONFIG --out FOLDER`: that records the ids "
    "and texts, and computes no finished cell again."
)

_SEATS_AT_ONCE = 2_000_000
_COLUMNS = ["dataset", "algorithm", "id", "text", "share"]


class SeatCounts(NamedTuple):
    dataset: str
    algorithm: str
    counts: np.ndarray
    """How many cells elect each column."""
    cells: int
    """How many are done."""


def winners(cube: xr.Dataset) -> pd.DataFrame:
    """List the candidates that each algorithm elects on each dataset, and how often.

    Parameters
    ----------
    cube : xarray.Dataset
        A cube from `open_cube`. Every cell that is done counts, so select the settings of
        interest first, as in ``cube.sel(k=8, p=0, M=3)``.

    Returns
    -------
    pandas.DataFrame
        A row for each candidate that is elected at least once, the most frequent first within
        each dataset and algorithm. Its columns are ``dataset``, ``algorithm``, the ``id`` that
        the input file gives the candidate, its ``text`` (empty if there is none), and the
        ``share`` of the cells that elect it. A generated election's ids are its column numbers.

    Raises
    ------
    ccalgs.InputError
        If the store was written before it kept ids. The message says how to add them.

    Examples
    --------
    After ``sweep run demo``:

    >>> import sweep
    >>> cube = sweep.open_cube("outputs/demo")
    >>> table = sweep.winners(cube.sel(dataset="parties-000", algorithm="greedy", p=0))
    >>> list(table.columns), table["share"].tolist() == [1.0] * 8
    (['dataset', 'algorithm', 'id', 'text', 'share'], True)
    """
    check_cube(cube)
    if "committee" not in cube or "seat" not in cube.committee.dims:
        raise InputError("expected a cube with every seat of its `committee`")
    cube = as_dimensions(cube, "dataset", "algorithm")
    if lacking := datasets_without_ids(cube):
        raise InputError(f"the cube holds no candidate ids for {lacking[0]!r}. {HOW_TO_GAIN_IDS}")
    return winners_table(tallies(cube), known_candidates(cube))


def winners_table(
    counted: Iterable[SeatCounts], candidates: Mapping[str, Candidates]
) -> pd.DataFrame:
    rows = [
        (dataset, algorithm, *id_and_text(candidates[dataset], column), counts[column] / cells)
        for dataset, algorithm, counts, cells in counted
        for column in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"share": float})


def id_and_text(candidates: Candidates, column: int) -> tuple[str, str]:
    ids, texts = candidates
    return ids[column] if ids else str(column), texts[column] if texts else ""


def known_candidates(cube: xr.Dataset) -> dict[str, Candidates]:
    """By dataset. An older store lacks them, but a built-in model's ids are its column numbers."""
    models = zip(labels(cube, "dataset"), labels(cube, "model"), strict=True)
    numbered = {label: Candidates(None, None) for label, model in models if model in ccalgs.MODELS}
    return numbered | candidates_of(cube)


def datasets_without_ids(cube: xr.Dataset) -> list[str]:
    candidates = known_candidates(cube)
    return [label for label in labels(cube, "dataset") if label not in candidates]


def tallies(cube: xr.Dataset) -> Iterator[SeatCounts]:
    """One for each dataset and algorithm, in the cube's order."""
    cube = cube[["status", "cc", "committee"]]
    datasets, algorithms = labels(cube, "dataset"), labels(cube, "algorithm")
    sizes = [int(m) for m in labels(cube, "m")]  # `xarray.merge` makes them floats
    seats_of_one = math.prod(n for axis, n in cube.committee.sizes.items() if axis != "dataset")
    step = max(1, _SEATS_AT_ONCE // max(1, seats_of_one))
    for start in range(0, len(datasets), step):
        counts = [np.zeros((len(algorithms), m), np.int64) for m in sizes[start : start + step]]
        cells = np.zeros((len(counts), len(algorithms)), np.int64)
        for done, seats in _pieces(cube.isel(dataset=slice(start, start + step))):
            for row, column in np.ndindex(cells.shape):
                members = seats[row, column][done[row, column]]
                of_one = counts[row][column]
                of_one += np.bincount(members[members >= 0].astype(int), minlength=len(of_one))
                cells[row, column] += len(members)
        for row, column in np.ndindex(cells.shape):
            dataset, done_cells = datasets[start + row], int(cells[row, column])
            yield SeatCounts(dataset, algorithms[column], counts[row][column], done_cells)


def _pieces(cube: xr.Dataset) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Which cells are done, and their seats, for as many seeds at a time as memory allows."""
    cube = as_dimensions(cube, "seed")
    seeds = cube.sizes["seed"]
    step = max(1, _SEATS_AT_ONCE * seeds // max(1, cube.committee.size))
    for start in range(0, seeds, step):
        piece = cube.isel(seed=slice(start, start + step)).variables
        # Status is read first: what it calls done is then surely written.
        done = (piece["status"].compute() == DONE) & piece["cc"].compute().notnull()
        done = done.transpose("dataset", "algorithm", ...)
        yield done.values, piece["committee"].compute().transpose(*done.dims, "seat").values
