"""What matters most: each factor's share of the variance, and what would narrow an interval."""

import math
import warnings
from itertools import permutations
from numbers import Real
from typing import Any

import dask
import numpy as np
import xarray as xr

from ccalgs import InputError
from ccalgs.output.plurals import counted
from sweep.analysis.cells import WANTED, is_missing, with_repeats
from sweep.analysis.coordinates import coordinates_along, format_label, labels
from sweep.analysis.designs import draws_of, partners
from sweep.analysis.factors import Factors
from sweep.analysis.measures import checked_values
from sweep.analysis.pooling import TIE, Pools, apply_along, student_quantile
from sweep.grid.axes import SETTING_AXES

_MOST_NAMED = 6


def sensitivity(values: xr.DataArray, *, half_width: float | None = None) -> xr.Dataset:
    """Find the share of the variance that each axis and each parameter explains.

    These are Sobol's indices, with every cell as likely as any other. They are exact for listed
    values. Those of sampled parameters come from a fitted polynomial, and what it leaves counts
    for the draw. Two axes that a union of grids pairs are one factor, such as ``"k and t"``.

    The indices need a full grid. If cells lack a value, labels are left out until none does,
    with a warning that names them. A lazy cube is read in pieces, three times.

    Parameters
    ----------
    values : xarray.DataArray
        A number for each cell, as for `summarize`. Select from it to hold a factor fixed.
    half_width : float, optional
        How far to either side the 95% interval of a mean should reach. By default, half as far
        as it does.

    Returns
    -------
    xarray.Dataset
        Along ``factor``, the largest total first:

        - ``first``: the share that the factor explains alone;
        - ``total``: that with all its interactions, which may add up to more than 1.

        ``"draw"`` is which election of a kind it is, and ``"seed"`` which run. For the interval
        of `summarize` at a typical algorithm and setting:

        - ``half_width``: how far it reaches now;
        - ``narrowed_by``: ``"seeds"`` if they cause most of its variance, else ``"datasets"``;
        - ``seeds_needed``, ``datasets_needed``: about how many of either would give the wanted
          `half_width`. The first is infinite if no number of seeds would.

        ``cells`` says how many were used, ``missing_cells`` how many lack a value, and
        ``left_out`` which labels that cost.

    Raises
    ------
    ccalgs.InputError
        If `values` is not one variable of floats or holds none, or `half_width` is not above 0.

    Examples
    --------
    >>> M, p = xr.DataArray([1.0, 2, 3], dims="M"), xr.DataArray([0, 0.1], dims="p")
    >>> sensitivity(M * (1 - 5 * p))[["first", "total"]].to_dataframe().round(2)
    ... # doctest: +NORMALIZE_WHITESPACE
            first  total
    factor
    M        0.56   0.62
    p        0.38   0.44
    """
    if half_width is not None and not (isinstance(half_width, Real) and 0 < half_width < math.inf):
        raise InputError(f"half_width must be a number above 0; got {half_width!r}")
    shares = shares_of_variance(values, half_width)
    if left_out := shares["left_out"].item():
        warnings.warn(f"some cells lack a value, so this leaves out {left_out}", stacklevel=2)
    return shares


def shares_of_variance(values: xr.DataArray, half_width: float | None = None) -> xr.Dataset:
    """`sensitivity`, without its warning."""
    values = with_repeats(checked_values(values))
    values = values.where(abs(values.variable) < np.inf)
    present, missing = dask.compute(values.variable.notnull(), is_missing(values).sum())
    if not present.any():
        raise InputError("no cell has a value")
    values, present, names = _with_pairs_joined(values.drop_vars(WANTED, errors="ignore"), present)
    kept = dict(zip(present.dims, _places_to_keep(present), strict=True))
    left_out = _left_out(values, kept)
    values = values.isel({axis: at for axis, at in kept.items() if len(at) < values.sizes[axis]})

    cells = values.variable
    axes = [str(axis) for axis, size in cells.sizes.items() if size > 1]
    means = [
        cells.mean([each for each in cells.dims if each != axis], skipna=False) for axis in axes
    ]
    variance, *marginals = (each.values for each in dask.compute(cells.var(skipna=False), *means))
    factors, first, totals = [], [], []
    for axis, marginal in zip(axes, marginals, strict=True):
        along = Factors(values, axis, marginal)
        factors += [names.get(name, name) for name in along.names]
        first += list(along.first(marginal))
        (total,) = apply_along(along.total, [cells], [axis], [({"_": len(along.names)}, float)])
        totals.append(total.mean([each for each in total.dims if each != "_"], skipna=False))
    totals, (of_means, of_runs) = dask.compute(totals, _errors(values))

    scale = variance if variance > (TIE * abs(marginals[0]).max() if axes else 0) ** 2 else np.nan
    alone = (np.array(first) / scale).clip(0, 1)
    in_all = (np.array([each for total in totals for each in total.values]) / scale).clip(alone, 1)
    shares = xr.Dataset({"first": ("factor", alone), "total": ("factor", in_all)})
    shares = shares.assign_coords(factor=np.array(factors, object))
    shares = shares.isel(factor=np.argsort(-in_all, kind="stable"))
    shares = shares.assign(_advice(values, float(of_means), float(of_runs), half_width))
    return shares.assign(cells=cells.size, missing_cells=int(missing), left_out=left_out)


def _with_pairs_joined(
    values: xr.DataArray, present: xr.Variable
) -> tuple[xr.DataArray, xr.Variable, dict[str, str]]:
    """Keep one of two paired axes, with each label at its partner; and name it after both."""
    names: dict[str, str] = {}
    for kept, gone in permutations(SETTING_AXES, 2):
        if not {kept, gone} <= set(present.dims):
            continue
        using = present
        if "axes" in coordinates_along(values, "algorithm"):
            uses_both = [{kept, gone} <= set(each.split()) for each in labels(values, "axes")]
            using = present.isel(algorithm=np.flatnonzero(uses_both))
        asked = using.any([axis for axis in using.dims if axis not in (kept, gone)])
        # It is no pairing if each algorithm merely has its own labels on both axes.
        reach = using.any([axis for axis in using.dims if axis not in (kept, "algorithm")])
        places = partners(asked.transpose(kept, gone).values)
        if places is not None and (reach.sum(kept) == asked.any(gone).sum()).any():
            pointwise = {gone: xr.Variable(kept, places)}
            values = values.drop_vars([gone, *coordinates_along(values, gone)], errors="ignore")
            values, present = values.isel(pointwise), present.isel(pointwise)
            names[kept] = f"{names.get(kept, kept)} and {names.get(gone, gone)}"
    return values, present, names


def _places_to_keep(present: xr.Variable) -> list[np.ndarray]:
    """Settings that only some algorithms have go before algorithms do, unless a factor goes too."""
    options = [_full_grid(present.values)]
    if "algorithm" in present.dims and not present.all():
        common = present
        for axis in set(SETTING_AXES) & set(present.dims):
            others = [each for each in present.dims if each not in (axis, "algorithm")]
            common = common & present.any(others).all("algorithm")
        if common.any():
            options.insert(0, _full_grid(common.values))
    return max(options, key=lambda kept: sum(len(places) > 1 for places in kept))


def _full_grid(present: np.ndarray) -> list[np.ndarray]:
    """The places to keep along each axis, so that no cell is missing and few others are lost."""
    kept = [np.arange(size) for size in present.shape]
    axes = range(present.ndim)
    while not present.all():
        gaps = [1 - present.mean(axis=tuple(set(axes) - {axis})) for axis in axes]
        cheapest = max(axes, key=lambda axis: np.mean(gaps[axis] == 0))
        emptiest = max(axes, key=lambda axis: gaps[axis].max() * (len(gaps[axis]) > 1))
        if gaps[emptiest].max() < 0.5 and (gaps[cheapest] == 0).any():
            axis, places = cheapest, np.flatnonzero(gaps[cheapest] == 0)
        else:  # no one axis will do, so the emptiest labels go first
            axis, gap = emptiest, gaps[emptiest]
            going = min(np.sum(gap >= 0.9 * gap.max()), len(gap) // 2)
            places = np.sort(np.argsort(gap, kind="stable")[:-going])
        present, kept[axis] = present.take(places, axis), kept[axis][places]
    return kept


def _left_out(values: xr.DataArray, kept: dict[Any, np.ndarray]) -> str:
    parts = []
    for axis, places in kept.items():
        gone = np.delete(np.array(labels(values, axis), object), places)
        if len(gone) > _MOST_NAMED:
            parts.append(f"{len(gone):,} of the {counted(values.sizes[axis], 'label')} of {axis}")
        elif len(gone):
            parts.append(f"{axis} = {', '.join(map(format_label, gone))}")
    return "; ".join(parts)


def _errors(values: xr.DataArray) -> tuple[Any, Any]:
    """The variance of a draw's mean, and that of its single runs, averaged over the settings."""
    draws = Pools(np.unique(draws_of(values), return_inverse=True)[1])
    outputs = [({"draw": draws.count}, float)]
    (runs,) = apply_along(lambda x: (draws.mean(x),), [values.variable], ["dataset"], outputs)
    means = runs.mean("seed", skipna=False)
    return (
        means.var("draw", ddof=1, skipna=False).mean() if draws.count > 1 else np.nan,
        runs.var("seed", ddof=1, skipna=False).mean() if runs.sizes["seed"] > 1 else np.nan,
    )


def _advice(
    values: xr.DataArray, of_means: float, of_runs: float, wanted: float | None
) -> dict[str, Any]:
    draws, seeds = len(np.unique(draws_of(values))), values.sizes["seed"]

    def reach(count: float) -> float:
        return float(student_quantile(count - 1)) * math.sqrt(of_means / count)

    now = reach(draws)
    wanted = wanted or now / 2
    advice: dict[str, Any] = {
        "half_width": now,
        "narrowed_by": "seeds" if of_runs / seeds > of_means / 2 else "datasets",
        "seeds_needed": math.nan,
        "datasets_needed": math.nan,
    }
    if now > TIE:
        needed = max(2, math.floor(of_means * (1.959 / wanted) ** 2))
        while reach(needed) > wanted and needed < 1e6:  # Student's quantile asks for a few more
            needed += 1
        advice["datasets_needed"] = float(math.ceil(needed * values.sizes["dataset"] / draws))
        room = of_means * (wanted / now) ** 2 - max(0.0, of_means - of_runs / seeds)
        if seeds > 1:
            advice["seeds_needed"] = max(1.0, np.ceil(of_runs / room)) if room > 0 else math.inf
    return advice
