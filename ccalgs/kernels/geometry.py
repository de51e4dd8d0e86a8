"""Approvals by distance in the plane."""

import numpy as np

from ccalgs.core.packing import Bits, Indices
from ccalgs.kernels.compiling import kernel


@kernel
def approve_nearby(bits: Bits, voters: Indices, candidates: Indices, reach: int) -> None:
    """Fill `bits` with who is within `reach` of whom. Points are columns: x above y."""
    for candidate in range(len(bits)):
        x, y = candidates[0, candidate], candidates[1, candidate]
        for first in range(0, voters.shape[1], 64):
            xs, ys = voters[0, first : first + 64], voters[1, first : first + 64]
            word = np.uint64(0)
            for i in range(xs.size):
                near = (xs[i] - x) ** 2 + (ys[i] - y) ** 2 <= reach * reach
                word |= np.uint64(near) << np.uint64(i)
            bits[candidate, first // 64] = word
