"""The cube as a table with a row for each cell."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from sweep.analysis.cube_access import (
    STATUSES,
    describing,
    finished,
    listed_parameters,
    snapshot,
)
from sweep.analysis.winning import known_candidates
from sweep.grid.axes import AXES
from sweep.store.candidates import Candidates
from sweep.store.variables import metric_names

_CELLS_AT_ONCE = 100_000
_FIRST = ("group", "n", "m", "model", "preprocess")
_LEFT_OUT = {"fingerprint", "seen_fingerprint"}


def cell_tables(cube: xr.Dataset) -> Iterator[pd.DataFrame]:
    """In the cube's order, and in pieces of bounded size. Committees are tuples."""
    cube, candidates = cube.transpose(*AXES, ...), known_candidates(cube)
    for block in _blocks([cube.sizes[axis] for axis in AXES]):
        cells = finished(snapshot(cube.isel(dict(zip(AXES, block, strict=False)))))
        yield _cell_table(cells, candidates)


def _blocks(shape: list[int]) -> Iterator[tuple[slice, ...]]:
    """Slices of the leading axes that cut an array into runs of consecutive cells."""
    cut = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= _CELLS_AT_ONCE)
    steps = [1] * cut + [_CELLS_AT_ONCE // math.prod(shape[cut + 1 :])]
    return product(
        *(
            [slice(start, start + step) for start in range(0, size, step)]
            for size, step in zip(shape, steps, strict=False)
        )
    )


def _cell_table(block: xr.Dataset, candidates: Mapping[str, Candidates]) -> pd.DataFrame:
    def column(name: str) -> np.ndarray:
        spread = block[name].variable.set_dims(dict(block.status.sizes))
        return spread.values.ravel()

    described = set(describing(block, "dataset")) - _LEFT_OUT
    first = [name for name in _FIRST if name in described]
    names = ["dataset", *first, *sorted(described - set(first)), "algorithm"]
    names += [*listed_parameters(block, "algorithm"), *AXES[2:]]
    table = pd.DataFrame({name: column(name) for name in names})
    table["status"] = pd.Categorical.from_codes(column("status"), STATUSES)
    table["cc"] = column("cc")
    table["queries"] = pd.array(column("queries"), "Int64")
    table["upper_bound"] = column("upper_bound")
    table["time_limited"] = column("time_limited")
    seats = block.committee.values.reshape(len(table), -1).tolist()
    committees = [tuple(member for member in each if member >= 0) or None for each in seats]
    table["committee"] = pd.Series(committees, dtype=object)
    named = map(_ids, committees, map(candidates.get, column("dataset")))
    table["committee_ids"] = pd.Series(list(named), dtype=object)
    for name in metric_names(block):
        table[f"metric_{name}" if name in table else name] = column(name)
    return table


def _ids(committee: tuple[int, ...] | None, known: Candidates | None) -> tuple[str, ...] | None:
    if committee is None or known is None:
        return None
    return tuple(map(known.ids.__getitem__ if known.ids else str, committee))
