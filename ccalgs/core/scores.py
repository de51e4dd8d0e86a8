"""The Chamberlin-Courant score, and the auxiliary scores that local search climbs.

A score is given by its steps: ``steps[h]`` is what a voter who approves h members gains from one
more.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.errors import InputError, whole_number
from ccalgs.kernels.coverage import Floats, count_covered


def cc_score(election: Election, committee: Iterable[int]) -> float:
    """The share of voters who approve at least one member (the paper's Definition 1).

    Parameters
    ----------
    election : Election
        The voters to judge by. A vote that was never cast counts as not approving.
    committee : iterable of int
        The members' columns.

    Returns
    -------
    float
        The Chamberlin-Courant score, from 0 to 1.

    Raises
    ------
    InputError
        If a member is not a column of the election.

    Examples
    --------
    >>> cc_score(Election([[1, 0], [1, 1], [0, 1], [0, 0]]), [0])
    0.5
    """
    members = np.array(checked_members(committee, election.m), np.int64)
    return count_covered(bits_of(election), members) / election.n


def checked_members(committee: Iterable[int], m: int) -> list[int]:
    members = [whole_number("a committee member", member) for member in committee]
    if members and max(members) >= m:
        raise InputError(f"candidate {max(members)} does not exist: columns run from 0 to {m - 1}")
    return members


@lru_cache
def cc_steps(k: int) -> Floats:
    return np.eye(1, k + 1)[0]


@lru_cache
def pav_steps(k: int) -> Floats:
    return 1 / np.arange(1, k + 2)


@lru_cache
def alpha_steps(k: int) -> Floats:
    """The differences of Filmus and Ward's weights, from alpha_1 - alpha_0 to the one after k.

    The paper's recurrence multiplies its rounding error by j at step j. Run backwards it divides
    by j instead, so even a start from zero is exact 30 steps later.
    """
    steps = np.zeros(k + 31)
    for j in range(k + 30, 0, -1):
        steps[j - 1] = (steps[j] + 1 / math.e) / j
    return steps[: k + 1]


def alpha(j: int) -> float:
    """The weight of a voter who approves j members, in the non-oblivious local search.

    >>> round(alpha(20), 10)
    1.7904354422
    """
    return math.fsum(alpha_steps(whole_number("j", j))[:j])
