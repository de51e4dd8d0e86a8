"""Dealing the candidates out over query sets."""

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import Stream, shuffle_front


@kernel
def deal(stream: Stream, m: int, committee: Indices, width: int) -> Indices:
    """The fewest sets of `width` that each hold the committee and together hold everyone.

    Outsiders come in a fresh random order; the first ones come again to fill the last set.
    """
    everyone, size = np.arange(m + width), committee.size
    count, room = m - size, width - size
    for member in committee:
        everyone[member] = -1
    last = m - 1
    for member in committee:
        if member < count:  # a hole among the first, to fill from the back
            while everyone[last] < 0:
                last -= 1
            everyone[member], last = everyone[last], last - 1
    shuffle_front(stream, everyone[:count], count)
    for slot in range(room):
        everyone[count + slot] = everyone[slot]
    sets = np.empty(((count + room - 1) // room, width), np.int64)
    for s in range(len(sets)):
        for seat in range(size):
            sets[s, seat] = committee[seat]
        for slot in range(room):
            sets[s, np.uint64(size + slot)] = everyone[np.uint64(s * room + slot)]
    return sets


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
