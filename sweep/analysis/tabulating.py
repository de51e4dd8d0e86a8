"""Summaries as data frames, one row for each point of a figure or line of a table."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from sweep.analysis.cube_access import as_dimensions, describing, labels
from sweep.analysis.statistics import summarize
from sweep.grid.axes import SETTING_AXES


def tabulate(values: xr.DataArray, keys: Sequence[str]) -> pd.DataFrame:
    """`summarize` with a row for each combination of `keys`, in the cube's order.

    A key is an axis or a coordinate along ``dataset``. Every axis that is no key must have one
    label, except for ``dataset`` and ``seed``, which are averaged over.
    """
    values = as_dimensions(values, "dataset", *(key for key in keys if key in SETTING_AXES))
    pooling = [key for key in keys if key in describing(values, "dataset")]
    described = pd.DataFrame({key: labels(values, key) for key in pooling})
    if "dataset" in keys:
        # Each dataset is a pool of its own, which needs no grouping.
        alone = values.reset_coords(drop=True).rename(dataset="pool").drop_vars("pool")
        summary = summarize(alone)
        described["dataset"] = labels(values, "dataset")
    elif pooling:
        pools = described.groupby(pooling, sort=False).ngroup().to_numpy(float)
        summary = summarize(values.assign_coords(pool=("dataset", pools)), by="pool")
        described = described.dropna().drop_duplicates().reset_index(drop=True)
    else:
        summary = summarize(values).expand_dims("pool")
        described = pd.DataFrame(index=[0])
    axes = [key for key in keys if key not in described]
    table = frame(summary, ["pool", *axes])
    table = table.join(described, on=table.pop("pool").astype(int).to_numpy())
    return table[[*keys, *summary.data_vars]]


def frame(data: xr.Dataset, axes: Sequence[str]) -> pd.DataFrame:
    """The variables as columns beside `axes`; any other axis has one label and is left out."""
    data = data.squeeze([axis for axis in data.dims if axis not in axes])
    return data.reset_coords(drop=True).compute().to_dataframe(dim_order=axes).reset_index()
