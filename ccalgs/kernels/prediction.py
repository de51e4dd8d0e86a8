"""Chances of approval under draws of the model, for one block of voters, and sums over them.

`voters` is indexed by draw, dimension and voter, and `candidates` by draw, candidate and dimension.
`cast` is indexed by candidate and voter: 1 for approval, 0 for any other vote, and -1 for unseen.
The number of voters is a multiple of `BLOCK_STEP`. Each cast vote is wrong with chance `p`.
"""

import numpy as np
from numpy.typing import NDArray

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.distributions import normal_cdf, single
from ccalgs.kernels.vectors import WIDTH, Singles, load, multiply_add, splat, store, total

Cast = NDArray[np.int8]

BLOCK_STEP = 2 * WIDTH


@kernel
def predict(voters: Singles, candidates: Singles, cast: Cast, p: float, chances: Singles) -> None:
    """Fill `chances`, which is shaped like `cast`, under a single draw."""
    wrong, right = single(p), single(1 - p)
    for column in range(cast.shape[0]):
        for first in range(0, cast.shape[1], BLOCK_STEP):
            low, high = splat(0), splat(0)
            for a in range(WIDTH):
                weight = splat(candidates[column, a])
                low = multiply_add(weight, load(voters, a, first), low)
                high = multiply_add(weight, load(voters, a, first + WIDTH), high)
            store(chances, column, first, low)
            store(chances, column, first + WIDTH, high)
        row, votes = chances[column], cast[column]
        if wrong == single(0):
            for i in range(row.size):
                chance, vote = normal_cdf(row[i]), single(votes[i])
                row[i] = chance if vote < single(0) else vote
        else:
            for i in range(row.size):  # Bayes' rule
                chance, vote = normal_cdf(row[i]), single(votes[i])
                yes = chance * (right if vote > single(0) else wrong)
                no = (single(1) - chance) * (wrong if vote > single(0) else right)
                row[i] = chance if vote < single(0) else yes / (yes + no)


@kernel
def expected_steps(
    voters: Singles, members: Singles, cast: Cast, p: float, steps: Singles, expected: Singles
) -> None:
    """By draw and voter, add to `expected` the mean of ``steps[h]``, h being members approved.

    Past its end, `steps` is 0.
    """
    count = cast.shape[1]
    chances, levels = np.empty(cast.shape, np.float32), np.empty((steps.size, count), np.float32)
    for draw in range(len(voters)):
        predict(voters[draw], members[draw], cast, p, chances)
        for first in range(0, count, WIDTH):
            for level in range(steps.size):  # the chance of approving exactly so many, so far
                store(levels, level, first, splat(level == 0))
            for member in range(len(cast)):
                approves, promoted = load(chances, member, first), splat(0)
                for level in range(min(steps.size, member + 2)):
                    before = load(levels, level, first)
                    store(levels, level, first, before * (splat(1) - approves) + promoted)
                    promoted = before * approves
            mean = load(expected, draw, first)
            for level in range(steps.size):
                mean += splat(steps[level]) * load(levels, level, first)
            store(expected, draw, first, mean)


@kernel
def add_weighted_approvals(
    voters: Singles, candidates: Singles, cast: Cast, p: float, weights: Singles, sums: Floats
) -> None:
    """By weighting and candidate, add to `sums` the weighted chances of all voters and draws.

    `weights` is indexed by draw, weighting and voter.
    """
    chances = np.empty((WIDTH, cast.shape[1]), np.float32)  # few enough to stay in the cache
    for draw in range(len(voters)):
        of_draw = weights[draw]
        for start in range(0, len(cast), WIDTH):
            stop = min(start + WIDTH, len(cast))
            predict(voters[draw], candidates[draw][start:stop], cast[start:stop], p, chances)
            for weighting in range(len(of_draw)):
                for row in range(stop - start):
                    low, high = splat(0), splat(0)
                    for first in range(0, cast.shape[1], BLOCK_STEP):
                        second = first + WIDTH
                        low = multiply_add(
                            load(of_draw, weighting, first), load(chances, row, first), low
                        )
                        high = multiply_add(
                            load(of_draw, weighting, second), load(chances, row, second), high
                        )
                    sums[weighting, start + row] += total(low + high)
