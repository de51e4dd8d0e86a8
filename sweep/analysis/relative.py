"""Scores as a share of what complete, accurate information gives, and the budget they take."""

import math
from numbers import Real

import xarray as xr

from ccalgs import InputError
from sweep.analysis.algorithms import AlgorithmInfo, AlgorithmTable
from sweep.analysis.cells import (
    INFEASIBLE,
    WANTED,
    any_copy,
    asked_settings,
    blanked,
    only_at,
    repeated_everywhere,
)
from sweep.analysis.coordinates import Labelled, as_dimensions, labels, truthful_noises
from sweep.analysis.measures import NOT_NEGATIVE, SHARE, check_metric
from sweep.analysis.pooling import (
    MEAN,
    MISSING,
    PRESENT,
    TIE,
    SeedMeans,
    divided,
    mean_of_present,
    over_seeds,
)

Baselines = dict[str, AlgorithmInfo]
"""By the label of the algorithm that is measured against each."""


def relative_score(cube: xr.Dataset, to: str | None = None, *, metric: str = "cc") -> xr.DataArray:
    """Divide each cell's score by a baseline's mean at p = 0, on the same dataset and k.

    All voter models share one baseline. Its voters answer truly if the cube has a built-in model
    under which they must, such as ``independent``, and otherwise follow the cube's first model.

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
        The score: ``"cc"``, or a metric or record of the cube such as ``"pav"``. ``"anytime"``
        is divided by the baseline's final score.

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
    cube = as_dimensions(blanked(cube), "algorithm", "p", "seed")
    check_metric(cube, metric)
    known = AlgorithmTable(cube)
    if 0 not in labels(cube, "p"):
        raise InputError("a relative score needs its baseline at p = 0, and the cube has no p = 0")
    if to is not None and to not in labels(cube, "algorithm"):
        raise InputError.unknown("algorithm", to, labels(cube, "algorithm"))
    baselines = {e.label: _complete(known, e) if to is None else known[to] for e in known}
    scores = over_baselines(repeated_everywhere(cube), baselines, metric)
    return only_at(scores, asked_settings(cube))


def over_baselines(cube: xr.Dataset, baselines: Baselines, metric: str = "cc") -> xr.DataArray:
    """The scores of the algorithms that are keys, over their values'; see `repeated_everywhere`."""
    scores, final = _measured(cube[metric], baselines), "cc" if metric == "anytime" else metric
    runs = _of_baselines(cube[final].variable, cube, baselines)
    proven = [final == "cc" and entry.rule == "optimal" for entry in baselines.values()]
    if any(proven):
        bounds = _of_baselines(cube.upper_bound.variable, cube, baselines)
        runs = bounds.where(xr.Variable("algorithm", proven), runs)
    mean = mean_of_present(runs, "seed")
    # Masking by seed makes a baseline that lacks some seeds show as missing cells.
    lacking = runs.isnull()
    if WANTED in cube.coords:
        wanted = cube[WANTED].variable.set_dims(cube.cc.sizes)
        lacking = lacking & _of_baselines(wanted, cube, baselines)
    shares = (scores.variable / mean.where(mean > 0)).where(~lacking)
    relative = scores.copy(deep=False, data=shares.data).rename("relative")
    relative.attrs, relative.encoding = {"share": 1} if all(proven) else {}, {}
    return relative


def means_over_baselines(
    scores: SeedMeans, final: SeedMeans, bounds: SeedMeans | None, baselines: Baselines
) -> SeedMeans:
    """`over_baselines` from the means of some `scores`, the `final` score and its upper bound."""
    proven = xr.Variable("algorithm", [entry.rule == "optimal" for entry in baselines.values()])
    below = {}
    for name in (MEAN, MISSING):
        below[name] = _of_baselines(final[name].variable, final, baselines)
        if bounds is not None:
            bound = _of_baselines(bounds[name].variable, bounds, baselines)
            below[name] = bound.where(proven, below[name])
    return divided(_measured(scores, baselines), below, SHARE if proven.all() else NOT_NEGATIVE)


def _measured(scores: Labelled, baselines: Baselines) -> Labelled:
    is_whole = list(baselines) == labels(scores, "algorithm")
    return scores if is_whole else scores.sel(algorithm=list(baselines))


def _of_baselines(cells: xr.Variable, cube: xr.Dataset, baselines: Baselines) -> xr.Variable:
    """Those of each baseline in turn, where every answer is true."""
    algorithms = labels(cube, "algorithm")
    places = [algorithms.index(entry.label) for entry in baselines.values()]
    cells = cells.isel(p=labels(cube, "p").index(0), algorithm=places)
    if cube.sizes.get("noise", 1) > 1:
        # One yardstick for all: against its own baseline, a worse model could seem better.
        models = truthful_noises(cube) or labels(cube, "noise")[:1]
        return any_copy(cells.isel(noise=cube.indexes["noise"].get_indexer(models)), "noise")
    return cells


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
        the answer open, or no M was asked for. An infeasible M is not enough.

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
    cube = as_dimensions(repeated_everywhere(blanked(cube)), "algorithm", "M", "seed")
    on_budget = AlgorithmTable(cube).using("M")
    if not on_budget:
        raise InputError("no algorithm of the cube runs on a budget M")
    scores = relative_score(cube, to, metric=metric).sel(algorithm=on_budget)
    infeasible = (cube.status.sel(algorithm=on_budget).variable == INFEASIBLE).any("seed")
    return first_to_reach(over_seeds(scores), infeasible, target)


def first_to_reach(scores: SeedMeans, infeasible: xr.Variable, target: float) -> xr.DataArray:
    """`smallest_budget` for any scores."""
    budgets, is_short = xr.Variable("M", scores.M.values), scores[MISSING].variable > 0
    reaches = (scores[MEAN].variable >= target - TIE) & ~is_short
    enough = budgets.where(reaches, math.inf).min("M")
    first_undecided = budgets.where(is_short & ~infeasible, math.inf).min("M")
    is_wanted = (is_short | (scores[PRESENT].variable > 0)).any("M")
    cells = scores[MEAN].isel(M=0, drop=True)
    smallest = enough.where((enough <= first_undecided) & is_wanted).transpose(*cells.dims)
    return xr.DataArray(smallest.data, cells.coords, cells.dims, name="smallest_M")
