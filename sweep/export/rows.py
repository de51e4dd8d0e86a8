"""The cube as a table, with a row for each cell or for each mean."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs import InputError
from sweep.analysis.cells import NOT_ASKED, STATUSES, blanked, only_at, snapshot
from sweep.analysis.conditions import select
from sweep.analysis.coordinates import (
    CONDITIONS,
    VARIANT_AXES,
    coordinates_along,
    labels,
    listed_parameters,
)
from sweep.analysis.measures import check_metric, number_records
from sweep.analysis.relative import over_baselines
from sweep.analysis.study import Study
from sweep.analysis.summaries import KEPT_APART, column_for
from sweep.analysis.tabulating import tabulate
from sweep.analysis.winning import known_candidates
from sweep.grid.axes import AXES, SETTING_AXES
from sweep.store.candidates import Candidates
from sweep.store.variables import metric_names, record_names

_CELLS_AT_ONCE = 100_000
_FIRST = ("group", "n", "m", "model", "preprocess")
_LEFT_OUT = {"fingerprint", "seen_fingerprint", "sampled"}


def cell_tables(cube: xr.Dataset) -> Iterator[pd.DataFrame]:
    """In the cube's order, and in pieces of bounded size, without unwanted cells.

    Committees are tuples.
    """
    cube, candidates = cube.transpose(*AXES, ...), known_candidates(cube)
    for block in _blocks([cube.sizes[axis] for axis in AXES]):
        cells = blanked(snapshot(cube.isel(dict(zip(AXES, block, strict=False)))))
        table = _cell_table(cells, candidates)
        if len(table := table[table["status"] != "unwanted"]):
            yield table.assign(status=table["status"].cat.remove_categories("unwanted"))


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


def _cell_table(block: xr.Dataset, candidates: Mapping[str, Candidates]) -> pd.DataFrame:
    def column(name: str) -> np.ndarray:
        spread = block[name].variable.set_dims(dict(block.status.sizes))
        return spread.values.ravel()

    described = set(coordinates_along(block, "dataset")) - _LEFT_OUT
    first = [name for name in _FIRST if name in described]
    names = ["dataset", *first, *sorted(described - set(first)), "algorithm"]
    names += [*listed_parameters(block, "algorithm"), *AXES[2:-1]]
    names += [*listed_parameters(block, "noise"), "seed"]
    table = pd.DataFrame({name: column(name) for name in names})
    table["status"] = pd.Categorical.from_codes(column("status"), STATUSES)
    table["cc"] = column("cc")
    table["queries"] = pd.array(column("queries"), "Int64")
    table["upper_bound"] = column("upper_bound")
    table["time_limited"] = column("time_limited")
    seats = block.committee.values.reshape(len(table), -1).tolist()
    committees = [tuple(member for member in each if member >= 0) or None for each in seats]
    table["committee"] = pd.Series(committees, dtype=object)
    named = map(_ids, committees, map(candidates.get, column("dataset")))
    table["committee_ids"] = pd.Series(list(named), dtype=object)
    for name in metric_names(block):
        table[f"metric_{name}" if name in table else name] = column(name)
    for name in number_records(block):
        table[f"record_{name}" if name in table else name] = column(name)
    if "anytime" in record_names(block):
        steps = block.anytime.transpose(*AXES, "progress").values.reshape(len(table), -1)
        table[[f"anytime_{share:g}" for share in labels(block, "progress")]] = steps
    return table


def _ids(committee: tuple[int, ...] | None, known: Candidates | None) -> tuple[str, ...] | None:
    if committee is None or known is None:
        return None
    return tuple(map(known.ids.__getitem__ if known.ids else str, committee))


class SummaryTable(NamedTuple):
    table: pd.DataFrame
    """The `keys`, the listed `parameters`, and `summarize`'s columns for each measure."""
    keys: list[str]
    parameters: dict[str, str]
    """Those of the algorithms and voter models, each with its axis."""
    measures: dict[str, xr.DataArray]
    """The cells behind the means."""
    study: Study


def summary_of(
    cube: xr.Dataset,
    where: Mapping[str, object],
    measures: Sequence[str] | None,
    by: Sequence[str] | None,
    *,
    splits_parameters: bool = False,
    also_by: Sequence[str] = (),
) -> SummaryTable:
    """A row for each value of `by`, algorithm and setting. `where` does not hide a baseline."""
    study = Study(cube)
    if measures is None:
        relative = ["relative"] * bool(study.counterparts(study.algorithms))
        measures = ["cc", "queries", *relative, *metric_names(cube), *number_records(cube)]
    asked = study.asked(study.cube.cc)
    cells = {name: only_at(_measured(study, name), asked) for name in measures}
    steps = ["progress"] * any("progress" in each.dims for each in cells.values())
    if steps:
        along = {"progress": labels(study.cube, "progress")}
        cells = {
            name: each if "progress" in each.dims else each.expand_dims(along)
            for name, each in cells.items()
        }
    cells = {name: select(each, where) for name, each in cells.items()}

    parameters = {
        name: axis for axis in VARIANT_AXES for name in listed_parameters(study.cube, axis)
    }
    by = [name for name in by or () if name not in (*KEPT_APART, *parameters)]
    if not by:
        # A mean over elections with and without hidden votes would describe neither.
        by = ["group", *filter(study.varies, CONDITIONS)]
        if splits_parameters:
            by += study.listed_along_dataset(["n", "m", *listed_parameters(study.cube, "dataset")])
    by += [name for name in also_by if name not in (*by, *KEPT_APART, *parameters)]
    known = ["dataset", *coordinates_along(study.cube, "dataset")]
    for name in (name for name in by if name not in known):
        raise InputError.unknown("coordinate to summarize by", name, known)
    names = [*by, "algorithm", *SETTING_AXES, *steps]
    keys = [column_for(name) for name in names]
    tables = [
        tabulate(values, names, keep_absent=True).set_index(keys).add_prefix(f"{name}_")
        for name, values in cells.items()
    ]
    if (table := pd.concat(tables, axis=1).reset_index()).empty:
        raise InputError(NOT_ASKED)
    for name, axis in reversed(parameters.items()):
        values = dict(zip(labels(study.cube, axis), labels(study.cube, name), strict=True))
        table.insert(table.columns.get_loc(axis) + 1, column_for(name), table[axis].map(values))
    parameters = {column_for(name): axis for name, axis in parameters.items()}
    return SummaryTable(table, keys, parameters, cells, study)


def _measured(study: Study, name: str) -> xr.DataArray:
    check_metric(study.cube, name, "queries", "relative")
    if name != "relative":
        return study.cube[name]
    if not (counterparts := study.counterparts(study.algorithms)):
        raise InputError("a relative score needs a complete algorithm with results at p = 0")
    scores = over_baselines(study.cube, counterparts).reset_coords(drop=True)
    whole = scores.reindex(algorithm=labels(study.cube, "algorithm"))
    return whole.assign_coords(study.cube.cc.coords)
