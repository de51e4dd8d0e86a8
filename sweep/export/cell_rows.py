"""The cube as CSV: a row for each cell, or for each mean."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs.output.atomic import replacing
from ccalgs.output.escaping import inert
from sweep.analysis.conditions import select
from sweep.analysis.cube_access import STATUSES, as_dimensions, describing, finished, snapshot
from sweep.analysis.relative import over_baselines
from sweep.analysis.study import Study
from sweep.analysis.tabulating import tabulate
from sweep.grid.axes import AXES, SETTING_AXES

_CELLS_AT_ONCE = 100_000


def cell_tables(cube: xr.Dataset, where: Mapping[str, object]) -> Iterator[pd.DataFrame]:
    """A row for each cell, in the cube's order and in pieces of bounded size."""
    cube = select(as_dimensions(cube, *AXES), where).transpose(*AXES, ...)
    for block in _blocks([cube.sizes[axis] for axis in AXES]):
        yield _cell_table(finished(snapshot(cube.isel(dict(zip(AXES, block, strict=False))))))


def summary_table(cube: xr.Dataset, where: Mapping[str, object]) -> pd.DataFrame:
    """A row for each group, algorithm and setting, with `summarize`'s columns for each measure."""
    study = Study(cube)
    measures = {"cc": study.cube.cc, "queries": study.cube.queries}
    if counterparts := study.counterparts(study.roster):
        relative = over_baselines(study.cube, counterparts)
        measures["relative"] = relative.reindex_like(study.cube.cc)
    keys = ["group", "algorithm", *SETTING_AXES]
    tables = [
        tabulate(select(values, where), keys).set_index(keys).add_prefix(f"{name}_")
        for name, values in measures.items()
    ]
    return pd.concat(tables, axis=1).reset_index()


def write_csv(tables: Iterable[pd.DataFrame], path: Path) -> int:
    """Write the tables under one header, all or nothing, and return the number of rows."""
    rows = 0
    with replacing(path, make_folder=True) as file:
        for place, table in enumerate(tables):
            escaped = {name: _inert(column) for name, column in table.items()}
            pd.DataFrame(escaped).to_csv(file, header=place == 0, index=False, lineterminator="\n")
            rows += len(table)
    return rows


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


def _cell_table(block: xr.Dataset) -> pd.DataFrame:
    def column(name: str) -> np.ndarray:
        spread = block[name].variable.set_dims(dict(block.status.sizes))
        return spread.values.ravel()

    described = [name for name in describing(block, "dataset") if name != "fingerprint"]
    first = [name for name in ("group", "n", "m", "model", "preprocess") if name in described]
    names = ["dataset", *first, *sorted(set(described) - set(first)), *AXES[1:]]
    table = pd.DataFrame({name: column(name) for name in names})
    table["status"] = pd.Categorical.from_codes(column("status"), STATUSES)
    table["cc"] = column("cc")
    table["queries"] = pd.array(column("queries"), "Int64")
    table["upper_bound"] = column("upper_bound")
    table["time_limited"] = column("time_limited")
    committees = block.committee.values.reshape(len(table), -1).tolist()
    table["committee"] = [" ".join(str(c) for c in seats if c >= 0) for seats in committees]
    return table


def _inert(column: pd.Series) -> pd.Series:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if pd.api.types.is_numeric_dtype(column) or column.name in ("committee", "status"):
        return column
    return column.map({text: inert(text) for text in column.dropna().unique()})
