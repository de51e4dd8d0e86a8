"""A conversation's statements: their ids, their groups, and which of them were withdrawn."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from ccalgs.core.errors import InfeasibleError, InputError
from ccalgs.core.matroids import Quota
from ccalgs.core.packing import check_size
from ccalgs.core.seats import QuotaSeats, Seats
from ccalgs.core.sizes import check_seats
from ccalgs.rules.racing_open import Field


class Statements:
    """Every statement that ever came. Each keeps its column, even once withdrawn.

    `quota` and `eligible` are replaced, never edited, so a shallow copy keeps them as they are.
    """

    def __init__(self, ids: Iterable[object], k: int, quota: Quota | None) -> None:
        if not isinstance(quota, Quota | None):
            raise InputError(f"quota must be a Quota; got {quota!r}")
        self.k, self.ids = k, distinct_ids("statements", ids)
        self.columns = {id_: column for column, id_ in enumerate(self.ids)}
        self.eligible = np.ones(len(self.ids), np.bool_)
        self.quota = quota and Quota(**vars(quota))
        if quota and len(quota.groups) != len(self.ids):
            raise InputError(
                f"the quota groups {len(quota.groups)} candidates, but there are {len(self.ids)}"
            )
        self._check_lower_limits(self.quota)

    def add(self, ids: Iterable[object], groups: Iterable[object] | Quota | None) -> None:
        """Take new statements, and withdrawn ones back. If one is refused, nothing changes."""
        given = distinct_ids("ids", ids)
        returning = [self.columns[id_] for id_ in given if id_ in self.columns]
        for column in returning:
            if self.eligible[column]:
                raise InputError(f"statement {self.ids[column]!r} is in the election already")
        new = [id_ for id_ in given if id_ not in self.columns]
        check_size(1, max(1, len(self.ids) + len(new)))
        if groups is not None or (self.quota and new):
            self.quota = self._extended_quota(given, groups)
        self.columns.update((id_, column) for column, id_ in enumerate(new, len(self.ids)))
        self.ids += new
        self.eligible = np.append(self.eligible, np.ones(len(new), np.bool_))
        self.eligible[returning] = True

    def withdraw(self, ids: Iterable[object]) -> None:
        given = as_ids("ids", ids)
        for id_ in given:
            if id_ not in self.columns:
                raise InputError(f"there is no statement {id_!r} to withdraw")
        self.eligible = self.eligible.copy()
        self.eligible[[self.columns[id_] for id_ in given]] = False

    def named(self, columns: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.ids[column] for column in columns)

    def field(self) -> Field:
        """The statements that may be elected. It raises if they cannot fill the seats."""
        columns = np.flatnonzero(self.eligible)
        check_seats(self.k, columns.size)
        if self.quota is None:
            return Field(columns, Seats(self.k, columns.size))
        groups = [self.quota.groups[column] for column in columns]
        present = set(groups)
        for name, least in self.quota.lower.items():
            if least and name not in present:
                raise InfeasibleError(f"group {name!r} has a lower quota, but no statement left")
        lower, upper = (
            {name: seats for name, seats in limits.items() if name in present}
            for limits in (self.quota.lower, self.quota.upper)
        )
        quota = Quota(groups, lower=lower, upper=upper)
        return Field(columns, QuotaSeats(self.k, columns.size, quota))

    def field_for_asking(self) -> Field:
        """As `field`, but while no committee is possible it ignores the quota and missing seats."""
        try:
            return self.field()
        except InfeasibleError:
            columns = np.flatnonzero(self.eligible)
            return Field(columns, Seats(min(self.k, columns.size), columns.size))

    def _extended_quota(
        self, ids: list[str], groups: Iterable[object] | Quota | None
    ) -> Quota | None:
        if groups is None:
            raise InputError(
                "this election has a quota, so add needs groups: one for each statement, "
                "or None for a statement that no limit applies to"
            )
        if isinstance(groups, str | bytes | set | frozenset):
            raise InputError(f"groups must be a list, with one for each statement; got {groups!r}")
        if isinstance(groups, Mapping):
            groups = _in_order(ids, groups)
        old = self.quota or Quota([None] * len(self.ids))
        added = groups if isinstance(groups, Quota) else Quota(groups)
        if len(added.groups) != len(ids):
            raise InputError(f"{len(ids)} statements cannot have {len(added.groups)} groups")
        known = {*old.groups, None}
        if added is not groups and (unknown := [g for g in added.groups if g not in known]):
            error = InputError.unknown(
                "group", unknown[0], sorted(g for g in known if g is not None)
            )
            raise InputError(f"{error}; to start a group, pass groups as a Quota with its limits")
        all_groups = list(old.groups)
        for id_, group in zip(ids, added.groups, strict=True):
            if id_ not in self.columns:
                all_groups.append(group)
            elif (first := old.groups[self.columns[id_]]) != group:
                raise InputError(f"statement {id_!r} is in group {first!r}, not {group!r}")
        if self.quota is None and set(all_groups) <= {None}:
            return None
        quota = Quota(all_groups, lower=old.lower | added.lower, upper=old.upper | added.upper)
        self._check_lower_limits(quota)
        return quota

    def _check_lower_limits(self, quota: Quota | None) -> None:
        """No further statement could cure this."""
        if quota and (needed := sum(quota.lower.values())) > self.k:
            raise InfeasibleError(f"the lower quota need {needed} seats, but k = {self.k}")


def as_id(kind: str, given: object) -> str:
    """None is refused: it stands for an id that is missing, and as text all such would be one."""
    if given is None:
        raise InputError(f"each {kind} needs an id of its own; got None")
    return str(given)


def _in_order(ids: list[str], groups: Mapping[object, object]) -> list[object]:
    by_id = {str(id_): group for id_, group in groups.items()}
    if missing := [id_ for id_ in ids if id_ not in by_id]:
        raise InputError(f"groups gives no group for statement {missing[0]!r}")
    return [by_id[id_] for id_ in ids]


def as_ids(name: str, ids: Iterable[object], kind: str = "statement") -> list[str]:
    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
        raise InputError(f"{name} must be a list of ids; got {ids!r}")
    return [as_id(kind, id_) for id_ in ids]


def distinct_ids(name: str, ids: Iterable[object], kind: str = "statement") -> list[str]:
    texts = as_ids(name, ids, kind)
    if repeated := [id_ for id_, count in Counter(texts).items() if count > 1]:
        raise InputError(f"{kind} ids must be distinct; {repeated[0]!r} is repeated")
    return texts
