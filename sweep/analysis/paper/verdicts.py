"""Judging a printed number against ours, by one rule for all claims."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sweep.analysis.measures import Limits
from sweep.analysis.pooling import Pools, margin_over_draws, student_quantile

REPRODUCED, WITHIN_ERROR, MISSED = "reproduced", "within sampling error", "not reproduced"
INCOMPARABLE, INCOMPLETE, UNTESTED = "not comparable", "cells missing", "not tested"
JUDGED = (REPRODUCED, WITHIN_ERROR, MISSED)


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
    """Our value, with its 95% interval if it has one, and what it rests on."""

    value: float
    low: float = math.nan
    high: float = math.nan
    datasets: int = 0
    missing_cells: int = 0
    tolerance: float = 0.0
    """How far the paper's value may lie from ours by the sampling error of both."""


def over_fixed_datasets(runs: np.ndarray, their_trials: int, limits: Limits) -> Ours:
    """The mean of `runs`, by dataset and seed, where the paper has the very same datasets.

    Only seeds vary then, so how much the datasets differ from each other is no error.
    """
    datasets, seeds = runs.shape
    if seeds < 2 or np.isnan(runs).any():
        return _with_error(runs, math.nan, 0.0, limits)
    variances = runs.var(axis=1, ddof=1)
    if not (variances**2).any():
        return _with_error(runs, 0.0, 0.0, limits)
    freedom = (seeds - 1) * variances.sum() ** 2 / (variances**2).sum()  # Welch's
    margin = student_quantile(freedom) * math.sqrt(variances.sum() / seeds) / datasets
    return _with_error(runs, margin, seeds / their_trials, limits)


def over_drawn_datasets(
    runs: np.ndarray, draws: np.ndarray, their_datasets: int, limits: Limits
) -> Ours:
    """The mean of `runs`, by dataset and seed, where the paper drew other datasets of the kind."""
    datasets = len(runs)
    if datasets < 2 or np.isnan(runs).any():
        return _with_error(runs, math.nan, 0.0, limits)
    margin = margin_over_draws(runs.mean(axis=1), Pools(np.zeros(datasets, int)), draws).item()
    return _with_error(runs, margin, datasets / their_datasets, limits)


def _with_error(runs: np.ndarray, margin: float, their_variance: float, limits: Limits) -> Ours:
    """`their_variance` is that of the paper's mean, as a multiple of ours."""
    present = ~np.isnan(runs)
    means = [row[kept].mean() for row, kept in zip(runs, present, strict=True) if kept.any()]
    value = float(np.mean(means)) if means else math.nan
    low, high = np.clip([value - margin, value + margin], *limits).tolist()
    tolerance = 0.0 if math.isnan(margin) else margin * math.sqrt(1 + their_variance)
    return Ours(value, low, high, len(means), int((~present).sum()), tolerance)


class Claim(NamedTuple):
    subject: str
    printed: Printed
    ours: Ours | None
    """None if the cube lacks the algorithms, settings or datasets."""
    obstacle: str = ""
    """Why our value cannot be set against the printed one, if it cannot."""

    @property
    def verdict(self) -> str:
        ours, printed = self.ours, self.printed
        if ours is None:
            return UNTESTED
        if self.obstacle:
            return INCOMPARABLE
        if ours.missing_cells:
            return INCOMPLETE
        if printed.low <= ours.value <= printed.high:
            return REPRODUCED
        is_near = printed.low - ours.tolerance <= ours.value <= printed.high + ours.tolerance
        return WITHIN_ERROR if is_near else MISSED
