"""Choosing cells by their coordinates, from Python or from ``NAME=VALUE`` on a command line."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from ccalgs import InputError
from sweep.analysis.coordinates import (
    SWITCH_WORDS,
    Labelled,
    coordinates_along,
    distinct,
    format_label,
    labels,
    listed_parameters,
)
from sweep.grid.axes import AXES

_STORED_AS_EMPTY = {"exposure": "none", "unseen": "no"}
"""A config's word for what the cube holds as empty text."""


def parse_conditions(texts: Iterable[str]) -> dict[str, list[str]]:
    """Gather the values that are asked for under each name.

    >>> parse_conditions(["M=3", "group=polis", "M=5"])
    {'M': ['3', '5'], 'group': ['polis']}
    """
    conditions: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"a condition is NAME=VALUE, such as M=3; got {text!r}")
        conditions.setdefault(name.strip(), []).append(value)
    return conditions


def coordinates(data: xr.Dataset | xr.DataArray) -> list[str]:
    """The names by which cells can be chosen."""
    axes = [axis for axis in (*AXES, "progress") if axis in data.coords]
    kinds = ("rule", "family", "noise_rule", "noise_family")
    families = [name for name in kinds if name in data.coords]
    return [
        *axes,
        *coordinates_along(data, "dataset"),
        *families,
        *listed_parameters(data, "algorithm"),
        *listed_parameters(data, "noise"),
    ]


def select(data: Labelled, where: Mapping[str, object]) -> Labelled:
    """Keep the cells that have, for each name, its value or one of its values. No axis is lost."""
    whole = data
    for name, wanted in where.items():
        if name not in coordinates(whole):
            raise InputError.unknown("coordinate", name, coordinates(whole))
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        values = list(wanted) if several else [wanted]  # type: ignore[call-overload]
        known = distinct(whole, name)
        chosen = {label for value in values for label in _matching(name, value, known)}
        kept = np.flatnonzero([label in chosen for label in labels(data, name)])
        if not kept.size:
            raise InputError(f"no cell meets all the conditions on {', '.join(where)}")
        data = data.isel(dict.fromkeys(data[name].dims, kept))
    return data


def _matching(name: str, value: object, known: list) -> list:
    words = [_STORED_AS_EMPTY.get(name, "") if label == "" else label for label in known]
    pairs = zip(known, words, strict=True)
    if matches := [label for label, word in pairs if _same(label, value) or _same(word, value)]:
        return matches
    if isinstance(value, str) and "," in value:
        return [label for part in value.split(",") for label in _matching(name, part, known)]
    raise InputError.unknown(f"value of {name}", value, map(format_label, words))


def _same(label: object, value: object) -> bool:
    for number, word in SWITCH_WORDS.items():
        spellings = (word, word.title(), number, str(number))
        if label in (word, number) and value in spellings:
            return True
    if isinstance(label, str):
        return label == value
    try:
        return math.isclose(label, float(value), rel_tol=1e-11)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False
