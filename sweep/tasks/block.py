"""A block of trials on one election, and running it. This is all that a worker does."""

import pickle
import time
import traceback
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

import ccalgs
from sweep.store.variables import Status, result_type, with_result, without_result

ATTEMPTS = 3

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
    quota: dict[str, Any] | None
    trials: np.ndarray

    def cut(self, start: int, stop: int | None = None) -> "Batch":
        return replace(self, trials=self.trials[start:stop])


@dataclass(frozen=True)
class Block:
    dataset: str
    batches: list[Batch]
    noise_models: tuple[str, ...]
    seats: int
    max_queries: int
    seconds: float
    """After this long the worker returns what it has: estimates of cost can be far off."""

    def describe(self, trial: np.void) -> str:
        M, p, k, t, noise, seed, *_ = trial.item()
        return f"M={M:g}, p={p:g}, k={k}, t={t}, noise={self.noise_models[noise]}, seed={seed}"


@dataclass
class Outcome:
    """The results of a batch's first trials: all of them, unless time ran out."""

    results: np.ndarray
    seconds: float = 0.0
    causes: dict[int, tuple[int, str, str]] = field(default_factory=dict)
    """For each status but done: the first such trial, its message and its traceback."""


@lru_cache(maxsize=2)
def _unpickled_election(pickled: bytes) -> Any:
    return pickle.loads(pickled)


_unpickled_algorithm = lru_cache(maxsize=64)(pickle.loads)


def run_block(block: Block, pickled_election: bytes) -> list[Outcome]:
    election, groups = _unpickled_election(bytes(pickled_election))
    deadline = time.monotonic() + block.seconds
    outcomes = []
    for batch in block.batches:
        outcomes.append(_run_batch(block, batch, election, groups, deadline))
        if time.monotonic() > deadline:
            break
    return outcomes


def _run_batch(
    block: Block, batch: Batch, election: "ccalgs.Election", groups: Any, deadline: float
) -> Outcome:
    started, elect, limit = time.monotonic(), ccalgs.elect, block.max_queries
    algorithm = _unpickled_algorithm(batch.pickled_algorithm)
    matroid = ccalgs.Quota(groups, **batch.quota) if batch.quota else None
    rows: list[tuple[Any, ...]] = []
    causes: dict[int, tuple[int, str, str]] = {}
    for M, p, k, t, noise, seed, _, _ in batch.trials.tolist():
        for attempts_left in range(ATTEMPTS - 1, -1, -1):
            try:
                result = elect(
                    election,
                    algorithm,
                    k,
                    M=M,
                    t=t,
                    p=p,
                    noise=block.noise_models[noise],
                    seed=seed,
                    matroid=matroid,
                    max_queries=limit,
                )
            except (Exception, SystemExit) as error:
                infeasible = isinstance(error, ccalgs.InfeasibleError)
                status = Status.INFEASIBLE if infeasible else Status.FAILED
                if not infeasible and attempts_left:
                    continue
                if status not in causes:
                    causes[status] = (len(rows), *explain(error))
                rows.append(without_result(status, block.seats))
            else:
                rows.append(with_result(result, block.seats))
            break
        if time.monotonic() > deadline:
            break
    return Outcome(np.array(rows, result_type(block.seats)), time.monotonic() - started, causes)


def explain(error: BaseException) -> tuple[str, str]:
    """An error's message and traceback, cut to a size that is fit to keep."""
    if isinstance(error, ccalgs.InfeasibleError):
        return str(error), ""
    trace = "".join(traceback.format_exception(error))
    return f"{type(error).__name__}: {error}"[:1000], trace[-4000:]
