"""One Markov chain over the model's factors and their priors."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ccalgs.estimation.cast import CastVotes
from ccalgs.estimation.prior import Prior
from ccalgs.estimation.random import Random
from ccalgs.estimation.threads import Threads
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.distributions import to_normal_cdf
from ccalgs.kernels.factors import Votes, redraw_factors, redraw_leanings, redraw_noisy_leanings
from ccalgs.kernels.mixture import CLUSTERS, RANK, Side

_OVERSHOOT = 0.8
"""How far past its conditional mean a factor lands. 0 is plain Gibbs sampling; towards 1 the chain
travels faster, but forgets its distance from that mean more slowly."""

_FRESH_LEANINGS = 0.2
"""The share of leanings that a sweep draws at random. It mirrors the others."""

_VOTES_PER_PIECE = 1 << 16
"""About a millisecond of work, which is enough to hand to another thread."""

_VOTES_PER_ROW = 100
"""Solving for one row costs about as much as reading this many votes."""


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
