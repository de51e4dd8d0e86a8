"""Finding the resampling model that is nearest to an election."""

from typing import NamedTuple

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.models.synthetic import approval_rates, central_size


class ResamplingFit(NamedTuple):
    """The parameters of the resampling model, named as `generate` takes them."""

    q: float
    phi: float


def fit_resampling(election: Election) -> ResamplingFit:
    """Fit (q, phi) by the approvalwise distance of Szufa et al. (2022, Definition 4).

    Parameters
    ----------
    election : Election
        The election to imitate.

    Returns
    -------
    q : float
        The share of all answers that approve.
    phi : float
        The lowest multiple of 0.01 that brings the model's expected approval shares nearest to
        the election's, both sorted, in L1 distance.

    Raises
    ------
    InputError
        If `election` is something else.

    Examples
    --------
    >>> fit_resampling(Election([[1, 0, 0, 0], [1, 0, 0, 0]]))
    ResamplingFit(q=0.25, phi=0.0)
    """
    if not isinstance(election, Election):
        raise InputError(
            f"cannot fit a {type(election).__name__}; pass it through ccalgs.read first"
        )
    shares = np.sort(election.approval_counts)[::-1] / election.n
    q = int(election.approval_counts.sum()) / (election.n * election.m)
    is_central = np.arange(election.m) < central_size(election.m, q)
    distances = np.array(
        [
            np.abs(shares - np.where(is_central, *approval_rates(q, percent / 100))).mean()
            for percent in range(101)
        ]
    )
    # The distance can be flat in phi, and rounding must not decide such a tie.
    return ResamplingFit(q, int(np.argmax(distances <= distances.min() + 1e-12)) / 100)
