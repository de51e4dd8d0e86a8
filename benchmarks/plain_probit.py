"""The usual Bayesian factor model in plain NumPy, as a yardstick for `ccalgs.estimate`.

P(i approves j) = Φ(u_i·v_j + b_j) with rank 8. The u are standard normal, and (v, b) has a normal
prior whose mean and covariance are learned.
"""

import numpy as np
from scipy import sparse, stats
from scipy.special import ndtr, ndtri

_RANK = 8
_SWEEPS = 160
_KEPT = range(_SWEEPS // 2 + 3, _SWEEPS, 4)


def chances(approvals: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """By voter and candidate, the chance of approval, averaged over 20 Gibbs draws."""
    rng, (n, m) = np.random.default_rng(0), seen.shape
    who, what = np.nonzero(seen)
    signs, mask = np.where(approvals[who, what], 1, -1), sparse.csr_array(seen.astype(float))
    voters = np.column_stack([rng.normal(scale=0.1, size=(n, _RANK)), np.ones(n)])
    candidates = rng.normal(scale=0.1, size=(m, _RANK + 1))
    mean, precision, total = np.zeros(_RANK + 1), np.eye(_RANK + 1), np.zeros((n, m))
    for sweep in range(_SWEEPS):
        scores = (voters[who] * candidates[what]).sum(axis=1)
        quantiles = np.maximum(rng.random(signs.size) * ndtr(signs * scores), 1e-300)
        leanings = scores - signs * ndtri(quantiles)
        unbiased = sparse.csr_array((leanings - candidates[what, -1], (who, what)), (n, m))
        voters[:, :-1] = _regress(mask, unbiased, candidates[:, :-1], np.eye(_RANK), 0, rng)
        by_candidate = sparse.csr_array((leanings, (what, who)), (m, n))
        candidates = _regress(mask.T, by_candidate, voters, precision, precision @ mean, rng)
        scatter = np.eye(_RANK + 1) + (m - 1) * np.cov(candidates.T)
        precision = stats.wishart.rvs(m + _RANK + 2, np.linalg.inv(scatter), random_state=rng)
        mean = rng.multivariate_normal(candidates.mean(axis=0), np.linalg.inv(m * precision))
        if sweep in _KEPT:
            total += ndtr(voters @ candidates.T)
    return total / len(_KEPT)


def _regress(
    mask: sparse.sparray,
    responses: sparse.sparray,
    others: np.ndarray,
    precision: np.ndarray,
    pull: np.ndarray | float,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each row, a draw of the coefficients that predict its `responses` from `others`."""
    size = others.shape[1]
    squares = (others[:, :, None] * others[:, None, :]).reshape(len(others), -1)
    precisions = precision + (mask @ squares).reshape(-1, size, size)
    noise = np.linalg.cholesky(precisions) @ rng.normal(size=(len(precisions), size, 1))
    return np.linalg.solve(precisions, (responses @ others + pull)[:, :, None] + noise)[:, :, 0]
