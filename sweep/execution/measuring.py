"""The second pass of a run: metrics of the stored committees, each distinct one measured once."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweep.grid.experiment import Experiment
from sweep.store.buffer import Buffer
from sweep.store.failures import Failure
from sweep.store.variables import Status
from sweep.tasks.jobs import Outcome
from sweep.tasks.metric_block import MetricBlock
from sweep.tasks.planning import BLOCK_SECONDS

_SEATS_PER_PORTION = 8_000_000
"""Bounds the client's memory. A committee that recurs in another portion is measured again."""
_FIRST_BLOCK = 32
"""The committees in a block of a user's metric, until its speed is known."""
_LARGEST_BLOCK = 16_384


class _Cells(NamedTuple):
    """The cells of one slab that lack a metric."""

    algorithm: int
    first_seed: int
    where: tuple[np.ndarray, ...]
    rows: np.ndarray
    """For each cell, its committee's row among the portion's distinct ones."""


@dataclass
class _Portion:
    """Cells of one dataset whose committees are being measured."""

    dataset: int
    slabs: list[_Cells]
    committees_left: int


class Measuring:
    """The `Work` of giving the config's metrics to every done cell of the config's datasets.

    That includes cells of earlier configs, so that a mean never covers a part of them unnoticed.
    """

    def __init__(
        self, experiment: Experiment, buffer: Buffer, on_cause: Callable[[Failure], None]
    ) -> None:
        self._experiment, self._buffer, self._on_cause = experiment, buffer, on_cause
        self._grid, metrics = buffer.store.grid, experiment.metrics
        self._rows = experiment.grid.positions_in(self._grid)["dataset"].tolist()
        self._algorithms = self._grid.values("algorithm").tolist()
        lacking = buffer.store.count_unmeasured(list(metrics))

        # Built-in metrics share a job. Each of a user's has its own, and so fails alone.
        built_in = tuple(name for name in metrics if metrics[name].pickled is None)
        groups = [built_in] * bool(built_in) + [(name,) for name in metrics if name not in built_in]
        self._lacking = {
            names: lacking[..., np.isin(list(metrics), names)].max(axis=2) for names in groups
        }
        self.total = sum(int(each[self._rows].sum()) for each in self._lacking.values())
        self.done = 0
        self._portions: dict[int, _Portion] = {}
        self._portion_numbers = itertools.count()
        self._seconds_per_committee: dict[tuple[str, ...], float] = {}

    @property
    def share_done(self) -> float:
        return self.done / max(self.total, 1)

    def jobs(self, threads: Callable[[], int]) -> Iterator[MetricBlock]:
        for label, row in zip(self._experiment.datasets, self._rows, strict=True):
            for names in self._lacking:
                function = self._experiment.metrics[names[0]].pickled
                for number, committees in self._portions_of(row, names):
                    yield from self._cut(MetricBlock(label, names, function, committees, number, 0))

    def record(self, block: MetricBlock, outcome: Outcome) -> None:
        portion, records = self._portions[block.portion], outcome.records
        for cells in portion.slabs:
            positions = cells.rows - block.first
            served = (positions >= 0) & (positions < len(records))
            if served.any():
                slab = self._buffer.slab(portion.dataset, cells.algorithm, cells.first_seed)
                where, positions = tuple(each[served] for each in cells.where), positions[served]
                for name in block.names:
                    slab.put_metric(name, where, records[name][positions])
                self._report(block, outcome, self._algorithms[cells.algorithm], positions)
                self.done += len(positions)
        self._seconds_per_committee[block.names] = outcome.seconds / len(records)
        portion.committees_left -= len(records)
        if not portion.committees_left:
            del self._portions[block.portion]

    def remainder(self, block: MetricBlock, outcome: Outcome, threads: int) -> list[MetricBlock]:
        return list(self._cut(block.cut(len(outcome.records), len(block))))

    def _cut(self, block: MetricBlock) -> Iterator[MetricBlock]:
        start = 0
        while start < len(block):
            if seconds := self._seconds_per_committee.get(block.names):
                size = int(np.clip(BLOCK_SECONDS / seconds, 1, _LARGEST_BLOCK))
            else:
                size = _FIRST_BLOCK if block.users_code else _LARGEST_BLOCK
            yield block.cut(start, start + size)
            start += size

    def _portions_of(
        self, dataset: int, names: tuple[str, ...]
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Open portions for a dataset's cells, and give each one's number and committees."""
        slabs: list[_Cells] = []
        committees: list[np.ndarray] = []
        seats = 0
        starts = range(0, self._grid.sizes["seed"], self._grid.chunks["seed"])
        for algorithm in np.flatnonzero(self._lacking[names][dataset]).tolist():
            for start in starts:
                slab = self._buffer.slab(dataset, algorithm, start)
                lacks = np.isnan([slab[name] for name in names]).any(axis=0)
                where = np.nonzero(lacks & (slab["status"] == Status.DONE))
                slabs.append(_Cells(algorithm, start, where, np.empty(0, int)))
                committees.append(slab["committee"][where])
                seats += committees[-1].size
                if seats >= _SEATS_PER_PORTION:
                    yield self._open_portion(dataset, slabs, committees)
                    slabs, committees, seats = [], [], 0
        if seats:
            yield self._open_portion(dataset, slabs, committees)

    def _open_portion(
        self, dataset: int, slabs: list[_Cells], committees: list[np.ndarray]
    ) -> tuple[int, np.ndarray]:
        every = np.concatenate(committees)
        # Seen as single strings of bytes, rows sort several times faster than with `axis=0`.
        as_bytes = every.view(f"V{every[0].nbytes}").ravel()
        _, firsts, rows = np.unique(as_bytes, return_index=True, return_inverse=True)
        by_slab = np.split(rows, np.cumsum([len(each) for each in committees])[:-1])
        slabs = [cells._replace(rows=part) for cells, part in zip(slabs, by_slab, strict=True)]
        number = next(self._portion_numbers)
        self._portions[number] = _Portion(dataset, slabs, len(firsts))
        return number, every[firsts]

    def _report(
        self, block: MetricBlock, outcome: Outcome, algorithm: str, positions: np.ndarray
    ) -> None:
        """Give a cause for an algorithm's cells at these positions, if any is left unmeasured."""
        if outcome.failures and np.isnan(outcome.records[block.names[0]][positions]).any():
            own = [failure for failure in outcome.failures if failure.position in positions]
            for position, _, message, trace in own or outcome.failures[:1]:
                cell = block.describe(position)[1]
                for name in block.names:
                    self._on_cause(
                        Failure(
                            Status.FAILED.value,
                            block.dataset,
                            algorithm,
                            cell,
                            message,
                            trace,
                            name,
                        )
                    )
