"""Rough seconds a trial, to size blocks and order them. No result depends on these figures."""

import numpy as np

import ccalgs

_CALL = 1.5e-5
_ANSWER = 1.7e-9
_DEALT = 6e-9
_WORD = 2e-10
_NOISY_WORD = 7e-9


def trial_seconds(
    algorithm: ccalgs.Algorithm, n: int, m: int, trials: np.ndarray, independent_noise: np.ndarray
) -> np.ndarray:
    """`independent_noise` says, for each noise model by position, whether it is the quick one."""
    k, name, axes = np.minimum(trials["k"], m), algorithm.name, algorithm.axes(p=0)
    if "M" in axes:
        effort = 1 if name.endswith("-incomplete") else 5 if name in ccalgs.ALGORITHMS else 20
        answers = n * trials["M"] * np.minimum(trials["t"], m)
        return _CALL + effort * (k * (_CALL / 2 + m * _DEALT) + answers * _ANSWER)
    if "t" in axes:
        return k * m * 1e4 * _ANSWER
    words = m * (n / 64 + 8)
    reading = np.where(independent_noise[trials["noise"]], words * _NOISY_WORD, n * m * _ANSWER)
    reading *= (trials["p"] > 0) * (40 if name.endswith("-inaccurate") else 1)
    if name == "optimal":
        return reading + min(algorithm.parameters["time_limit"], 1e-3 + n * m * 2e-6)
    passes = k * k if "search" in name or "swap" in name else k / 4
    return _CALL + reading + passes * (words * _WORD + _CALL / 8)
