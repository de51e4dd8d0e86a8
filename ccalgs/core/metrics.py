"""Ways to judge a committee besides its CC score. A new metric is one entry in `_METRICS`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccalgs.core.election import Election, bits_of
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices
from ccalgs.core.scores import pav_steps
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.metrics import represent_groups, total_scores

_NO_MEMBER = -1


def _pav(election: Election, committees: Indices) -> Floats:
    steps = pav_steps(committees.shape[1])
    return total_scores(bits_of(election), committees, steps) / election.n


def _av(election: Election, committees: Indices) -> Floats:
    approvals = election.approval_counts[committees]
    return approvals.sum(axis=1, where=committees != _NO_MEMBER) / election.n


def _covered_twice(election: Election, committees: Indices) -> Floats:
    only_the_second = np.array([0.0, 1.0])
    return total_scores(bits_of(election), committees, only_the_second) / election.n


def _jr(election: Election, committees: Indices) -> Floats:
    return _represents_groups(election, committees, most_seats=1)


def _ejr_plus(election: Election, committees: Indices) -> Floats:
    # No group that agrees on a candidate deserves more seats than the largest such group.
    deserved = int(election.approval_counts.max()) * committees.shape[1] // election.n
    return _represents_groups(election, committees, most_seats=max(1, deserved))


def _represents_groups(election: Election, committees: Indices, most_seats: int) -> Floats:
    bits, counts = bits_of(election), election.approval_counts
    holds = represent_groups(bits, election.n, counts, np.argsort(-counts), committees, most_seats)
    return holds.astype(np.float64)


_METRICS: dict[str, Callable[[Election, Indices], Floats]] = {
    "pav": _pav,
    "av": _av,
    "covered_twice": _covered_twice,
    "jr": _jr,
    "ejr_plus": _ejr_plus,
}

METRICS: tuple[str, ...] = tuple(_METRICS)
"""The names of the built-in metrics, which `measure` computes."""


def measure(election: Election, committees: ArrayLike | Iterable[int], metric: str) -> Any:
    """Compute a metric of one committee, or of many at once.

    Parameters
    ----------
    election : Election
        The voters to judge by. A vote that was never cast counts as not approving.
    committees : iterable of int, or array_like
        The columns of one committee, or an integer array with one committee along its last axis.
        Places that hold -1 are empty, so committees may differ in their size k.
    metric : str
        One of `METRICS`:

        - ``"pav"``: the mean over voters of 1 + 1/2 + ... + 1/h, for h members approved.
        - ``"av"``: the mean number of members that a voter approves.
        - ``"covered_twice"``: the share of voters who approve at least two members.
        - ``"jr"``: 1.0 if justified representation holds, and otherwise 0.0.
        - ``"ejr_plus"``: 1.0 if EJR+ holds, and otherwise 0.0.

    Returns
    -------
    float or numpy.ndarray
        A float for one committee, and otherwise an array with a value for each. A committee
        with no members, such as that of a sweep's cell without a result, gets NaN.

    Raises
    ------
    InputError
        If the metric is unknown, or a committee repeats a candidate or names one that does not
        exist.

    See Also
    --------
    cc_score : The share of voters who approve at least one member.

    Examples
    --------
    >>> election = Election([[1, 1, 0], [1, 1, 0], [0, 0, 1], [0, 0, 1]])
    >>> measure(election, [0, 1], "pav")
    0.75
    >>> measure(election, [[0, 1], [0, 2], [2, -1]], "jr")
    array([0., 1., 1.])
    """
    if not isinstance(metric, str) or metric not in _METRICS:
        raise InputError.unknown("metric", metric, METRICS)
    if not isinstance(election, Election):
        raise InputError(
            f"cannot measure on a {type(election).__name__}; pass it through ccalgs.read first"
        )
    members = _as_integers(committees)
    values = np.full(members.shape[:-1], np.nan)
    if members.size:
        rows = _checked(members.reshape(-1, members.shape[-1]), election.m)
        has_members = (rows != _NO_MEMBER).any(axis=1)
        values.ravel()[has_members] = _METRICS[metric](election, rows[has_members])
    return float(values) if members.ndim == 1 else values


def _as_integers(committees: Any) -> np.ndarray:
    if isinstance(committees, Iterable) and not hasattr(committees, "__array__"):
        committees = list(committees)  # NumPy takes a set or a generator for one object
    try:
        members = np.asarray(committees)
    except ValueError:
        raise InputError("the committees differ in size; pad the shorter ones with -1") from None
    if members.ndim == 0:
        raise InputError(f"a committee is a list of column numbers; got {committees!r}")
    if members.size and members.dtype.kind not in "iu":
        raise InputError(f"a committee holds whole column numbers, not {members.dtype.name} values")
    return members


def _checked(rows: np.ndarray, m: int) -> Indices:
    """Kernels check no bounds, and would count a repeated member twice."""
    for extreme in (int(rows.min()), int(rows.max())):
        if not _NO_MEMBER <= extreme < m:
            raise InputError(f"candidate {extreme} does not exist: columns run from 0 to {m - 1}")
    ordered = np.sort(np.ascontiguousarray(rows, np.int64), axis=1)
    repeated = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != _NO_MEMBER)
    if repeated.any():
        row, place = np.argwhere(repeated)[0]
        raise InputError(
            f"the committee {rows[row].tolist()} holds candidate {ordered[row, place]} twice"
        )
    return ordered
