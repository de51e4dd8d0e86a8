"""Query sets that owe nothing to earlier answers."""

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import Stream
from ccalgs.kernels.tallies import deal
from ccalgs.packing import Indices


@kernel
def deal_repeatedly(stream: Stream, m: int, width: int, count: int) -> Indices:
    """`count` query sets, made by dealing out all candidates again and again."""
    sets, nobody, filled = np.empty((count, width), np.int64), np.empty(0, np.int64), 0
    while filled < count:
        for dealt in deal(stream, m, nobody, width)[: count - filled]:
            for place in range(width):
                sets[filled, place] = dealt[place]
            filled += 1
    return sets
