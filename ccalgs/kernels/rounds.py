"""A whole round among simulated voters in one call, so that no array passes through Python."""

import numpy as np

from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.dealing import deal
from ccalgs.kernels.random import Stream
from ccalgs.kernels.samples import simulate_sample
from ccalgs.kernels.tallies import best_sampled_addition, best_sampled_swap


@kernel
def simulate_addition_round(
    bits: Bits, n: int, p: float, stream: Stream, members: Indices, t: int, ell: int, allowed: Mask
) -> int:
    sets = deal(stream, len(bits), members, t)
    sample = simulate_sample(bits, n, p, stream, sets, ell)
    return best_sampled_addition(sample, np.empty(0), sets, members.size, allowed)


@kernel
def simulate_swap_round(
    bits: Bits,
    n: int,
    p: float,
    stream: Stream,
    members: Indices,
    t: int,
    ell: int,
    steps: Floats,
    allowed: Mask,
    above: float,
) -> tuple[int, int]:
    sets = deal(stream, len(bits), members, t)
    sample = simulate_sample(bits, n, p, stream, sets, ell)
    return best_sampled_swap(sample, np.empty(0), sets, steps, allowed, above)
