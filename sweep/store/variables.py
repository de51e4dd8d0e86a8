"""The cube's variables, in one table. Workers import this, so it needs NumPy alone."""

import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

    from ccalgs import Result


class Status(IntEnum):
    PENDING = 0
    DONE = 1
    INFEASIBLE = 2
    FAILED = 3


_DONE = Status.DONE.value


class Variable(NamedTuple):
    dtype: type
    fill: Any
    """What a cell without a result holds."""
    attrs: dict[str, Any]
    per_seat: bool = False


# A cell's status comes after all that it vouches for.
VARIABLES = {
    "committee": Variable(
        np.int32,
        -1,
        {"long_name": "elected columns; -1 beyond k"},
        per_seat=True,
    ),
    "queries": Variable(np.int64, 0, {"long_name": "voter-candidate answers asked for"}),
    "upper_bound": Variable(np.float64, np.nan, {"long_name": "proven limit on the CC score"}),
    "time_limited": Variable(np.bool_, False, {"long_name": "the search ran out of time"}),
    "cc": Variable(np.float64, np.nan, {"long_name": "true Chamberlin-Courant score"}),
    "status": Variable(
        np.int8,
        Status.PENDING.value,
        {
            "flag_values": [status.value for status in Status],
            "flag_meanings": " ".join(status.name.lower() for status in Status),
        },
    ),
}


def metric_variable(name: str, revision: str) -> Variable:
    attrs = {"metric": name, "revision": revision}
    return Variable(np.float64, np.nan, attrs)


def metric_names(cube: "xr.Dataset") -> list[str]:
    return sorted(str(name) for name, each in cube.data_vars.items() if "metric" in each.attrs)


def is_finished(status: np.ndarray) -> np.ndarray:
    return (status == Status.DONE) | (status == Status.INFEASIBLE)


def result_type(seats: int) -> np.dtype:
    """One record with every variable of a cell."""
    return np.dtype(
        [(name, each.dtype, (seats,) if each.per_seat else ()) for name, each in VARIABLES.items()]
    )


def with_result(result: "Result", seats: int) -> tuple[Any, ...]:
    """The record of a cell that is done, in the order of `VARIABLES`. It runs for every trial."""
    committee = result.committee + (-1,) * (seats - len(result.committee))
    upper_bound = math.nan if result.upper_bound is None else result.upper_bound
    return committee, result.queries, upper_bound, result.time_limited, result.cc, _DONE


def without_result(status: Status, seats: int) -> tuple[Any, ...]:
    """The record of any other cell."""
    fills = {
        name: (each.fill,) * seats if each.per_seat else each.fill
        for name, each in VARIABLES.items()
    }
    return tuple((fills | {"status": status}).values())
