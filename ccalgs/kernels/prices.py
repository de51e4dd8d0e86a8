"""The Lagrangian relaxation of maximum coverage.

Put a price on each ballot, from nothing up to its weight, and let a candidate be worth the prices
of their ballots. No committee covers more than its members' worth plus the unpriced weight. Prices
are whole numbers, so that this limit is exact however the floating-point steps towards it round.
"""

from typing import NamedTuple

import numpy as np

from ccalgs.core.packing import Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.supporters import Supporters, ballots_of

UNIT = 1 << 20
"""One voter, as a price."""

_FREE = -1


class Limits(NamedTuple):
    """At most k seats, leaving room for each group's `lower` and passing no group's `upper`."""

    k: int
    group_of: Indices
    lower: Indices
    upper: Indices


class Schedule(NamedTuple):
    """Polyak's step times `boldness`, which shrinks by `decay`, along a running mean of slopes."""

    steps: int
    boldness: float
    decay: float
    momentum: float


@kernel
def appraise(lists: Supporters, prices: Indices, alive: Mask, worth: Indices) -> int:
    """Update the worth of the candidates still alive, and return the unpriced weight."""
    starts, ballots, weights = lists
    for candidate in range(alive.size):
        if alive[candidate]:
            total = 0
            for entry in range(np.uint64(starts[candidate]), np.uint64(starts[candidate + 1])):
                total += prices[ballots[entry]]
            worth[candidate] = total
    unpriced = 0
    for ballot in range(prices.size):
        unpriced += weights[ballot] * UNIT - prices[ballot]
    return unpriced


@kernel
def count_hits(lists: Supporters, chosen: Indices, hits: Indices) -> int:
    """Count in `hits` how many of `chosen` each ballot approves, and return the voters covered."""
    for ballot in range(hits.size):
        hits[ballot] = 0
    for candidate in chosen:
        for ballot in ballots_of(lists, candidate):
            hits[ballot] += 1
    covered = 0
    for ballot in range(hits.size):
        covered += lists.weights[ballot] * (hits[ballot] > 0)
    return covered


@kernel
def adjust_prices(
    prices: Indices, weights: Indices, hits: Indices, slope: Floats, momentum: float, fall: float
) -> None:
    """Raise the prices of missed ballots and lower those hit twice, aiming to lose `fall`."""
    steepness = 0  # a whole number, as such a sum vectorises and is the same on every machine
    for ballot in range(prices.size):
        pull = slope[ballot] = momentum * slope[ballot] + (1 - momentum) * (1 - hits[ballot])
        room = weights[ballot] * UNIT - prices[ballot] if pull > 0 else prices[ballot]
        steepness += np.int64(min(pull * pull, 1e4) * 1024) * weights[ballot] * (room > 0)
    step = fall * 1024 / max(steepness, 1)
    for ballot in range(prices.size):
        price = prices[ballot] + step * slope[ballot] * weights[ballot]
        prices[ballot] = np.int64(min(max(price, 0.0), np.float64(weights[ballot] * UNIT)))


@kernel
def find_rivals(limits: Limits, worth: Indices, chosen: Indices, rivals: Indices) -> None:
    """For each group, the cheapest seat that one more from it could take, or `_FREE`."""
    k, group_of, lower, upper = limits
    seated = np.zeros(rivals.size, np.int64)
    for group in range(rivals.size):
        rivals[group] = _FREE
    for seat, member in enumerate(chosen):
        group = group_of[member]
        seated[group] += 1
        if rivals[group] == _FREE or worth[member] < worth[chosen[rivals[group]]]:
            rivals[group] = seat
    spare, cheapest = k, _FREE
    for group, seat in enumerate(rivals):
        spare -= max(seated[group], lower[group])
        if seated[group] > lower[group] and (
            cheapest == _FREE or worth[chosen[seat]] < worth[chosen[cheapest]]
        ):
            cheapest = seat
    for group, seat in enumerate(rivals):
        if seated[group] < (upper[group] if spare else lower[group]):
            rivals[group] = _FREE
        elif (
            seated[group] < upper[group]
            and cheapest != _FREE
            and (seat == _FREE or worth[chosen[cheapest]] < worth[chosen[seat]])
        ):
            rivals[group] = cheapest


@kernel
def choose_worthiest(
    limits: Limits, worth: Indices, alive: Mask, chosen: Indices, size: int, rivals: Indices
) -> int:
    """Turn ``chosen[:size]`` into the worthiest allowed set by exchanges, and return its size.

    In a matroid one pass is enough. Each candidate must be allowed to sit alone.
    """
    is_waiting, group_of = alive.copy(), limits.group_of
    for member in chosen[:size]:
        is_waiting[member] = False
    find_rivals(limits, worth, chosen[:size], rivals)
    for candidate in range(alive.size):
        seat = rivals[group_of[candidate]]
        if is_waiting[candidate] and (seat == _FREE or worth[candidate] > worth[chosen[seat]]):
            chosen[size if seat == _FREE else seat] = candidate
            size += seat == _FREE
            find_rivals(limits, worth, chosen[:size], rivals)
    return size


@kernel
def descend(
    lists: Supporters, limits: Limits, prices: Indices, to_beat: int, schedule: Schedule
) -> tuple[int, int, Indices, Mask, Floats]:
    """Move `prices` to lower the limit on the voters covered by sets that pass `to_beat`.

    Returns that limit; the most voters that a set met on the way covers, and that set; who could
    be in a set that passes both; and how often, lately, each candidate was among the worthiest.
    """
    m, boldness = limits.group_of.size, schedule.boldness
    alive, worth, favour = np.ones(m, np.bool_), np.zeros(m, np.int64), np.zeros(m)
    chosen, rivals = np.zeros(limits.k, np.int64), np.zeros(limits.lower.size, np.int64)
    hits, slope, trial = np.zeros(prices.size, np.int64), np.zeros(prices.size), prices.copy()
    size: int = np.int64(0)  # type: ignore[assignment]  # a literal 0 would compile a second time
    lowest, most, best = np.iinfo(np.int64).max, -1, chosen[:0].copy()
    for step in range(schedule.steps):
        limit = appraise(lists, trial, alive, worth)
        size = choose_worthiest(limits, worth, alive, chosen, size, rivals)
        for member in chosen[:size]:
            limit += worth[member]
            favour[member] += step + 1
        if limit < lowest:
            lowest = limit
            for ballot in range(prices.size):
                prices[ballot] = trial[ballot]
        covered = count_hits(lists, chosen[:size], hits)
        if covered > most:
            most, best, to_beat = covered, chosen[:size].copy(), max(to_beat, covered)
        if lowest // UNIT <= to_beat:
            break
        slack = limit - (to_beat + 1) * UNIT
        for candidate in range(m):
            seat = rivals[limits.group_of[candidate]]
            if seat != _FREE and worth[chosen[seat]] - worth[candidate] > slack:
                alive[candidate] = False
        momentum = schedule.momentum if step else 0.0
        adjust_prices(trial, lists.weights, hits, slope, momentum, boldness * (slack + UNIT))
        boldness *= schedule.decay
    return lowest // UNIT, most, best, alive, favour
