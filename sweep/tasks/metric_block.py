"""A block of committees to measure on one election: the job that fills in metrics."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from reprlib import repr as short_repr
from typing import Any

import numpy as np

import ccalgs
from sweep.store.variables import Status
from sweep.tasks.jobs import Elections, raising, unpickled_function

_COMMITTEES_PER_KERNEL_CALL = 512


@dataclass(frozen=True)
class MetricBlock:
    """A `Job` with a call for each committee, whose record has a value for each metric."""

    dataset: str
    names: tuple[str, ...]
    """Built-in metrics, or else the one name of a user's."""
    pickled_function: bytes | None
    committees: np.ndarray
    """One in each row, padded with -1."""
    portion: int
    first: int
    """These two say where the results go: which list of committees, and from which row on."""

    @property
    def record_type(self) -> np.dtype:
        return np.dtype([(name, np.float64) for name in self.names])

    @property
    def users_code(self) -> frozenset[str]:
        return frozenset(self.names if self.pickled_function else ())

    def __len__(self) -> int:
        return len(self.committees)

    def cut(self, start: int, stop: int) -> "MetricBlock":
        return replace(self, committees=self.committees[start:stop], first=self.first + start)

    def calls(self, elections: Elections) -> Iterator[Callable[[], Any]]:
        if self.pickled_function is None:
            yield from self._built_in_calls(elections.true)
            return
        try:
            function = unpickled_function(self.pickled_function)
        except (Exception, SystemExit) as error:
            function = raising(error)
        for row in self.committees.tolist():
            yield partial(_checked_value, function, elections.true, _members(row))

    def blank(self, status: Status) -> tuple[float, ...]:
        return (math.nan,) * len(self.names)

    def describe(self, position: int) -> tuple[str, str]:
        members = " ".join(map(str, _members(self.committees[position].tolist())))
        return f"the metric {', '.join(self.names)}", f"committee {members}"

    def _built_in_calls(self, election: "ccalgs.Election") -> Iterator[Callable[[], Any]]:
        """The kernels measure many committees at once, so each call only hands over its values."""
        for start in range(0, len(self), _COMMITTEES_PER_KERNEL_CALL):
            rows = self.committees[start : start + _COMMITTEES_PER_KERNEL_CALL]
            columns = [ccalgs.measure(election, rows, name).tolist() for name in self.names]
            yield from (partial(tuple, values) for values in zip(*columns, strict=True))


def _members(row: list[int]) -> tuple[int, ...]:
    return tuple(column for column in row if column >= 0)


def _checked_value(
    function: Callable[..., Any], election: "ccalgs.Election", committee: tuple[int, ...]
) -> tuple[float]:
    value = function(election, committee)
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or math.isnan(value):
        raise ccalgs.InputError(f"a metric must return one number; got {short_repr(value)}")
    return (float(value),)
