"""The cube's axes, and which of its cells hold a result."""

from typing import TypeVar

import numpy as np
import xarray as xr

from ccalgs import InputError
from sweep.store.variables import Status

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

STATUSES = tuple(status.name.lower() for status in Status)
PENDING, DONE, INFEASIBLE = Status.PENDING.value, Status.DONE.value, Status.INFEASIBLE.value

_DESCRIPTIONS = {
    "dataset": ("group", "n", "m", "model", "preprocess", "fingerprint"),
    "algorithm": ("rule", "parameters", "axes", "revision"),
}
_BLANKS = {
    "cc": np.nan,
    "queries": np.nan,
    "upper_bound": np.nan,
    "committee": -1,
    "time_limited": False,
}


def finished(cube: xr.Dataset) -> xr.Dataset:
    """The cube with every result blanked, NaN for numbers, in the cells that are not done.

    Use it before averaging ``queries``, whose integers cannot mark a missing cell. A cell that a
    running sweep has only half written counts as pending. A lazy cube stays lazy.

    >>> cube = xr.Dataset(
    ...     {"status": ("seed", [1, 0]), "cc": ("seed", [0.5, np.nan]), "queries": ("seed", [9, 0])}
    ... )
    >>> finished(cube).queries.values.tolist()
    [9.0, nan]
    """
    if not (isinstance(cube, xr.Dataset) and {"status", "cc"} <= set(cube.data_vars)):
        raise InputError("expected a whole cube, with `status` and `cc`, as from sweep.open_cube")
    cube = cube.assign_coords(cube.coords.to_dataset().compute().coords)
    done = (cube.status == DONE) & cube.cc.notnull()
    blanked = {
        name: cube[name].where(done, blank) for name, blank in _BLANKS.items() if name in cube
    }
    return cube.assign(
        blanked | {"status": cube.status.where(done | (cube.status != DONE), PENDING)}
    )


def snapshot(cube: xr.Dataset) -> xr.Dataset:
    """Read a cube into memory, its status first: what that calls done is then surely written."""
    return cube.assign(status=cube.status.compute()).compute()


def as_dimensions(data: Labelled, *axes: str) -> Labelled:
    """Undo ``sel`` of a single label along these axes, so that one code path serves both."""
    for axis in axes:
        if axis in data.dims:
            continue
        described = {
            name: (axis, [data[name].values[()]])
            for name in _DESCRIPTIONS.get(axis, ())
            if name in data.coords
        }
        data = data.expand_dims(axis).assign_coords(described)
    return data


def labels(data: xr.Dataset | xr.DataArray, name: str) -> list:
    """A coordinate's values as plain Python objects, whether it is a scalar or not."""
    return np.atleast_1d(data[name].values).tolist()


def distinct(data: xr.Dataset | xr.DataArray, name: str) -> list:
    """A coordinate's values in order of first appearance, without the NaN of "does not apply"."""
    return [label for label in dict.fromkeys(labels(data, name)) if label == label]


def describing(data: xr.Dataset | xr.DataArray, axis: str) -> list[str]:
    """The coordinates that run along an axis, apart from its own labels."""
    along = (str(name) for name, coordinate in data.coords.items() if coordinate.dims == (axis,))
    return [name for name in along if name != axis]


def spelled(label: object) -> str:
    """A label as a person writes it.

    >>> spelled(3.0), spelled(0.1), spelled("fatigue")
    ('3', '0.1', 'fatigue')
    """
    return f"{label:.12g}" if isinstance(label, float) else str(label)
