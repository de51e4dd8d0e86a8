"""One Markov chain over the model's factors and their priors, and the votes that it follows."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.packing import Bits, Mask, blank_bits, pack_into
from ccalgs.estimation.prior import Prior
from ccalgs.estimation.random import Random
from ccalgs.estimation.threads import Threads
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.distributions import to_normal_cdf
from ccalgs.kernels.factors import (
    Votes,
    redraw_factors,
    redraw_leanings,
    redraw_noisy_leanings,
    score_votes,
)
from ccalgs.kernels.matrices import Rows
from ccalgs.kernels.mixture import CLUSTERS, RANK, Side
from ccalgs.kernels.vectors import Singles

_OVERSHOOT = 0.8
"""How far past its conditional mean a factor lands. 0 is plain Gibbs sampling; towards 1 the chain
travels faster, but forgets its distance from that mean more slowly."""

_FRESH_LEANINGS = 0.2
"""The share of leanings that a sweep draws at random. It mirrors the others."""

_VOTES_PER_PIECE = 1 << 16
"""About a millisecond of work, which is enough to hand to another thread."""

_VOTES_PER_ROW = 100
"""Solving for one row costs about as much as reading this many votes."""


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


class Evidence:
    """Cast votes, arranged for a sweep and cut into pieces of about equal work."""

    def __init__(self, votes: CastVotes) -> None:
        self.votes, self.signs = votes, votes.signs()
        self.by_side = votes.by_voter(), votes.by_candidate()
        self.row_pieces = [_row_pieces(each) for each in self.by_side]
        starts = range(0, self.signs.size, _VOTES_PER_PIECE)
        self.vote_pieces = [slice(start, start + _VOTES_PER_PIECE) for start in starts]


def _row_pieces(votes: Votes) -> list[slice]:
    work = votes.starts + _VOTES_PER_ROW * np.arange(votes.starts.size)
    cuts = np.searchsorted(work, np.arange(0, work[-1], _VOTES_PER_PIECE))
    return [slice(*ends) for ends in pairwise(sorted({*cuts.tolist(), votes.starts.size - 1}))]


class Chain:
    """Its states depend on `random` alone, and not on how many `threads` there are."""

    def __init__(self, n: int, m: int, p: float, random: Random, threads: Threads) -> None:
        self._p, self._random, self._threads = p, random, threads
        self._priors = Prior(n, 0), Prior(m, 1)
        self.voters = self._priors[0].first_state(random)
        self.candidates = self._priors[1].first_state(random)

    def show(self, evidence: Evidence) -> None:
        """Let the sweeps from now on follow these votes."""
        self._evidence, self._leanings = evidence, np.zeros(evidence.signs.size, np.float32)
        self._redraw_leanings(1.0)

    def sweep(self) -> None:
        """Draw everything afresh, each part given the others."""
        self._redraw_side(1, self.candidates, self.voters)
        self._redraw_side(0, self.voters, self.candidates)
        self._redraw_leanings(_FRESH_LEANINGS)

    def chances_of(self, votes: CastVotes) -> Floats:
        """The chance that the present factors give to each vote, as it was cast."""
        scores = votes.signs() * votes.scores(self.voters.factors, self.candidates.factors)
        to_normal_cdf(scores)
        return self._p + (1 - 2 * self._p) * scores.astype(np.float64)

    def _redraw_leanings(self, fresh: float) -> None:
        votes, signs = self._evidence.votes, self._evidence.signs

        def redraw(piece: slice, random: Random) -> None:
            scores = votes.scores(self.voters.factors, self.candidates.factors, piece)
            given = self._leanings[piece], signs[piece], scores, random.uniforms(scores.size)
            if self._p:
                redraw_noisy_leanings(*given, fresh, self._p)
            else:
                redraw_leanings(*given, fresh)

        self._share_out(redraw, self._evidence.vote_pieces)

    def _redraw_side(self, axis: int, side: Side, other: Side) -> None:
        votes, prior = self._evidence.by_side[axis], self._priors[axis]
        given = (votes, self._leanings, side, prior.as_mixture(), other.factors)

        def redraw(piece: slice, random: Random) -> None:
            rows = piece.stop - piece.start
            noise = random.normals(rows, RANK), random.gumbels(rows, CLUSTERS)
            redraw_factors(*given, piece.start, *noise, _OVERSHOOT)

        self._share_out(redraw, self._evidence.row_pieces[axis])
        prior.redraw(side, self._random)

    def _share_out(self, work: Callable[[slice, Random], None], pieces: Sequence[slice]) -> None:
        key = self._random.key()
        list(self._threads.each(lambda piece: work(piece, Random(key, piece.start)), pieces))
