"""The cube as a table with a row for each mean over datasets and seeds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr

from ccalgs import InputError
from sweep.analysis.conditions import select
from sweep.analysis.cube_access import CONDITIONS, labels, listed_parameters
from sweep.analysis.measures import check_metric
from sweep.analysis.relative import over_baselines
from sweep.analysis.statistics import column_for
from sweep.analysis.study import Study
from sweep.analysis.tabulating import tabulate
from sweep.grid.axes import SETTING_AXES
from sweep.store.variables import metric_names


class Summary(NamedTuple):
    table: pd.DataFrame
    """The `keys`, the algorithms' listed parameters, and `summarize`'s columns for each measure."""
    keys: list[str]
    measures: list[str]
    study: Study


def summary_of(
    cube: xr.Dataset, where: Mapping[str, object], measures: Sequence[str] | None
) -> Summary:
    """A row for each group, algorithm and setting. `where` does not hide a baseline."""
    study = Study(cube)
    counterparts = study.counterparts(study.roster)
    if measures is None:
        measures = ["cc", "queries", *["relative"] * bool(counterparts), *metric_names(cube)]

    def measured(name: str) -> xr.DataArray:
        check_metric(study.cube, name, "queries", "relative")
        if name != "relative":
            return study.cube[name]
        if not counterparts:
            raise InputError("a relative score needs a complete algorithm with results at p = 0")
        scores = over_baselines(study.cube, counterparts)
        whole = scores.reindex(algorithm=labels(study.cube, "algorithm"))
        return whole.assign_coords(study.cube.cc.coords)

    # A mean over elections with and without hidden votes would describe neither.
    keys = ["group", *filter(study.varies, CONDITIONS), "algorithm", *SETTING_AXES]
    tables = [
        tabulate(select(measured(name), where), keys).set_index(keys).add_prefix(f"{name}_")
        for name in measures
    ]
    table = pd.concat(tables, axis=1).reset_index()
    for name in reversed(listed_parameters(study.cube, "algorithm")):
        values = dict(zip(labels(study.cube, "algorithm"), labels(study.cube, name), strict=True))
        table.insert(keys.index("algorithm") + 1, column_for(name), table["algorithm"].map(values))
    return Summary(table, keys, list(measures), study)
