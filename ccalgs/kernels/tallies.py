"""Finding the best addition or swap from the packed answers to a round of query sets.

A query set lists the committee's members first, then its share of the outsiders.

A round too large for memory comes in batches. `totals` then adds up every gain over the batches,
and the choice made after the last batch is the round's. For a round in one batch it is empty.
"""

import numpy as np

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import TIE, Floats
from ccalgs.kernels.dealing import deal
from ccalgs.kernels.popcount import count_bits
from ccalgs.kernels.random import Stream
from ccalgs.kernels.samples import Sample, simulate_sample


@kernel
def simulate_addition_round(
    bits: Bits, n: int, p: float, stream: Stream, members: Indices, t: int, ell: int, allowed: Mask
) -> int:
    """A whole round among simulated voters in one call, so no array passes through Python."""
    sets = deal(stream, len(bits), members, t)
    sample = simulate_sample(bits, n, p, stream, sets, ell)
    return best_sampled_addition(sample, np.empty(0), sets, members.size, allowed)


@kernel
def simulate_swap_round(
    bits: Bits,
    n: int,
    p: float,
    stream: Stream,
    members: Indices,
    t: int,
    ell: int,
    steps: Floats,
    allowed: Mask,
    above: float,
) -> tuple[int, int]:
    sets = deal(stream, len(bits), members, t)
    sample = simulate_sample(bits, n, p, stream, sets, ell)
    return best_sampled_swap(sample, np.empty(0), sets, steps, allowed, above)


@kernel
def best_sampled_addition(
    sample: Sample, totals: Floats, sets: Indices, members: int, allowed: Mask
) -> int:
    """The allowed outsider with the most supporters who approve no member.

    Ties go to the first outsider dealt. `totals` needs an entry for each outsider.
    """
    gains, _ = _count_supporters(sample, members)
    room = sets.shape[1] - members
    best, best_gain = -1, -1.0
    for dealt in range(allowed.size - members):  # any after these only fill up the last set
        gain = float(gains[dealt])
        if totals.size:
            totals[dealt] += gain
            gain = totals[dealt]
        if gain > best_gain:
            outsider = sets[dealt // room, members + dealt % room]
            if allowed[outsider]:
                best, best_gain = outsider, gain
    return best


@kernel
def best_debiased_addition(
    sample: Sample, totals: Floats, sets: Indices, members: int, p: float, allowed: Mask
) -> int:
    """As `best_sampled_addition`, by gains that are unbiased if answers flip at the rate p.

    Up to a common factor, a voter who says y of the outsider and yes to h members adds
    (y - p)·(-p / (1 - p))**h. The unused bits of a word add the same to every outsider.
    """
    room = sets.shape[1] - members
    weights = np.ones(members + 1)
    for level in range(members):
        weights[level + 1] = weights[level] * -p / (1 - p)
    levels = np.empty((members + 1, len(sample)), np.uint32)
    best, best_gain = -1, -np.inf
    for s in range(len(sets)):
        top, offset = _sort_into_levels(sample, s, levels), 0.0
        for level in range(top + 1):
            voters = 0
            for w in range(len(sample)):
                voters += count_bits(levels[level, w])
            offset += p * weights[level] * voters
        for dealt in range(s * room, min((s + 1) * room, allowed.size - members)):
            place, gain = members + dealt - s * room, -offset
            for level in range(top + 1):
                supporters = 0
                for w in range(len(sample)):
                    supporters += count_bits(sample[w, s, place] & levels[level, w])
                gain += weights[level] * supporters
            if totals.size:
                totals[dealt] += gain
                gain = totals[dealt]
            if gain > best_gain + TIE and allowed[sets[s, place]]:
                best, best_gain = sets[s, place], gain
    return best


@kernel
def best_sampled_swap(
    sample: Sample, totals: Floats, sets: Indices, steps: Floats, allowed: Mask, above: float
) -> tuple[int, int]:
    """The allowed (seat, outsider) swap that gains most, or (-1, -1) if none gains `above`.

    A swap gains the outsider's addition, less the member's removal, plus a refund for the voters
    who approve both. Ties go to the lowest seat, then to the first outsider dealt. `totals`
    needs k entries for each outsider.
    """
    k, m = allowed.shape
    room = sets.shape[1] - k
    uncovered, covered = _count_supporters(sample, k)
    levels, losses = np.empty((k + 1, len(sample)), np.uint32), np.empty(k)
    levels_are_of, top = -1, 0
    best_seat, best, best_gain = -1, -1, above
    for dealt in range(m - k):  # any after these only fill up the last set
        # A swap gains no more than adding the outsider would, which rules out nearly everyone.
        most = steps[0] * uncovered[dealt] + steps[1] * covered[dealt]
        if most < best_gain - 2 * TIE and not totals.size:
            continue
        s, place = dealt // room, k + dealt % room
        if levels_are_of != s:
            levels_are_of, top = s, _sort_into_levels(sample, s, levels)
            _count_losses(sample, s, steps, levels, top, losses)
        addition = 0.0
        for w in range(len(sample)):
            for level in range(top + 1):
                addition += steps[level] * count_bits(sample[w, s, place] & levels[level, w])
        if addition < best_gain - 2 * TIE and not totals.size:
            continue
        for seat in range(k):
            gain = addition - losses[seat]
            for w in range(len(sample)):
                both = sample[w, s, place] & sample[w, s, seat]
                for level in range(1, top + 1):
                    gain += (steps[level - 1] - steps[level]) * count_bits(both & levels[level, w])
            if totals.size:
                totals[dealt * k + seat] += gain
                gain = totals[dealt * k + seat]
            is_better = gain > best_gain + TIE or (gain >= best_gain - TIE and seat < best_seat)
            if is_better and allowed[seat, sets[s, place]]:
                best_seat, best, best_gain = seat, sets[s, place], gain
    return best_seat, best


@kernel
def _count_supporters(sample: Sample, members: int) -> tuple[Indices, Indices]:
    """For each outsider in the order dealt, the supporters who approve no member, and the rest."""
    words, sets, width = sample.shape
    room = width - members
    counts = np.zeros((2, sets * room), np.int32)
    for w in range(words):
        for s in range(sets):
            covered = np.uint32(0)
            for seat in range(members):
                covered |= sample[w, s, seat]
            for slot in range(room):
                said, dealt = sample[w, s, np.uint64(members + slot)], np.uint64(s * room + slot)
                counts[0, dealt] += count_bits(np.uint32(said & ~covered))
                counts[1, dealt] += count_bits(np.uint32(said & covered))
    return counts[0], counts[1]


@kernel
def _sort_into_levels(sample: Sample, s: int, levels: Sample) -> int:
    """Put the voters of set s who approve h members in ``levels[h]``, and return the highest h."""
    top = 0
    for w in range(len(sample)):
        levels[0, w] = 0xFFFFFFFF
        for level in range(1, len(levels)):
            levels[level, w] = 0
        for seat in range(len(levels) - 1):
            approves = sample[w, s, seat]
            top += levels[top, w] & approves != 0
            for level in range(top, 0, -1):
                levels[level, w] = levels[level, w] & ~approves | levels[level - 1, w] & approves
            levels[0, w] &= ~approves
    return top


@kernel
def _count_losses(
    sample: Sample, s: int, steps: Floats, levels: Sample, top: int, losses: Floats
) -> None:
    """Fill in what the score of the voters of set s would lose without each member."""
    for seat in range(losses.size):
        loss = 0.0
        for w in range(len(sample)):
            for level in range(1, top + 1):
                loss += steps[level - 1] * count_bits(sample[w, s, seat] & levels[level, w])
        losses[seat] = loss
