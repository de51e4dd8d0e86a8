"""The cube as a table with a row for each mean over datasets and seeds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr

from ccalgs import InputError
from sweep.analysis.conditions import select
from sweep.analysis.cube_access import CONDITIONS, describing, labels, listed_parameters
from sweep.analysis.measures import check_metric
from sweep.analysis.relative import over_baselines
from sweep.analysis.statistics import KEPT_APART, column_for
from sweep.analysis.study import Study
from sweep.analysis.tabulating import tabulate
from sweep.grid.axes import SETTING_AXES
from sweep.store.variables import metric_names


class Summary(NamedTuple):
    table: pd.DataFrame
    """The `keys`, the listed `parameters`, and `summarize`'s columns for each measure."""
    keys: list[str]
    parameters: list[str]
    measures: list[str]
    study: Study


def summary_of(
    cube: xr.Dataset,
    where: Mapping[str, object],
    measures: Sequence[str] | None,
    by: Sequence[str] | None,
    *,
    splits_parameters: bool = False,
) -> Summary:
    """A row for each value of `by`, algorithm and setting. `where` does not hide a baseline."""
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

    parameters = listed_parameters(study.cube, "algorithm")
    by = [name for name in by or () if name not in (*KEPT_APART, *parameters)]
    if not by:
        # A mean over elections with and without hidden votes would describe neither.
        by = ["group", *filter(study.varies, CONDITIONS)]
        if splits_parameters:
            by += study.swept_along_dataset(["n", "m", *listed_parameters(study.cube, "dataset")])
    known = ["dataset", *describing(study.cube, "dataset")]
    for name in (name for name in by if name not in known):
        raise InputError.unknown("coordinate to summarize by", name, known)
    names = [*by, "algorithm", *SETTING_AXES]
    keys = [column_for(name) for name in names]
    tables = [
        tabulate(select(measured(name), where), names, keep_absent=True)
        .set_index(keys)
        .add_prefix(f"{name}_")
        for name in measures
    ]
    table = pd.concat(tables, axis=1).reset_index()
    for name in reversed(parameters):
        values = dict(zip(labels(study.cube, "algorithm"), labels(study.cube, name), strict=True))
        table.insert(keys.index("algorithm") + 1, column_for(name), table["algorithm"].map(values))
    return Summary(table, keys, list(map(column_for, parameters)), list(measures), study)
