"""Elections that resemble real ones: around one ballot, in parties, or in a plane."""

import math

import numpy as np

from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import InputError, closed_share, positive_number, whole_number
from ccalgs.core.packing import Bits, Indices, blank_bits
from ccalgs.kernels.flipping import flipped_profile
from ccalgs.kernels.geometry import approve_nearby
from ccalgs.kernels.random import Stream, draw_indices, draw_sample

_SIDE = 1 << 24
"""Positions in the plane are whole numbers below this, so that distances are exact."""
_QUADRANTS = ("south-west", "south-east", "north-west", "north-east")
_WORDS_AT_ONCE = 1 << 16


def resampling(stream: Stream, n: int, m: int, *, q: float, phi: float) -> Election:
    """Voters copy a central ballot, but redraw each entry with probability phi, at rate q.

    The model of Szufa et al., "How to Sample Approval Elections?" (2022).
    """
    q, phi = closed_share("q", q), closed_share("phi", phi)
    bits, candidates, central = blank_bits(n, m), draw_sample(stream, m, m), central_size(m, q)
    on_ballot, off_ballot = approval_rates(q, phi)
    _approve_at_random(bits, n, candidates[:central], on_ballot, stream)
    _approve_at_random(bits, n, candidates[central:], off_ballot, stream)
    return from_bits(bits, n)


def central_size(m: int, q: float) -> int:
    """floor(q·m), for the q that was meant: 0.29 × 100 is 28.999999999999996."""
    return math.floor(q * m + 1e-9)


def approval_rates(q: float, phi: float) -> tuple[float, float]:
    """How likely a voter is to approve a candidate on the central ballot, and one off it."""
    return 1 - phi + phi * q, phi * q


def parties(
    stream: Stream,
    n: int,
    m: int,
    *,
    parties: int = 12,
    decay: float = 0.75,
    loyalty: float = 0.8,
    crossover: float = 0.01,
) -> Election:
    """Each party has an equal share of the candidates, and `decay` times the last one's voters.

    A voter approves their own party's candidates at the rate `loyalty`, others at `crossover`. So
    the most popular candidates all speak for the same voters.
    """
    parties, decay = whole_number("parties", parties, 1), closed_share("decay", decay)
    loyalty, crossover = closed_share("loyalty", loyalty), closed_share("crossover", crossover)
    if parties > m:
        raise InputError(f"parties = {parties} need a candidate each, but m = {m}")
    running_total = np.cumsum(np.cumprod([1.0] + [decay] * (parties - 1)))
    ends = np.rint(n * running_total[:-1] / running_total[-1]).astype(np.int64)
    bits, candidates = blank_bits(n, m), draw_sample(stream, m, m)
    for party, voters in enumerate(np.split(draw_sample(stream, n, n), ends)):
        slate, members = candidates[party::parties], row_of(voters, n)
        _approve_at_random(bits, n, slate, loyalty, stream, among=members)
        _approve_at_random(bits, n, slate, crossover, stream, among=~members)
    party_of = np.argsort(candidates) % parties
    return from_bits(bits, n, categories=[f"party-{party + 1}" for party in party_of.tolist()])


def euclidean(stream: Stream, n: int, m: int, *, radius: float = 0.15) -> Election:
    """Voters approve the candidates within `radius`, in a square of side 1.

    A candidate is a uniformly random point; a voter is the midpoint of two, so nearer the centre.
    """
    reach = int(min(positive_number("radius", radius), 2) * _SIDE)
    candidates = draw_indices(stream, _SIDE, 2, m)
    voters = draw_indices(stream, _SIDE // 2, 2, n)
    voters += draw_indices(stream, _SIDE // 2, 2, n)
    bits = blank_bits(n, m)
    approve_nearby(bits, voters, candidates, reach)
    east, north = candidates >= _SIDE // 2
    return from_bits(bits, n, categories=[_QUADRANTS[i] for i in (east + 2 * north).tolist()])


def row_of(voters: Indices, n: int) -> Bits:
    """The packed row of a candidate whom exactly these voters approve."""
    row = blank_bits(n, 1)[0]
    np.bitwise_or.at(row, voters // 64, np.uint64(1) << (voters % 64).astype(np.uint64))
    return row


def _approve_at_random(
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
