"""The votes that were cast, as lists whose length does not depend on what went unseen."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.packing import Bits, Mask, blank_bits, pack_into
from ccalgs.kernels.factors import Votes, score_votes
from ccalgs.kernels.matrices import Rows
from ccalgs.kernels.vectors import Singles


class CastVotes(NamedTuple):
    """One entry per vote, ordered by candidate and then by voter."""

    voters: Rows
    candidates: Rows
    approves: Mask
    n: int
    m: int

    @classmethod
    def from_bits(cls, approvals: Bits, seen: Bits | None, n: int) -> "CastVotes":
        if seen is None:
            everyone = blank_bits(n, 1)
            pack_into(everyone, 0, np.ones((n, 1), np.bool_))
            seen = np.repeat(everyone, len(approvals), axis=0)
        seen_bytes, row_bytes = seen.view(np.uint8).ravel(), 8 * seen.shape[1]
        places = np.flatnonzero(seen_bytes)
        is_vote = np.unpackbits(seen_bytes[places], bitorder="little").view(np.bool_)
        approves = np.unpackbits(approvals.view(np.uint8).ravel()[places], bitorder="little")
        votes = np.flatnonzero(is_vote)
        candidates, byte = np.divmod(places[votes >> 3], row_bytes)
        voters = (8 * byte + (votes & 7)).astype(np.uint32)
        return cls(voters, candidates.astype(np.uint32), approves[votes] == 1, n, len(seen))

    def where(self, kept: Mask) -> "CastVotes":
        return CastVotes(self.voters[kept], self.candidates[kept], self.approves[kept], *self[3:])

    def by_voter(self) -> Votes:
        # NumPy sorts 16-bit keys in linear time.
        order = np.argsort(self.voters.astype(np.uint16), kind="stable")
        if self.n > 1 << 16:
            order = order[np.argsort((self.voters[order] >> 16).astype(np.uint16), kind="stable")]
        return Votes(_starts(self.voters, self.n), self.candidates[order], order.astype(np.uint32))

    def by_candidate(self) -> Votes:
        places = np.arange(self.voters.size, dtype=np.uint32)
        return Votes(_starts(self.candidates, self.m), self.voters, places)

    def signs(self) -> NDArray[np.int8]:
        """1 for each approval, and -1 for each other vote."""
        return 2 * self.approves.astype(np.int8) - 1

    def scores(self, voters: Singles, candidates: Singles, part: slice = slice(None)) -> Singles:
        """For each vote, the product of its voter's and its candidate's factors."""
        scores = np.empty(self.voters[part].size, np.float32)
        score_votes(voters, candidates, self.voters[part], self.candidates[part], scores)
        return scores


def _starts(rows: Rows, count: int) -> Rows:
    return np.append(0, np.cumsum(np.bincount(rows, minlength=count))).astype(np.uint32)
