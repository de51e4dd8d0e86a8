"""The bit-packed form of a profile: one row of 64-bit words per candidate, one bit per voter."""

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.errors import InputError

Bits = NDArray[np.uint64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

LANES = 8
"""Rows are padded with zeros to a multiple of this many words: one 512-bit vector."""

MAX_VOTERS = 100_000_000
MAX_CANDIDATES = 1_000_000
MAX_PAIRS = 20_000_000_000
"""Voters times candidates: 2.5 GB when packed."""

BATCH = 1 << 24
"""How many answers to hold unpacked at a time."""


def check_size(n: int, m: int) -> None:
    """Refuse an election that is empty or too large, before anything is allocated."""
    if n < 1 or m < 1:
        raise InputError(f"an election needs a voter and a candidate; this one is {n} × {m}")
    if n > MAX_VOTERS or m > MAX_CANDIDATES or n * m > MAX_PAIRS:
        raise InputError(
            f"{n:,} voters × {m:,} candidates is past the limit of {MAX_VOTERS:,} voters, "
            f"{MAX_CANDIDATES:,} candidates and {MAX_PAIRS:,} pairs of the two"
        )


def words_for(n: int) -> int:
    return -(-n // (64 * LANES)) * LANES


def blank_bits(n: int, m: int) -> Bits:
    """The packed profile in which nobody approves anything."""
    check_size(n, m)
    return np.zeros((m, words_for(n)), np.uint64)


def voter_batches(n: int, m: int) -> list[slice]:
    """Runs of voters that start on a word and are small enough to unpack."""
    step = max(64, BATCH // m // 64 * 64)
    return [slice(start, min(start + step, n)) for start in range(0, n, step)]


def pack_into(bits: Bits, first_voter: int, ballots: Mask) -> None:
    """Store voter-by-candidate `ballots` from `first_voter`, a multiple of 8, onwards."""
    packed = np.packbits(np.ascontiguousarray(ballots.T), axis=1, bitorder="little")
    start = first_voter // 8
    bits.view(np.uint8)[:, start : start + packed.shape[1]] = packed


def unpack(bits: Bits, voters: slice) -> Mask:
    """The voter-by-candidate ballots of a run of voters that starts at a multiple of 8."""
    packed = bits.view(np.uint8)[:, voters.start // 8 : -(-voters.stop // 8)]
    count = voters.stop - voters.start
    return np.unpackbits(packed, axis=1, count=count, bitorder="little").view(np.bool_).T


def count_rows(bits: Bits) -> Indices:
    """How many voters each row holds."""
    return np.bitwise_count(bits).sum(axis=1, dtype=np.int64)


def take_voters(bits: Bits, voters: Indices) -> Bits:
    """The same rows with only these voters, in this order."""
    every_voter, taken = bits.view(np.uint8), blank_bits(len(voters), len(bits))
    for batch in voter_batches(len(voters), len(bits)):
        shifts = (voters[batch] % 8).astype(np.uint8)
        ballots = (every_voter[:, voters[batch] // 8] >> shifts) & 1
        pack_into(taken, batch.start, ballots.view(np.bool_).T)
    return taken
