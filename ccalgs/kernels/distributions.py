"""The normal and gamma distributions, from the four operations and the square root.

A maths library's `log` and `exp` differ between machines in the last bit, which a Markov chain
amplifies. These give the same bits everywhere, and their loops vectorise.
"""

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import Stream, half_word_at, next_halves, next_word, to_unit
from ccalgs.kernels.vectors import Singles

single = np.float32  # numba would widen a plain literal, and the result with it


@kernel
def log(x: np.float32) -> np.float32:
    """The natural logarithm of a positive number, to within 2e-6."""
    pattern = single(x).view(np.int32)
    # Split x into a power of two and a mantissa between √½ and √2.
    exponent = np.int32(np.int32(pattern - np.int32(0x3F3504F3)) >> np.int32(23))
    mantissa = np.int32(pattern - np.int32(exponent << np.int32(23))).view(np.float32)
    ratio = (mantissa - single(1)) / (mantissa + single(1))
    square = ratio * ratio
    series = ratio * (single(2) + square * (single(2 / 3) + square * single(2 / 5)))
    return single(exponent) * single(0.6931471805599453) + series


@kernel
def to_normal_cdf(values: Singles) -> None:
    """Replace each x by Φ(x), to within 1e-6 (Abramowitz and Stegun, formula 26.2.19)."""
    for i in range(values.size):
        x = min(abs(values[i]), single(12))  # further out, the power below would overflow
        series = single(0.0000380036) + x * (single(0.0000488906) + x * single(0.0000053830))
        series = single(0.0211410061) + x * (single(0.0032776263) + x * series)
        power = single(1) + x * (single(0.0498673470) + x * series)
        for _ in range(4):
            power *= power
        tail = single(0.5) / power
        values[i] = tail if values[i] < single(0) else single(1) - tail


@kernel
def to_normal_quantile(values: Singles) -> None:
    """Replace each p by Φ⁻¹(p), to within 5e-4 (Abramowitz and Stegun, formula 26.2.23)."""
    for i in range(values.size):
        tail = max(min(values[i], single(1) - values[i]), single(1e-30))
        t = np.sqrt(single(-2) * log(tail))
        above = single(2.515517) + t * (single(0.802853) + t * single(0.010328))
        below = single(1) + t * (single(1.432788) + t * (single(0.189269) + t * single(0.001308)))
        x = t - above / below
        values[i] = -x if values[i] < single(0.5) else x


@kernel
def draw_uniforms(stream: Stream, count: int) -> Singles:
    """Independent uniform draws, strictly between 0 and 1."""
    (low, high), drawn = next_halves(stream), np.empty(count, np.float32)
    for i in range(count):
        steps = np.int32(half_word_at(low, high, i) >> np.uint32(9))
        drawn[i] = (single(steps) + single(0.5)) * single(2.0**-23)
    return drawn


@kernel
def draw_normals(stream: Stream, count: int) -> Singles:
    """Independent standard normal draws."""
    drawn = draw_uniforms(stream, count)
    to_normal_quantile(drawn)
    return drawn


@kernel
def draw_gamma(stream: Stream, shape: float) -> float:
    """One draw with scale 1 and a shape of at least 1 (Marsaglia and Tsang, 2000)."""
    mode = shape - 1 / 3
    while True:
        x = np.float64(draw_normals(stream, 1)[0])
        root = 1 + x / np.sqrt(9 * mode)
        if root > 0:
            cube = root * root * root
            # Past a shape of 100 nearly all proposals pass, and the test would only see rounding.
            threshold = x * x / 2 + mode * (1 - cube + log(single(cube)))
            if shape > 100 or log(single(1 - to_unit(next_word(stream)))) < threshold:
                return mode * cube
