"""The Gibbs steps for the votes' leanings, and for one side's factors given the other side's.

The model is symmetric, so a "row" is a voter or a candidate, and its "partners" are on the other
side. A vote's leaning is the product of the two factors plus standard normal noise, and the vote
approves if that is positive. Given the leanings, a row's factor is a linear regression (Albert and
Chib, 1993).

Both steps are overrelaxed (Adler, 1981): a draw lands on the far side of its conditional mean. That
keeps the posterior as it is, and gives the chain momentum where plain Gibbs sampling would crawl.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.distributions import normal_cdf, normal_quantile, single
from ccalgs.kernels.matrices import Rows, factorise, substitute_back, sum_outer_products, times
from ccalgs.kernels.mixture import CLUSTERS, RANK, Mixture, Side
from ccalgs.kernels.vectors import (
    WIDTH,
    Singles,
    inner_kernel,
    load,
    multiply_add,
    splat,
    store,
    total,
)


class Votes(NamedTuple):
    """Row r's votes are ``starts[r]:starts[r + 1]``."""

    starts: Rows
    partners: Rows
    places: Rows
    """Where each vote's leaning is kept."""


@kernel
def score_votes(voters: Singles, candidates: Singles, who: Rows, what: Rows, out: Singles) -> None:
    """Set ``out[i]`` to the product of ``voters[who[i]]`` and ``candidates[what[i]]``."""
    for i in range(out.size):
        out[i] = total(load(voters, who[i], 0) * load(candidates, what[i], 0))


@kernel
def redraw_leanings(
    leanings: Singles, signs: NDArray[np.int8], scores: Singles, uniforms: Singles, fresh: float
) -> None:
    """Move each leaning to the opposite quantile of its distribution, or now and then a random one.

    A sign is 1 for approval, and otherwise -1.
    """
    share = single(fresh)
    for i in range(leanings.size):  # short loops run faster than one long one
        sign = single(signs[i])
        possible = normal_cdf(sign * scores[i])
        opposite = possible - normal_cdf(sign * (scores[i] - leanings[i]))
        random = possible * uniforms[i] * (single(1) / share)
        leanings[i] = random if uniforms[i] < share else opposite
    for i in range(leanings.size):
        sign = single(signs[i])
        leanings[i] = sign * max(sign * scores[i] - normal_quantile(leanings[i]), single(0))


@kernel
def redraw_noisy_leanings(
    leanings: Singles,
    signs: NDArray[np.int8],
    scores: Singles,
    uniforms: Singles,
    fresh: float,
    p: float,
) -> None:
    """As `redraw_leanings`, if each vote is wrong with chance `p`.

    A leaning may then contradict its vote. Its normal density is weighed by 1 - p on the vote's
    side of 0, and by p on the other. Quantiles count from the vote's side.
    """
    share, odds = single(fresh), single(p / (1 - p))
    for i in range(leanings.size):
        sign = single(signs[i])
        right = normal_cdf(sign * scores[i])
        whole = right + odds * (single(1) - right)
        old = normal_cdf(sign * (scores[i] - leanings[i]))
        opposite = whole - min(old, right + odds * (old - right))
        new = whole * uniforms[i] * (single(1) / share) if uniforms[i] < share else opposite
        leanings[i] = new if new <= right else right + (new - right) / odds
    for i in range(leanings.size):
        leanings[i] = scores[i] - single(signs[i]) * normal_quantile(leanings[i])


@kernel
def redraw_factors(
    votes: Votes,
    leanings: Singles,
    side: Side,
    prior: Mixture,
    others: Singles,
    first: int,
    normals: Singles,
    gumbels: Singles,
    overshoot: float,
) -> None:
    """Draw the cluster and the factor afresh, for a row from `first` on per row of `normals`."""
    factors, clusters, information, slopes = side
    root, step = np.empty((RANK, RANK), np.float32), np.empty((1, RANK), np.float32)
    solved, fits = np.empty((RANK, CLUSTERS), np.float32), np.empty((1, CLUSTERS), np.float32)
    kept, spread = single(overshoot), single(np.sqrt(1 - overshoot * overshoot))
    for i in range(len(normals)):
        row = first + i
        start, stop, own_information = votes.starts[row], votes.starts[row + 1], information[row]
        response = splat(0)
        for vote in range(np.uint64(start), np.uint64(stop)):
            leaning = splat(leanings[votes.places[vote]])
            response = multiply_add(leaning, load(others, votes.partners[vote], 0), response)
        sum_outer_products(others, votes.partners[start:stop], own_information)
        factorise(own_information, single(1), prior.precision, root)
        slope = response - times(own_information, factors, row)
        store(step, 0, 0, slope - times(prior.precision, factors, row))
        _solve_for_clusters(root, step, factors, row, prior, solved, fits)
        old, new, best = clusters[row], 0, single(-np.inf)
        for cluster in range(CLUSTERS):
            if fits[0, cluster] + gumbels[i, cluster] > best:
                new, best = cluster, fits[0, cluster] + gumbels[i, cluster]
        for a in range(RANK):
            step[0, a] = solved[a, new] + kept * solved[a, old] + spread * normals[i, a]
        substitute_back(root, step, np.int64(0))
        store(factors, row, 0, load(factors, row, 0) + load(step, 0, 0))
        store(slopes, row, 0, slope - times(own_information, step, np.int64(0)))
        clusters[row] = new


@inner_kernel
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
    low_fit, high_fit = load(prior.log_weights, 0, 0), load(prior.log_weights, 0, WIDTH)
    for a in range(RANK):
        low, high = load(prior.pulls, a, 0), load(prior.pulls, a, WIDTH)
        low_fit = multiply_add(splat(factors[row, a]), low, low_fit)
        high_fit = multiply_add(splat(factors[row, a]), high, high_fit)
        low, high = low + splat(slope[0, a]), high + splat(slope[0, a])
        for b in range(a):
            low = multiply_add(splat(-root[b, a]), load(solved, b, 0), low)
            high = multiply_add(splat(-root[b, a]), load(solved, b, WIDTH), high)
        low, high = low * splat(root[a, a]), high * splat(root[a, a])
        store(solved, a, 0, low)
        store(solved, a, WIDTH, high)
        low_fit = multiply_add(splat(0.5) * low, low, low_fit)
        high_fit = multiply_add(splat(0.5) * high, high, high_fit)
    store(fits, 0, 0, low_fit)
    store(fits, 0, WIDTH, high_fit)
