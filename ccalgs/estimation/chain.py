"""One Markov chain over the model's factors and their priors."""

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.kernels.distributions import draw_normals
from ccalgs.kernels.factors import Votes, redraw_factors
from ccalgs.kernels.mixture import CLUSTERS, RANK, Mixture, redraw_mixture
from ccalgs.kernels.random import Stream, draw_indices, draw_key

TUNE = np.array([0.05, 4.0, 0.1, 4.0, 0.3])
START = 0.1

_VOTES_PER_PIECE = 4096
"""A piece's working arrays then stay in a core's cache."""

_VOTES_PER_ROW = 64
"""Solving for one row costs about as much as reading this many votes."""


def pieces(votes: Votes) -> Indices:
    """Bounds that cut the rows into runs of about equal work."""
    work = votes.starts + _VOTES_PER_ROW * np.arange(votes.starts.size)
    cuts = np.searchsorted(work, np.arange(0, work[-1], _VOTES_PER_PIECE))
    return np.unique(np.append(cuts, votes.starts.size - 1))


class Side:
    """The state of the voters, or of the candidates, in one chain."""

    def __init__(self, rows: int, axis: int, stream: Stream) -> None:
        # Each side centres on 1 along its own axis, so the other side's entry there acts as a bias.
        self.origin = np.eye(RANK)[axis]
        noise = draw_normals(stream, rows * RANK).reshape(rows, RANK)
        self.factors = (self.origin + START * noise).astype(np.float32)
        self.clusters = draw_indices(stream, CLUSTERS, 1, rows)[0]
        centres = np.repeat(self.origin[:, None], CLUSTERS, axis=1).astype(np.float32)
        precision = np.eye(RANK, dtype=np.float32) / np.float32(0.2)
        self.prior = Mixture(
            precision, centres, centres / np.float32(0.2), np.zeros((1, CLUSTERS), np.float32)
        )
        self._stream, self.key = stream, draw_key(stream)

    def redraw_rows(self, votes: Votes, other: "Side", bounds: Indices) -> None:
        redraw_factors(
            votes, self.factors, self.clusters, self.prior, other.factors, bounds, self.key
        )

    def redraw_prior(self) -> None:
        redraw_mixture(self.factors, self.clusters, self.prior, self.origin, self._stream, TUNE)
        self.key = draw_key(self._stream)
