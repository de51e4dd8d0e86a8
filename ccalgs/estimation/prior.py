"""The prior of one side's factors, which is learned along with them.

Rows scatter around their cluster's centre, and the centres around a middle. Both scatters are
normal, with precisions (inverse covariances) under Wishart priors. The numbers are tuned; see
docs/estimation.md.
"""

from typing import NamedTuple

import numpy as np

from ccalgs.estimation.random import Random
from ccalgs.kernels.mixture import (
    CLUSTERS,
    RANK,
    Mixture,
    Side,
    multiply,
    redraw_precision,
    redraw_steps,
    sum_by_cluster,
)
from ccalgs.kernels.vectors import Singles


class _Wishart(NamedTuple):
    """What is believed of a covariance before any data, as if from some points already seen."""

    scatter: float
    extra_points: int


_WITHIN_CLUSTERS = _Wishart(scatter=0.05, extra_points=0)
_BETWEEN_CLUSTERS = _Wishart(scatter=0.4, extra_points=4)
_CONCENTRATION = 0.3
"""Of the Dirichlet prior on the clusters' sizes. Below 1, clusters that are not needed empty."""

_FIRST_SPREAD = 0.1
_FIRST_VARIANCE_BETWEEN = 0.3
_FIRST_VARIANCE_WITHIN = (0.1, 0.01)
"""For voters, and for candidates."""
_SWEEPS_HELD_TIGHT = 15
"""One wide cluster can swallow several camps, and a chain never splits it again. So the clusters
stay tight until their centres have found the camps."""

_SHIFT_OVERSHOOT = 0.5

_IDENTITY = np.eye(RANK, dtype=np.float32)
_ABOVE_DIAGONAL = np.triu(np.ones_like(_IDENTITY), 1)


class Prior:
    """For the voters if `axis` is 0, and for the candidates if it is 1."""

    def __init__(self, rows: int, axis: int) -> None:
        # Each side starts at 1 along its own axis, so the other side's entry there acts as a bias.
        self._origin = self._middle = _IDENTITY[axis : axis + 1]
        self._centres = np.repeat(self._origin, CLUSTERS, axis=0)
        self._within = _IDENTITY / _FIRST_VARIANCE_WITHIN[axis]
        self._between = _IDENTITY / _FIRST_VARIANCE_BETWEEN
        self._log_weights = np.zeros(CLUSTERS, np.float32)
        self._rows, self._sweeps = rows, 0

    def first_state(self, random: Random) -> Side:
        return Side(
            self._origin + _FIRST_SPREAD * random.normals(self._rows, RANK),
            (CLUSTERS * random.uniforms(self._rows)).astype(np.uint32),
            np.zeros((self._rows, RANK, RANK), np.float32),
            np.zeros((self._rows, RANK), np.float32),
        )

    def as_mixture(self) -> Mixture:
        pulls = _product(self._centres, self._within)
        log_weights = self._log_weights - (pulls * self._centres).sum(axis=1) / 2
        return Mixture(self._within, np.ascontiguousarray(pulls.T), log_weights[None])

    def redraw(self, side: Side, random: Random) -> None:
        """One Gibbs step for each part of the prior, right after `side` has had its own."""
        self._sweeps += 1
        self._shift_clusters(side, random)
        sizes = np.bincount(side.clusters, minlength=CLUSTERS).astype(np.float32)
        offsets = side.factors - self._centres.take(side.clusters, axis=0)
        if self._sweeps > _SWEEPS_HELD_TIGHT:
            self._within = _draw_precision(offsets, _WITHIN_CLUSTERS, random)
        self._redraw_scatter_of_centres(sizes, random)
        slopes = _product(_by_cluster(offsets, side), self._within) + self._pull_to_middle()
        self._centres += _steps(self._between, sizes[:, None, None] * self._within, slopes, random)
        self._log_weights = random.log_gammas(sizes + _CONCENTRATION)

    def _shift_clusters(self, side: Side, random: Random) -> None:
        """Move each centre together with its rows. In turns, a tight cluster would barely move."""
        slopes = _by_cluster(side.slopes, side) + self._pull_to_middle()
        information = _by_cluster(side.information, side)
        shifts = _steps(self._between, information, slopes, random, _SHIFT_OVERSHOOT)
        self._centres += shifts
        side.factors[:] += shifts.take(side.clusters, axis=0)

    def _redraw_scatter_of_centres(self, sizes: Singles, random: Random) -> None:
        """The origin counts as one more centre, which keeps the middle from drifting off."""
        points = np.concatenate([self._centres[sizes > 0], self._origin])
        self._between = _draw_precision(points - self._middle, _BETWEEN_CLUSTERS, random)
        no_slope, no_data = np.zeros((1, RANK), np.float32), np.zeros_like(_IDENTITY)[None]
        noise = _steps(len(points) * self._between, no_data, no_slope, random)
        self._middle = points.mean(axis=0) + noise

    def _pull_to_middle(self) -> Singles:
        return _product(self._middle - self._centres, self._between)


def _draw_precision(offsets: Singles, prior: _Wishart, random: Random) -> Singles:
    """A draw from the posterior of the points' precision, by Bartlett's decomposition."""
    freedom = len(offsets) + prior.extra_points + RANK + 1 - np.arange(RANK)
    diagonal = np.sqrt(2 * random.gammas(freedom / 2))
    bartlett = _ABOVE_DIAGONAL * random.normals(RANK, RANK) + _IDENTITY * diagonal
    rows, precision = np.arange(max(len(offsets), RANK), dtype=np.uint32), np.empty_like(_IDENTITY)
    redraw_precision(offsets, rows, prior.scatter * _IDENTITY, bartlett, precision)
    return precision


def _product(vectors: Singles, matrix: Singles) -> Singles:
    products = np.empty_like(vectors)
    multiply(vectors, matrix, products)
    return products


def _by_cluster(values: Singles, side: Side) -> Singles:
    sums = np.zeros((CLUSTERS, *values.shape[1:]), np.float32)
    sum_by_cluster(values.reshape(len(values), -1), side.clusters, sums.reshape(CLUSTERS, -1))
    return sums


def _steps(
    shared: Singles, own: Singles, slopes: Singles, random: Random, overshoot: float = 0.0
) -> Singles:
    """For each normal density, the step from where it has this slope to a draw from it."""
    redraw_steps(shared, own, slopes, random.normals(*slopes.shape), overshoot)
    return slopes
