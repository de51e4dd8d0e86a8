"""A grid as xarray coordinates, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


def coordinates(
    datasets: pd.DataFrame,
    algorithms: pd.DataFrame,
    axes: Mapping[str, Any],
    dimensions: frozenset[str],
) -> xr.Dataset:
    """A cube without values. t and noise are scalars unless they are among the `dimensions`."""
    coords: dict[str, Any] = {}
    for dimension, table in (("dataset", datasets), ("algorithm", algorithms)):
        coords[dimension] = table.index.to_numpy(object)
        for name in sorted(table.columns):
            is_number = pd.api.types.is_numeric_dtype(table[name])
            coords[name] = (dimension, table[name].to_numpy(None if is_number else object))
    for axis, given in axes.items():
        values = np.array(given, object) if axis == "noise" else np.unique(given)
        if axis == "M":
            values = values.astype(np.int64 if (values % 1 == 0).all() else np.float64)
        is_scalar = axis in ("t", "noise") and axis not in dimensions
        coords[axis] = values.reshape(()) if is_scalar else values
    return xr.Dataset(coords=coords | {"seat": np.arange(max(axes["k"]))})


def table_along(grid: xr.Dataset, dimension: str) -> pd.DataFrame:
    """What is known of each dataset, or of each algorithm: a row a label."""
    columns = {
        name: coordinate.values.tolist()
        for name, coordinate in grid.coords.items()
        if coordinate.dims == (dimension,) and name != dimension
    }
    return pd.DataFrame(columns, index=grid[dimension].values.tolist())
