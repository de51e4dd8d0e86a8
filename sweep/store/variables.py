"""What a cell holds. Workers import this, so it needs NumPy alone."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np


class Status(IntEnum):
    PENDING = 0
    DONE = 1
    INFEASIBLE = 2
    FAILED = 3


class Variable(NamedTuple):
    dtype: type
    fill: Any
    attrs: dict[str, Any]


# In the order of writing: a cell's status comes after all that it vouches for.
VARIABLES = {
    "committee": Variable(np.int32, -1, {"long_name": "elected columns; -1 beyond k"}),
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


def is_finished(status: np.ndarray) -> np.ndarray:
    return (status == Status.DONE) | (status == Status.INFEASIBLE)


def result_type(seats: int) -> np.dtype:
    """One record with every variable of a cell."""
    shapes = {"committee": (seats,)}
    return np.dtype([(name, each.dtype, shapes.get(name, ())) for name, each in VARIABLES.items()])


def without_result(status: Status, seats: int) -> tuple[Any, ...]:
    fills = {name: each.fill for name, each in VARIABLES.items()}
    return tuple((fills | {"committee": (-1,) * seats, "status": status}).values())
