"""The Gibbs steps for the prior of one side's factors: a mixture of normal distributions.

The clusters share one covariance, and their centres come from a normal distribution of their own.
Both covariances are learned, so the prior can be anything from one cloud to a few sharp points.
"""

from typing import NamedTuple

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.distributions import single
from ccalgs.kernels.matrices import (
    Rows,
    factorise,
    substitute_back,
    substitute_forward,
    sum_outer_products,
    times,
)
from ccalgs.kernels.vectors import WIDTH, Singles, load, splat, store

RANK = WIDTH
"""The length of a factor: one vector. Dimensions that the votes do not need shrink away."""

CLUSTERS = 2 * WIDTH
"""The most clusters on a side. More would follow a curved cloud more closely, and cost time."""


class Side(NamedTuple):
    """The state of the voters, or of the candidates, by row."""

    factors: Singles
    clusters: Rows
    information: Singles
    """Minus the second derivative of the leanings' log likelihood, by the row's factor."""
    slopes: Singles
    """Its first derivative."""


class Mixture(NamedTuple):
    """One side's prior, as the rows need it. Clusters are columns, sixteen to a vector."""

    precision: Singles
    """The inverse of the covariance within a cluster."""
    pulls: Singles
    """`precision` times each centre."""
    log_weights: Singles
    """In one row: the log of the density that each cluster adds at 0, up to a constant."""


@kernel
def sum_by_cluster(rows: Singles, clusters: Rows, sums: Singles) -> None:
    """Add each row, whose length is a multiple of `WIDTH`, to its cluster's row of `sums`."""
    for row in range(len(rows)):
        for first in range(0, rows.shape[1], WIDTH):
            cluster = clusters[row]
            store(sums, cluster, first, load(sums, cluster, first) + load(rows, row, first))


@kernel
def multiply(vectors: Singles, matrix: Singles, products: Singles) -> None:
    """Set `products` to ``vectors @ matrix``."""
    for row in range(len(vectors)):
        store(products, row, 0, times(matrix, vectors, row))


@kernel
def redraw_steps(
    shared: Singles, own: Singles, slopes: Singles, normals: Singles, overshoot: float
) -> None:
    """Replace each slope of a normal log density by the step to a new draw from it.

    Density i has the precision ``shared + own[i]``.
    """
    root = np.empty((RANK, RANK), np.float32)
    reach, spread = splat(1 + overshoot), splat(np.sqrt(1 - overshoot * overshoot))
    for i in range(len(slopes)):
        factorise(shared, single(1), own[i], root)
        substitute_forward(root, slopes, i)
        store(slopes, i, 0, reach * load(slopes, i, 0) + spread * load(normals, i, 0))
        substitute_back(root, slopes, i)


@kernel
def redraw_precision(
    offsets: Singles, rows: Rows, prior_scatter: Singles, bartlett: Singles, precision: Singles
) -> None:
    """Set `precision` to a Wishart draw, given the `offsets` of points from their means.

    `rows` counts up from 0, at least as far as there are offsets or dimensions.
    """
    root = np.empty((RANK, RANK), np.float32)
    sum_outer_products(offsets, rows[: len(offsets)], precision)
    factorise(precision, single(1), prior_scatter, root)
    for a in range(RANK):
        substitute_back(root, bartlett, a)
    sum_outer_products(bartlett, rows[:RANK], precision)
