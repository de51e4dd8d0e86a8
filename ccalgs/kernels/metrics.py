"""Scoring many committees of one election, and checking their representation axioms.

Each row of `committees` holds distinct candidates, and -1 in the places that it leaves empty.
"""

import numpy as np

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.popcount import overlap


@kernel
def _fill_at_least(bits: Bits, committee: Indices, at_least: Bits) -> int:
    """Put the voters who approve more than h members in row h, and count the rows in use.

    The rows after those hold nobody, and are not written.
    """
    used = 0
    for member in committee:
        if member < 0:
            continue
        if used < len(at_least) and (used == 0 or overlap(at_least, used - 1, bits, member)):
            at_least[used] = 0
            used += 1
        for h in range(used - 1, 0, -1):
            for word in range(bits.shape[1]):
                at_least[h, word] |= at_least[h - 1, word] & bits[member, word]
        for word in range(bits.shape[1]):
            at_least[0, word] |= bits[member, word]
    return used


@kernel
def total_scores(bits: Bits, committees: Indices, steps: Floats) -> Floats:
    """Each committee's score, where a voter who approves h members adds ``sum(steps[:h])``."""
    at_least = np.empty((steps.size, bits.shape[1]), np.uint64)
    totals = np.zeros(len(committees))
    for row in range(len(committees)):
        for h in range(_fill_at_least(bits, committees[row], at_least)):
            totals[row] += steps[h] * overlap(at_least, h, at_least, h)
    return totals


@kernel
def represent_groups(
    bits: Bits, n: int, counts: Indices, by_popularity: Indices, committees: Indices, most: int
) -> Mask:
    """Whether each committee represents every group that deserves from 1 to `most` seats.

    It fails if, for some ell, an outsider has ell·n/k supporters who each approve fewer than ell
    members. Few candidates have that many supporters at all, so they are tried by popularity.
    """
    at_least = np.empty((most, bits.shape[1]), np.uint64)
    holds, is_member = np.ones(len(committees), np.bool_), np.zeros(len(bits), np.bool_)
    for row in range(len(committees)):
        k = 0
        for member in committees[row]:
            if member >= 0:
                is_member[member] = True
                k += 1
        used = _fill_at_least(bits, committees[row], at_least)
        for ell in range(1, min(most, k) + 1):
            large_enough = (ell * n + k - 1) // k
            for candidate in by_popularity:
                if counts[candidate] < large_enough or not holds[row]:
                    break
                if not is_member[candidate]:
                    content = overlap(bits, candidate, at_least, ell - 1) if ell <= used else 0
                    holds[row] = counts[candidate] - content < large_enough
        for member in committees[row]:
            if member >= 0:
                is_member[member] = False
    return holds
