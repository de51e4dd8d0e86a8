"""The arithmetic of a summary: over each dataset's seeds, and then over pools of datasets.

It works on the bare arrays, NumPy's or Dask's, because aligning labels would take most of the time.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from sweep.analysis.measures import Limits

TIE = 1e-12
"""Means closer than this differ only by rounding."""

Array = Any
"""A NumPy or a Dask array, with a row for each dataset or pool."""


class Pools:
    """Which of `count` pools each dataset is in; -1 for none."""

    def __init__(self, of_dataset: np.ndarray, count: int) -> None:
        self.of_dataset, self.count = of_dataset, count

    def total(self, terms: Array) -> Array:
        if np.array_equal(self.of_dataset, np.arange(self.count)):
            return terms + 0  # each dataset is a pool; adding turns flags into counts
        order = np.argsort(self.of_dataset, kind="stable")
        starts = np.searchsorted(self.of_dataset[order], np.arange(self.count))
        return np.stack([terms[members].sum(axis=0) for members in np.split(order, starts)[1:]])


def pooled_summary(
    values: xr.DataArray, pools: Pools, limits: Limits, confidence: float = 0.95
) -> xr.Dataset:
    """The variables of `sweep.summarize`, with the dimension ``pool`` in place of ``dataset``."""
    cells = _by_dataset_and_seed(values)
    means = _mean_over_seeds(cells)
    datasets = pools.total(~np.isnan(means))
    count, freedom = _unless_zero(datasets), _unless_zero(datasets - 1)
    mean = pools.total(_zero_if_missing(means)) / count
    between = pools.total(_zero_if_missing((means - mean[pools.of_dataset]) ** 2))
    within = pools.total(_zero_if_missing(_mean_over_seeds((cells - means[..., None]) ** 2)))
    margin = student_quantile(freedom, confidence) * np.sqrt(between / freedom / count)
    low, high = mean - margin, mean + margin
    if limits != Limits():
        outside = (cells < limits.low - TIE) | (cells > limits.high + TIE)
        bounded = pools.total(outside.any(axis=-1)) == 0
        low, high = (np.where(bounded, end.clip(*limits), end) for end in (low, high))
    statistics = {
        "mean": mean,
        "low": low,
        "high": high,
        "sd": np.sqrt((between + within) / count),
        "datasets": datasets,
        "missing_datasets": pools.total(np.isnan(means)),
        "missing_cells": pools.total(np.isnan(cells).sum(axis=-1)),
    }
    return _labelled(statistics, values)


def pooled_record(leads: xr.DataArray, pools: Pools) -> xr.Dataset:
    """On how many datasets of each pool the mean lead is above, at and below zero."""
    lead = _mean_over_seeds(_by_dataset_and_seed(leads))
    outcomes = {"wins": lead > TIE, "ties": abs(lead) <= TIE, "losses": lead < -TIE}
    return _labelled({name: pools.total(flags) for name, flags in outcomes.items()}, leads)


def student_quantile(freedom: Array, confidence: float = 0.95) -> Array:
    """How many standard errors an interval reaches to either side."""
    return stdtrit(freedom, (1 + confidence) / 2)


def mean_of_present(values: Any, axis: str) -> Any:
    """The mean without the NaNs. Unlike Dask's, it does not warn when nothing is left."""
    count = values.count(axis)
    return values.sum(axis) / count.where(count > 0)


def _by_dataset_and_seed(values: xr.DataArray) -> Array:
    return values.variable.transpose("dataset", ..., "seed").data


def _mean_over_seeds(cells: Array) -> Array:
    return _zero_if_missing(cells).sum(axis=-1) / _unless_zero((~np.isnan(cells)).sum(axis=-1))


def _zero_if_missing(terms: Array) -> Array:
    return np.where(np.isnan(terms), 0.0, terms)


def _unless_zero(count: Array) -> Array:
    return np.where(count > 0, count, np.nan)


def _labelled(statistics: Mapping[str, Array], values: xr.DataArray) -> xr.Dataset:
    order = ["pool" if axis == "dataset" else axis for axis in values.dims if axis != "seed"]
    computed = ["pool", *(axis for axis in order if axis != "pool")]
    coords = {
        name: coordinate
        for name, coordinate in values.coords.variables.items()
        if not {"dataset", "seed"} & set(coordinate.dims)
    }
    variables = {
        name: xr.Variable(computed, data).transpose(*order) for name, data in statistics.items()
    }
    return xr.Dataset(variables, coords)
