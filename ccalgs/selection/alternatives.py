"""The candidates that would do about as well as a member."""

from collections.abc import Sequence

import numpy as np

from ccalgs.core.packing import Indices, Mask
from ccalgs.kernels.coverage import Floats

_MOST_LOST_OF_MEMBER = 0.1
"""The share of a member's own contribution that its replacement may lose."""
_MOST_LOST_PER_VOTER = 0.005
"""The score per voter that it may lose: for coverage, half a percentage point."""
_ROUNDING = 1e-9


def about_as_good(
    gains: Floats, member: int, committee: Sequence[int], allowed: Mask, approval: Floats
) -> Indices:
    """The outsiders who could take one member's seat at next to no loss, best first.

    Parameters
    ----------
    gains : numpy.ndarray
        The score per voter that each candidate would add to the other members.
    member : int
        The member to replace.
    committee : sequence of int
        All members.
    allowed : numpy.ndarray
        Who may take the seat.
    approval : numpy.ndarray
        Each candidate's share of approval, which breaks ties.

    Returns
    -------
    numpy.ndarray
        Their columns.

    Examples
    --------
    >>> gains = np.array([0.2, 0.0, 0.199, 0.1, 0.2])
    >>> about_as_good(gains, 0, [0, 1], np.full(5, True), gains).tolist()
    [4, 2]
    """
    most_lost = min(_MOST_LOST_OF_MEMBER * gains[member], _MOST_LOST_PER_VOTER)
    qualifies = allowed & (gains >= gains[member] - most_lost - _ROUNDING)
    qualifies[list(committee)] = False
    columns = np.flatnonzero(qualifies)
    return columns[np.lexsort((-approval[columns], -gains[columns].round(9)))]
