"""Drawing elections from a user's ``generator(rng, n, m, **parameters)``.

That happens on this machine, since a generator may read files, but in a child process, where a
crash or a hang cannot take the run.
"""

import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import ccalgs
from sweep.child_process import ChildLostError, off_the_clock, run_in_child
from sweep.plugins.ownership import is_users
from sweep.plugins.payload import Payload
from sweep.plugins.plugin import Plugin

PATIENCE_SECONDS = 30.0
"""After this long without an election, the user hears what the run waits for."""


class Generator:
    """A generator with one combination of its listed parameters."""

    def __init__(
        self, plugin: Plugin, time_limit: float | None, log: Callable[[str], None]
    ) -> None:
        self._plugin, self._time_limit, self._log = plugin, time_limit, log
        self._is_checked = False

    def draw(self, seed: int, **arguments: Any) -> ccalgs.Election:
        """`arguments` are n, m and the sampled parameters."""
        what, announced = f"the generator {self._plugin.name} at seed {seed}", 0.0

        def waiting(seconds: float) -> None:
            nonlocal announced
            if seconds > announced + PATIENCE_SECONDS:
                announced = seconds
                self._log(f"Waiting for {what}, for {seconds:.0f} s now.")

        call = (self._plugin.payload, seed, arguments)
        try:
            (drawn,) = run_in_child(_draw, call, self._time_limit, waiting)
        except ChildLostError as lost:
            raise ccalgs.InputError(f"{what}: {lost}") from None
        if isinstance(drawn, str):
            raise ccalgs.InputError(f"{what} {drawn}")
        if not self._is_checked:
            self._is_checked = True
            if self.draw(seed, **arguments).fingerprint != drawn.fingerprint:
                raise ccalgs.InputError(
                    f"{what} drew two different elections; take all randomness from rng, as in "
                    "seed=int(rng.integers(2**31))"
                )
        return drawn


def _draw(
    payload: Payload, seed: int, arguments: dict[str, Any]
) -> Iterator[ccalgs.Election | str]:
    """Yields the election, or else what went wrong."""
    n, m = arguments.pop("n"), arguments.pop("m")
    try:
        with off_the_clock():
            generator, parameters = payload.load()
        drawn = generator(np.random.default_rng(seed), n, m, **parameters | arguments)
        result = _as_election(drawn, n, m)
    except (Exception, SystemExit) as error:
        places = [
            f" ({frame.f_code.co_filename}, line {line})"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if is_users(frame.f_globals)
        ]
        result = f"raised {type(error).__name__}: {error}"[:1000] + "".join(places[-1:])
    yield result


def _as_election(drawn: Any, n: int, m: int) -> ccalgs.Election | str:
    wanted = f"it must return an Election or a boolean matrix of n = {n} rows and m = {m} columns"
    if drawn is None:
        return f"returned None; {wanted}"
    if isinstance(drawn, list) and drawn and isinstance(drawn[0], set | frozenset):
        conversion = "[[c in ballot for c in range(m)] for ballot in ballots]"
        return f"returned a list of sets; {wanted}, such as {conversion}"
    try:
        election = drawn if isinstance(drawn, ccalgs.Election) else ccalgs.Election(drawn)
    except ccalgs.InputError as error:
        return f"returned no election ({error}); {wanted}"
    if (election.n, election.m) != (n, m):
        return f"returned the shape ({election.n}, {election.m}); {wanted}"
    return election
