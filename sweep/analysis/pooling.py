"""The arithmetic of a summary: over each dataset's seeds, and then over pools of datasets.

The first step leaves a small table of `SeedMeans`, from which every figure can be drawn.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import dask
import numpy as np
import xarray as xr
from scipy.sparse import csr_array
from scipy.special import stdtrit

from sweep.analysis.cells import WANTED, is_missing
from sweep.analysis.designs import draws_of
from sweep.analysis.measures import Limits, limits_of

TIE = 1e-12
"""Means closer than this differ only by rounding."""

SeedMeans: TypeAlias = xr.Dataset
"""One measure without its seeds, in the variables below. The attribute ``limits`` is its range."""
# The spaces keep these apart from the names of users' parameters.
MEAN, VARIANCE = "seed mean", "seed variance"
PRESENT, MISSING, OUTSIDE = "seeds present", "seeds missing", "outside limits"

_SUMMARY = {
    "mean": float,
    "margin": float,
    "sd": float,
    "datasets": int,
    "draws": int,
    "missing_datasets": int,
    "missing_cells": int,
    "outside": int,
}


def over_seeds(values: xr.DataArray, limits: Limits | None = None) -> SeedMeans:
    cells, limits = values.variable, limits or limits_of(values)
    mean = mean_of_present(cells, "seed")
    variables = {
        MEAN: mean,
        VARIANCE: mean_of_present((cells - mean) ** 2, "seed"),
        PRESENT: cells.count("seed").astype(np.int32),
        MISSING: is_missing(values).sum("seed").astype(np.int32),
        OUTSIDE: ((cells < limits.low - TIE) | (cells > limits.high + TIE)).any("seed"),
    }
    return xr.Dataset(variables, coordinates_without(values, "seed"), {"limits": limits})


def rescaled(means: SeedMeans, factor: Any, limits: Limits, offset: float = 0.0) -> SeedMeans:
    """The `SeedMeans` of ``offset + factor * values``. Where `factor` is NaN, cells are missing."""
    mean = offset + means[MEAN].variable * factor
    present = means[PRESENT].variable.where(mean.notnull(), 0)
    variables = {
        MEAN: mean,
        VARIANCE: means[VARIANCE].variable * factor**2,
        PRESENT: present,
        MISSING: means[MISSING].variable + means[PRESENT].variable - present,
        OUTSIDE: (mean < limits.low - TIE) | (mean > limits.high + TIE),
    }
    return means.assign(variables).assign_attrs(limits=limits)


def divided(means: SeedMeans, baseline: dict[str, xr.Variable], limits: Limits) -> SeedMeans:
    """Over a baseline's `MEAN`. The seeds that the baseline is `MISSING` count as missing."""
    shares = rescaled(means, 1 / baseline[MEAN].where(baseline[MEAN] > 0), limits)
    missing = shares[MISSING].variable
    cells = missing + shares[PRESENT].variable
    missing = missing.clip(min=baseline[MISSING].clip(max=cells))
    return shares.assign({MISSING: missing, PRESENT: cells - missing})


class Pools:
    """Which of `count` pools each row of an array is in; -1 for none."""

    def __init__(self, of_row: np.ndarray, count: int | None = None) -> None:
        self.of_row = of_row
        self.count = int(of_row.max(initial=-1)) + 1 if count is None else count
        rows = np.flatnonzero(of_row >= 0)
        ones = np.ones(len(rows), np.int64)
        self._members = csr_array((ones, (of_row[rows], rows)), (self.count, len(of_row)))

    def total(self, terms: np.ndarray) -> np.ndarray:
        sums = self._members @ terms.reshape(len(terms), math.prod(terms.shape[1:]))
        return sums.reshape(self.count, *terms.shape[1:])

    def mean(self, terms: np.ndarray) -> np.ndarray:
        """Without the NaNs."""
        return self.total(_or_zero(terms)) / _unless_zero(self.total(~np.isnan(terms)))

    def deviations(self, terms: np.ndarray) -> np.ndarray:
        """Each row less the mean of its pool."""
        return terms - self.mean(terms)[self.of_row]

    def split(self, draws: np.ndarray) -> tuple["Pools", "Pools"]:
        """The rows by pool and draw, and those parts by pool."""
        keys = np.column_stack([self.of_row, draws])
        parts, of_row = np.unique(keys, axis=0, return_inverse=True)
        return Pools(of_row.ravel(), len(parts)), Pools(parts[:, 0], self.count)


def pooled_summary(
    means: SeedMeans, pools: Pools, confidence: float = 0.95, seeds: xr.DataArray | None = None
) -> xr.Dataset:
    """The variables of `sweep.summarize`, with the dimension ``pool`` in place of ``dataset``.

    The interval is over draws or, given the values for all `seeds`, over those.
    """
    draws, sizes = draws_of(means), {"pool": pools.count}
    inputs = [means[name].variable for name in (MEAN, VARIANCE, MISSING, OUTSIDE)]
    kernel = partial(_summary, pools=pools, draws=draws, confidence=confidence)
    outputs = apply_along(kernel, inputs, ["dataset"], [(sizes, t) for t in _SUMMARY.values()])
    found = dict(zip(_SUMMARY, outputs, strict=True))
    mean, margin, is_bounded = found.pop("mean"), found.pop("margin"), found.pop("outside") == 0
    if seeds is not None:
        kernel = partial(_margin_over_seeds, pools=pools, confidence=confidence)
        (margin,) = apply_along(kernel, [seeds.variable], ["dataset", "seed"], [(sizes, float)])
    low, high = (
        end.clip(*means.attrs["limits"]).where(is_bounded, end)
        for end in (mean - margin, mean + margin)
    )
    if (pools.split(draws)[1].of_row >= 0).sum() == (pools.of_row >= 0).sum():
        del found["draws"]  # it would repeat `datasets`
    order = ["pool" if axis == "dataset" else axis for axis in means[MEAN].dims]
    variables = {"mean": mean, "low": low, "high": high, **found}
    return xr.Dataset(variables, coordinates_without(means, "dataset")).transpose(*order)


def _summary(
    means: np.ndarray,
    variances: np.ndarray,
    missing: np.ndarray,
    outside: np.ndarray,
    *,
    pools: Pools,
    draws: np.ndarray,
    confidence: float,
) -> tuple[np.ndarray, ...]:
    is_present = ~np.isnan(means)
    return (
        pools.mean(means),
        margin_over_draws(means, pools, draws, confidence),
        np.sqrt(pools.mean(pools.deviations(means) ** 2 + variances)),
        pools.total(is_present),
        (parts := pools.split(draws))[1].total(parts[0].total(is_present) > 0),
        pools.total(~is_present & (missing > 0)),
        pools.total(missing),
        pools.total(outside),
    )


def margin_over_draws(
    means: np.ndarray, pools: Pools, draws: np.ndarray, confidence: float = 0.95
) -> np.ndarray:
    """Half the width of each pool's interval, where datasets of one draw may move together.

    With equally many datasets in each draw, it is Student's interval from the draws' means.
    Otherwise it is the cluster-robust one (CR2), with Kish's effective number of draws.
    """
    by_draw, by_pool = pools.split(draws)
    sizes = by_draw.total(~np.isnan(means))
    datasets = _unless_zero(by_pool.total(sizes))
    others = _unless_zero(1 - sizes / datasets[by_pool.of_row])  # NaN for a lone draw
    errors = by_draw.total(_or_zero(pools.deviations(means)))
    freedom = np.maximum(datasets**2 / _unless_zero(by_pool.total(sizes**2)) - 1, 1)
    error = np.sqrt(by_pool.total(errors**2 / others)) / datasets
    return student_quantile(freedom, confidence) * error


def _margin_over_seeds(
    cells: np.ndarray, *, pools: Pools, confidence: float
) -> tuple[np.ndarray, ...]:
    """From each seed's mean over the datasets: maskings of one election share a seed's stream."""
    runs = (~np.isnan(cells)).sum(axis=1, keepdims=True)
    deviations = cells - _or_zero(cells).sum(axis=1, keepdims=True) / _unless_zero(runs)
    # A dataset with a single run says nothing of its own error, which leaves the interval NaN.
    weights = np.where(runs > 0, 1 / np.sqrt(_unless_zero(runs * (runs - 1))), 0)
    by_seed = pools.total(_or_zero(deviations) * weights)
    datasets = _unless_zero(pools.total(runs[:, 0] > 0))
    freedom = pools.total(runs[:, 0]) / datasets - 1
    error = np.sqrt((by_seed**2).sum(axis=1)) / datasets
    return (student_quantile(_unless_zero(freedom), confidence) * error,)


def apply_along(
    kernel: Callable[..., tuple[np.ndarray, ...]],
    inputs: Sequence[xr.Variable],
    axes: Sequence[str],
    outputs: Sequence[tuple[dict[str, int], type]],
) -> tuple[xr.Variable, ...]:
    """Apply a NumPy function, lazily if the inputs are. It gets them with `axes` first and whole.

    It returns its arrays with their new dimensions first; `outputs` has those, and the types.
    """

    def with_axes_last(*arrays: np.ndarray) -> Any:
        front = range(len(axes))
        results = kernel(*(np.moveaxis(a, [i - len(axes) for i in front], front) for a in arrays))
        moved = tuple(
            np.moveaxis(result, range(len(sizes)), range(-len(sizes), 0))
            for result, (sizes, _) in zip(results, outputs, strict=True)
        )
        return moved if len(moved) > 1 else moved[0]

    shape = {axis: size for each in inputs for axis, size in each.sizes.items()}
    inputs = [each.set_dims(shape) for each in inputs]
    if any(each.chunks for each in inputs):
        chunks = {axis: -1 if axis in axes else "auto" for axis in shape}
        with dask.config.set({"array.chunk-size": "8MiB"}):
            chunks = dict(inputs[0].chunk(chunks).chunksizes)
        inputs = [each.chunk(chunks) for each in inputs]
    results = xr.apply_ufunc(
        with_axes_last,
        *inputs,
        input_core_dims=[axes] * len(inputs),
        output_core_dims=[list(sizes) for sizes, _ in outputs],
        dask="parallelized",
        output_dtypes=[dtype for _, dtype in outputs],
        dask_gufunc_kwargs={"output_sizes": {a: n for each, _ in outputs for a, n in each.items()}},
        keep_attrs=False,
    )
    return results if len(outputs) > 1 else (results,)


def student_quantile(freedom: Any, confidence: float = 0.95) -> Any:
    """How many standard errors an interval reaches to either side."""
    return stdtrit(freedom, (1 + confidence) / 2)


def mean_of_present(values: xr.Variable, axis: str) -> xr.Variable:
    """The mean without the NaNs. Unlike Dask's, it does not warn when nothing is left."""
    count = values.count(axis)
    return values.sum(axis, keep_attrs=False) / count.where(count > 0)


def coordinates_without(data: xr.Dataset | xr.DataArray, *axes: str) -> xr.Coordinates:
    along = [name for name, each in data.coords.variables.items() if set(axes) & set(each.dims)]
    return data.coords.to_dataset().drop_vars([*along, WANTED], errors="ignore").coords


def _or_zero(terms: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(terms), 0.0, terms)


def _unless_zero(count: np.ndarray) -> np.ndarray:
    return np.where(count > 0, count, np.nan)
