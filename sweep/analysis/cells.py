"""Which of the cube's cells hold a result, and which were never asked for."""

from collections.abc import Hashable
from contextlib import AbstractContextManager

import dask
import numpy as np
import xarray as xr

from ccalgs import InputError
from sweep.grid.axes import OPTIONAL_AXES
from sweep.store.variables import VARIABLES, Status, metric_names, record_names

STATUSES = tuple(status.name.lower() for status in Status)
PENDING, DONE = Status.PENDING.value, Status.DONE.value
INFEASIBLE, UNWANTED = Status.INFEASIBLE.value, Status.UNWANTED.value

WANTED = "wanted_cell"
"""The coordinate by which one variable alone can tell an unwanted cell from a missing one."""

NOT_ASKED = "no config has asked for any of these cells"

_IGNORABLE_AXES = ("M", *OPTIONAL_AXES)
_BLANKS = {name: each.fill for name, each in VARIABLES.items() if name != "status"}
_BLANKS["queries"] = np.nan


def finished(cube: xr.Dataset) -> xr.Dataset:
    """Blank every result in the cells that are not done.

    Use it before averaging ``queries``, whose integers cannot mark a missing cell. A cell that a
    running sweep has only half written counts as pending.

    Use it also on a union of grids. An algorithm is then repeated along the axes that it ignores,
    to each setting that was asked of another. The other cells that no config asked for are False
    in the new coordinate ``wanted_cell``, so that `summarize` and the rest do not count them as
    missing.

    Parameters
    ----------
    cube : xarray.Dataset
        A cube from `open_cube`, or any selection of its cells.

    Returns
    -------
    xarray.Dataset
        The same cells, with NaN for the numbers, metrics and records of those that are not done,
        and -1 for their seats. It is lazy if `cube` is.

    Raises
    ------
    ccalgs.InputError
        If `cube` is not a dataset with ``status`` and ``cc``.

    Examples
    --------
    >>> cube = xr.Dataset(
    ...     {"status": ("seed", [1, 0]), "cc": ("seed", [0.5, np.nan]), "queries": ("seed", [9, 0])}
    ... )
    >>> finished(cube).queries.values.tolist()
    [9.0, nan]
    """
    cube = blanked(cube)
    if (asked := asked_settings(cube)) is None:
        return cube
    repeated = repeated_everywhere(cube)
    cube = cube.assign(
        {
            name: repeated[name].variable.where(asked, each.variable)
            for name, each in cube.data_vars.items()
            if set(asked.dims) <= set(each.dims)
        }
    )
    return cube.assign_coords({WANTED: cube.status.variable != UNWANTED})


def asked_settings(cube: xr.Dataset) -> xr.Variable | None:
    """Whether any cell of each setting is wanted; None for a full grid."""
    return _in_any_cell(cube.status.variable != UNWANTED) if has_unwanted(cube) else None


def _in_any_cell(flags: xr.Variable) -> xr.Variable:
    return flags.any([axis for axis in ("dataset", "algorithm", "seed") if axis in flags.dims])


def only_at(values: xr.DataArray, asked: xr.Variable | None) -> xr.DataArray:
    """Make the cells of all other settings blank and unwanted."""
    if asked is None or WANTED not in values.coords:
        return values
    kept = values.copy(deep=False, data=values.variable.where(asked).data)
    return kept.assign_coords({WANTED: values[WANTED].variable & asked})


def repeated_everywhere(cube: xr.Dataset) -> xr.Dataset:
    """Repeat a `blanked` cube's algorithms even where nothing was asked for, as baselines."""
    if not has_unwanted(cube):
        return cube
    for axis in _IGNORABLE_AXES:
        if (ignores := _ignoring(cube, axis)) is not None:
            cube = _repeated_along(cube, axis, (cube.status.variable == UNWANTED) & ignores)
    return cube.assign_coords({WANTED: cube.status.variable != UNWANTED})


def has_unwanted(cube: xr.Dataset) -> bool:
    """A lazy cube is taken at its word, which spares computing it."""
    return bool(cube.attrs.get("has_unwanted") if cube.status.chunks else UNWANTED in cube.status)


def blanked(cube: xr.Dataset) -> xr.Dataset:
    """`finished`, with every unwanted cell left as it is stored."""
    check_cube(cube)
    cube = cube.drop_vars(WANTED, errors="ignore")
    cube = _with_joins_mended(cube.assign_coords(cube.coords.to_dataset().compute().coords))
    # `where` and `merge` turn these into floats, with NaN in the cells that they leave empty.
    status = cube.status.variable.fillna(PENDING).astype(np.int8)
    for name, dtype in (("committee", np.int32), ("time_limited", np.bool_)):
        if name in cube and cube[name].dtype.kind not in "ib":
            cube = cube.assign({name: cube[name].fillna(_BLANKS[name]).astype(dtype)})
    done = (status == DONE) & cube.cc.variable.notnull()
    blanks = _BLANKS | dict.fromkeys([*metric_names(cube), *record_names(cube)], np.nan)
    results = {
        name: cube[name].variable.where(done, blank)
        for name, blank in blanks.items()
        if name in cube
    }
    return cube.assign(results | {"status": status.where(done | (status != DONE), PENDING)})


def _repeated_along(cube: xr.Dataset, axis: str, gaps: xr.Variable) -> xr.Dataset:
    status = cube.status.variable
    copies = {
        name: any_copy(each.variable, axis)
        for name, each in cube.data_vars.items()
        if axis in each.dims
    }
    copies["status"] = status.min(axis).where(~(status == DONE).any(axis), DONE)
    return cube.assign({name: cube[name].variable.where(~gaps, copies[name]) for name in copies})


def with_repeats(values: xr.DataArray) -> xr.DataArray:
    """Repeat each algorithm as `finished` does, to the settings that have any value."""
    if WANTED in values.coords:
        return values
    cells = values.variable
    for axis in _IGNORABLE_AXES:
        if (ignores := _ignoring(values, axis)) is not None:
            cells = cells.where(cells.notnull() | ~ignores, any_copy(cells, axis))
    if cells is not values.variable:
        cells = cells.where(_in_any_cell(values.variable.notnull()))
    return values.copy(deep=False, data=cells.data)


def any_copy(cells: xr.Variable, axis: str) -> xr.Variable:
    """The value that the cells along an axis repeat. Blanks are NaN, or below every value."""
    if cells.dtype.kind != "f":
        return cells.max(axis)
    largest = cells.fillna(-np.inf).max(axis, skipna=False)
    return largest.where(cells.notnull().any(axis))


def _ignoring(data: xr.Dataset | xr.DataArray, axis: str) -> xr.Variable | None:
    """Whether each algorithm ignores the axis; None if there is nothing to repeat."""
    if data.sizes.get(axis, 1) <= 1 or "axes" not in data.coords:
        return None
    used = data["axes"].variable
    ignores = np.reshape([axis not in each.split() for each in used.values.ravel()], used.shape)
    return xr.Variable(used.dims, ignores) if ignores.any() else None


def is_missing(values: xr.DataArray) -> xr.Variable:
    """Whether each cell was asked for and has no value."""
    blank = values.variable.isnull()
    return blank & values[WANTED].variable if WANTED in values.coords else blank


def _with_joins_mended(cube: xr.Dataset) -> xr.Dataset:
    """`xarray.merge` makes n and m floats, and puts NaN among texts that only one cube had."""
    mended: dict[Hashable, xr.Variable] = {}
    for name, coordinate in cube.coords.variables.items():
        if name in ("n", "m") and coordinate.dtype.kind == "f" and coordinate.notnull().all():
            mended[name] = coordinate.astype(np.int64)
        elif coordinate.dtype.kind == "O" and coordinate.isnull().any():
            mended[name] = coordinate.fillna("")
    return cube.assign_coords(mended) if mended else cube


def check_cube(cube: object) -> None:
    if not (isinstance(cube, xr.Dataset) and {"status", "cc"} <= set(cube.data_vars)):
        raise InputError("expected a whole cube, with `status` and `cc`, as from sweep.open_cube")


def reading_here() -> AbstractContextManager[object]:
    """Read lazy cubes in this process: the workers of a sweep's cluster may not see this disk."""
    return dask.config.set(scheduler="threads", num_workers=2)


def snapshot(cube: xr.Dataset) -> xr.Dataset:
    """Read a cube into memory, its status first: what that calls done is then surely written."""
    return cube.assign(status=cube.status.compute()).compute()
