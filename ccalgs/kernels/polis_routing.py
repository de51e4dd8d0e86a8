"""The inner loops of Polis's routing: weighted draws, and the principal components of the votes."""

import numpy as np

from ccalgs.core.packing import Bits, Indices
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import Stream, next_word, to_unit

_MISSES_BEFORE_NARROWING = 8
"""After this many draws in a row of statements already seen, those are taken out of the draw."""
_TINY = 1e-9
"""A shorter component is rounding error: the votes vary in fewer than two directions."""


@kernel
def draw_unseen(
    sets: Indices, shown: Bits, first_voter: int, weights: Floats, stream: Stream
) -> None:
    """Fill a set for each voter from `first_voter` on, and mark it as `shown`.

    Each statement is drawn from those not yet shown to the voter, in proportion to its weight.
    There must be enough of those with a weight above 0.
    """
    everything = np.cumsum(weights)
    for row in range(len(sets)):
        word, bit = (first_voter + row) >> 6, np.uint64(1) << np.uint64((first_voter + row) & 63)
        cumulative, filled, misses = everything, 0, 0
        while filled < sets.shape[1]:
            point = to_unit(next_word(stream)) * cumulative[-1]
            statement = np.searchsorted(cumulative, point, side="right")
            if statement < weights.size and not shown[statement, word] & bit:
                shown[statement, word] |= bit
                sets[row, filled] = statement
                filled, misses = filled + 1, 0
            elif (misses := misses + 1) == _MISSES_BEFORE_NARROWING:
                cumulative, total, misses = np.empty(weights.size), 0.0, 0
                for other in range(weights.size):
                    total += 0.0 if shown[other, word] & bit else weights[other]
                    cumulative[other] = total


@kernel
def refine_components(
    components: Floats, voters: Indices, statements: Indices, deviations: Floats, steps: int
) -> None:
    """Move the two columns of `components` towards the first two principal components.

    This is power iteration. Vote i lies ``deviations[i]`` from its statement's mean. An unseen
    vote is set to that mean, so it adds nothing.
    """
    positions = np.empty((voters.max() + 1, 2))
    for _ in range(steps):
        positions[:] = 0
        for i, deviation in enumerate(deviations):
            voter, statement = np.uint64(voters[i]), np.uint64(statements[i])
            positions[voter, 0] += deviation * components[statement, 0]
            positions[voter, 1] += deviation * components[statement, 1]
        components[:] = 0
        for i, deviation in enumerate(deviations):
            voter, statement = np.uint64(voters[i]), np.uint64(statements[i])
            components[statement, 0] += deviation * positions[voter, 0]
            components[statement, 1] += deviation * positions[voter, 1]
        _orthonormalise(components)


@kernel
def _orthonormalise(components: Floats) -> None:
    first, second = components[:, 0], components[:, 1]
    first /= max(np.sqrt(_dot(first, first)), _TINY)
    shared = _dot(first, second)
    for i in range(second.size):
        second[i] -= shared * first[i]
    second /= max(np.sqrt(_dot(second, second)), _TINY)


@kernel
def _dot(left: Floats, right: Floats) -> float:
    """Summed in order, unlike BLAS, so that every machine gets the same."""
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total
