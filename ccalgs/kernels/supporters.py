"""A profile as lists of supporters, and ways to shrink it without changing the optimum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.popcount import trailing_zeros

Numbers = NDArray[np.uint32]


class Supporters(NamedTuple):
    """Candidate c is on ``ballots[starts[c]:starts[c + 1]]``; ``weights[b]`` voters cast b."""

    starts: Indices
    ballots: Numbers
    weights: Indices


@kernel
def list_voters(row: Bits, voters: Numbers) -> Numbers:
    """Write the voters of a packed row to the front of `voters`, and return that part."""
    count = 0
    for word in range(row.size):
        rest = row[word]
        while rest:
            voters[count] = 64 * word + np.int64(trailing_zeros(rest))
            rest &= rest - np.uint64(1)
            count += 1
    return voters[:count]


@kernel
def number_ballots(bits: Bits, n: int, candidates: Indices) -> Numbers:
    """Number the voters from 0 up, alike exactly if they agree on all these candidates."""
    ballot_of, buffer = np.zeros(n, np.uint32), np.zeros(n, np.uint32)
    sizes, moving, moves_to = np.zeros(n, np.uint32), np.zeros(n, np.uint32), np.zeros(n, np.uint32)
    sizes[0], count = n, 1
    for candidate in candidates:
        voters = list_voters(bits[candidate], buffer)
        for voter in voters:
            moving[ballot_of[voter]] += 1
        for voter in voters:
            ballot = ballot_of[voter]
            if moving[ballot]:
                moves_to[ballot] = ballot
                if moving[ballot] < sizes[ballot]:
                    moves_to[ballot], sizes[count] = count, moving[ballot]
                    sizes[ballot] -= moving[ballot]
                    count += 1
                moving[ballot] = 0
            ballot_of[voter] = moves_to[ballot]
    return ballot_of


@kernel
def list_ballots(bits: Bits, candidates: Indices, ballot_of: Numbers, lists: Supporters) -> None:
    """Fill in `starts` and `ballots`, which must have room for every approval."""
    starts, ballots, weights = lists
    listed_until, end = np.zeros(weights.size, np.int64), 0
    for i, candidate in enumerate(candidates):
        for voter in list_voters(bits[candidate], ballots[end:]):
            ballot = ballots[end] = ballot_of[voter]
            end += listed_until[ballot] <= i
            listed_until[ballot] = i + 1
        starts[i + 1] = end


@kernel
def ballots_of(lists: Supporters, candidate: int) -> Numbers:
    return lists.ballots[lists.starts[candidate] : lists.starts[candidate + 1]]


@kernel
def restrict(lists: Supporters, keep: Mask, seated: int) -> tuple[Supporters, Indices, Indices]:
    """What is left for the candidates in `keep`, once `seated` (or nobody, if -1) has a seat.

    Also returns the old numbers of the candidates and of the ballots that still matter.
    """
    is_open = np.zeros(lists.weights.size, np.bool_)
    for candidate in range(keep.size):
        if keep[candidate]:
            for ballot in ballots_of(lists, candidate):
                is_open[ballot] = True
    if seated >= 0:
        for ballot in ballots_of(lists, seated):
            is_open[ballot] = False
    renumbered, old = np.zeros(is_open.size, np.uint32), np.empty(is_open.size, np.int64)
    weights, count = np.empty(is_open.size, np.int64), 0
    for ballot in range(is_open.size):
        renumbered[ballot], old[count], weights[count] = count, ballot, lists.weights[ballot]
        count += is_open[ballot]

    starts, kept = np.zeros(keep.size + 1, np.int64), np.empty(keep.size, np.int64)
    ballots, size, end = np.empty(lists.ballots.size + 1, np.uint32), 0, 0
    for candidate in range(keep.size):
        if keep[candidate]:
            for ballot in ballots_of(lists, candidate):
                ballots[end] = renumbered[ballot]
                end += is_open[ballot]
            if end > starts[size]:
                kept[size], starts[size + 1] = candidate, end
                size += 1
    return Supporters(starts[: size + 1], ballots[:end], weights[:count]), kept[:size], old[:count]


@kernel
def extend_undominated(
    bits: Bits, group_of: Indices, newcomers: Indices, kept: Indices, count: int
) -> int:
    """Add to ``kept[:count]`` each newcomer whose voters no one kept in their group has all of."""
    for newcomer in newcomers:
        first = 0
        while first < bits.shape[1] and not bits[newcomer, first]:
            first += 1
        dominated = False
        for other in kept[:count]:
            word = first
            while word < bits.shape[1] and not bits[newcomer, word] & ~bits[other, word]:
                word += 1
            if word == bits.shape[1] and group_of[other] == group_of[newcomer]:
                dominated = True
                break
        if not dominated:
            kept[count] = newcomer
            count += 1
    return count
