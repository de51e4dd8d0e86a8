"""Means and comparisons in which the independent draw of an election is the unit."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs import InputError
from sweep.analysis.cells import WANTED, with_repeats
from sweep.analysis.coordinates import (
    VARIANT_AXES,
    Labelled,
    coordinates_along,
    is_absent,
    labels,
    labels_without,
    listed_parameters,
)
from sweep.analysis.designs import described_datasets
from sweep.analysis.measures import Limits, checked_values
from sweep.analysis.pooling import MEAN, TIE, Pools, apply_along, over_seeds, pooled_summary
from sweep.grid.axes import SETTING_AXES

KEPT_APART = ("algorithm", *SETTING_AXES, "progress")
"""No summary averages over these, so naming them in `by` changes nothing."""

_STATISTICS = {
    *("mean", "low", "high", "sd", "datasets", "missing_datasets", "missing_cells"),
    *("wins", "ties", "losses", "pool", "draws"),
}


def summarize(
    values: xr.DataArray,
    *,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    over: str = "dataset",
) -> xr.Dataset:
    """Average over seeds and then over datasets, each of which counts once.

    Parameters
    ----------
    values : xarray.DataArray
        A number for each cell and NaN for a missing one: ``cube.cc``, a metric such as
        ``cube.pav``, a record, or a `relative_score`.
    by : str or sequence of str, optional
        Coordinates that become dimensions of the result. One along ``dataset``, such as
        ``"group"``, ``"dataset"`` or a model's parameter, gives a mean for each value, or for
        each quarter of a sampled one. A listed parameter of the algorithms, such as ``"beta"``,
        takes the place of ``algorithm``, and algorithms without it are left out. Algorithms are
        never averaged: if some differ in more than that parameter, ``algorithm`` stays, with
        labels such as ``"local-search"``. The same goes for a voter model's and ``noise``.
    confidence : float, default 0.95
        The level of the interval.
    over : {"dataset", "seed"}, default "dataset"
        What the interval allows to differ: other elections of these kinds, or only other runs
        on these very datasets.

    Returns
    -------
    xarray.Dataset
        Over the remaining dimensions, and lazy if `values` is:

        - ``mean``;
        - ``low``, ``high``: Student's interval from the independent draws, or from the seeds;
          NaN if there is only one. Elections from one seed of a model are one draw, and so are
          the maskings and completions of one conversation. The interval of a share, such as
          ``cc`` or ``jr``, is cut off at 0 and 1;
        - ``sd``: the standard deviation of single runs, over datasets and seeds;
        - ``datasets``: how many have at least one value, and so are in the mean;
        - ``draws``, only where some datasets share one: how many draws those are;
        - ``missing_datasets``, ``missing_cells``: what the mean had to do without.

        A coordinate with one of these names gets the prefix ``parameter_``.

    Raises
    ------
    ccalgs.InputError
        If `values` is not one variable of floats, `by` or `over` is unknown, or `confidence`
        is not between 0 and 1.

    Examples
    --------
    >>> scores = xr.DataArray(
    ...     [[0.5, 0.7], [0.8, np.nan], [np.nan] * 2], dims=["dataset", "seed"], name="cc"
    ... )
    >>> {name: round(value.item(), 2) for name, value in summarize(scores).items()}
    ... # doctest: +NORMALIZE_WHITESPACE
    {'mean': 0.7, 'low': 0.0, 'high': 1.0, 'sd': 0.12,
     'datasets': 2, 'missing_datasets': 1, 'missing_cells': 3}
    """
    split = _Split(checked_values(values), by)
    summary = _pooled(split, over_seeds(split.values), confidence, over)
    return split.arranged(summary)


def compare(
    values: xr.DataArray,
    a: str,
    b: str,
    *,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    over: str = "dataset",
) -> xr.Dataset:
    """Subtract one algorithm from another, paired on the cells that both have.

    Parameters
    ----------
    values : xarray.DataArray
        A number for each cell, as for `summarize`, such as ``cube.cc`` or ``cube.pav``.
    a, b : str
        Two labels along ``algorithm``. The difference is `a` minus `b`.
    by : str or sequence of str, optional
        Coordinates along ``dataset``, such as ``"group"``, to compare within each of their values.
    confidence : float, default 0.95
        The level of the interval.
    over : {"dataset", "seed"}, default "dataset"
        What the interval allows to differ, as for `summarize`.

    Returns
    -------
    xarray.Dataset
        What `summarize` gives for the difference, and ``wins``, ``ties`` and ``losses``: on how
        many datasets the mean of `a` is above, at or below that of `b`.

    Raises
    ------
    ccalgs.InputError
        If a label is unknown, and wherever `summarize` would.

    Examples
    --------
    >>> scores = xr.DataArray(
    ...     [[0.9, 0.8], [0.5, 0.5]], {"algorithm": ["new", "old"]}, ["dataset", "algorithm"]
    ... )
    >>> lead = compare(scores, "new", "old")
    >>> round(lead["mean"].item(), 2), lead.wins.item(), lead.ties.item()
    (0.05, 1, 1)
    """
    split = _Split(difference(values, a, b), by)
    leads = over_seeds(split.values, Limits())
    summary = _pooled(split, leads, confidence, over)

    def record(lead: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple(map(split.pools.total, (lead > TIE, abs(lead) <= TIE, lead < -TIE)))

    outputs = [({"pool": split.pools.count}, int)] * 3
    counts = apply_along(record, [leads[MEAN].variable], ["dataset"], outputs)
    summary = summary.assign(dict(zip(("wins", "ties", "losses"), counts, strict=True)))
    return split.arranged(summary.transpose(*summary["mean"].dims))


def _pooled(split: "_Split", means: xr.Dataset, confidence: float, over: str) -> xr.Dataset:
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise InputError(f"confidence must be a number in (0, 1); got {confidence!r}")
    if over not in ("dataset", "seed"):
        raise InputError.unknown("value of over", over, ("dataset", "seed"))
    return pooled_summary(means, split.pools, confidence, split.values if over == "seed" else None)


def difference(values: xr.DataArray, a: str, b: str) -> xr.DataArray:
    """Algorithm `a` minus algorithm `b`, cell by cell."""
    values = checked_values(values)
    known = labels(values, "algorithm") if "algorithm" in values.indexes else []
    for label in (a, b):
        if label not in known:
            raise InputError.unknown("algorithm", label, known)
    values = with_repeats(values.sel(algorithm=[a, b]))
    values = values.drop_vars(coordinates_along(values, "algorithm")).drop_attrs(deep=False)
    first, second = (values.isel(algorithm=place, drop=True) for place in (0, 1))
    leads = first.copy(deep=False, data=first.data - second.data).rename("difference")
    if WANTED in values.coords and "algorithm" in values[WANTED].dims:
        return leads.assign_coords({WANTED: values[WANTED].variable.all("algorithm")})
    return leads


def column_for(name: str) -> str:
    """What a coordinate is called beside the statistics: a model may have a parameter ``sd``."""
    return f"parameter_{name}" if name in _STATISTICS else name


def without_clashes(data: Labelled) -> Labelled:
    clashes = {name: column_for(name) for name in _STATISTICS if name in data.coords}
    return data.rename(clashes) if clashes else data


class _Split:
    """The coordinates in `by`: the pools of datasets that they make, and the result's shape."""

    def __init__(self, values: xr.DataArray, by: str | Sequence[str] | None) -> None:
        names = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
        names = [name for name in names if name not in KEPT_APART]
        known = ["dataset", *coordinates_along(values, "dataset")]
        known += [name for axis in VARIANT_AXES for name in listed_parameters(values, axis)]
        for name in names:
            if name not in known:
                raise InputError.unknown("coordinate to summarize by", name, known)
        self.values = values = without_clashes(values)
        self._columns = [column_for(str(name)) for name in dict.fromkeys(names)]
        pooled = described_datasets(values, self._along("dataset"))
        self._levels, places = _crossed(pooled, values.sizes["dataset"])
        self.pools = Pools(places, math.prod(map(len, self._levels.values())))

    def _along(self, axis: str) -> list[str]:
        return [name for name in self._columns if self.values[name].dims == (axis,)]

    def arranged(self, summary: xr.Dataset) -> xr.Dataset:
        summary = summary.isel(pool=_shaped(np.arange(self.pools.count), self._levels))
        summary = summary.assign_coords(self._levels)
        for axis in filter(self._along, VARIANT_AXES):
            summary = _by_parameters(summary, axis, self._along(axis))
        return summary


def _by_parameters(summary: xr.Dataset, axis: str, parameters: list[str]) -> xr.Dataset:
    """Give each of these parameters along the axis a dimension of its own."""
    listed = {name: labels(summary, name) for name in parameters}
    has_all = [not any(map(is_absent, row)) for row in zip(*listed.values(), strict=True)]
    if not any(has_all):
        raise InputError(f"no {axis} has a value of {' and '.join(parameters)}")
    columns = pd.DataFrame({axis: labels_without(summary, parameters, axis)} | listed)[has_all]
    levels, places = _crossed(columns, len(columns))
    source = np.full(math.prod(map(len, levels.values())), -1)
    source[places] = columns.index

    summary = summary.drop_vars([axis, *coordinates_along(summary, axis)])
    sources = _shaped(source, levels)
    summary = summary.rename_dims({axis: "pool"}).isel(pool=sources)
    summary = summary.map(
        lambda each: each.where(sources >= 0, np.nan if each.dtype.kind == "f" else 0)
    )
    summary = summary.assign_coords(levels)
    return summary.squeeze(axis) if summary.sizes[axis] == 1 else summary


def _crossed(columns: pd.DataFrame, rows: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each column's values in the cube's order, and each row's place in their product, or -1."""
    levels, places = {}, np.zeros(rows, int)
    for name, column in columns.items():
        codes, distinct = pd.factorize(column, sort=column.dtype == "category")
        if not len(distinct):
            raise InputError(f"no dataset has a value of {name}")
        levels[str(name)] = np.asarray(distinct)
        places = np.where((places < 0) | (codes < 0), -1, places * len(distinct) + codes)
    return levels, places


def _shaped(places: np.ndarray, levels: dict[str, np.ndarray]) -> xr.Variable:
    return xr.Variable(list(levels), places.reshape([len(each) for each in levels.values()]))
