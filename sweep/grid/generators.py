"""Drawing elections from a user's ``generator(rng, n, m, **parameters)``, in a child process."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import ccalgs
from sweep.user_code.child_process import ChildProcess, WrongResultError
from sweep.user_code.function import UserFunction


class Generator:
    """One combination of a generator's parameters."""

    def __init__(self, own: UserFunction, parameters: dict[str, Any], child: ChildProcess) -> None:
        others = dict(parameters)
        n, m = (_size(own, name, others.pop(name, None)) for name in ("n", "m"))
        own.check_call("rng", "n", "m", **others)
        self._name, self._child = own.name, child
        self._pickled = own.pickled(partial(_draw, own.function, n, m, others))
        self._is_checked = False

    def draw(self, seed: int) -> ccalgs.Election:
        what = f"the generator {self._name} at seed {seed}"
        election: ccalgs.Election = self._child.call(what, self._pickled, seed)
        if not self._is_checked:
            self._is_checked = True
            if self.draw(seed).fingerprint != election.fingerprint:
                raise ccalgs.InputError(
                    f"{what} drew two different elections; take all randomness from rng, as in "
                    "seed=int(rng.integers(2**31))"
                )
        return election


def _size(own: UserFunction, name: str, given: Any) -> int:
    if given is None:
        raise ccalgs.InputError(f"the generator {own.name} needs a value for {name}")
    if type(given) is not int or given < 1:
        raise ccalgs.InputError(f"{name} must be a whole number, at least 1; got {given!r}")
    return given


def _draw(
    generator: Callable[..., Any], n: int, m: int, parameters: dict[str, Any], seed: int
) -> ccalgs.Election:
    drawn = generator(np.random.default_rng(seed), n, m, **parameters)
    wanted = f"it must return an Election or a boolean matrix of n = {n} rows and m = {m} columns"
    if drawn is None:
        raise WrongResultError(f"returned None; {wanted}")
    if isinstance(drawn, list) and drawn and isinstance(drawn[0], set | frozenset):
        conversion = "[[c in ballot for c in range(m)] for ballot in ballots]"
        raise WrongResultError(f"returned a list of sets; {wanted}, such as {conversion}")
    try:
        election = drawn if isinstance(drawn, ccalgs.Election) else ccalgs.Election(drawn)
    except ccalgs.InputError as error:
        raise WrongResultError(f"returned no election ({error}); {wanted}") from None
    if (election.n, election.m) != (n, m):
        raise WrongResultError(f"returned the shape ({election.n}, {election.m}); {wanted}")
    return election
