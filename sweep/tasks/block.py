"""A block of trials on one election: the job that fills cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import ccalgs
from sweep.store.variables import Status
from sweep.tasks.jobs import Elections, raising, unpickled_function
from sweep.tasks.results import result_type, with_result, without_result

TRIAL = np.dtype(
    [
        ("M", np.float64),
        ("p", np.float64),
        ("k", np.int64),
        ("t", np.int64),
        ("noise", np.int32),  # a position in Block.noise_models
        ("seed", np.int64),
        ("setting", np.int32),  # these two say where the result goes
        ("seed_position", np.int32),  # -1: to every seed
    ]
)


@dataclass(frozen=True)
class Batch:
    """Trials of one algorithm whose results go to one slab, or to every seed."""

    label: str
    pickled_algorithm: bytes
    is_users: bool
    quota: dict[str, Any] | None
    trials: np.ndarray

    def cut(self, start: int, stop: int) -> "Batch":
        return replace(self, trials=self.trials[start:stop])


@dataclass(frozen=True)
class Block:
    """A `Job` whose calls are the trials of its batches, in order."""

    dataset: str
    batches: list[Batch]
    noise_models: tuple[str, ...]
    seats: int
    max_queries: int

    @property
    def record_type(self) -> np.dtype:
        return result_type(self.seats)

    @property
    def users_code(self) -> frozenset[str]:
        return frozenset(batch.label for batch in self.batches if batch.is_users)

    def __len__(self) -> int:
        return sum(len(batch.trials) for batch in self.batches)

    def with_offsets(self) -> Iterator[tuple[int, Batch]]:
        """Each batch, after the position of its first trial."""
        offset = 0
        for batch in self.batches:
            yield offset, batch
            offset += len(batch.trials)

    def cut(self, start: int, stop: int) -> "Block":
        batches = [
            batch.cut(max(0, start - offset), stop - offset)
            for offset, batch in self.with_offsets()
            if max(start, offset) < min(stop, offset + len(batch.trials))
        ]
        return replace(self, batches=batches)

    def calls(self, elections: Elections) -> Iterator[Callable[[], Any]]:
        for batch in self.batches:
            try:
                trial = self._set_up(batch, elections)
            except (Exception, SystemExit) as error:
                trial = raising(error)
            for M, p, k, t, noise, seed, _, _ in batch.trials.tolist():
                yield partial(trial, M, p, k, t, self.noise_models[noise], seed)

    def blank(self, status: Status) -> tuple[Any, ...]:
        return without_result(status, self.seats)

    def describe(self, position: int) -> tuple[str, str]:
        for offset, batch in self.with_offsets():
            if position < offset + len(batch.trials):
                M, p, k, t, noise, seed, *_ = batch.trials[position - offset].item()
                model = self.noise_models[noise]
                return batch.label, f"M={M:g}, p={p:g}, k={k}, t={t}, noise={model}, seed={seed}"
        raise IndexError(position)

    def _set_up(self, batch: Batch, elections: Elections) -> Callable[..., Any]:
        algorithm = unpickled_function(batch.pickled_algorithm)
        quota = ccalgs.Quota(elections.groups or (), **batch.quota) if batch.quota else None

        def trial(M: float, p: float, k: int, t: int, noise: str, seed: int) -> tuple[Any, ...]:
            result = ccalgs.elect(
                elections.true,
                algorithm,
                k,
                M=M,
                t=t,
                p=p,
                noise=noise,
                seed=seed,
                matroid=quota,
                max_queries=self.max_queries,
                visible=elections.visible,
            )
            return with_result(result, self.seats)

        return trial
