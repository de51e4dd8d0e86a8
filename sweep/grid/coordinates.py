"""Making a `Grid` from tables of datasets and algorithms, and the values of the other axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep.grid.axes import Grid


def grid_of(
    datasets: pd.DataFrame,
    algorithms: pd.DataFrame,
    axes: Mapping[str, Any],
    dimensions: frozenset[str],
) -> Grid:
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
    return Grid(xr.Dataset(coords=coords | {"seat": np.arange(max(axes["k"]))}))
