"""Finding the error rate by asking a few questions twice.

If each answer is wrong with chance p, independently, the two differ with chance 2p(1 - p).
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ccalgs.api.live.routers import Ballot, Said
from ccalgs.core.packing import Mask
from ccalgs.estimation.interval import NORMAL_QUANTILE, wilson_interval

_REPEATED_SHARE = 0.04
_ANSWERS_IN_BETWEEN = 3
"""At the least. The oldest answer is repeated first, as it is the least likely to be recalled."""
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
"""Its multiples spread evenly between whole numbers, so the share holds among short visits too."""
LEAST_REPEATS = 20
"""Fewer say next to nothing about the rate."""
_HIGHEST_RATE = 0.45
"""Answers at random would have 0.5, from which nothing can be estimated."""


class FoundRate(NamedTuple):
    """An error rate with its 90% interval."""

    mean: float
    low: float
    high: float


def deal_repeats(ballot: Ballot, eligible: Mask, most: int) -> list[int]:
    """The questions that are now due a second time."""
    shown = set(ballot.shown())
    answered = [column for column in ballot.answers if column in shown]
    due = int(_REPEATED_SHARE * len(answered) + ballot.number * _GOLDEN_RATIO % 1)
    old = [c for c in answered[:-_ANSWERS_IN_BETWEEN] if eligible[c] and c not in ballot.repeats]
    columns = old[: max(0, min(most, due - len(ballot.repeats)))]
    ballot.repeats |= dict.fromkeys(columns)
    return columns


def note_repeats(ballot: Ballot, said: Said) -> None:
    """Compare second answers with the first, before they replace them."""
    for column, changed in ballot.repeats.items():
        if changed is None and column in said:
            ballot.repeats[column] = bool(said[column]) != bool(ballot.answers[column])


def outcomes(ballots: Iterable[Ballot]) -> list[bool]:
    """For each repeated question that was answered, whether the answer changed."""
    return [each for ballot in ballots for each in ballot.repeats.values() if each is not None]


def found_rate(changed: list[bool]) -> FoundRate | None:
    """The error rate, unless there are too few repeats.

    >>> [round(rate, 3) for rate in found_rate([True] * 180 + [False] * 820)]
    [0.1, 0.088, 0.113]
    """
    if len(changed) < LEAST_REPEATS:
        return None
    share = sum(changed) / len(changed)
    shares = (share, *wilson_interval(share, len(changed), NORMAL_QUANTILE))
    rates = ((1 - math.sqrt(max(0, 1 - 2 * each))) / 2 for each in shares)
    return FoundRate(*(min(max(rate, 0), _HIGHEST_RATE) for rate in rates))
