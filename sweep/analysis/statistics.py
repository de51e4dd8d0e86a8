"""Means and comparisons in which datasets, not seeds, are the independent units."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs import InputError
from sweep.analysis.algorithms import labels_without
from sweep.analysis.cube_access import (
    Labelled,
    as_dimensions,
    coordinates_along,
    is_absent,
    labels,
    listed_parameters,
)
from sweep.analysis.measures import Limits, limits_of
from sweep.analysis.pooling import Pools, pooled_record, pooled_summary
from sweep.grid.axes import SETTING_AXES

KEPT_APART = ("algorithm", *SETTING_AXES)
"""No summary averages over these, so naming them in `by` changes nothing."""

_STATISTICS = {
    *("mean", "low", "high", "sd", "datasets", "missing_datasets", "missing_cells"),
    *("wins", "ties", "losses", "pool"),
}


def summarize(
    values: xr.DataArray, *, by: str | Sequence[str] | None = None, confidence: float = 0.95
) -> xr.Dataset:
    """Average over seeds and then over datasets, each of which counts once.

    Parameters
    ----------
    values : xarray.DataArray
        A number for each cell and NaN for a missing one: ``cube.cc``, a metric such as
        ``cube.pav``, or a `relative_score`.
    by : str or sequence of str, optional
        Coordinates that become dimensions of the result. One along ``dataset``, such as
        ``"group"``, ``"dataset"`` or a model's parameter, gives a mean for each value. A listed
        parameter of the algorithms, such as ``"beta"``, takes the place of ``algorithm``, and
        algorithms without it are left out. Algorithms are never averaged: if some differ in
        more than that parameter, ``algorithm`` stays, with labels such as ``"local-search"``.
    confidence : float, default 0.95
        The level of the interval.

    Returns
    -------
    xarray.Dataset
        Over the remaining dimensions, and lazy if `values` is:

        - ``mean``;
        - ``low``, ``high``: Student's interval from the datasets' means, NaN for one dataset.
          That of a share, such as ``cc`` or ``jr``, is cut off at 0 and 1;
        - ``sd``: the standard deviation of single runs, over datasets and seeds;
        - ``datasets``: how many have at least one value, and so are in the mean;
        - ``missing_datasets``, ``missing_cells``: what the mean had to do without.

        A coordinate with one of these names gets the prefix ``parameter_``.

    Raises
    ------
    ccalgs.InputError
        If `values` is not one variable of floats, `by` is unknown, or `confidence` is not
        between 0 and 1.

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
    values = _checked(values)
    split = _Split(values, by)
    summary = pooled_summary(split.values, split.pools, limits_of(values), _level(confidence))
    return split.arranged(summary)


def compare(
    values: xr.DataArray,
    a: str,
    b: str,
    *,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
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
    summary = pooled_summary(split.values, split.pools, Limits(), _level(confidence))
    return split.arranged(summary.assign(pooled_record(split.values, split.pools)))


def difference(values: xr.DataArray, a: str, b: str) -> xr.DataArray:
    """Algorithm `a` minus algorithm `b`, cell by cell."""
    values = _checked(values)
    known = labels(values, "algorithm") if "algorithm" in values.indexes else []
    for label in (a, b):
        if label not in known:
            raise InputError.unknown("algorithm", label, known)
    values = values.drop_vars(coordinates_along(values, "algorithm")).drop_attrs(deep=False)
    leads = values.sel(algorithm=a, drop=True) - values.sel(algorithm=b, drop=True)
    return leads.rename("difference")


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
        known = [
            "dataset",
            *coordinates_along(values, "dataset"),
            *listed_parameters(values, "algorithm"),
        ]
        for name in names:
            if name not in known:
                raise InputError.unknown("coordinate to summarize by", name, known)
        self.values = values = without_clashes(values)
        columns = [column_for(str(name)) for name in dict.fromkeys(names)]
        self._parameters = [name for name in columns if values[name].dims == ("algorithm",)]
        pooled = {name: labels(values, name) for name in columns if name not in self._parameters}
        self._levels, places = _crossed(pooled, "dataset", values.sizes["dataset"])
        self.pools = Pools(places, math.prod(map(len, self._levels.values())))

    def arranged(self, summary: xr.Dataset) -> xr.Dataset:
        summary = summary.isel(pool=_shaped(np.arange(self.pools.count), self._levels))
        summary = summary.assign_coords(self._levels)
        return self._by_parameters(summary) if self._parameters else summary

    def _by_parameters(self, summary: xr.Dataset) -> xr.Dataset:
        listed = {name: labels(summary, name) for name in self._parameters}
        has_all = [not any(map(is_absent, row)) for row in zip(*listed.values(), strict=True)]
        columns = {"algorithm": labels_without(summary, self._parameters)} | listed
        for name, column in columns.items():
            columns[name] = [v if kept else None for v, kept in zip(column, has_all, strict=True)]
        levels, places = _crossed(columns, " and ".join(listed), len(has_all))
        source = np.full(math.prod(map(len, levels.values())), -1)
        source[places[places >= 0]] = np.flatnonzero(places >= 0)

        summary = summary.drop_vars(["algorithm", *coordinates_along(summary, "algorithm")])
        sources = _shaped(source, levels)
        summary = summary.rename_dims(algorithm="pool").isel(pool=sources)
        summary = summary.map(
            lambda each: each.where(sources >= 0, np.nan if each.dtype.kind == "f" else 0)
        )
        summary = summary.assign_coords(levels)
        return summary.squeeze("algorithm") if summary.sizes["algorithm"] == 1 else summary


def _crossed(
    columns: dict[str, list], subject: str, rows: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each column's values in the cube's order, and each row's place in their product, or -1."""
    levels, places = {}, np.zeros(rows, int)
    for name, column in columns.items():
        codes, distinct = pd.factorize(pd.Series(column))
        if not len(distinct):
            owner, wanted = ("dataset", name) if subject == "dataset" else ("algorithm", subject)
            raise InputError(f"no {owner} has a value of {wanted}")
        levels[name] = distinct.to_numpy()
        places = np.where((places < 0) | (codes < 0), -1, places * len(distinct) + codes)
    return levels, places


def _shaped(places: np.ndarray, levels: dict[str, np.ndarray]) -> xr.Variable:
    return xr.Variable(list(levels), places.reshape([len(each) for each in levels.values()]))


def _level(confidence: float) -> float:
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise InputError(f"confidence must be a number in (0, 1); got {confidence!r}")
    return confidence


def _checked(values: xr.DataArray) -> xr.DataArray:
    if not isinstance(values, xr.DataArray):
        raise InputError(f"expected one variable, such as cube.cc; got a {type(values).__name__}")
    if values.dtype.kind != "f":
        raise InputError(
            f"{values.name or 'the array'} holds {values.dtype}, which cannot mark a missing "
            "cell; take it from sweep.finished(cube), or convert it to floats"
        )
    return as_dimensions(values, "dataset", "seed")
