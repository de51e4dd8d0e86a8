"""A trial's result as one NumPy record."""

from typing import Any

import numpy as np

from ccalgs import Result
from sweep.store.variables import VARIABLES, Status


def result_type(seats: int) -> np.dtype:
    return np.dtype(
        [(name, each.dtype, each.extra_shape(seats)) for name, each in VARIABLES.items()]
    )


def with_result(result: Result, seats: int) -> tuple[Any, ...]:
    committee, *others = (each.from_result(result) for each in VARIABLES.values())  # type: ignore
    return committee + (-1,) * (seats - len(committee)), *others


def without_result(status: Status, seats: int) -> tuple[Any, ...]:
    fills = {name: each.blank((), seats).tolist() for name, each in VARIABLES.items()}
    return tuple((fills | {"status": status}).values())
