"""`Plan`: packing batches of calls into tasks of about a second, only as they are needed."""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Iterator

import numpy as np

from sweep.execute.task import Batch, BatchResult, Task

TASK_SECONDS = 1.0
"""Dask spends a few milliseconds on a task. Larger ones would lose more to a dead worker."""
RETURN_AFTER_SECONDS = 3.0
_SHORTEST_TASK_SECONDS = 0.05
_SECONDS_PER_DATASET = 1e-3
_TIMINGS_KEPT = 8
_SECONDS_BEHIND_AN_ESTIMATE = 2.0


class Plan(ABC):
    """A `TaskSource`. Each row's `seconds` is a guess, which measured times soon correct."""

    unit: str
    """What `total` and `done` count."""

    def __init__(self, needs_workers: bool, time_limit: float | None) -> None:
        self.total = self.done = 0
        self.needs_workers, self._time_limit = needs_workers or bool(time_limit), time_limit
        self._guessed_seconds: defaultdict[str, float] = defaultdict(float)
        """What is left to do, for each kind of call."""
        self._timings: dict[str, deque[tuple[float, float]]] = {}
        self._slowness: dict[str, float] = {}
        """Measured over guessed seconds, in each kind's latest batches."""
        self._warm_kinds: set[str] = set()
        self._measured_seconds = 0.0
        self._fresh = self._batches()
        self._unpacked: deque[Batch] = deque()

    @property
    def seconds_left(self) -> float:
        guesses = self._guessed_seconds.items()
        return sum(max(0, guess) * self._slowness.get(kind, 1) for kind, guess in guesses)

    @property
    def is_timed(self) -> bool:
        """Whether `seconds_left` rests on enough measurements to be shown."""
        kinds = {kind for kind, guess in self._guessed_seconds.items() if guess > 1e-9}
        enough = self._measured_seconds > _SECONDS_BEHIND_AN_ESTIMATE
        return enough and kinds <= self._slowness.keys()

    def next_task(self, threads: int) -> Task | None:
        # Tasks shrink towards the end, so that workers finish together.
        share = self.seconds_left / (4 * threads) if threads > 1 else TASK_SECONDS
        room = min(TASK_SECONDS, max(_SHORTEST_TASK_SECONDS, share))
        batches: list[Batch] = []
        while room > 0 and self.has_tasks():
            batch = self._unpacked[0]
            slowness = self._slowness.get(batch.call.kind)
            if batches and batch.dataset.label != batches[-1].dataset.label:
                room -= batch.dataset.seconds + _SECONDS_PER_DATASET
            if batches and (room <= 0 or slowness is None):
                break
            if slowness is None:  # it might take minutes, so each call goes to another thread
                count, room = 1, 0
            else:
                ends = np.cumsum(batch.rows["seconds"]) * slowness
                count = min(len(ends), int(np.searchsorted(ends, room)) + 1)
                room -= ends[count - 1]
            batches.append(self._unpacked.popleft().cut(0, count))
            self._put_back(batch.cut(count))
        return Task(batches, self._time_limit, RETURN_AFTER_SECONDS) if batches else None

    def record(self, task: Task, results: list[BatchResult]) -> None:
        for batch, result in zip(task.batches, results, strict=True):
            if count := len(result.records):
                self._time(batch.cut(0, count), result.seconds)
                self._store(batch.cut(0, count), result)
            self._put_back(batch.cut(count))

    @abstractmethod
    def _batches(self) -> Iterator[Batch]: ...

    @abstractmethod
    def _store(self, batch: Batch, result: BatchResult) -> None:
        """Keep a batch's results, and take it off `_guessed_seconds`."""

    def has_tasks(self) -> bool:
        while not self._unpacked and (fresh := next(self._fresh, None)):
            self._put_back(fresh)
        return bool(self._unpacked)

    def _put_back(self, batch: Batch) -> None:
        if len(batch.rows):
            self._unpacked.appendleft(batch)

    def _time(self, batch: Batch, seconds: float) -> None:
        timings = self._timings.setdefault(batch.call.kind, deque(maxlen=_TIMINGS_KEPT))
        if len(timings) == 1 and batch.call.kind not in self._warm_kinds:
            self._warm_kinds.add(batch.call.kind)
            timings.clear()  # a kind's first call also imports and fills caches
        timings.append((seconds, float(batch.rows["seconds"].sum())))
        measured, guessed = map(sum, zip(*timings, strict=True))
        # Calls that were infeasible or lost say little about the others.
        self._slowness[batch.call.kind] = max(measured / guessed, 0.01)
        self._measured_seconds += seconds
