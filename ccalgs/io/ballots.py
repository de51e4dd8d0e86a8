"""Between lists of approvals and the packed profile, without a dense matrix in between."""

from collections.abc import Iterable, Sequence

import numpy as np

from ccalgs.core.election import Election, bits_of, from_bits
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Bits, Indices, Mask, blank_bits, check_size, unpack
from ccalgs.io.decoding import Document

_FULL_WORD = np.uint64(2**64 - 1)


def check_size_of(document: Document, n: int, m: int) -> None:
    try:
        check_size(n, m)
    except InputError as error:
        raise document.error(str(error)) from None


def from_approvals(
    counts: Indices,
    ballots: Indices,
    candidates: Indices,
    ids: Sequence[str],
    texts: Iterable[str] | None = None,
) -> Election:
    """The election in which `counts[b]` voters cast ballot b, and `ballots[i]` has `candidates[i]`.

    Counts must be positive. `ballots` must be sorted if any count is above 1.

    >>> counts, ballots, candidates = np.array([[2, 1], [0, 1], [1, 0]])
    >>> from_approvals(counts, ballots, candidates, ["a", "b"]).to_numpy().astype(int).tolist()
    [[0, 1], [0, 1], [1, 0]]
    """
    return from_bits(_packed(counts, ballots, candidates, len(ids)), int(counts.sum()), ids, texts)


def from_votes(
    counts: Indices,
    ballots: Indices,
    candidates: Indices,
    ids: Sequence[str],
    texts: Iterable[str] | None = None,
    *,
    approves: Mask,
    seen: Mask | None,
    passed: Mask,
) -> Election:
    """As `from_approvals`, with a mask of the entries that approve, were seen, and passed.

    If `seen` is None, every voter saw everything, even what no entry lists.
    """

    def packed(entries: Mask) -> Bits:
        return _packed(counts, ballots[entries], candidates[entries], len(ids))

    seen_bits = None if seen is None else packed(seen)
    passed_bits = packed(passed) if passed.any() else None
    return from_bits(packed(approves), int(counts.sum()), ids, texts, None, seen_bits, passed_bits)


def _packed(counts: Indices, ballots: Indices, candidates: Indices, m: int) -> Bits:
    bits = blank_bits(int(counts.sum()), m)
    # A ballot's voters are a run of bits: a head in one word, perhaps full words, then a tail.
    ends = np.cumsum(counts) - 1
    starts = ends - counts + 1
    first, last = starts // 64, ends // 64
    head = _FULL_WORD << (starts % 64).astype(np.uint64)
    tail = _FULL_WORD >> (63 - ends % 64).astype(np.uint64)
    head[first == last] &= tail[first == last]
    np.bitwise_or.at(bits.reshape(-1), candidates * bits.shape[1] + first[ballots], head[ballots])
    for ballot in np.flatnonzero(first < last):
        approved = candidates[slice(*np.searchsorted(ballots, [ballot, ballot + 1]))]
        bits[approved, first[ballot] + 1 : last[ballot]] = _FULL_WORD
        bits[approved, last[ballot]] |= tail[ballot]
    return bits


def approving_any(election: Election, candidates: Sequence[int] | None = None) -> Mask:
    """Which voters approve one of these candidates, or of all."""
    rows = bits_of(election) if candidates is None else bits_of(election)[list(candidates)]
    return unpack(np.bitwise_or.reduce(rows, keepdims=True), slice(0, election.n))[:, 0]
