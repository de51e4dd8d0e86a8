"""Constraints on committees, as a user states them."""

from collections.abc import Iterable, Mapping
from typing import Protocol, runtime_checkable

from ccalgs.core.errors import InputError, check_in_order, whole_number


@runtime_checkable
class Matroid(Protocol):
    """A constraint of your own. The committees allowed are its independent sets of size k."""

    def is_independent(self, candidates: frozenset[int]) -> bool:
        """Say whether some candidates may sit together.

        Parameters
        ----------
        candidates : frozenset of int
            Their columns.

        Returns
        -------
        bool
            The answers must obey the matroid axioms.
        """
        ...


class Uniform:
    """No constraint: any k candidates will do. The same as passing no matroid."""

    def __repr__(self) -> str:
        return "Uniform()"


class Quota:
    """Lower and upper limits on the seats of disjoint groups of candidates.

    Parameters
    ----------
    groups : iterable
        Each candidate's group, or None for a candidate that no limit applies to.
    lower, upper : int or mapping, optional
        One number for every group, or a number for each group named. Names are compared as text.

    Raises
    ------
    InputError
        If a group is unknown, or its lower limit is above its upper one.

    Examples
    --------
    >>> Quota(["rural", "urban", "urban"], lower={"rural": 1}, upper=2).upper
    {'rural': 2, 'urban': 2}
    """

    def __init__(
        self,
        groups: Iterable[object],
        *,
        lower: int | Mapping[str, int] | None = None,
        upper: int | Mapping[str, int] | None = None,
    ) -> None:
        if not isinstance(groups, Iterable):
            raise InputError(f"a quota needs each candidate's group; got {groups!r}")
        check_in_order("a quota's groups", groups)
        self.groups = tuple(None if group is None else str(group) for group in groups)
        names = sorted({group for group in self.groups if group is not None})
        self.lower = _limits("lower", lower, names)
        self.upper = _limits("upper", upper, names)
        for name, least in self.lower.items():
            if least > self.upper.get(name, least):
                raise InputError(
                    f"group {name!r} has a lower quota of {least}, above its upper quota of "
                    f"{self.upper[name]}"
                )

    def __repr__(self) -> str:
        return f"<Quota on {len(self.groups)} candidates: lower {self.lower}, upper {self.upper}>"


def _limits(kind: str, given: int | Mapping[str, int] | None, names: list[str]) -> dict[str, int]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return dict.fromkeys(names, whole_number(f"the {kind} quota", given))
    limits = {}
    for name, seats in given.items():
        if str(name) not in names:
            raise InputError.unknown("group", name, names)
        limits[str(name)] = whole_number(f"the {kind} quota of group {name!r}", seats)
    return limits
