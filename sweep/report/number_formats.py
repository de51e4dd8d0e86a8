"""Numbers as the report prints them."""

import math
from typing import NamedTuple

import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.cube_access import spelled
from sweep.analysis.paper.verdicts import Claim

_NOTHING = "–"
_MOST_ROWS = 400
_STATISTICS = {"mean", "low", "high", "sd", "asked", "required", "cc", "questions"}


class Estimate(NamedTuple):
    value: str
    interval: str = ""


class Numbers(NamedTuple):
    """The start of a table, as text."""

    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int


def number(value: float, decimals: int = 3) -> str:
    """A number with these decimals if it is small, and with fewer if it is large.

    >>> [number(value) for value in (0.91234, 12.345, 1234.5, 7.1e8, 18, math.nan)]
    ['0.912', '12.3', '1,234', '7.1e+08', '18', '–']
    """
    if isinstance(value, int):
        return f"{value:,}"
    if not math.isfinite(value):
        return _NOTHING if math.isnan(value) else "∞"
    if abs(value) >= 1e7:
        return f"{value:.4g}"
    return f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else decimals}f}"


def percentage(share: float) -> str:
    """Never 0% or 100% by rounding.

    >>> [percentage(share) for share in (0.001, 0.5, 0.999, 1, math.nan)]
    ['1%', '50%', '99%', '100%', '–']
    """
    if math.isnan(share):
        return _NOTHING
    return f"{share if share in (0, 1) else min(max(share, 0.01), 0.99):.0%}"


def estimate(value: float, low: float, high: float, decimals: int = 3, unit: str = "") -> Estimate:
    text = number(value, decimals) + ("" if math.isnan(value) else unit)
    if math.isnan(low) or number(low, decimals) == number(high, decimals):
        return Estimate(text)
    return Estimate(text, f"{number(low, decimals)} to {number(high, decimals)}")


def our_value(claim: Claim) -> Estimate:
    if claim.ours is None:
        return Estimate(_NOTHING)
    value, low, high = claim.ours[:3]
    if claim.printed.text.endswith("%"):
        return estimate(value, low, high, 2, "%")
    return estimate(value, low, high, 4 if abs(value) < 0.1 else 3)


def basis(datasets: int, out_of: int | None, missing_cells: int = 0) -> str:
    """How many datasets a mean rests on, and what it lacks.

    >>> basis(18, 18), basis(15, 18, 150)
    ('18', '15 of 18, 150 cells missing')
    """
    text = f"{datasets:,} of {out_of:,}" if out_of and datasets < out_of else f"{datasets:,}"
    return f"{text}, {counted(missing_cells, 'cell')} missing" if missing_cells else text


def numbers(table: pd.DataFrame) -> Numbers:
    def texts(name: str, values: list) -> list[str]:
        measured = name in _STATISTICS or " " in name
        return [
            number(value, 4)
            if isinstance(value, float) and (measured or not math.isfinite(value))
            else spelled(value)
            for value in values
        ]

    columns = [texts(name, table[name].head(_MOST_ROWS).tolist()) for name in table]
    return Numbers(
        [name.replace("_", " ").replace(" a voter", " per voter") for name in table],
        [pd.api.types.is_numeric_dtype(table[name]) for name in table],
        [list(row) for row in zip(*columns, strict=True)],
        max(0, len(table) - _MOST_ROWS),
    )
