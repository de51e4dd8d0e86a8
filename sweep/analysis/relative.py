"""Scores as a share of what complete, accurate information gives."""

import xarray as xr

from ccalgs import InputError
from sweep.analysis.cube_access import as_dimensions, describing, finished, labels
from sweep.analysis.roster import Entry, Roster
from sweep.analysis.statistics import mean_of_present


def relative_score(cube: xr.Dataset, to: str | None = None) -> xr.DataArray:
    """Each cell's CC score over a baseline's mean at p = 0, on the same dataset and k.

    Parameters
    ----------
    cube
        It must still hold the baseline and p = 0: select from the result, not before.
    to
        The label of one algorithm, as the baseline of all. If that runs `optimal`, its proven
        upper bound is used, so a search that ran out of time flatters nobody. By default each
        algorithm has its own complete counterpart under the same quota, as in the paper:
        `local-search` for the local searches that sample or repeat, itself for the other
        complete algorithms, and `greedy` for the rest.

    Returns
    -------
    xarray.DataArray
        Lazy if the cube is. NaN where the cell, or the baseline's cell with the same seed, is
        not done, and where the baseline covers nobody.
    """
    cube = as_dimensions(finished(cube), "algorithm", "p", "seed")
    roster = Roster(cube)
    if 0 not in labels(cube, "p"):
        raise InputError("a relative score needs its baseline at p = 0, and the cube has no p = 0")
    if to is None:
        return over_baselines(cube, {entry.label: _complete(roster, entry) for entry in roster})
    if to not in labels(cube, "algorithm"):
        raise InputError.unknown("algorithm", to, labels(cube, "algorithm"))
    return _over(cube.cc, cube, roster[to])


def over_baselines(cube: xr.Dataset, baselines: dict[str, Entry]) -> xr.DataArray:
    """The scores of the algorithms that are keys, each over its value's. The cube is `finished`."""
    shares = [_over(cube.cc.sel(algorithm=[label]), cube, to) for label, to in baselines.items()]
    return xr.concat(shares, "algorithm", coords="minimal", compat="override", join="exact")


def _complete(roster: Roster, entry: Entry) -> Entry:
    if (complete := roster.complete(entry)) is None:
        under = " under the same quota" if entry.quota else ""
        raise InputError(
            f"{entry.label!r} is measured against {entry.complete_rule!r}{under}, which the cube "
            "lacks; add it to the grid, or name another algorithm as the baseline"
        )
    return complete


def _over(scores: xr.DataArray, cube: xr.Dataset, baseline: Entry) -> xr.DataArray:
    runs = cube.upper_bound if baseline.rule == "optimal" else cube.cc
    runs = runs.drop_vars(describing(runs, "algorithm"))
    runs = runs.sel(algorithm=baseline.label, p=0, drop=True)
    mean = mean_of_present(runs, "seed")
    # Masking by seed makes a baseline that lacks some seeds show as missing cells.
    shares = (scores / mean.where(mean > 0)).where(runs.notnull())
    return shares.drop_attrs(deep=False).rename("relative")
