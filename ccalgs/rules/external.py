"""Any rule of the abcvoting library, named ``abcvoting:RULE``."""

import inspect
import random
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.core.seats import Seats
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.queries.oracle import RuleOracle
from ccalgs.rules.table import Rule

PREFIX = "abcvoting:"

_SET_BY_US = ("profile", "committeesize", "resolute", "max_num_of_committees")
_RANDOM_RULES = ("rsd",)
"""They draw from Python's one global generator."""
_using_global_generator = threading.Lock()


def abcvoting_rule(name: str, given: Mapping[str, Any]) -> tuple[Rule, dict[str, Any]]:
    """The rule, and its parameters with the `algorithm` that computes it spelt out."""
    try:
        from abcvoting import abcrules
    except ImportError:
        raise InputError(f'{name} needs abcvoting: pip install "ccalgs[abcvoting]"') from None
    rule_id = name.removeprefix(PREFIX)
    try:
        theirs = abcrules.Rule(rule_id)
    except ValueError:
        raise InputError.unknown("abcvoting rule", rule_id, abcrules.MAIN_RULE_IDS) from None
    known = [
        key for key in inspect.signature(theirs.compute_fct).parameters if key not in _SET_BY_US
    ]
    for key in given:
        if key not in known:
            raise InputError.unknown(f"{name} parameter", key, known)
    # Gurobi comes last: its free licence refuses all but small elections.
    methods = sorted(dict.fromkeys(theirs.available_algorithms), key=lambda each: each == "gurobi")
    parameters = {"algorithm": methods[0] if methods else "gurobi", **given}
    if parameters["algorithm"] not in methods:
        raise InputError.unknown(
            f"installed algorithm for {name}", parameters["algorithm"], methods
        )
    function = partial(_run, rule_id)
    return Rule(function, random=rule_id in _RANDOM_RULES, respects_matroids=False), parameters


def _run(
    rule_id: str, oracle: RuleOracle, seats: Seats, stream: Stream, **parameters: Any
) -> list[int]:
    from abcvoting import abcrules
    from abcvoting.preferences import Profile

    profile = Profile(oracle.m)
    profile.add_voters(np.flatnonzero(row).tolist() for row in oracle.ask_everything().to_numpy())
    with _seeded(draw_key(stream)) if rule_id in _RANDOM_RULES else nullcontext():
        try:
            winners = abcrules.compute(rule_id, profile, seats.k, resolute=True, **parameters)
        except ValueError as error:
            raise InputError(f"{PREFIX}{rule_id}: {error}") from None
    committee = sorted(map(int, winners[0]))
    if not seats.allows(committee):
        raise InputError(f"{PREFIX}{rule_id} filled {len(committee)} of {seats.k} seats")
    return committee


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    with _using_global_generator:
        before = random.getstate()
        random.seed(seed)
        try:
            yield
        finally:
            random.setstate(before)
