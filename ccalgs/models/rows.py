"""Writing packed rows of approvals, for the models to share."""

import numpy as np

from ccalgs.core.packing import Bits, Indices, blank_bits
from ccalgs.kernels.flipping import flipped_profile
from ccalgs.kernels.random import Stream

_WORDS_AT_ONCE = 1 << 16


def row_of(voters: Indices, n: int) -> Bits:
    """The packed row of a candidate whom exactly these voters approve."""
    row = blank_bits(n, 1)[0]
    np.bitwise_or.at(row, voters // 64, np.uint64(1) << (voters % 64).astype(np.uint64))
    return row


def approve_at_random(
    bits: Bits, n: int, candidates: Indices, rate: float, stream: Stream, among: Bits | None = None
) -> None:
    """Let each voter, or each in the row `among`, approve each of `candidates` at this rate."""
    step = max(1, _WORDS_AT_ONCE // bits.shape[1])
    # Rates are rounded to 32 binary places, which cannot hold a 1: flip a full row instead.
    start, flips = (np.uint64(0), rate) if rate <= 0.5 else (row_of(np.arange(n), n), 1 - rate)
    for first in range(0, len(candidates), step):
        batch = candidates[first : first + step]
        rows = flipped_profile(np.full((len(batch), bits.shape[1]), start), n, stream, flips)
        bits[batch] |= rows if among is None else rows & among
