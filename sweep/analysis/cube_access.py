"""The cube's coordinates, and which of its cells hold a result."""

import json
import re
from collections.abc import Hashable
from contextlib import AbstractContextManager
from typing import TypeVar

import dask
import numpy as np
import xarray as xr

from ccalgs import InputError
from sweep.grid.axes import ALGORITHM_COORDINATES, DATASET_COORDINATES
from sweep.store.variables import Status, metric_names

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

STATUSES = tuple(status.name.lower() for status in Status)
PENDING, DONE, INFEASIBLE = Status.PENDING.value, Status.DONE.value, Status.INFEASIBLE.value

CONDITIONS = ("exposure", "unseen")
"""The coordinates that say which votes of a dataset were hidden, or filled in."""

_DESCRIPTIONS = {"dataset": DATASET_COORDINATES, "algorithm": ALGORITHM_COORDINATES}
_BLANKS = {
    "cc": np.nan,
    "queries": np.nan,
    "upper_bound": np.nan,
    "committee": -1,
    "time_limited": False,
}
SWITCH_WORDS = {0: "false", 1: "true"}


def finished(cube: xr.Dataset) -> xr.Dataset:
    """Blank every result in the cells that are not done.

    Use it before averaging ``queries``, whose integers cannot mark a missing cell. A cell that a
    running sweep has only half written counts as pending.

    Parameters
    ----------
    cube : xarray.Dataset
        A cube from `open_cube`, or any selection of its cells.

    Returns
    -------
    xarray.Dataset
        The same cells, with NaN for the numbers and metrics of those that are not done, and -1
        for their seats. It is lazy if `cube` is.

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
    check_cube(cube)
    cube = _with_joins_mended(cube.assign_coords(cube.coords.to_dataset().compute().coords))
    # `where` and `merge` turn these into floats, with NaN in the cells that they leave empty.
    status = cube.status.variable.fillna(PENDING).astype(np.int8)
    for name, dtype in (("committee", np.int32), ("time_limited", np.bool_)):
        if name in cube and cube[name].dtype.kind not in "ib":
            cube = cube.assign({name: cube[name].fillna(_BLANKS[name]).astype(dtype)})
    done = (status == DONE) & cube.cc.variable.notnull()
    blanks = _BLANKS | dict.fromkeys(metric_names(cube), np.nan)
    blanked = {
        name: cube[name].variable.where(done, blank)
        for name, blank in blanks.items()
        if name in cube
    }
    return cube.assign(blanked | {"status": status.where(done | (status != DONE), PENDING)})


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


def as_dimensions(data: Labelled, *axes: str) -> Labelled:
    """Undo ``sel`` of a single label along these axes, so that one code path serves both."""
    for axis in axes:
        if axis in data.dims:
            continue
        names = [name for name in _DESCRIPTIONS.get(axis, ()) if name in data.coords]
        if "family" in names and "parameters" in names:
            names += [name for name in json.loads(data["parameters"].item()) if name in data.coords]
        described = {name: (axis, [data[name].values[()]]) for name in names if not data[name].dims}
        data = data.expand_dims(axis).assign_coords(described)
    return data


def labels(data: xr.Dataset | xr.DataArray, name: str) -> list:
    """A coordinate's values as plain Python objects, whether it is a scalar or not."""
    return np.atleast_1d(_variable(data, name).values).tolist()


def distinct(data: xr.Dataset | xr.DataArray, name: str) -> list:
    """A coordinate's values in order of first appearance, without the NaN of "does not apply"."""
    return [label for label in dict.fromkeys(labels(data, name)) if label == label]


def coordinates_along(data: xr.Dataset | xr.DataArray, axis: str) -> list[str]:
    """The coordinates that run along an axis, apart from its own labels."""
    along = (str(name) for name, each in data.coords.variables.items() if each.dims == (axis,))
    return [name for name in along if name != axis]


def listed_parameters(data: xr.Dataset | xr.DataArray, axis: str) -> list[str]:
    """The parameters of the algorithms, or of the datasets' models, that are coordinates."""
    return [name for name in coordinates_along(data, axis) if name not in _DESCRIPTIONS[axis]]


def is_absent(label: object) -> bool:
    """Whether this is what a parameter's coordinate holds where the parameter does not apply."""
    return label == "" or label != label


def format_label(label: object) -> str:
    """A label as a person writes it.

    >>> format_label(3.0), format_label(0.1), format_label("fatigue")
    ('3', '0.1', 'fatigue')
    """
    return f"{label:.12g}" if isinstance(label, float) else str(label)


def _variable(data: xr.Dataset | xr.DataArray, name: str) -> xr.Variable:
    """As ``data[name].variable``, without the cost of building an array around a coordinate."""
    return data.coords.variables[name] if name in data.coords else data[name].variable


def with_switches_in_words(data: Labelled, *axes: str) -> Labelled:
    """For people to read: "true", "false", and empty text where the parameter does not apply."""
    worded = {
        name: (axis, [SWITCH_WORDS.get(value, "") for value in labels(data, name)])
        for axis in axes or ("dataset", "algorithm")
        for name in listed_parameters(data, axis)
        if _is_switch(data, axis, name)
    }
    return data.assign_coords(worded) if worded else data


def _is_switch(data: Labelled, axis: str, name: str) -> bool:
    """Only the labels tell ``[true, false]`` from ``[1, 0]``."""
    setting = re.compile(rf"\b{re.escape(name.removeprefix(f'{axis}_'))}=(true|false)\b")
    values = (value for value in labels(data, name) if not is_absent(value))
    return all(value in SWITCH_WORDS for value in values) and any(
        setting.search(label) for label in labels(data, axis)
    )
