"""Making a `Grid` from tables of labels and lists of values, and reading those tables back.

A table has a row for each dataset, algorithm or voter model. Those of the last two have the same
columns, `rule`, `parameters`, `revision` and `family`, which the cube prefixes along `noise`.
"""

import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs
from sweep.grid.axes import (
    ALGORITHM_COORDINATES,
    AXES,
    AXIS_TABLE,
    DATASET_COORDINATES,
    NOISE_COORDINATES,
    OPTIONAL_AXES,
    Grid,
)
from sweep.plugins.variants import as_text

CUBE_NAMES = frozenset(
    (
        *(*AXES, "seat", "cc", "committee", "queries", "status", "upper_bound", "time_limited"),
        *(*DATASET_COORDINATES, *ALGORITHM_COORDINATES, *NOISE_COORDINATES),
    )
)
"""What no parameter and no metric can be called in the cube."""
_ONLY_IF_USED = ("unseen", "exposure", "seen_fingerprint", "sampled")
_WITHOUT_PREFIX = {name: name.removeprefix("noise_") for name in NOISE_COORDINATES}


def grid_of(
    tables: Mapping[str, pd.DataFrame],
    values: Mapping[str, Any],
    dimensions: Collection[str],
    listed: Mapping[str, Collection[str]],
) -> Grid:
    """A cube without values, from the `tables` of labelled axes and the `values` of numeric ones.

    An optional axis is a scalar unless it is among the `dimensions`. The parameters that are
    `listed` for algorithms and voter models become coordinates.
    """
    columns = {"dataset": dict(tables["dataset"].items())}
    for axis in ("algorithm", "noise"):
        taken = [name for each in columns.values() for name in each]
        columns[axis] = _columns(axis, tables[axis], listed[axis], taken)
    coords: dict[str, Any] = {}
    for axis, row in AXIS_TABLE.items():
        along = tables[axis].index.to_numpy(object) if axis in tables else np.unique(values[axis])
        if axis == "M":  # so that sel(M=3) prints as it was written
            along = along.astype(np.int64 if (along % 1 == 0).all() else row.dtype)
        if axis in OPTIONAL_AXES and axis not in dimensions:
            coords[axis] = ((), along.reshape(()))
            continue
        coords[axis] = (axis, along)
        for name, column in sorted(columns.get(axis, {}).items()):
            along = _numbers_or_texts(column)
            if name not in _ONLY_IF_USED or any(along):
                coords[name] = (axis, along)
    coords["seat"] = ("seat", np.arange(max(values["k"])))
    return Grid(xr.Dataset(coords=coords))


def tables_of(grid: Grid) -> dict[str, pd.DataFrame]:
    """The tables behind a grid, with the columns too that an ordinary cube leaves out."""
    datasets, noise = grid.table("dataset"), grid.table("noise")
    if noise.columns.empty:
        rows = {label: built_in_noise(label) for label in noise.index}
        noise = pd.DataFrame.from_dict(rows, orient="index")
    return {
        "dataset": datasets.assign(**{name: "" for name in _ONLY_IF_USED if name not in datasets}),
        "algorithm": grid.table("algorithm"),
        "noise": noise.rename(columns=_WITHOUT_PREFIX),
    }


def listed_parameters(grid: Grid, axis: str) -> set[str]:
    """Those that are coordinates along the algorithms or the voter models."""
    columns = set(grid.table(axis).columns) - CUBE_NAMES
    known = {name for text in tables_of(grid)[axis].parameters for name in _parameters(text)}
    return {name for name in known if {name, f"{axis}_{name}"} & columns}


def built_in_noise(label: str) -> dict[str, str]:
    """The row of a built-in voter model, which its label decides."""
    name, parameters = ccalgs.noise_parameters(label)
    text = json.dumps(parameters, sort_keys=True)
    return {"rule": name, "parameters": text, "revision": "1", "family": label}


def coordinate_name(parameter: str, axis: str, taken: Collection[str] = ()) -> str:
    """A parameter's own name, or else such as `dataset_p`."""
    is_free = parameter not in CUBE_NAMES and parameter not in taken
    return parameter if is_free else f"{axis}_{parameter}"


def as_coordinate(value: Any) -> float | str:
    return float(value) if isinstance(value, int | float) else as_text(value)


def rounded(value: Any) -> Any:
    """Floats that differ only by rounding are equal after this.

    >>> rounded(0.1 + 0.2)
    0.3
    """
    return float(f"{value:.12g}") if isinstance(value, float) else value


def spellings(values: Iterable[Any]) -> dict[Any, Any]:
    """For each value, the shortest of those that it equals but for rounding."""
    values = list(dict.fromkeys(values))
    shortest = {rounded(each): each for each in sorted(values, key=lambda x: -len(repr(x)))}
    return {each: shortest[rounded(each)] for each in values}


def _parameters(text: str) -> dict[str, Any]:
    """A quota's limits count as the parameters `quota_lower` and `quota_upper`."""
    parameters = json.loads(text)
    quota = parameters.get("quota", {})
    return {f"quota_{side}": limit for side, limit in quota.items()} | parameters


def _columns(
    axis: str, table: pd.DataFrame, listed: Collection[str], taken: Collection[str]
) -> dict[str, pd.Series]:
    labels = table.index.to_series()
    columns = {name: table[name] for name in ALGORITHM_COORDINATES if name in table}
    columns["family"] = table.get("family", labels).fillna(labels)
    if axis == "noise":
        is_plain = not listed and table.rule.isin(ccalgs.NOISE_MODELS).all()
        columns = {} if is_plain else {f"noise_{name}": each for name, each in columns.items()}
    elif not listed:
        del columns["family"]
    parameters = [_parameters(text) for text in table.parameters]
    for name in listed:
        # None is a value where a list holds it, as the label shows. Elsewhere it means "not set".
        values = [
            as_coordinate(each[name])
            if each.get(name) is not None or (name in each and f"{name}=null" in label)
            else None
            for label, each in zip(table.index, parameters, strict=True)
        ]
        if (coordinate := coordinate_name(name, axis, taken)) in columns:
            raise ccalgs.InputError(f"a listed parameter cannot be called {name!r}; rename it")
        columns[coordinate] = pd.Series(values)
    return columns


def _numbers_or_texts(column: pd.Series) -> np.ndarray:
    """What is missing is NaN among numbers, and empty among texts."""
    if pd.api.types.is_integer_dtype(column):
        return column.to_numpy()
    values = [None if pd.isna(value) else value for value in column.tolist()]
    if any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else as_text(value) for value in values], object)
    spelling = spellings(values)
    return np.array([spelling[value] for value in values], np.float64)
