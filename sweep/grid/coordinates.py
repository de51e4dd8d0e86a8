"""Making a `Grid` from tables of datasets and algorithms, and the values of the other axes."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep.grid.axes import ALGORITHM_COORDINATES, Grid, as_variable
from sweep.grid.parameters import as_coordinate, as_text, coordinate_name

_ONLY_IF_USED = ("unseen", "exposure", "seen_fingerprint")


def grid_of(
    datasets: pd.DataFrame,
    algorithms: pd.DataFrame,
    axes: Mapping[str, Any],
    dimensions: frozenset[str],
    listed: Collection[str] = (),
) -> Grid:
    """A cube without values. t and noise are scalars unless they are among the `dimensions`.

    The algorithms' `listed` parameters become coordinates.
    """
    algorithms = _with_parameters(algorithms, listed, taken=datasets.columns)
    coords: dict[str, Any] = {}
    for dimension, table in (("dataset", datasets), ("algorithm", algorithms)):
        coords[dimension] = as_variable([dimension], table.index.to_numpy(object))
        for name in sorted(table.columns):
            values = _numbers_or_texts(table[name])
            if name not in _ONLY_IF_USED or any(values):
                coords[name] = as_variable([dimension], values)
    for axis, given in axes.items():
        values = np.array(given, object) if axis == "noise" else np.unique(given)
        if axis == "M":
            values = values.astype(np.int64 if (values % 1 == 0).all() else np.float64)
        is_scalar = axis in ("t", "noise") and axis not in dimensions
        coords[axis] = (
            as_variable([], values.reshape(())) if is_scalar else as_variable([axis], values)
        )
    coords["seat"] = as_variable(["seat"], np.arange(max(axes["k"])))
    return Grid(xr.Dataset(coords=coords))


def dataset_table(grid: Grid) -> pd.DataFrame:
    """The grid's table of datasets, with the columns too that are left out when empty."""
    table = grid.table("dataset")
    return table.assign(**{name: "" for name in _ONLY_IF_USED if name not in table})


def listed_parameters(algorithms: pd.DataFrame) -> set[str]:
    """Those that are coordinates in a grid's table of algorithms."""
    known = {name for text in algorithms.parameters for name in json.loads(text)}
    columns = set(algorithms.columns) - set(ALGORITHM_COORDINATES)
    return {name for name in known if {name, f"algorithm_{name}"} & columns}


def _with_parameters(
    algorithms: pd.DataFrame, listed: Collection[str], taken: Collection[str]
) -> pd.DataFrame:
    table = algorithms[[name for name in ALGORITHM_COORDINATES if name != "family"]].copy()
    if listed:
        labels = algorithms.index.to_series()
        table["family"] = algorithms.get("family", labels).fillna(labels)
    parameters = [json.loads(text) for text in table.parameters]
    for name in listed:
        # None is a value where a list holds it, as the label shows. Elsewhere it means "not set".
        coordinate = [
            as_coordinate(each[name])
            if each.get(name) is not None or (name in each and f"{name}=null" in label)
            else None
            for label, each in zip(table.index, parameters, strict=True)
        ]
        table[coordinate_name(name, "algorithm", taken)] = coordinate
    return table


def _numbers_or_texts(column: pd.Series) -> np.ndarray:
    """What is missing is NaN among numbers, and empty among texts."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy()
    values = [None if pd.isna(value) else value for value in column]
    if not any(isinstance(value, str) for value in values):
        return np.array(values, np.float64)
    return np.array(["" if value is None else as_text(value) for value in values], object)
