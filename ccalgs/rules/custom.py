"""A user's own function, made to look like one of our rules."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.core.scores import checked_members
from ccalgs.core.seats import Seats
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.queries.oracle import RuleOracle


def check_signature(function: Callable[..., Any], name: str, parameters: Mapping[str, Any]) -> None:
    try:
        inspect.signature(function).bind("oracle", "k", "rng", **parameters)
    except TypeError as error:
        call = ", ".join(["oracle", "k", "rng", *(f"{key}=..." for key in parameters)])
        raise InputError(f"{name} cannot be called with ({call}): {error}") from None


def run_custom(
    function: Callable[..., Any],
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    /,
    **parameters: Any,
) -> list[int]:
    returned = function(oracle, seats.k, np.random.default_rng(draw_key(stream)), **parameters)
    if isinstance(returned, Iterable):
        returned = checked_members(returned, seats.m)
        if seats.allows(returned):
            return returned
    raise InputError(f"an algorithm must return {seats.k} distinct columns; got {returned!r}")
