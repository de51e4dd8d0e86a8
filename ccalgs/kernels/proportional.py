"""One seat of the method of equal shares, and of Phragmén's sequential rule.

A seat costs n, so that under equal shares each voter starts with the whole number k.

`floors` holds each candidate's last known price, and infinity for those who cannot be bought.
Prices only rise, so few need working out again. Ties go to the lowest column.
"""

import numpy as np

from ccalgs.core.packing import Bits
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.supporters import Numbers, list_voters

_ROUNDING = 1e-12
"""Amounts within this share of each other are equal. Sums are compensated, so they err far less."""


@kernel
def buy_by_equal_shares(bits: Bits, budgets: Floats, floors: Floats) -> int:
    """Seat whoever costs each supporter least, and charge them. Returns -1 if none can pay."""
    buffer = np.empty(budgets.size, np.uint32)
    cheapest, price = _cheapest(bits, budgets, floors, buffer, True)
    if cheapest >= 0:
        for voter in list_voters(bits[cheapest], buffer):
            budgets[voter] = max(0.0, budgets[voter] - price)
    return cheapest


@kernel
def load_by_phragmen(bits: Bits, loads: Floats, floors: Floats) -> int:
    """Seat whoever leaves their supporters the least load. Returns -1 if none has a supporter."""
    buffer = np.empty(loads.size, np.uint32)
    cheapest, load = _cheapest(bits, loads, floors, buffer, False)
    if cheapest >= 0:
        for voter in list_voters(bits[cheapest], buffer):
            loads[voter] = load
    return cheapest


@kernel
def _cheapest(
    bits: Bits, amounts: Floats, floors: Floats, buffer: Numbers, are_budgets: bool
) -> tuple[int, float]:
    lowest = limit = np.inf
    likeliest = floors.argmin()
    for step in range(floors.size + 1):  # the likeliest goes first, and rules out most others
        candidate = step - 1 if step else likeliest
        is_done = step and candidate == likeliest
        if is_done or floors[candidate] > limit or floors[candidate] == np.inf:
            continue
        supporters = list_voters(bits[candidate], buffer)
        if are_budgets:
            floors[candidate] = _equal_share(amounts, supporters)
        else:
            total, _ = _sum_below(amounts, supporters, np.inf)
            floors[candidate] = (amounts.size + total) / supporters.size
        lowest = min(lowest, floors[candidate])
        limit = lowest + _ROUNDING * (lowest + 1)
    for candidate in range(floors.size):
        if floors[candidate] <= limit < np.inf:
            price, floors[candidate] = floors[candidate], np.inf
            return candidate, price
    return -1, np.inf


@kernel
def _equal_share(budgets: Floats, supporters: Numbers) -> float:
    """The least price that pays for a seat, if those who have less give all that they have."""
    cost = budgets.size
    price, poor = cost / supporters.size, 0
    while True:
        given, now_poor = _sum_below(budgets, supporters, price)
        if now_poor == supporters.size:
            return price if given >= cost * (1 - _ROUNDING) else np.inf
        if now_poor <= poor:
            return price
        poor = now_poor
        price = (cost - given) / (supporters.size - poor)


@kernel
def _sum_below(amounts: Floats, voters: Numbers, limit: float) -> tuple[float, int]:
    """Kahan's sum of these voters' amounts that are below `limit`, and how many those are."""
    total, lost, count = 0.0, 0.0, 0
    for voter in voters:
        if amounts[voter] < limit:
            term = amounts[voter] - lost
            lost = (total + term - total) - term
            total += term
            count += 1
    return total, count
