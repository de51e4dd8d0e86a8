"""Scores as a share of what complete, accurate information gives."""

import xarray as xr

from ccalgs import InputError
from sweep.analysis.cube_access import as_dimensions, finished, labels
from sweep.analysis.measures import check_metric
from sweep.analysis.pooling import mean_of_present
from sweep.analysis.roster import Entry, Roster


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
    roster = Roster(cube)
    if 0 not in labels(cube, "p"):
        raise InputError("a relative score needs its baseline at p = 0, and the cube has no p = 0")
    if to is not None and to not in labels(cube, "algorithm"):
        raise InputError.unknown("algorithm", to, labels(cube, "algorithm"))
    baselines = {e.label: _complete(roster, e) if to is None else roster[to] for e in roster}
    return over_baselines(cube, baselines, metric)


def over_baselines(
    cube: xr.Dataset, baselines: dict[str, Entry], metric: str = "cc"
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


def _complete(roster: Roster, entry: Entry) -> Entry:
    if (complete := roster.complete(entry)) is None:
        under = " under the same quota" if entry.quota else ""
        raise InputError(
            f"{entry.label!r} is measured against {entry.complete_rule!r}{under}, which the cube "
            "lacks; add it to the grid, or name another algorithm as the baseline"
        )
    return complete
