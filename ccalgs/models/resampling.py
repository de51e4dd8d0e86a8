"""The (q, phi)-resampling model of Szufa et al., "How to Sample Approval Elections?" (2022)."""

import math

from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import closed_share
from ccalgs.core.packing import blank_bits
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.models.rows import approve_at_random


def draw(stream: Stream, n: int, m: int, *, q: float, phi: float) -> Election:
    """Voters copy a central ballot, but redraw each entry with probability phi, at rate q."""
    q, phi = closed_share("q", q), closed_share("phi", phi)
    bits, candidates, central = blank_bits(n, m), draw_sample(stream, m, m), central_size(m, q)
    on_ballot, off_ballot = approval_rates(q, phi)
    approve_at_random(bits, n, candidates[:central], on_ballot, stream)
    approve_at_random(bits, n, candidates[central:], off_ballot, stream)
    return from_bits(bits, n)


def central_size(m: int, q: float) -> int:
    """floor(q·m), for the q that was meant: 0.29 × 100 is 28.999999999999996."""
    return math.floor(q * m + 1e-9)


def approval_rates(q: float, phi: float) -> tuple[float, float]:
    """How likely a voter is to approve a candidate on the central ballot, and one off it."""
    return 1 - phi + phi * q, phi * q
