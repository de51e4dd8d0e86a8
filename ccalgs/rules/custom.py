"""A user's own function, made to look like one of our rules."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ccalgs.core.errors import InputError, flag
from ccalgs.core.scores import checked_members
from ccalgs.core.seats import ConstrainedSeats, Constraint, Seats
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.queries.oracle import RuleOracle
from ccalgs.rules.table import Rule


def names_parameter(function: Callable[..., Any], name: str) -> bool:
    return name in inspect.signature(function).parameters


def takes_any_keyword(function: Callable[..., Any]) -> bool:
    parameters = inspect.signature(function).parameters.values()
    return any(each.kind is each.VAR_KEYWORD for each in parameters)


def custom_rule(function: Callable[..., Any], name: str, parameters: Mapping[str, Any]) -> Rule:
    """What the function's signature and attributes declare. It must take these parameters."""
    signature = inspect.signature(function)
    matroid = None if "matroid" in parameters else signature.parameters.get("matroid")
    keywords = [*parameters, *(["matroid"] if matroid else [])]
    try:
        signature.bind("oracle", "k", "rng", **dict.fromkeys(keywords))
    except TypeError as error:
        call = ", ".join(["oracle", "k", "rng", *(f"{key}=..." for key in keywords)])
        raise InputError(f"{name} cannot be called with ({call}): {error}") from None
    reads, knows_p, deterministic = (
        flag(f"{name}.{trait}", _declared(function, trait))
        for trait in ("reads_ballots", "knows_p", "deterministic")
    )
    # Who is sampled depends on the seed, so only a reader of ballots gets the same answers.
    random = not (deterministic and reads)
    requires_matroid = matroid is not None and matroid.default is matroid.empty
    return Rule(
        partial(_run, function, random, requires_matroid),
        random=random,
        samples=not reads,
        knows_p=knows_p,
        respects_matroids=matroid is not None,
        reads_seen=reads,
    )


def _declared(function: Callable[..., Any], trait: str) -> object:
    inherited = _declared(function.func, trait) if isinstance(function, partial) else False
    return getattr(function, trait, inherited)


def _run(
    function: Callable[..., Any],
    random: bool,
    requires_matroid: bool,
    oracle: RuleOracle,
    seats: Seats,
    stream: Stream,
    /,
    **parameters: Any,
) -> list[int]:
    if requires_matroid or isinstance(seats, ConstrainedSeats):
        parameters["matroid"] = Constraint(seats)
    rng = np.random.default_rng(draw_key(stream))
    unused = None if random else rng.bit_generator.state
    returned = function(oracle, seats.k, rng, **parameters)
    if not random and (oracle.drew_voters or rng.bit_generator.state != unused):
        raise InputError(
            "the algorithm is declared deterministic, but it drew from rng or called oracle.ask"
        )
    if isinstance(returned, Iterable):
        returned = checked_members(returned, seats.m)
        if seats.allows(returned):
            return returned
        if len(returned) == len(set(returned)) == seats.k:
            raise InputError(f"the algorithm returned {returned}, which the matroid does not allow")
    raise InputError(f"an algorithm must return {seats.k} distinct columns; got {returned!r}")
