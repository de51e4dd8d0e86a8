"""The elections on which non-adaptive querying needs on the order of m² queries."""

from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import InputError, whole_number
from ccalgs.core.packing import blank_bits
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.models.rows import row_of


def draw(stream: Stream, n: int, m: int, *, seats: int = 8, decoys: int = 9) -> Election:
    """`seats` equal blocs of voters. Every second bloc approves `decoys` candidates, the rest one.

    All those candidates are equally popular, so only a query set that holds two of them can tell
    a bloc's only candidate from a decoy. Nobody approves the other candidates.
    """
    seats, decoys = whole_number("seats", seats, 2), whole_number("decoys", decoys, 1)
    approved = seats + seats // 2 * (decoys - 1)
    if n < seats or m < approved:
        raise InputError(
            f"seats = {seats} and decoys = {decoys} need n >= {seats} and m >= {approved}; "
            f"got n = {n} and m = {m}"
        )
    bits, unused = blank_bits(n, m), draw_sample(stream, m, approved)
    blocs = draw_sample(stream, n, n - n % seats).reshape(seats, -1)
    for number, voters in enumerate(blocs):
        slate = decoys if number % 2 else 1
        bits[unused[:slate]] = row_of(voters, n)
        unused = unused[slate:]
    return from_bits(bits, n)
