"""Arrays of random numbers in single precision, the same on every machine."""

import numpy as np
from numpy.typing import ArrayLike

from ccalgs.kernels.distributions import fill_uniforms, to_gammas, to_log, to_normal_quantile
from ccalgs.kernels.random import draw_key, new_stream
from ccalgs.kernels.vectors import Singles


class Random:
    """One stream of draws. Work that threads share gets a stream per piece, not per thread."""

    def __init__(self, key: int, piece: int) -> None:
        self._stream = new_stream(key, piece)

    def key(self) -> int:
        return draw_key(self._stream)

    def uniforms(self, *shape: int) -> Singles:
        drawn = np.empty(shape, np.float32)
        fill_uniforms(self.key(), drawn.ravel())
        return drawn

    def normals(self, *shape: int) -> Singles:
        drawn = self.uniforms(*shape)
        to_normal_quantile(drawn.ravel())
        return drawn

    def gumbels(self, *shape: int) -> Singles:
        """Add these to log weights, and the largest sum is a draw by those weights."""
        return -_log(-_log(self.uniforms(*shape)))

    def gammas(self, shapes: ArrayLike) -> Singles:
        """A draw with scale 1 for each shape, which must be at least 1."""
        drawn = np.array(shapes, np.float32)
        to_gammas(self.key(), drawn)
        return drawn

    def log_gammas(self, shapes: Singles) -> Singles:
        """The log of such a draw, for any positive shape."""
        return _log(self.gammas(shapes + 1)) + _log(self.uniforms(shapes.size)) / shapes


def _log(values: Singles) -> Singles:
    """As `numpy.log`, whose last bit differs between machines."""
    logs = values.copy()
    to_log(logs.ravel())
    return logs
