"""The k seats to fill under a matroid: which moves are allowed, as masks for the kernels.

A mask's entries for sitting members mean nothing; callers skip members themselves.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ccalgs.core.errors import InfeasibleError, InputError
from ccalgs.core.matroids import Matroid, Quota, Uniform
from ccalgs.core.packing import Indices, Mask
from ccalgs.core.scores import checked_members
from ccalgs.core.sizes import check_seats
from ccalgs.kernels.random import Stream, draw_sample


class Seats:
    """k seats for m candidates, with no constraint."""

    def __init__(self, k: int, m: int) -> None:
        check_seats(k, m)
        self.k, self.m = k, m
        self._everyone = np.ones(m, np.bool_)

    def addable(self, committee: Sequence[int]) -> Mask:
        """Who may join an unfinished committee."""
        return self._everyone

    def exchangeable(self, committee: Sequence[int]) -> Mask:
        """For each seat of a full committee, who may take it over."""
        return self._every_swap

    def fill(self, preference: Indices) -> list[int]:
        """The allowed committee that comes first in an ordering of all candidates."""
        return preference[: self.k].tolist()

    def random_committee(self, stream: Stream) -> list[int]:
        return draw_sample(stream, self.m, self.k).tolist()

    def allows(self, committee: Sequence[int]) -> bool:
        return len(committee) == self.k and self.is_independent(committee)

    def is_independent(self, members: Sequence[int]) -> bool:
        """Whether they are distinct, and can be part of an allowed committee."""
        return len(members) == len(set(members)) <= self.k

    @cached_property
    def _every_swap(self) -> Mask:
        return np.ones((self.k, self.m), np.bool_)


class ConstrainedSeats(Seats):
    """The moves that follow from `addable`, which a subclass supplies."""

    matroid: Matroid | Quota

    def exchangeable(self, committee: Sequence[int]) -> Mask:
        others = ([*committee[:seat], *committee[seat + 1 :]] for seat in range(self.k))
        return np.array([self.addable(rest) for rest in others])

    def fill(self, preference: Indices) -> list[int]:
        committee: list[int] = []
        for _ in range(self.k):
            # In a matroid, a candidate passed over once stays out.
            first = int(self.addable(committee)[preference].argmax())
            committee.append(int(preference[first]))
            preference = preference[first + 1 :]
        return committee

    def random_committee(self, stream: Stream) -> list[int]:
        return self.fill(draw_sample(stream, self.m, self.m))


class QuotaSeats(ConstrainedSeats):
    """The appendix's matroid: subsets of the size-k committees that meet every quota.

    `group_of` numbers each candidate's group; `lower` and `upper` are indexed by those numbers.
    """

    def __init__(self, k: int, m: int, quota: Quota) -> None:
        super().__init__(k, m)
        self.matroid = quota
        if len(quota.groups) != m:
            raise InputError(f"the quota groups {len(quota.groups)} candidates, but there are {m}")
        numbers = {name: number for number, name in enumerate(dict.fromkeys(quota.groups))}
        self.group_of = np.array([numbers[name] for name in quota.groups], np.int64)
        sizes = dict(zip(numbers, np.bincount(self.group_of).tolist(), strict=True))
        _check_feasible(k, quota, sizes)
        self.lower = np.array([_limit(quota.lower, name, 0) for name in numbers])
        self.upper = np.array([min(k, _limit(quota.upper, name, k)) for name in numbers])

    def addable(self, committee: Sequence[int]) -> Mask:
        seated = np.bincount(self.group_of[list(committee)], minlength=len(self.lower))
        has_spare_seat = np.maximum(seated, self.lower).sum() < self.k
        return (seated < (self.upper if has_spare_seat else self.lower))[self.group_of]

    def is_independent(self, members: Sequence[int]) -> bool:
        seated = np.bincount(self.group_of[list(members)], minlength=len(self.lower))
        fits = (seated <= self.upper).all() and np.maximum(seated, self.lower).sum() <= self.k
        return super().is_independent(members) and bool(fits)


class CustomSeats(ConstrainedSeats):
    """A user's matroid, asked about every candidate."""

    matroid: Matroid

    def __init__(self, k: int, m: int, matroid: Matroid) -> None:
        super().__init__(k, m)
        self.matroid = matroid

    def addable(self, committee: Sequence[int]) -> Mask:
        members, independent = frozenset(committee), self.matroid.is_independent
        mask = np.array(
            [c not in members and bool(independent(members | {c})) for c in range(self.m)]
        )
        if not mask.any():
            raise InfeasibleError(f"the matroid has rank {len(members)}, less than k = {self.k}")
        return mask

    def is_independent(self, members: Sequence[int]) -> bool:
        fits = super().is_independent(members)
        return fits and bool(self.matroid.is_independent(frozenset(members)))


class Constraint:
    """What an algorithm with the keyword ``matroid`` gets: a quota or matroid, for its k seats.

    The attributes of the `Quota` or `Matroid` itself, such as ``groups``, can be read from it too.

    Examples
    --------
    >>> from ccalgs import Election, elect
    >>> def first_allowed(oracle, k, rng, matroid):
    ...     committee = []
    ...     while len(committee) < k:
    ...         committee.append(matroid.addable(committee).argmax())
    ...     return committee
    >>> elect(Election([[1, 1, 0]]), first_allowed, 2, matroid=Quota("aab", upper=1)).committee
    (0, 2)
    """

    def __init__(self, _seats: Seats) -> None:
        self._seats = _seats

    def is_independent(self, candidates: Iterable[int]) -> bool:
        """Say whether some candidates may sit together.

        Parameters
        ----------
        candidates : iterable of int
            Their columns.

        Returns
        -------
        bool
            Whether they can be part of an allowed committee. That leaves seats for lower quota.
        """
        return self._seats.is_independent(checked_members(candidates, self._seats.m))

    def addable(self, committee: Iterable[int]) -> Mask:
        """Say who may take the next seat.

        Parameters
        ----------
        committee : iterable of int
            The members so far.

        Returns
        -------
        numpy.ndarray
            A boolean for each candidate; False for the members.
        """
        seats, members = self._seats, checked_members(committee, self._seats.m)
        if len(members) == seats.k or not seats.is_independent(members):
            return np.zeros(seats.m, np.bool_)
        allowed = seats.addable(members).copy()
        allowed[members] = False
        return allowed

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not isinstance(self._seats, ConstrainedSeats):
            raise AttributeError(f"there is no quota or matroid with the attribute {name!r}")
        return getattr(self._seats.matroid, name)


def seats_under(matroid: Matroid | Quota | Uniform | None, k: int, m: int) -> Seats:
    if matroid is None or isinstance(matroid, Uniform):
        return _free_seats(k, m)
    if isinstance(matroid, Quota):
        lower, upper = tuple(matroid.lower.items()), tuple(matroid.upper.items())
        return _quota_seats(k, m, tuple(matroid.groups), lower, upper)
    if isinstance(matroid, Matroid):
        return CustomSeats(k, m, matroid)
    raise InputError(f"a matroid is a Quota or has an is_independent method; got {matroid!r}")


# A sweep asks for the same seats thousands of times running.
_free_seats = lru_cache(maxsize=4)(Seats)

_Limits = tuple[tuple[str, int], ...]


@lru_cache(maxsize=4)
def _quota_seats(
    k: int, m: int, groups: tuple[str | None, ...], lower: _Limits, upper: _Limits
) -> QuotaSeats:
    """Cached by value and checked afresh, because a `Quota` can be edited between runs."""
    return QuotaSeats(k, m, Quota(groups, lower=dict(lower), upper=dict(upper)))


def _limit(limits: dict[str, int], name: str | None, default: int) -> int:
    return default if name is None else limits.get(name, default)


def _check_feasible(k: int, quota: Quota, sizes: dict[str | None, int]) -> None:
    for name, least in quota.lower.items():
        if least > sizes[name]:
            raise InfeasibleError(
                f"group {name!r} has a lower quota of {least}, but only {sizes[name]} candidates"
            )
    if (needed := sum(quota.lower.values())) > k:
        parts = ", ".join(f"{name!r} {least}" for name, least in quota.lower.items() if least)
        raise InfeasibleError(f"the lower quota need {needed} seats ({parts}), but k = {k}")
    most = {name: min(size, _limit(quota.upper, name, size)) for name, size in sizes.items()}
    if (room := sum(most.values())) < k:
        parts = ", ".join(f"{name or 'no group'!r} {seats}" for name, seats in most.items())
        raise InfeasibleError(f"the upper quota leave only {room} seats ({parts}), but k = {k}")
