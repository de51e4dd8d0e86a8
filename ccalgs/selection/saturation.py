"""When further seats add next to nothing."""

from collections.abc import Sequence

_EACH, _TOGETHER = 0.01, 0.03
"""What later seats may add and still be next to nothing, as shares of the coverage reached."""


def enough_seats(covered_after: Sequence[float], next_gain: float | None) -> int | None:
    """The number of members after which more add next to no coverage.

    Parameters
    ----------
    covered_after : sequence of float
        The coverage after each member.
    next_gain : float or None
        The most that one more candidate could add, in the same unit; None if none is left.

    Returns
    -------
    int or None
        None if every member matters, and one more would too or there is none to add.

    Examples
    --------
    >>> enough_seats([600, 900, 905, 906], next_gain=1)
    2
    >>> enough_seats([600, 900], next_gain=5), enough_seats([600, 900], next_gain=50)
    (2, None)
    """
    k, reached = len(covered_after), covered_after[-1]
    # A weak last member proves nothing while a strong candidate waits, as under PAV or a quota.
    if not reached or (next_gain is not None and next_gain >= _EACH * reached):
        return None
    seats = k
    while (
        seats > 1
        and covered_after[seats - 1] - covered_after[seats - 2] < _EACH * reached
        and reached - covered_after[seats - 2] < _TOGETHER * reached
    ):
        seats -= 1
    return None if seats == k and next_gain is None else seats
