"""How large a budget a score takes."""

import math
from numbers import Real

import xarray as xr

from ccalgs import InputError
from sweep.analysis.cube_access import INFEASIBLE, as_dimensions, finished
from sweep.analysis.pooling import TIE
from sweep.analysis.relative import relative_score
from sweep.analysis.roster import Roster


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
    on_budget = Roster(cube).using("M")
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
