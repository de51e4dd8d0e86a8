"""Summaries as data frames, one row for each point of a figure or line of a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sweep.analysis.coordinates import (
    VARIANT_AXES,
    as_dimensions,
    coordinates_along,
    labels,
    labels_without,
)
from sweep.analysis.designs import described_datasets
from sweep.analysis.pooling import Pools, SeedMeans, over_seeds, pooled_summary
from sweep.analysis.summaries import column_for, without_clashes
from sweep.grid.axes import SETTING_AXES


def tabulate(
    values: xr.DataArray | SeedMeans,
    keys: Sequence[str],
    *,
    keep_absent: bool = False,
    over: str = "dataset",
) -> pd.DataFrame:
    """`summarize` with a row for each combination of `keys` that was asked for, in order.

    A key is an axis, or a coordinate along one. Every axis that is no key must have one label,
    except for ``dataset`` and ``seed``, which are averaged over. A parameter that is a key is taken
    out of the labels of the algorithms or voter models. Datasets that lack a key's parameter are
    left out, unless `keep_absent`. Tables with the same keys have the same index.
    """
    keys = [column_for(key) for key in keys]
    values = as_dimensions(values, "dataset", *(key for key in keys if key in SETTING_AXES))  # type: ignore[type-var]
    if "seed" in keys:  # each seed is then a mean of its own
        values = values.rename(seed="each_seed")
        keys = [{"seed": "each_seed"}.get(key, key) for key in keys]
        return tabulate(values, keys).rename(columns={"each_seed": "seed"})
    values, seeds = without_clashes(values), None  # type: ignore[type-var]
    if isinstance(values, xr.DataArray):
        seeds = as_dimensions(values, "seed")
        values = over_seeds(seeds)
    pools, described = _pools(values, keys, keep_absent or "dataset" in keys)
    parameters = {
        axis: listed
        for axis in VARIANT_AXES
        if (listed := [key for key in keys if key in coordinates_along(values, axis)])
    }
    axes = [key for key in keys if key in values.dims and key != "dataset"]

    summary = pooled_summary(values, pools, seeds=seeds if over == "seed" else None)
    table = frame(summary, list(dict.fromkeys(["pool", *axes, *parameters])))
    for key in described:
        table[key] = described[key].to_numpy()[table["pool"]]
    for axis, listed in parameters.items():
        places = values.indexes[axis].get_indexer(table[axis])
        columns = {key: labels(values, key) for key in listed}
        columns[axis] = labels_without(values, listed, axis)
        table = table.assign(**{key: np.array(each)[places] for key, each in columns.items()})
    is_wanted = (table["datasets"] > 0) | (table["missing_cells"] > 0)
    return table.loc[is_wanted, [*keys, *summary.data_vars]]


def frame(data: xr.Dataset, axes: Sequence[str]) -> pd.DataFrame:
    """The variables as columns beside `axes`; any other axis has one label and is left out."""
    data = data.compute()
    sizes = {axis: data.sizes[axis] for axis in axes}
    places = np.indices(list(sizes.values())).reshape(len(axes), -1)
    columns = {axis: data[axis].values[place] for axis, place in zip(axes, places, strict=True)}
    for name in data.data_vars:
        variable = data.variables[name]
        variable = variable.squeeze([axis for axis in variable.dims if axis not in axes])
        columns[str(name)] = variable.set_dims(sizes).values.ravel()
    return pd.DataFrame(columns)


def _pools(means: SeedMeans, keys: list[str], keep_absent: bool) -> tuple[Pools, pd.DataFrame]:
    """A pool for each combination that the datasets have, and a row that describes each pool."""
    names = [key for key in keys if key in ("dataset", *coordinates_along(means, "dataset"))]
    if not names:
        return Pools(np.zeros(means.sizes["dataset"], int), 1), pd.DataFrame()
    described = described_datasets(means, names)
    if (described.dtypes == "category").any():  # bins rise, though their datasets are in no order
        described = described.sort_values(
            names, key=lambda each: pd.factorize(each, sort=each.dtype == "category")[0]
        ).astype(object)
    groups = described.groupby(names, sort=False, dropna=not keep_absent)
    of_dataset = groups.ngroup().fillna(-1).astype(int)
    described = described[of_dataset >= 0].drop_duplicates()
    return Pools(of_dataset.sort_index().to_numpy(), len(described)), described
