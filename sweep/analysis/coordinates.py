"""The cube's coordinates: labels, and the parameters that describe them."""

import json
import re
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
import xarray as xr

import ccalgs
from sweep.analysis.cells import WANTED
from sweep.grid.axes import ALGORITHM_COORDINATES, AXES, DATASET_COORDINATES, NOISE_COORDINATES

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

CONDITIONS = ("exposure", "unseen")
"""The coordinates that say which votes of a dataset were hidden, or filled in."""
VARIANT_AXES = ("algorithm", "noise")
"""Each label of these is a function with its parameters. No mean is taken over them."""
SWITCH_WORDS = {0: "false", 1: "true"}

_DESCRIPTIONS = {
    "dataset": DATASET_COORDINATES,
    "algorithm": ALGORITHM_COORDINATES,
    "noise": NOISE_COORDINATES,
}
_PREFIXES = {"algorithm": "", "noise": "noise_"}


def as_dimensions(data: Labelled, *axes: str) -> Labelled:
    """Undo ``sel`` of a single label along these axes, so that one code path serves both."""
    for axis in axes:
        if axis in data.dims:
            continue
        names = list(_DESCRIPTIONS.get(axis, ()))
        if axis in VARIANT_AXES and set(names) <= {*data.coords, "revision"}:
            names.extend(json.loads(data[f"{_PREFIXES[axis]}parameters"].item()))
            if axis == "algorithm":
                names += ["quota_lower", "quota_upper"]
        described = {
            name: (axis, [data[name].values[()]])
            for name in names
            if name in data.coords and not data[name].dims and name not in AXES
        }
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
    return [name for name in along if name not in (axis, WANTED)]


def listed_parameters(data: xr.Dataset | xr.DataArray, axis: str) -> list[str]:
    """The parameters of the algorithms, voter models or election models that are coordinates."""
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
        for axis in axes or _DESCRIPTIONS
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


def families(data: xr.Dataset | xr.DataArray, axis: str) -> list[str]:
    """Each algorithm's or voter model's label without any of its listed parameters."""
    name = f"{_PREFIXES[axis]}family"
    return labels(data, name if name in data.coords else axis)


def listed_values(data: xr.Dataset | xr.DataArray, axis: str) -> list[dict[str, Any]]:
    """For each label along the axis, the listed parameters that it has."""
    columns = {name: labels(data, name) for name in listed_parameters(data, axis)}
    return [
        {name: values[place] for name, values in columns.items() if not is_absent(values[place])}
        for place in range(len(labels(data, axis)))
    ]


def labels_without(
    data: xr.Dataset | xr.DataArray, shown: Collection[str], axis: str = "algorithm"
) -> list[str]:
    """Each label along the axis without the parameters that are `shown` elsewhere.

    Those that differ in nothing else then share a label, and so a line or a row.
    """
    data = with_switches_in_words(data.coords.to_dataset(), axis)
    whole, shortened, identities = labels(data, axis), [], []
    described = zip(whole, families(data, axis), listed_values(data, axis), strict=True)
    for label, family, listed in described:
        rest = [
            f"{name}={format_label(value)}" for name, value in listed.items() if name not in shown
        ]
        short = f"{family}({', '.join(rest)})" if rest else family
        shortened.append(label if len(rest) == len(listed) else short)
        identities.append((shortened[-1], *(listed.get(name) for name in shown)))
    # Two of them must never stand at one point, where one would hide the other.
    return shortened if len(set(identities)) == len(whole) else whole


def truthful_noises(data: xr.Dataset | xr.DataArray) -> list[str]:
    """The voter models that give only true answers at p = 0. Voters who pass, say, do not."""
    if "noise" not in data.coords:
        return []
    rules = labels(data, "noise_rule" if "noise_rule" in data.coords else "noise")
    return [
        label
        for label, rule in zip(labels(data, "noise"), rules, strict=True)
        if rule in ccalgs.NOISE_MODELS and "noise" not in ccalgs.Algorithm("greedy").axes(0, rule)
    ]
