"""The cube's variables, in one table. Workers import this, so it needs NumPy alone."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

    from ccalgs import Result

PROGRESS = tuple(tenths / 10 for tenths in range(1, 11))
"""The shares of the budget at which the record `anytime` has a score."""


class Status(IntEnum):
    PENDING = 0
    DONE = 1
    INFEASIBLE = 2
    FAILED = 3
    UNWANTED = 4
    """No config has asked for the cell."""


class Variable(NamedTuple):
    dtype: type
    fill: Any
    """What a cell without a value holds."""
    attrs: dict[str, Any]
    from_result: Callable[["Result"], Any] | None = None
    """A trial's value, which may be shorter than the extra dimension. None for a metric."""
    extra_dimension: str | None = None
    """Either `seat` or `progress`."""
    required: bool = False
    """Whether every done cell has it. If not, a store may lack it, and `fill` means unknown."""
    reproducible: bool = True
    """False if two runs of a trial may give different values, as with a time."""

    def extra_shape(self, seats: int) -> tuple[int, ...]:
        return {None: (), "seat": (seats,), "progress": (len(PROGRESS),)}[self.extra_dimension]

    def blank(self, shape: Sequence[int], seats: int) -> np.ndarray:
        return np.full((*shape, *self.extra_shape(seats)), self.fill, self.dtype)

    def is_blank(self, values: np.ndarray) -> np.ndarray:
        return np.isnan(values) if math.isnan(self.fill) else values == self.fill


VARIABLES = {
    "committee": Variable(
        np.int32,
        -1,
        {"long_name": "elected columns; -1 beyond k"},
        lambda result: result.committee,
        extra_dimension="seat",
        required=True,
    ),
    "queries": Variable(
        np.int64,
        0,
        {"long_name": "voter-candidate answers asked for"},
        lambda result: result.queries,
        required=True,
    ),
    "upper_bound": Variable(
        np.float64,
        math.nan,
        {"long_name": "proven limit on the CC score"},
        lambda result: math.nan if result.upper_bound is None else result.upper_bound,
        required=True,
    ),
    "time_limited": Variable(
        np.bool_,
        False,
        {"long_name": "the search ran out of time"},
        lambda result: result.time_limited,
        required=True,
    ),
    "cc": Variable(
        np.float64,
        math.nan,
        {"long_name": "true Chamberlin-Courant score"},
        lambda result: result.cc,
        required=True,
    ),
    "status": Variable(
        np.int8,
        Status.PENDING.value,
        {
            "flag_values": [status.value for status in Status],
            "flag_meanings": " ".join(status.name.lower() for status in Status),
        },
        lambda result: Status.DONE,
        required=True,
    ),
}

_RECORDED = Variable(
    np.bool_, False, {"long_name": "the trial ran with all of the records"}, lambda result: True
)


def record_variables(names: Iterable[str]) -> dict[str, Variable]:
    """One for each record and, if there are any, `recorded`."""
    records = {name: _record_variable(name) for name in sorted(names)}
    return records | {"recorded": _RECORDED} if records else {}


def _record_variable(name: str) -> Variable:
    is_curve = name == "anytime"
    not_noted = (math.nan,) * len(PROGRESS) if is_curve else math.nan
    return Variable(
        np.float64,
        math.nan,
        {"record": name},
        lambda result: result.records.get(name, not_noted),
        extra_dimension="progress" if is_curve else None,
        reproducible=name != "seconds",
    )


def all_variables(metrics: Mapping[str, str], records: Iterable[str]) -> dict[str, Variable]:
    """Those of a cube, with `status` last. `metrics` gives the revision of each."""
    variables = VARIABLES | record_variables(records)
    for name in sorted(metrics):
        variables[name] = Variable(
            np.float64, math.nan, {"metric": name, "revision": metrics[name]}
        )
    variables["status"] = variables.pop("status")
    return variables


def metric_names(cube: "xr.Dataset") -> list[str]:
    return sorted(str(name) for name, each in cube.data_vars.items() if "metric" in each.attrs)


def record_names(cube: "xr.Dataset") -> list[str]:
    return sorted(str(name) for name, each in cube.data_vars.items() if "record" in each.attrs)


def is_finished(status: np.ndarray) -> np.ndarray:
    # NumPy compares with an enum's member ten times more slowly than with its value.
    return (status == Status.DONE.value) | (status == Status.INFEASIBLE.value)
