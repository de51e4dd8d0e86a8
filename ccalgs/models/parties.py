"""Noisy parties of unequal size: the most popular candidates all speak for the same voters."""

import numpy as np

from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import InputError, closed_share, whole_number
from ccalgs.core.packing import blank_bits
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.models.rows import approve_at_random, row_of


def draw(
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

    A voter approves their own party's candidates at the rate `loyalty`, others at `crossover`.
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
        approve_at_random(bits, n, slate, loyalty, stream, among=members)
        approve_at_random(bits, n, slate, crossover, stream, among=~members)
    party_of = np.argsort(candidates) % parties
    return from_bits(bits, n, categories=[f"party-{party + 1}" for party in party_of.tolist()])
