"""What can be averaged: the CC score, the metrics, and what is derived from them."""

import math
from typing import NamedTuple

import xarray as xr

from ccalgs import InputError
from sweep.store.variables import metric_names


class Limits(NamedTuple):
    """The values that a measure can take."""

    low: float = -math.inf
    high: float = math.inf


SHARE, NOT_NEGATIVE = Limits(0.0, 1.0), Limits(0.0)

_KNOWN = {
    "cc": ("CC score", SHARE),
    "upper_bound": ("upper bound on the CC score", SHARE),
    "queries": ("questions asked", NOT_NEGATIVE),
    "relative": ("relative CC score", NOT_NEGATIVE),
    "pav": ("PAV score per voter", NOT_NEGATIVE),
    "av": ("members approved per voter", NOT_NEGATIVE),
    "covered_twice": ("share covered twice", SHARE),
    "jr": ("share of runs with JR", SHARE),
    "ejr_plus": ("share of runs with EJR+", SHARE),
}


def in_words(measure: str) -> str:
    return _KNOWN[measure][0] if measure in _KNOWN else measure


def limits_of(values: xr.DataArray) -> Limits:
    """What the array's name and attributes suggest. A user's metric may well be a share.

    Arithmetic keeps both, as in ``100 * cube.cc``, so the limits hold only where the values
    themselves stay within them.
    """
    if values.attrs.get("share"):
        return SHARE
    if values.name in _KNOWN:
        return _KNOWN[str(values.name)][1]
    return SHARE if "metric" in values.attrs else Limits()


def score_names(cube: xr.Dataset) -> list[str]:
    """The variables that judge a committee."""
    return ["cc", *metric_names(cube)]


def check_metric(cube: xr.Dataset, metric: object, *others: str) -> None:
    """Refuse a name that is neither a score of this cube nor one of the `others`."""
    known = [*score_names(cube), *others]
    if not isinstance(metric, str) or metric not in known:
        error = InputError.unknown("measure", metric, known)
        raise InputError(f"{error}. To add a metric, list it in the config's `metrics` and rerun")
