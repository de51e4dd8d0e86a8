"""Judging a printed number against ours, by one rule for all claims."""

import math
from decimal import Decimal
from typing import NamedTuple

import xarray as xr

from sweep.analysis.statistics import summarize

REPRODUCED, WITHIN_INTERVAL, MISSED = "reproduced", "within our interval", "not reproduced"
INCOMPLETE, UNTESTED = "cells missing", "not tested"


class Printed(NamedTuple):
    """What the paper says, and the values that would bear it out."""

    text: str
    low: float
    high: float


def rounded(text: str) -> Printed:
    """A number stands for all that round to it.

    >>> rounded("6.3%")
    Printed(text='6.3%', low=6.25, high=6.35)
    """
    number = Decimal(text.removesuffix("%"))
    half = Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)
    return Printed(text, float(number - half), float(number + half))


def between(low: float, high: float) -> Printed:
    return Printed(f"{low:g} to {high:g}", low, high)


def above(low: float, text: str | None = None) -> Printed:
    return Printed(text or f"above {low:.2g}", math.nextafter(low, math.inf), math.inf)


class Ours(NamedTuple):
    """Our value, with its interval if it has one, and what it rests on."""

    value: float
    low: float = math.nan
    high: float = math.nan
    datasets: int = 0
    missing_cells: int = 0

    @classmethod
    def mean_of(cls, values: xr.DataArray) -> "Ours":
        summary = summarize(values).compute()
        names = ("mean", "low", "high", "datasets", "missing_cells")
        return cls(*(summary[name].item() for name in names))


class Claim(NamedTuple):
    subject: str
    printed: Printed
    ours: Ours | None
    """None if the cube lacks the algorithms, settings or datasets."""
    out_of: int | None = None
    """How many datasets the paper used."""

    @property
    def verdict(self) -> str:
        ours, printed = self.ours, self.printed
        if ours is None:
            return UNTESTED
        if ours.missing_cells:
            return INCOMPLETE
        if printed.low <= ours.value <= printed.high:
            return REPRODUCED
        return WITHIN_INTERVAL if ours.low <= printed.high and printed.low <= ours.high else MISSED
