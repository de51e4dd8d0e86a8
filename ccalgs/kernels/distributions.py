"""The normal, gamma and Gumbel distributions, from exactly rounded operations alone.

A maths library's `log` and `exp` differ between machines in the last bit, which a Markov chain
amplifies. These give the same bits everywhere, and their loops vectorise.
"""

import numpy as np

from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.random import half_word_at
from ccalgs.kernels.vectors import Singles, inner_kernel, multiply_add

single = np.float32  # numba would widen a plain literal, and the result with it


@inner_kernel
def log(x: np.float32) -> np.float32:
    """The natural logarithm of a positive number, to within 1e-5."""
    pattern = single(x).view(np.int32)
    # Split x into a power of two and a mantissa between √½ and √2.
    exponent = np.int32(np.int32(pattern - np.int32(0x3F3504F3)) >> np.int32(23))
    mantissa = np.int32(pattern - np.int32(exponent << np.int32(23))).view(np.float32)
    ratio = (mantissa - single(1)) / (mantissa + single(1))
    square = ratio * ratio
    series = ratio * multiply_add(multiply_add(square, 2 / 5, 2 / 3), square, 2)
    return multiply_add(exponent, 0.6931471805599453, series)


@inner_kernel
def normal_cdf(x: np.float32) -> np.float32:
    """Φ(x), to within 2e-6 (Abramowitz and Stegun, formula 26.2.19)."""
    size = min(abs(x), single(12))  # further out, the power below would overflow
    series = multiply_add(multiply_add(size, 0.0000053830, 0.0000488906), size, 0.0000380036)
    series = multiply_add(multiply_add(series, size, 0.0032776263), size, 0.0211410061)
    power = multiply_add(multiply_add(series, size, 0.0498673470), size, 1)
    for _ in range(4):
        power *= power
    tail = single(0.5) / power
    return tail if x < single(0) else single(1) - tail


@inner_kernel
def normal_quantile(p: np.float32) -> np.float32:
    """Φ⁻¹(p), to within 5e-4 (Abramowitz and Stegun, formula 26.2.23)."""
    tail = max(min(p, single(1) - p), single(1e-7))
    t = np.sqrt(single(-2) * log(tail))
    above = multiply_add(multiply_add(t, 0.010328, 0.802853), t, 2.515517)
    below = multiply_add(multiply_add(multiply_add(t, 0.001308, 0.189269), t, 1.432788), t, 1)
    x = t - above / below
    return -x if p < single(0.5) else x


@kernel
def to_normal_cdf(values: Singles) -> None:
    for i in range(values.size):
        values[i] = normal_cdf(values[i])


@kernel
def to_normal_quantile(values: Singles) -> None:
    for i in range(values.size):
        values[i] = normal_quantile(values[i])


@kernel
def to_log(values: Singles) -> None:
    for i in range(values.size):
        values[i] = log(values[i])


@kernel
def fill_uniforms(key: int, values: Singles) -> None:
    """Independent uniform draws, strictly between 0 and 1."""
    for i in range(values.size):
        values[i] = _uniform(key, i)


@kernel
def to_gammas(key: int, shapes: Singles) -> None:
    """Replace each shape, of at least 1, by a draw with scale 1 (Marsaglia and Tsang, 2000)."""
    position = 0
    for i in range(shapes.size):
        mode = shapes[i] - 1 / 3
        while True:
            x, uniform = normal_quantile(_uniform(key, position)), _uniform(key, position + 1)
            root, position = 1 + x / np.sqrt(9 * mode), position + 2
            cube = root * root * root
            threshold = x * x / 2 + mode * (1 - cube + log(single(cube)))
            # Past a shape of 100 nearly all proposals pass, and the test would only see rounding.
            if root > 0 and (mode > 100 or log(uniform) < threshold):
                shapes[i] = mode * cube
                break


@inner_kernel
def _uniform(key: int, position: int) -> np.float32:
    steps = np.int32(half_word_at(np.uint32(key), np.uint32(key >> 32), position) >> np.uint32(9))
    return (single(steps) + single(0.5)) * single(2.0**-23)
