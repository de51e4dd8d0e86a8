"""The Gibbs step for the prior of one side's factors: a mixture of normal distributions.

The clusters share one covariance, and their centres come from a normal distribution of their own.
Both covariances are learned, so the prior can be anything from one cloud to a few sharp points.
"""

from typing import NamedTuple

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.distributions import draw_gamma, draw_normals, log, single
from ccalgs.kernels.random import Stream, next_word, to_unit
from ccalgs.kernels.vectors import WIDTH, Singles

RANK = WIDTH
"""The length of a factor: one vector. Dimensions that the votes do not need shrink away."""

CLUSTERS = 2 * WIDTH
"""The most clusters on a side. More would follow a curved cloud more closely, and cost time."""


class Mixture(NamedTuple):
    """One side's prior. Clusters are columns, so that a vector holds sixteen of them."""

    precision: Singles
    """The inverse of the covariance within a cluster."""
    centres: Singles
    pulls: Singles
    """`precision` times `centres`."""
    log_weights: Singles
    """In one row."""


@kernel
def redraw_mixture(
    factors: Singles,
    clusters: Indices,
    prior: Mixture,
    origin: Floats,
    stream: Stream,
    tune: Floats,
) -> None:
    """Draw `prior` afresh, given its rows. The centres have a mean drawn around `origin`."""
    sizes, sums = np.zeros(CLUSTERS), np.zeros((CLUSTERS, RANK))
    scatter, offset = np.zeros((RANK, RANK)), np.empty(RANK)
    for row, cluster in enumerate(clusters):
        sizes[cluster] += 1
        for a in range(RANK):
            sums[cluster, a] += factors[row, a]
            offset[a] = factors[row, a] - prior.centres[a, cluster]
        _add_outer(scatter, offset, 1.0)
    within = _draw_precision(scatter, len(factors), tune[0], tune[1], stream)

    # Empty clusters say nothing about where centres lie, and would only slow the chain.
    occupied, middle = 0, origin.copy()
    scatter = np.zeros((RANK, RANK))
    _add_outer(scatter, origin, 1.0)
    for cluster in range(CLUSTERS):
        if sizes[cluster]:
            occupied += 1
            for a in range(RANK):
                offset[a] = prior.centres[a, cluster]
                middle[a] += offset[a]
            _add_outer(scatter, offset, 1.0)
    _add_outer(scatter, middle, -1 / (occupied + 1))
    between = _draw_precision(scatter, occupied, tune[2], tune[3], stream)
    middle = _draw_normal(between, occupied + 1.0, within, 0.0, _times(between, middle), stream)

    pull_to_middle = _times(between, middle)
    for cluster in range(CLUSTERS):
        pull = _times(within, sums[cluster])
        for a in range(RANK):
            pull[a] += pull_to_middle[a]
        centre = _draw_normal(between, 1.0, within, sizes[cluster], pull, stream)
        pull = _times(within, centre)
        for a in range(RANK):
            prior.centres[a, cluster], prior.pulls[a, cluster] = centre[a], pull[a]
        prior.log_weights[0, cluster] = log(
            single(draw_gamma(stream, sizes[cluster] + tune[4] + 1))
        ) + log(single(1 - to_unit(next_word(stream)))) / (sizes[cluster] + tune[4])
    for a in range(RANK):
        for b in range(RANK):
            prior.precision[a, b] = within[a, b]


@kernel
def _add_outer(matrix: Floats, vector: Floats, weight: float) -> None:
    for a in range(RANK):
        scaled = weight * vector[a]
        for b in range(a + 1):
            matrix[a, b] += scaled * vector[b]


@kernel
def _times(matrix: Floats, vector: Floats) -> Floats:
    product = np.zeros(RANK)
    for a in range(RANK):
        for b in range(RANK):
            product[a] += matrix[a, b] * vector[b]
    return product


@kernel
def _factorise(matrix: Floats) -> None:
    """Replace the lower triangle by Cholesky's L, of LLᵀ."""
    for a in range(RANK):
        for b in range(a + 1):
            rest = matrix[a, b]
            for c in range(b):
                rest -= matrix[a, c] * matrix[b, c]
            matrix[a, b] = np.sqrt(rest) if a == b else rest / matrix[b, b]


@kernel
def _substitute_back(root: Floats, vector: Floats) -> None:
    """Replace `vector` by L⁻ᵀ times it."""
    for a in range(RANK - 1, -1, -1):
        vector[a] /= root[a, a]
        for b in range(a):
            vector[b] -= root[a, b] * vector[a]


@kernel
def _draw_normal(
    between: Floats, centres: float, within: Floats, rows: float, pull: Floats, stream: Stream
) -> Floats:
    """A draw with the precision P = centres·between + rows·within, and the mean P⁻¹·pull."""
    root, drawn = np.empty((RANK, RANK)), pull.copy()
    for a in range(RANK):
        for b in range(a + 1):
            root[a, b] = centres * between[a, b] + rows * within[a, b]
    _factorise(root)
    for a in range(RANK):
        for b in range(a):
            drawn[a] -= root[a, b] * drawn[b]
        drawn[a] /= root[a, a]
    for a, normal in enumerate(draw_normals(stream, RANK)):
        drawn[a] += normal
    _substitute_back(root, drawn)
    return drawn


@kernel
def _draw_precision(
    scatter: Floats, count: int, variance: float, strength: float, stream: Stream
) -> Floats:
    """A Wishart draw by Bartlett's method, given the lower triangle of `count` points' scatter.

    The prior counts as `strength` more points, with this variance in every direction.
    """
    for a in range(RANK):
        scatter[a, a] += strength * variance
    _factorise(scatter)
    precision, freedom = np.zeros((RANK, RANK)), count + strength + RANK + 1
    for column in range(RANK):
        vector = np.zeros(RANK)
        vector[column] = np.sqrt(2 * draw_gamma(stream, (freedom - column) / 2))
        for a, normal in enumerate(draw_normals(stream, RANK - column - 1)):
            vector[column + 1 + a] = normal
        _substitute_back(scatter, vector)
        _add_outer(precision, vector, 1.0)
    for a in range(RANK):
        for b in range(a):
            precision[b, a] = precision[a, b]
    return precision
