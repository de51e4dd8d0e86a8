"""How large a budget a score takes."""

import math
from numbers import Real

import xarray as xr

from ccalgs import InputError
from sweep.analysis.cube_access import INFEASIBLE, as_dimensions, finished
from sweep.analysis.relative import relative_score
from sweep.analysis.roster import Roster
from sweep.analysis.statistics import TIE


def smallest_budget(cube: xr.Dataset, target: float, *, to: str | None = None) -> xr.DataArray:
    """The smallest M of the grid at which the mean relative score over seeds reaches `target`.

    `to` names the baseline, as in `relative_score`.

    Returns
    -------
    xarray.DataArray
        For each dataset, algorithm on a budget, and other setting; lazy if the cube is. It is
        infinite where no M of the grid is enough, and NaN where a pending or failed cell leaves
        the answer open. An infeasible M is not enough.
    """
    if isinstance(target, bool) or not (isinstance(target, Real) and 0 < target < math.inf):
        raise InputError(f"target must be a number above 0; got {target!r}")
    cube = as_dimensions(finished(cube), "algorithm", "M", "seed")
    on_budget = Roster(cube).using("M")
    if not on_budget:
        raise InputError("no algorithm of the cube runs on a budget M")
    scores = relative_score(cube, to).sel(algorithm=on_budget)
    return first_to_reach(scores, cube.status.sel(algorithm=on_budget), target)


def first_to_reach(scores: xr.DataArray, status: xr.DataArray, target: float) -> xr.DataArray:
    """`smallest_budget` for any scores."""
    means = scores.mean("seed", skipna=False)
    undecided = means.isnull() & ~(status == INFEASIBLE).any("seed")
    enough = scores.M.where(means >= target - TIE, math.inf).min("M")
    first_undecided = scores.M.where(undecided, math.inf).min("M")
    smallest = enough.where(enough <= first_undecided).drop_attrs(deep=False)
    order = [axis for axis in means.dims if axis != "M"]
    return smallest.transpose(*order).rename("smallest_M")
