"""Means and comparisons in which datasets, not seeds, are the independent units."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from ccalgs import InputError
from sweep.analysis.cube_access import as_dimensions, describing, labels

TIE = 1e-12
"""Means closer than this differ only by rounding."""


def summarize(
    values: xr.DataArray, *, by: str | None = None, confidence: float = 0.95
) -> xr.Dataset:
    """Average over seeds and then over datasets, each of which counts once.

    Parameters
    ----------
    values
        A number for each cell and NaN for a missing one, such as ``cube.cc``.
    by
        A coordinate along ``dataset``, such as ``"group"``, to get one mean for each of its values.
    confidence
        The level of the interval.

    Returns
    -------
    xarray.Dataset
        Over the remaining dimensions, and lazy if `values` is:

        - ``mean``;
        - ``low``, ``high``: Student's interval from the datasets' means, NaN for one dataset;
        - ``sd``: the standard deviation of single runs, over datasets and seeds;
        - ``datasets``: how many have at least one value, and so are in the mean;
        - ``missing_datasets``, ``missing_cells``: what the mean had to do without.

    >>> scores = xr.DataArray([[0.5, 0.7], [0.8, np.nan], [np.nan] * 2], dims=["dataset", "seed"])
    >>> {name: round(value.item(), 2) for name, value in summarize(scores).items()}
    ... # doctest: +NORMALIZE_WHITESPACE
    {'mean': 0.7, 'low': -0.57, 'high': 1.97, 'sd': 0.12,
     'datasets': 2, 'missing_datasets': 1, 'missing_cells': 3}
    """
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise InputError(f"confidence must be a number in (0, 1); got {confidence!r}")
    values = _checked(values)
    total, spread_out = _pooling(values, by)
    values = values.reset_coords(describing(values, "dataset"), drop=True)

    means = mean_of_present(values, "seed")
    datasets = total(means.notnull())
    count, freedom = datasets.where(datasets > 0), (datasets - 1).where(datasets > 1)
    mean = total(means) / count
    between = total((means - spread_out(mean)) ** 2)
    within = total(mean_of_present((values - means) ** 2, "seed"))
    quantile = xr.apply_ufunc(stdtrit, freedom, (1 + confidence) / 2, dask="allowed")
    margin = quantile * (between / freedom / count) ** 0.5
    return xr.Dataset(
        {
            "mean": mean,
            "low": mean - margin,
            "high": mean + margin,
            "sd": ((between + within) / count) ** 0.5,
            "datasets": datasets,
            "missing_datasets": total(means.isnull()),
            "missing_cells": total(values.isnull().sum("seed")),
        }
    )


def compare(
    values: xr.DataArray, a: str, b: str, *, by: str | None = None, confidence: float = 0.95
) -> xr.Dataset:
    """Algorithm `a` minus algorithm `b`, paired on the cells that both have.

    Returns
    -------
    xarray.Dataset
        What `summarize` gives for the difference, and ``wins``, ``ties`` and ``losses``: on how
        many datasets the mean of `a` is above, at or below that of `b`.

    >>> scores = xr.DataArray(
    ...     [[0.9, 0.8], [0.5, 0.5]], {"algorithm": ["new", "old"]}, ["dataset", "algorithm"]
    ... )
    >>> lead = compare(scores, "new", "old")
    >>> round(lead["mean"].item(), 2), lead.wins.item(), lead.ties.item()
    (0.05, 1, 1)
    """
    leads = difference(values, a, b)
    total, _ = _pooling(leads, by)
    lead = mean_of_present(leads, "seed")
    return summarize(leads, by=by, confidence=confidence).assign(
        wins=total(lead > TIE), ties=total(abs(lead) <= TIE), losses=total(lead < -TIE)
    )


def difference(values: xr.DataArray, a: str, b: str) -> xr.DataArray:
    """Algorithm `a` minus algorithm `b`, cell by cell."""
    values = _checked(values)
    known = labels(values, "algorithm") if "algorithm" in values.indexes else []
    for label in (a, b):
        if label not in known:
            raise InputError.unknown("algorithm", label, known)
    values = values.drop_vars(describing(values, "algorithm"))
    return values.sel(algorithm=a, drop=True) - values.sel(algorithm=b, drop=True)


def mean_of_present(values: xr.DataArray, axis: str) -> xr.DataArray:
    """The mean without the NaNs. Unlike Dask's, it does not warn when nothing is left."""
    count = values.count(axis)
    return values.sum(axis) / count.where(count > 0)


def _checked(values: xr.DataArray) -> xr.DataArray:
    if not isinstance(values, xr.DataArray):
        raise InputError(f"expected one variable, such as cube.cc; got a {type(values).__name__}")
    if values.dtype.kind != "f":
        raise InputError(
            f"{values.name or 'the array'} holds {values.dtype}, which cannot mark a missing "
            "cell; take it from sweep.finished(cube), or convert it to floats"
        )
    values = values.drop_attrs(deep=False)
    return as_dimensions(values, "dataset", "seed")


def _pooling(
    values: xr.DataArray, by: str | None
) -> tuple[Callable[[xr.DataArray], xr.DataArray], Callable[[xr.DataArray], xr.DataArray]]:
    """Two functions: one sums over each pool's datasets, one hands a pool's value back to them."""
    if by is None:
        return lambda terms: terms.sum("dataset"), lambda pooled: pooled
    if by not in describing(values, "dataset"):
        raise InputError.unknown("coordinate along dataset", by, describing(values, "dataset"))
    # Unlike groupby, this keeps the cube's order of groups.
    codes, names = pd.factorize(pd.Series(labels(values, by)))
    if not len(names):
        raise InputError(f"no dataset has a value of {by}")
    pools: Any = xr.DataArray(np.where(codes < 0, np.nan, codes), dims="dataset", name=by)

    def total(terms: xr.DataArray) -> xr.DataArray:
        terms = terms.reset_coords(describing(terms, "dataset"), drop=True)
        return terms.groupby(pools).sum("dataset").assign_coords({by: names.to_numpy()})

    def spread_out(pooled: xr.DataArray) -> xr.DataArray:
        return pooled.drop_vars(by).isel({by: xr.DataArray(codes, dims="dataset")})

    return total, spread_out
