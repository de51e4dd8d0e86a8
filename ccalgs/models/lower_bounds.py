"""The elections behind the paper's lower bounds.

Non-adaptive querying needs on the order of m² queries on the first kind. Two of the second kind are
so alike that inaccurate voters must be asked everything to tell them apart.
"""

import math

import numpy as np

from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import InputError, whole_number
from ccalgs.core.packing import MAX_VOTERS, blank_bits
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.models.synthetic import row_of


def non_adaptive(stream: Stream, n: int, m: int, *, seats: int = 8, decoys: int = 9) -> Election:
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


def inaccurate(
    stream: Stream, n: int, m: int, *, seats: int = 2, support: int = 4, altered: int = 0
) -> Election:
    """`seats` favourites have `support` voters each, other candidates one; no voter approves two.

    With ``altered=1``, just enough of the voters who approved nobody back `seats` rivals to put
    the favourites below 1 - 1/e of the optimum. At the same seed nothing else changes.
    """
    seats, support = whole_number("seats", seats, 1), whole_number("support", support, 2)
    if whole_number("altered", altered) > 1:
        raise InputError(f"altered must be 0 or 1; got {altered}")
    if seats * support > MAX_VOTERS:
        raise InputError(f"seats × support is past the limit of {MAX_VOTERS:,} voters")
    converts = math.ceil(seats * (support / (1 - 1 / math.e) - 1))
    needed = m + seats * (support - 1) + converts
    if m < 2 * seats or n < needed:
        raise InputError(
            f"seats = {seats} and support = {support} need m >= {2 * seats} and "
            f"n >= m + {needed - m}; got n = {n} and m = {m}"
        )
    candidates, voters = draw_sample(stream, m, m), draw_sample(stream, n, needed)
    favourites, rivals = candidates[:seats], candidates[seats : 2 * seats]
    choices = np.concatenate(
        [candidates, np.repeat(favourites, support - 1), np.resize(rivals, converts * altered)]
    )
    bits = blank_bits(n, m)
    words, places = np.divmod(voters[: len(choices)].astype(np.uint64), np.uint64(64))
    np.bitwise_or.at(bits, (choices, words), np.uint64(1) << places)
    return from_bits(bits, n)
