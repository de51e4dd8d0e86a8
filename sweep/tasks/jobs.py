"""What a worker is given to do, and the loop that does it.

A job is a row of calls on one election, such as trials or a metric of committees. Each call gives
one record of fixed size, and a call that fails costs only its own record.
"""

import pickle
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

import ccalgs
from sweep.store.variables import Status

ATTEMPTS = 3
"""How often a call that raises or crashes is tried."""
JOB_SECONDS = 3.0
"""After this long a worker returns what it has: estimates of cost can be far off."""


class Elections(NamedTuple):
    """What workers know of a dataset."""

    true: "ccalgs.Election"
    visible: "ccalgs.Election | None"
    groups: tuple[str | None, ...] | None


class Job(Protocol):
    @property
    def dataset(self) -> str: ...

    @property
    def record_type(self) -> np.dtype: ...

    @property
    def users_code(self) -> frozenset[str]:
        """The labels of the user's own functions that it calls."""

    def __len__(self) -> int: ...

    def cut(self, start: int, stop: int) -> Self: ...

    def calls(self, elections: Elections) -> Iterator[Callable[[], Any]]:
        """Functions that each return a record. Making them is set-up, which is not timed."""

    def blank(self, status: Status) -> Any:
        """The record of a call that has no result."""

    def describe(self, position: int) -> tuple[str, str]:
        """The label of the algorithm or metric behind a call, and its arguments in words."""


class Failure(NamedTuple):
    position: int
    status: Status
    message: str
    traceback: str = ""


@dataclass
class Outcome:
    """The records of a job's first calls: all of them, unless time ran out."""

    records: np.ndarray
    failures: list[Failure]
    """Of the calls that raised, only the first for each label and status."""
    seconds: float = 0.0


class Progress:
    """How far a job has come. Other threads and processes read it while the job runs."""

    __slots__ = ("attempts", "is_setting_up", "position")

    def __init__(self) -> None:
        self.position = 0
        self.attempts = 0
        self.is_setting_up = True


@lru_cache(maxsize=2)
def unpickled_elections(pickled: bytes) -> Elections:
    return pickle.loads(pickled)


unpickled_function = lru_cache(maxsize=64)(pickle.loads)


def run_calls(
    job: Job,
    elections: Elections,
    records: np.ndarray,
    progress: Progress,
    report: Callable[[Failure], object],
    seconds: float,
) -> None:
    """Fill `records` from `progress.position` on, until the job ends or `seconds` have passed."""
    deadline, explained = time.monotonic() + seconds, set()
    start = progress.position
    for position, call in enumerate(job.cut(start, len(records)).calls(elections), start):
        progress.is_setting_up = False
        for attempts_left in range(ATTEMPTS - 1, -1, -1):
            progress.attempts += 1
            try:
                records[position] = call()
            except BaseException as error:  # a user's code may even call sys.exit
                status = _status_after(error)
                if status == Status.FAILED and attempts_left:
                    continue
                records[position] = job.blank(status)
                if (kind := (job.describe(position)[0], status)) not in explained:
                    explained.add(kind)
                    report(Failure(position, status, *explain(error)))
            break
        progress.is_setting_up = True
        progress.position = position + 1
        if time.monotonic() > deadline:
            break


def _status_after(error: BaseException) -> Status:
    return Status.INFEASIBLE if isinstance(error, ccalgs.InfeasibleError) else Status.FAILED


def raising(error: BaseException) -> Callable[..., Any]:
    """A stand-in for a function that could not be set up, so that only its own calls fail."""
    origin = error.__traceback__

    def fail(*_: Any, **__: Any) -> Any:
        raise error.with_traceback(origin)

    return fail


def explain(error: BaseException) -> tuple[str, str]:
    """An error's message and traceback, cut to a size that is fit to keep."""
    if isinstance(error, ccalgs.InfeasibleError):
        return str(error), ""
    trace = "".join(traceback.format_exception(error))
    return f"{type(error).__name__}: {error}"[:1000], trace[-4000:]
