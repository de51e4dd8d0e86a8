"""Counting the questions put to each voter, and keeping them under a cap.

`asked` holds each voter's questions so far. A round that would pass the cap leaves it unchanged.
"""

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import to_index, word_at


@kernel
def add_questions(asked: Indices, voters: Indices, width: int, cap: int) -> int:
    """Count `width` questions for each entry of `voters`. Returns one who passes `cap`, or -1."""
    flat = voters.ravel()
    for position, voter in enumerate(flat):
        if asked[voter] + width > cap:
            _take_back(asked, flat[:position], width)
            return int(voter)
        asked[voter] += width
    return -1


@kernel
def redraw_and_add(asked: Indices, voters: Indices, width: int, cap: int, key: int) -> bool:
    """As `add_questions`, but replace whoever has no room by a uniform draw of those who have.

    Uniform `voters` thus become uniform among those with room. Returns False if room runs out.
    """
    flat = voters.ravel()
    pool, size, draws = np.empty(0, np.int64), -1, 0  # all who may have room; listed when needed
    for position in range(flat.size):
        while asked[flat[position]] + width > cap:
            if size < 0:
                pool, size = np.arange(asked.size), asked.size
            if size == 0:
                _take_back(asked, flat[:position], width)
                return False
            draws += 1
            place = to_index(word_at(np.uint64(key), draws), size)
            flat[position] = pool[place]
            if asked[pool[place]] + width > cap:
                size -= 1
                pool[place] = pool[size]
        asked[flat[position]] += width
    return True


@kernel
def _take_back(asked: Indices, voters: Indices, width: int) -> None:
    for voter in voters:
        asked[voter] -= width
