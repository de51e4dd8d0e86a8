"""The Gibbs step for the factors of voters given those of candidates, or the other way round.

The model is symmetric, so a "row" is a voter or a candidate, and its "partners" are on the other
side. A vote approves if the product of the two factors, plus standard normal noise, is positive.
Once that noise is drawn (Albert and Chib, 1993), a row's factor is a linear regression.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.packing import Indices
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.distributions import (
    draw_normals,
    draw_uniforms,
    log,
    single,
    to_normal_cdf,
    to_normal_quantile,
)
from ccalgs.kernels.mixture import CLUSTERS, RANK, Mixture
from ccalgs.kernels.random import Stream, new_stream
from ccalgs.kernels.vectors import WIDTH, Singles, load, splat, store, total

OVERRELAXATION = 0.8
"""How far a draw overshoots its conditional mean (Adler, 1981). 0 is plain Gibbs sampling; towards
1 the chain travels faster, but forgets its distance from that mean more slowly."""


class Votes(NamedTuple):
    """Row r's votes are ``starts[r]:starts[r + 1]``. A sign is 1 for approval, and otherwise -1."""

    starts: Indices
    partners: NDArray[np.uint32]
    signs: NDArray[np.int8]


@kernel
def signed_scores(votes: Votes, factors: Singles, others: Singles, first: int, end: int) -> Singles:
    """For each vote of these rows, the score whose Φ is the chance of the vote as it was cast."""
    starts, partners, signs = votes
    scores = np.empty(starts[end] - starts[first], np.float32)
    for row in range(first, end):
        factor, offset = load(factors, row, 0), np.uint64(starts[first])
        for vote in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            score = total(factor * load(others, partners[vote], 0))
            scores[np.uint64(vote) - offset] = single(signs[vote]) * score
    return scores


@kernel
def redraw_factors(
    votes: Votes,
    factors: Singles,
    clusters: Indices,
    prior: Mixture,
    others: Singles,
    bounds: Indices,
    key: int,
) -> None:
    """Draw the cluster and the factor of each row from ``bounds[0]`` up to ``bounds[-1]`` afresh.

    Each run of rows between two `bounds` has its own random stream, whichever thread takes it.
    """
    system, slope = np.empty((RANK, RANK), np.float32), np.empty((1, RANK), np.float32)
    solved, fits = np.empty((RANK, CLUSTERS), np.float32), np.empty((1, CLUSTERS), np.float32)
    for piece in range(bounds.size - 1):
        first, end = bounds[piece], bounds[piece + 1]
        stream, offset = new_stream(key, first), votes.starts[first]
        noise = _draw_noise(signed_scores(votes, factors, others, first, end), stream)
        normals = draw_normals(stream, (end - first) * RANK).reshape(-1, RANK)
        gumbels = draw_uniforms(stream, (end - first) * CLUSTERS)
        for i in range(gumbels.size):
            gumbels[i] = -log(-log(gumbels[i]))
        for row in range(first, end):
            start, stop = votes.starts[row], votes.starts[row + 1]
            partners, signs = votes.partners[start:stop], votes.signs[start:stop]
            _regress(others, partners, signs, noise[start - offset :], prior, system, slope)
            _factorise(system)
            _solve_for_clusters(system, slope, factors, row, prior, solved, fits)
            cluster, best = 0, -np.inf
            for option in range(CLUSTERS):
                fit = fits[0, option] + gumbels[(row - first) * CLUSTERS + option]
                if fit > best:
                    cluster, best = option, fit
            # Overshooting is valid only about the mean that the old factor was drawn from.
            overshoot = OVERRELAXATION if cluster == clusters[row] else 0.0
            spread = np.sqrt(1 - overshoot * overshoot)
            for a in range(RANK):
                slope[0, a] = (1 + overshoot) * solved[a, cluster] + spread * normals[
                    row - first, a
                ]
            _substitute_back(system, slope)
            store(factors, row, 0, load(factors, row, 0) + load(slope, 0, 0))
            clusters[row] = cluster


@kernel
def _draw_noise(scores: Singles, stream: Stream) -> Singles:
    """For each score, a standard normal draw given that the two add up to at least 0."""
    noise, uniforms = scores.copy(), draw_uniforms(stream, scores.size)
    to_normal_cdf(noise)
    for i in range(noise.size):
        noise[i] *= uniforms[i]
    to_normal_quantile(noise)
    for i in range(noise.size):
        noise[i] = -min(noise[i], scores[i])
    return noise


@kernel
def _regress(
    others: Singles,
    partners: NDArray[np.uint32],
    signs: NDArray[np.int8],
    noise: Singles,
    prior: Mixture,
    system: Singles,
    slope: Singles,
) -> None:
    """Set one row's posterior precision, and its log likelihood's slope at the current factor."""
    pull = splat(0)
    for vote in range(partners.size):
        pull += splat(single(signs[vote]) * noise[vote]) * load(others, partners[vote], 0)
    store(slope, 0, 0, pull)
    for block in range(RANK // 4):  # four sums at a time stay in registers
        a = np.uint64(4 * block)
        b, c, d = a + np.uint64(1), a + np.uint64(2), a + np.uint64(3)
        sum_a, sum_b = load(prior.precision, a, 0), load(prior.precision, b, 0)
        sum_c, sum_d = load(prior.precision, c, 0), load(prior.precision, d, 0)
        for vote in range(partners.size):
            partner = partners[vote]
            other = load(others, partner, 0)
            sum_a += splat(others[partner, a]) * other
            sum_b += splat(others[partner, b]) * other
            sum_c += splat(others[partner, c]) * other
            sum_d += splat(others[partner, d]) * other
        store(system, a, 0, sum_a)
        store(system, b, 0, sum_b)
        store(system, c, 0, sum_c)
        store(system, d, 0, sum_d)


@kernel
def _factorise(system: Singles) -> None:
    """Replace the upper triangle by Cholesky's R, of RᵀR, with its diagonal inverted."""
    for a in range(RANK):
        inverse = single(1) / np.sqrt(max(system[a, a], single(1e-3)))
        pivot_row = load(system, a, 0) * splat(inverse)
        store(system, a, 0, pivot_row)
        for b in range(a + 1, RANK):
            store(system, b, 0, load(system, b, 0) - splat(system[a, b]) * pivot_row)
        system[a, a] = inverse


@kernel
def _solve_for_clusters(
    root: Singles,
    slope: Singles,
    factors: Singles,
    row: int,
    prior: Mixture,
    solved: Singles,
    fits: Singles,
) -> None:
    """For each cluster, R times the step to the conditional mean, and the cluster's log chance.

    The factor is integrated out of that chance, so a row can jump between distant clusters.
    """
    factor = load(factors, row, 0)
    for lanes in range(0, CLUSTERS, WIDTH):
        fit = splat(0)
        for a in range(RANK):
            own_pull = total(load(prior.precision, a, 0) * factor)
            pull = load(prior.pulls, a, lanes) - splat(own_pull)
            fit -= pull * (load(prior.centres, a, lanes) - splat(factors[row, a]))
            rest = pull + splat(slope[0, a])
            for b in range(a):
                rest -= splat(root[b, a]) * load(solved, b, lanes)
            rest = rest * splat(root[a, a])
            store(solved, a, lanes, rest)
            fit += rest * rest
        store(fits, 0, lanes, splat(0.5) * fit + load(prior.log_weights, 0, lanes))


@kernel
def _substitute_back(root: Singles, step: Singles) -> None:
    """Replace the one row of `step` by R⁻¹ times it."""
    for a in range(RANK - 1, -1, -1):
        rest = step[0, a]
        for b in range(RANK - 1, a, -1):
            rest -= root[a, b] * step[0, b]
        step[0, a] = rest * root[a, a]
