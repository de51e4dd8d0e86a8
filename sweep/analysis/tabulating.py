"""Summaries as data frames, one row for each point of a figure or line of a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sweep.analysis.algorithms import labels_without
from sweep.analysis.cube_access import as_dimensions, coordinates_along, labels
from sweep.analysis.measures import Limits, limits_of
from sweep.analysis.pooling import Pools, pooled_summary
from sweep.analysis.statistics import column_for, without_clashes
from sweep.grid.axes import SETTING_AXES


def tabulate(
    values: xr.DataArray,
    keys: Sequence[str],
    limits: Limits | None = None,
    *,
    keep_absent: bool = False,
) -> pd.DataFrame:
    """`summarize` with a row for each combination of `keys`, in the cube's order.

    A key is an axis, or a coordinate along ``dataset`` or ``algorithm``. Every axis that is no key
    must have one label, except for ``dataset`` and ``seed``, which are averaged over. A parameter
    that is a key is taken out of the algorithms' labels. Datasets that lack a key's parameter are
    left out, unless `keep_absent`.
    """
    limits, keys = limits or limits_of(values), [column_for(key) for key in keys]
    values = as_dimensions(values, "dataset", *(key for key in keys if key in SETTING_AXES))
    if "seed" in keys:  # each seed is then a mean of its own
        values = values.rename(seed="each_seed")
        return tabulate(
            values, [{"seed": "each_seed"}.get(key, key) for key in keys], limits
        ).rename(columns={"each_seed": "seed"})
    values = without_clashes(as_dimensions(values, "seed"))
    pools, described = _pools(values, keys, keep_absent or "dataset" in keys)
    parameters = [key for key in keys if key in coordinates_along(values, "algorithm")]
    axes = [key for key in keys if key not in described and key not in parameters]
    if parameters and "algorithm" not in axes:
        axes.append("algorithm")

    summary = pooled_summary(values, pools, limits)
    table = frame(summary, ["pool", *axes])
    for key in described:
        table[key] = described[key].to_numpy()[table["pool"]]
    if parameters:
        places = values.indexes["algorithm"].get_indexer(table["algorithm"])
        columns = {key: labels(values, key) for key in parameters}
        columns["algorithm"] = labels_without(values, parameters)
        table = table.assign(**{key: np.array(each)[places] for key, each in columns.items()})
    return table[[*keys, *summary.data_vars]]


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


def _pools(values: xr.DataArray, keys: list[str], keep_absent: bool) -> tuple[Pools, pd.DataFrame]:
    """A pool for each combination that the datasets have, and a row that describes each pool."""
    names = [key for key in keys if key in ("dataset", *coordinates_along(values, "dataset"))]
    if not names:
        return Pools(np.zeros(values.sizes["dataset"], int), 1), pd.DataFrame()
    described = pd.DataFrame({name: labels(values, name) for name in names})
    groups = described.groupby(names, sort=False, dropna=not keep_absent)
    of_dataset = groups.ngroup().fillna(-1).to_numpy(int)
    described = described[of_dataset >= 0].drop_duplicates()
    return Pools(of_dataset, len(described)), described
