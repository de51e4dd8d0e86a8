"""What can be averaged: the CC score, metrics, records, and what is derived from them."""

import math
from typing import NamedTuple

import xarray as xr

from ccalgs import InputError
from sweep.analysis.cells import NOT_ASKED, WANTED
from sweep.analysis.coordinates import as_dimensions
from sweep.store.variables import metric_names, record_names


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
    "anytime": ("CC score so far", SHARE),
    "seconds": ("seconds", NOT_NEGATIVE),
    "voters_asked": ("voters asked", NOT_NEGATIVE),
    "max_per_voter": ("most questions for one voter", NOT_NEGATIVE),
}
COSTS = ("queries", "seconds", "voters_asked", "max_per_voter")
"""The measures of which less is better."""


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


def number_records(cube: xr.Dataset) -> list[str]:
    """The records with one number for each cell, unlike ``anytime``."""
    return [name for name in record_names(cube) if "progress" not in cube[name].dims]


def check_metric(cube: xr.Dataset, metric: object, *others: str) -> None:
    """Refuse a name that is neither a score or record of this cube nor one of the `others`."""
    known = [*score_names(cube), *record_names(cube), *others]
    if not isinstance(metric, str) or metric not in known:
        error = InputError.unknown("measure", metric, known)
        raise InputError(
            f"{error}. To add one, list it in the config's `metrics` or `records` and rerun"
        )


def checked_values(values: xr.DataArray) -> xr.DataArray:
    """One variable of floats, with ``dataset`` and ``seed`` among its dimensions."""
    if not isinstance(values, xr.DataArray):
        raise InputError(f"expected one variable, such as cube.cc; got a {type(values).__name__}")
    if values.dtype.kind != "f":
        raise InputError(
            f"{values.name or 'the array'} holds {values.dtype}, which cannot mark a missing "
            "cell; take it from sweep.finished(cube), or convert it to floats"
        )
    wanted = values.coords.get(WANTED)
    if wanted is not None and wanted.size and not wanted.chunks and not wanted.any():
        raise InputError(NOT_ASKED)
    return as_dimensions(values, "dataset", "seed")


def questions_so_far(queries: xr.DataArray, cube: xr.Dataset) -> xr.DataArray:
    """The questions asked by each point of ``progress``, a share of the budget if there is one."""
    on_budget = ["M" in axes.split() for axes in cube["axes"].values.tolist()]
    budget = (cube.M * cube.t * cube.n).where(xr.DataArray(on_budget, dims="algorithm"))
    allowed = cube.progress.variable * budget.variable.fillna(queries.variable)
    asked = queries.expand_dims(progress=cube.progress.values)
    return asked.copy(data=asked.variable.clip(max=allowed).transpose(*asked.dims).data)
