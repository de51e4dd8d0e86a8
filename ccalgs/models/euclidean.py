"""Voters and candidates in a square, with the voters crowded towards its centre."""

from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import positive_number
from ccalgs.core.packing import blank_bits
from ccalgs.kernels.geometry import approve_nearby
from ccalgs.kernels.random import Stream, draw_indices

_SIDE = 1 << 24
"""Positions are whole numbers below this, so that distances are exact."""

_QUADRANTS = ("south-west", "south-east", "north-west", "north-east")


def draw(stream: Stream, n: int, m: int, *, radius: float = 0.15) -> Election:
    """Voters approve the candidates within `radius`, in a square of side 1.

    A candidate is a uniformly random point; a voter is the midpoint of two.
    """
    reach = int(min(positive_number("radius", radius), 2) * _SIDE)
    candidates = draw_indices(stream, _SIDE, 2, m)
    voters = draw_indices(stream, _SIDE // 2, 2, n)
    voters += draw_indices(stream, _SIDE // 2, 2, n)
    bits = blank_bits(n, m)
    approve_nearby(bits, voters, candidates, reach)
    east, north = candidates >= _SIDE // 2
    return from_bits(bits, n, categories=[_QUADRANTS[i] for i in (east + 2 * north).tolist()])
