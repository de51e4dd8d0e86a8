"""Scores as a share of what complete, accurate information gives, and the budget they take."""

import math
from numbers import Real

import xarray as xr

from ccalgs import InputError
from sweep.analysis.algorithms import AlgorithmInfo, AlgorithmTable
from sweep.analysis.cube_access import INFEASIBLE, as_dimensions, finished, labels
from sweep.analysis.measures import check_metric
from sweep.analysis.pooling import TIE, mean_of_present


def relative_score(cube: xr.Dataset, to: str | None = None, *, metric: str = "cc") -> xr.DataArray:
    """Divide each cell's score by a baseline's mean at p = 0, on the same dataset and k.

    Parameters
    ----------
    cube : xarray.Dataset
        It must still hold the baseline and p = 0: select from the result, not before.
    to : str, optional
        The label of one algorithm, as the baseline of all. If that runs ``optimal``, CC scores
        are divided by its proven upper bound, so a search that ran out of time flatters nobody.
        By default each algorithm has its own complete counterpart under the same quota, as in
        the paper: ``local-search`` for the local searches that sample or repeat, itself for the
        other complete algorithms, and ``greedy`` for the rest.
    metric : str, default "cc"
        The score: ``"cc"``, or a metric of the cube such as ``"pav"``.

    Returns
    -------
    xarray.DataArray
        Lazy if the cube is. NaN where the cell, or the baseline's cell with the same seed, is
        not done, and where the baseline's mean is not above 0.

    Raises
    ------
    ccalgs.InputError
        If the cube lacks p = 0, a baseline or the metric.

    Examples
    --------
    After ``sweep run demo``:

    >>> import sweep
    >>> cube = sweep.open_cube("outputs/demo")
    >>> relative = sweep.relative_score(cube).sel(M=1, p=0, k=8)
    >>> float(relative.sel(algorithm="greedy").mean().round(6))
    1.0
    """
    cube = as_dimensions(finished(cube), "algorithm", "p", "seed")
    check_metric(cube, metric)
    known = AlgorithmTable(cube)
    if 0 not in labels(cube, "p"):
        raise InputError("a relative score needs its baseline at p = 0, and the cube has no p = 0")
    if to is not None and to not in labels(cube, "algorithm"):
        raise InputError.unknown("algorithm", to, labels(cube, "algorithm"))
    baselines = {e.label: _complete(known, e) if to is None else known[to] for e in known}
    return over_baselines(cube, baselines, metric)


def over_baselines(
    cube: xr.Dataset, baselines: dict[str, AlgorithmInfo], metric: str = "cc"
) -> xr.DataArray:
    """The scores of the algorithms that are keys, each over its value's. The cube is `finished`."""
    algorithms, accurate = labels(cube, "algorithm"), labels(cube, "p").index(0)
    scores = cube[metric]
    if list(baselines) != algorithms:
        scores = scores.isel(algorithm=[algorithms.index(label) for label in baselines])
    places = [algorithms.index(entry.label) for entry in baselines.values()]
    runs = cube[metric].variable.isel(p=accurate, algorithm=places)
    proven = [metric == "cc" and entry.rule == "optimal" for entry in baselines.values()]
    if any(proven):
        bounds = cube.upper_bound.variable.isel(p=accurate, algorithm=places)
        runs = bounds.where(xr.Variable("algorithm", proven), runs)
    mean = mean_of_present(runs, "seed")
    # Masking by seed makes a baseline that lacks some seeds show as missing cells.
    shares = (scores.variable / mean.where(mean > 0)).where(runs.notnull())
    relative = scores.copy(deep=False, data=shares.data).rename("relative")
    relative.attrs, relative.encoding = {"share": 1} if all(proven) else {}, {}
    return relative


def _complete(known: AlgorithmTable, entry: AlgorithmInfo) -> AlgorithmInfo:
    if (complete := known.complete(entry)) is None:
        under = " under the same quota" if entry.quota else ""
        raise InputError(
            f"{entry.label!r} is measured against {entry.complete_rule!r}{under}, which the cube "
            "lacks; add it to the grid, or name another algorithm as the baseline"
        )
    return complete


def smallest_budget(
    cube: xr.Dataset, target: float, *, to: str | None = None, metric: str = "cc"
) -> xr.DataArray:
    """Find the smallest M of the grid at which the mean relative score over seeds is high enough.

    Parameters
    ----------
    cube : xarray.Dataset
        It must still hold the baseline and p = 0.
    target : float
        The relative score that is enough, such as 0.95.
    to : str, optional
        The label of the baseline, as in `relative_score`.
    metric : str, default "cc"
        The score: ``"cc"``, or a metric of the cube such as ``"pav"``.

    Returns
    -------
    xarray.DataArray
        For each dataset, algorithm on a budget, and other setting; lazy if the cube is. It is
        infinite where no M of the grid is enough, and NaN where a pending or failed cell leaves
        the answer open. An infeasible M is not enough.

    Raises
    ------
    ccalgs.InputError
        If `target` is not above 0, no algorithm runs on a budget, or `relative_score` would.

    Examples
    --------
    After ``sweep run demo``:

    >>> import sweep
    >>> needed = sweep.smallest_budget(sweep.open_cube("outputs/demo"), 0.5)
    >>> float(needed.sel(algorithm="greedy-incomplete", p=0).max())
    1.0
    """
    if isinstance(target, bool) or not (isinstance(target, Real) and 0 < target < math.inf):
        raise InputError(f"target must be a number above 0; got {target!r}")
    cube = as_dimensions(finished(cube), "algorithm", "M", "seed")
    on_budget = AlgorithmTable(cube).using("M")
    if not on_budget:
        raise InputError("no algorithm of the cube runs on a budget M")
    scores = relative_score(cube, to, metric=metric).sel(algorithm=on_budget)
    return first_to_reach(scores, cube.status.sel(algorithm=on_budget), target)


def first_to_reach(scores: xr.DataArray, status: xr.DataArray, target: float) -> xr.DataArray:
    """`smallest_budget` for any scores."""
    budgets = xr.Variable("M", scores.M.values)
    means = scores.variable.mean("seed", skipna=False)
    undecided = means.isnull() & ~(status.variable == INFEASIBLE).any("seed")
    enough = budgets.where(means >= target - TIE, math.inf).min("M")
    first_undecided = budgets.where(undecided, math.inf).min("M")
    cells = scores.isel(M=0, seed=0, drop=True)
    smallest = enough.where(enough <= first_undecided).transpose(*cells.dims)
    return xr.DataArray(smallest.data, cells.coords, cells.dims, name="smallest_M")
