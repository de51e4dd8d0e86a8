"""An interval for a number of voters, from its mean and variance under the model."""

import math

NORMAL_QUANTILE = 1.645
"""Leaves 5% on each side."""

_WIDENING = 1.2
"""The model is not the truth, and its chains are short. Tuned; see docs/estimation.md."""

_LOWER_WIDENING_PER_ERROR_RATE = 7
"""The more votes are wrong, the more a chosen committee owes to luck that passed for merit."""


def voters_interval(
    mean: float, variance: float, certain: int, possible: int, p: float = 0.0
) -> tuple[int, int]:
    """Whole numbers around `mean`, within the least and the most that the cast votes allow.

    This is Wilson's interval for the share of the undecided voters, with as many trials as give
    this variance. It reaches further on the side that has more room.

    >>> voters_interval(700, 100, 400, 1000), voters_interval(998, 2, 400, 1000)
    ((680, 720), (992, 1000))
    """
    undecided = possible - certain
    if not undecided:
        return certain, certain
    share = (mean - certain) / undecided
    trials = share * (1 - share) * undecided**2 / variance if variance else 0
    below, above = (
        wilson_interval(share, trials or undecided, widening * NORMAL_QUANTILE)
        for widening in (_WIDENING + _LOWER_WIDENING_PER_ERROR_RATE * p, _WIDENING)
    )
    low, high = math.floor(undecided * below[0]), math.ceil(undecided * above[1])
    return certain + max(low, 0), certain + min(high, undecided)


def wilson_interval(share: float, trials: float, quantile: float) -> tuple[float, float]:
    pull = quantile**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return centre - reach, centre + reach
