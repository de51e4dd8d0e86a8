"""Outvoting mistakes: ask everything U times, then run a complete algorithm (Theorem 3)."""

from ccalgs.core.election import Election, bits_of, from_bits
from ccalgs.core.packing import blank_bits
from ccalgs.core.seats import Seats
from ccalgs.kernels.random import Stream
from ccalgs.queries.oracle import RuleOracle
from ccalgs.rules.greedy import greedy_committee
from ccalgs.rules.local_search import non_oblivious_committee
from ccalgs.theory.bounds import C2, DELTA, GAMMA, inaccurate_bound


def greedy_inaccurate(
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    *,
    delta: float = DELTA,
    repeats: int | None = None,
) -> list[int]:
    """Greedy on the majority answers."""
    return greedy_committee(majority_profile(oracle, delta, repeats), seats)


def local_search_inaccurate(
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    *,
    delta: float = DELTA,
    repeats: int | None = None,
    gamma: float = GAMMA,
    c2: float = C2,
    beta: float | None = None,
) -> list[int]:
    """Local search on the majority answers."""
    profile = majority_profile(oracle, delta, repeats)
    return non_oblivious_committee(profile, seats, stream, gamma, c2, beta)


def majority_profile(oracle: RuleOracle, delta: float, repeats: int | None) -> Election:
    """Approve what more than half of the repeats approve."""
    repeats = repeats or inaccurate_bound(n=oracle.n, m=oracle.m, p=oracle.p, delta=delta).U
    oracle.announce(repeats * oracle.n * oracle.m)
    # Count yeses in binary from 2**places - majority, so that the top bit means a majority.
    # Each binary digit of all the counters is one packed profile.
    places = repeats.bit_length()
    majority = repeats // 2 + 1
    start = 2**places - majority
    zeros = blank_bits(oracle.n, oracle.m)
    digits = [~zeros if start >> place & 1 else zeros.copy() for place in range(places + 1)]
    for _ in range(repeats):
        carry = bits_of(oracle.ask_everything())
        for digit in digits:
            next_carry = digit & carry
            digit ^= carry
            carry = next_carry
    return from_bits(digits[-1], oracle.n)
