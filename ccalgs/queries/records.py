"""What a run notes beside its committee, and how that becomes `Result.records`."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices

RECORDS: tuple[str, ...] = ("seconds", "voters_asked", "max_per_voter", "anytime")
"""The records that `elect` measures itself, with no code in the algorithm."""


def tenths_of(sets: int) -> list[int]:
    """How many query sets have been shown at the end of each tenth."""
    return [sets * tenth // 10 for tenth in range(1, 11)]


class Notes:
    """One run's notes. `wanted` names the records; None stands for all that the algorithm notes."""

    wanted: tuple[str, ...] | None = None
    wants_anytime = wants_burden = drew_voters = False
    asked: Indices
    """Each voter's questions, which the oracle counts if `wants_burden`."""

    def __init__(self, wanted: Iterable[str] | None) -> None:
        self.numbers: dict[str, float] = {}
        self.checkpoints: list[tuple[int, list[int]]] = []
        """Each committee, after the number of query sets that had been shown."""
        if isinstance(wanted, (tuple, list)) and not wanted:
            self.wanted = ()
        elif wanted is not None:
            self.wanted = _checked_names(wanted)
            self.wants_anytime = "anytime" in self.wanted
            self.wants_burden = "voters_asked" in self.wanted or "max_per_voter" in self.wanted

    def records(
        self,
        committee: list[int],
        score: Callable[[list[int]], float],
        shown: int,
        budget: int | None,
    ) -> dict[str, Any]:
        """The records of a run that ended with `committee` after `shown` query sets."""
        found: dict[str, Any] = self.numbers
        if self.wants_burden:
            found["voters_asked"] = int(np.count_nonzero(self.asked))
            found["max_per_voter"] = int(self.asked.max())
        if self.wants_anytime or (self.wanted is None and self.checkpoints):
            times, committees = zip(*self.checkpoints, (shown, committee), strict=True)
            latest = [bisect_right(times, end) - 1 for end in tenths_of(budget or shown)]
            found["anytime"] = tuple(score(committees[i]) if i >= 0 else math.nan for i in latest)
        if self.wanted is None:
            return found
        return {name: found[name] for name in self.wanted if name in found}


def _checked_names(given: object) -> tuple[str, ...]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        names = tuple(given)
        if all(isinstance(name, str) for name in names):
            return names
    raise InputError(f"records must be a list of names, such as ['anytime']; got {given!r}")
