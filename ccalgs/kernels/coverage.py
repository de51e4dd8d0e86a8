"""Gains and swaps on a whole, bit-packed profile.

`steps[h]` is what a voter who approves h members gains from one more. It must not grow with h.
"""

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.popcount import overlap

Floats = NDArray[np.float64]

TIE = 1e-7
"""Gains this close, in voters, are equal: rounding must not decide a tie."""


@kernel
def count_supporters(bits: Bits) -> Indices:
    """How many voters approve each candidate."""
    counts = np.empty(len(bits), np.int64)
    for candidate in range(len(bits)):
        counts[candidate] = overlap(bits, candidate, bits, candidate)
    return counts


@kernel
def count_covered(bits: Bits, committee: Indices) -> int:
    """How many voters approve at least one member."""
    covered = np.zeros((1, bits.shape[1]), np.uint64)
    for member in committee:
        for word in range(bits.shape[1]):
            covered[0, word] |= bits[member, word]
    return overlap(covered, 0, covered, 0)


@kernel
def seat_greedily(
    bits: Bits, uncovered: Bits, ceilings: Indices, allowed: Mask, newcomers: Indices
) -> None:
    """Fill `newcomers` with one best addition after another."""
    for seat in range(newcomers.size):
        newcomers[seat] = _seat_best_addition(bits, uncovered, ceilings, allowed)


@kernel
def _seat_best_addition(bits: Bits, uncovered: Bits, ceilings: Indices, allowed: Mask) -> int:
    """Seat the first allowed candidate who covers the most `uncovered` voters, and return them.

    `ceilings` holds each outsider's last known gain, and -1 for members. Gains only fall, so few
    need a recount. Both it and the one row of `uncovered` are updated.
    """
    best, highest = -1, -1
    for candidate in range(ceilings.size):
        if ceilings[candidate] > highest and allowed[candidate]:
            best, highest = candidate, ceilings[candidate]
    best_gain = overlap(bits, best, uncovered, 0)
    for candidate in range(ceilings.size):
        if ceilings[candidate] >= best_gain and allowed[candidate]:
            gain = ceilings[candidate] = overlap(bits, candidate, uncovered, 0)
            if gain > best_gain or (gain == best_gain and candidate < best):
                best, best_gain = candidate, gain
    ceilings[best] = -1
    for word in range(bits.shape[1]):
        uncovered[0, word] &= ~bits[best, word]
    return best


@kernel
def voters_by_level(bits: Bits, committee: Indices, steps: Floats) -> Bits:
    """Row h holds the voters who approve exactly h members, up to the last level that matters."""
    deepest = min(committee.size, int(np.count_nonzero(steps)))
    levels = np.zeros((deepest + 1, bits.shape[1]), np.uint64)
    levels[0] = ~np.uint64(0)
    top = 0
    for member in committee:
        if top < deepest and overlap(levels, top, bits, member):
            top += 1
        for level in range(top, 0, -1):
            for word in range(bits.shape[1]):
                approves = bits[member, word]
                stay = levels[level, word] & ~approves
                levels[level, word] = stay | (levels[level - 1, word] & approves)
        for word in range(bits.shape[1]):
            levels[0, word] &= ~bits[member, word]
    return levels[: top + 1]


@kernel
def supporters_by_level(
    bits: Bits, committee: Indices, steps: Floats, candidates: Indices
) -> Indices:
    """Entry ``[i, h]`` counts the supporters of ``candidates[i]`` who approve exactly h members."""
    levels = voters_by_level(bits, committee, steps)
    supporters = np.empty((candidates.size, len(levels)), np.int64)
    for i, candidate in enumerate(candidates):
        for level in range(len(levels)):
            supporters[i, level] = overlap(bits, candidate, levels, level)
    return supporters


@kernel
def addition_gains(bits: Bits, committee: Indices, steps: Floats) -> Floats:
    """What adding each candidate would gain, summed over voters; minus infinity for members."""
    levels = voters_by_level(bits, committee, steps)
    gains = np.zeros(len(bits))
    for candidate in range(len(bits)):
        for level in range(len(levels)):
            gains[candidate] += steps[level] * overlap(bits, candidate, levels, level)
    for member in committee:
        gains[member] = -np.inf
    return gains


@kernel
def best_swap(
    bits: Bits,
    n: int,
    counts: Indices,
    committee: Indices,
    steps: Floats,
    allowed: Mask,
    above: float,
) -> tuple[int, int]:
    """The allowed (seat, outsider) swap that gains most, or (-1, -1) if none gains `above`.

    A swap gains the outsider's addition, less the member's removal, plus a refund for the voters
    who approve both. Ties go to the lowest outsider, then to the lowest seat.
    """
    levels = voters_by_level(bits, committee, steps)
    depth = len(levels)
    sizes, refunds = np.empty(depth, np.int64), np.zeros(depth)
    for level in range(depth):
        sizes[level] = overlap(levels, level, levels, level)
        if level:
            refunds[level] = steps[level - 1] - steps[level]
    sizes[0] -= 64 * bits.shape[1] - n  # the padding approves nobody, but is no voter
    losses, most_refunded = np.zeros(committee.size), np.zeros(committee.size)
    member_supporters = np.zeros((committee.size, depth + 1), np.int64)
    is_member = np.zeros(len(bits), np.bool_)
    for seat, member in enumerate(committee):
        is_member[member] = True
        for level in range(1, depth):
            voters = member_supporters[seat, level] = overlap(bits, member, levels, level)
            losses[seat] += steps[level - 1] * voters
            most_refunded[seat] += refunds[level] * voters

    supporters = np.empty_like(levels)  # the candidate's, by level; filled in only when needed
    refund_left = np.zeros(depth + 1)  # the most that their supporters from a level up can refund
    best_seat, best, to_beat = -1, -1, above + TIE
    enough = _fewest_supporters_to_gain(to_beat, steps, sizes, member_supporters, losses)
    for candidate in range(len(bits)):
        if counts[candidate] < enough or is_member[candidate]:
            continue
        addition, filled = 0.0, 0
        for level in range(depth - 1, -1, -1):
            voters = overlap(bits, candidate, levels, level)
            addition += steps[level] * voters
            refund_left[level] = refund_left[level + 1] + refunds[level] * voters
        for seat in range(committee.size):
            gain, level = addition - losses[seat], 1
            if gain + most_refunded[seat] <= to_beat or not allowed[seat, candidate]:
                continue
            # Low levels refund most, so a swap that cannot win shows it after a level or two.
            while level < depth and gain + refund_left[level] > to_beat:
                if level > filled:
                    filled = level
                    for word in range(bits.shape[1]):
                        supporters[level, word] = levels[level, word] & bits[candidate, word]
                gain += refunds[level] * overlap(bits, committee[seat], supporters, level)
                level += 1
            if gain > to_beat:
                best_seat, best, to_beat = seat, candidate, gain + TIE
        if best == candidate:
            enough = _fewest_supporters_to_gain(to_beat, steps, sizes, member_supporters, losses)
    return best_seat, best


@kernel
def _fewest_supporters_to_gain(
    gain: float, steps: Floats, sizes: Indices, member_supporters: Indices, losses: Floats
) -> float:
    """No outsider with fewer supporters than this can gain `gain` by a swap.

    At best their supporters are the voters who approve the fewest of the remaining members.
    """
    fewest = np.inf
    for seat in range(losses.size):
        missing, supporters = gain + losses[seat], 0
        for level in range(sizes.size):
            # Without this member, their supporters are one level lower.
            moving = member_supporters[seat, level + 1] - member_supporters[seat, level]
            voters = sizes[level] + moving
            if steps[level] * voters >= missing - TIE:
                fewest = min(fewest, supporters + missing / steps[level] - 1)  # -1: for rounding
                break
            missing, supporters = missing - steps[level] * voters, supporters + voters
    return fewest
