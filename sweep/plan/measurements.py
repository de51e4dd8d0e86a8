"""`MeasurementPlan`: metrics of the stored committees, each distinct one measured once."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweep.execute.calls import Measurement
from sweep.execute.task import Batch, BatchResult
from sweep.grid.experiment import Experiment
from sweep.plan.buffer import Buffer
from sweep.plan.packing import Plan
from sweep.plugins.plugin import Plugin
from sweep.store.failures import Failure
from sweep.store.variables import Status

_SEATS_PER_PORTION = 8_000_000
"""Bounds the client's memory. A committee that recurs in another portion is measured again."""
_SECONDS_PER_COMMITTEE = 5e-5


def measurement_calls(metrics: Mapping[str, Plugin]) -> list[Measurement]:
    """Built-in metrics share a call. Each of a user's has its own, and so fails alone."""
    built_in = tuple(name for name, metric in metrics.items() if not metric.is_users)
    users = [Measurement((name,), each.payload) for name, each in metrics.items() if each.is_users]
    return [Measurement(built_in, None), *users] if built_in else users


def distinct_committees(committees: np.ndarray, portion: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Rows for a `Measurement`, and the number of each committee's row."""
    seats = committees.shape[1]
    # Seen as single strings of bytes, committees sort several times faster than with `axis=0`.
    as_bytes = np.ascontiguousarray(committees).view(f"V{committees.itemsize * seats}").ravel()
    _, firsts, numbers = np.unique(as_bytes, return_index=True, return_inverse=True)
    fields = [("seconds", np.float32), ("portion", np.int32), ("number", np.int32)]
    rows = np.zeros(len(firsts), [("committee", committees.dtype, (seats,)), *fields])
    rows["committee"], rows["seconds"] = committees[firsts], _SECONDS_PER_COMMITTEE
    rows["portion"], rows["number"] = portion, np.arange(len(rows))
    return rows, numbers


class _Cells(NamedTuple):
    """The cells of one slab that lack a metric."""

    algorithm: int
    first_seed: int
    where: tuple[np.ndarray, ...]


@dataclass
class _Portion:
    """Cells of one dataset whose committees are being measured."""

    slabs: list[_Cells]
    numbers: list[np.ndarray]
    """For each cell of each slab, the number of its committee's row."""
    rows_left: int


class MeasurementPlan(Plan):
    """Gives the config's metrics to every done cell of the config's datasets.

    That includes cells of earlier configs, so that a mean never covers a part of them unnoticed.
    """

    unit = "measurements"

    def __init__(
        self, experiment: Experiment, buffer: Buffer, report: Callable[[Failure], None]
    ) -> None:
        self._experiment, self._buffer, self._report = experiment, buffer, report
        self._grid, names = buffer.store.grid, list(experiment.metrics)
        positions = experiment.grid.positions_in(self._grid)["dataset"].tolist()
        self._datasets = dict(zip(experiment.datasets, positions, strict=True))
        self._algorithms = self._grid.values("algorithm").tolist()
        self._portions: dict[int, _Portion] = {}
        self._portion_numbers = itertools.count()

        unmeasured = buffer.store.count_unmeasured(names)
        self._lacking = [
            (call, cells)
            for call in measurement_calls(experiment.metrics)
            if (cells := unmeasured[..., np.isin(names, call.names)].max(axis=2))[positions].any()
        ]
        has_users_code = any(call.is_users for call, _ in self._lacking)
        super().__init__(has_users_code, experiment.config.cell_timeout)
        for call, cells in self._lacking:
            self.total += (count := int(cells[positions].sum()))
            self._guessed_seconds[call.kind] = count * _SECONDS_PER_COMMITTEE

    def _batches(self) -> Iterator[Batch]:
        for label, dataset in self._datasets.items():
            for call, cells in self._lacking:
                algorithms = np.flatnonzero(cells[dataset]).tolist()
                for rows in self._open_portions(dataset, algorithms, call.names):
                    yield Batch(self._experiment.packed(label), call, rows)

    def _open_portions(
        self, dataset: int, algorithms: list[int], names: tuple[str, ...]
    ) -> Iterator[np.ndarray]:
        slabs: list[_Cells] = []
        committees: list[np.ndarray] = []
        seats, starts = 0, range(0, self._grid.sizes["seed"], self._grid.chunks["seed"])
        for algorithm, start in itertools.product(algorithms, starts):
            slab = self._buffer.slab(dataset, algorithm, start)
            lacks = np.isnan([slab[name] for name in names]).any(axis=0)
            where = np.nonzero(lacks & (slab["status"] == Status.DONE))
            slabs.append(_Cells(algorithm, start, where))
            committees.append(slab["committee"][where])
            seats += committees[-1].size
            if seats >= _SEATS_PER_PORTION:
                yield self._open_portion(slabs, committees)
                slabs, committees, seats = [], [], 0
        if seats:
            yield self._open_portion(slabs, committees)

    def _open_portion(self, slabs: list[_Cells], committees: list[np.ndarray]) -> np.ndarray:
        portion = next(self._portion_numbers)
        rows, numbers = distinct_committees(np.concatenate(committees), portion)
        by_slab = np.split(numbers, np.cumsum([len(each) for each in committees])[:-1])
        self._portions[portion] = _Portion(slabs, by_slab, len(rows))
        return rows

    def _store(self, batch: Batch, result: BatchResult) -> None:
        dataset, first, records = batch.dataset.label, batch.rows[0], result.records
        portion, names = self._portions[first["portion"]], records.dtype.names or ()
        for cells, numbers in zip(portion.slabs, portion.numbers, strict=True):
            rows = numbers - first["number"]
            if (is_served := (rows >= 0) & (rows < len(records))).any():
                rows, where = rows[is_served], tuple(along[is_served] for along in cells.where)
                slab = self._buffer.slab(self._datasets[dataset], cells.algorithm, cells.first_seed)
                slab.put(where, records[rows], names)
                self.done += len(rows)
                self._guessed_seconds[batch.call.kind] -= len(rows) * _SECONDS_PER_COMMITTEE
                if result.errors and np.isnan(records[names[0]][rows]).any():
                    self._explain(dataset, self._algorithms[cells.algorithm], batch, result, rows)
        portion.rows_left -= len(records)
        if not portion.rows_left:
            del self._portions[first["portion"]]

    def _explain(
        self, dataset: str, algorithm: str, batch: Batch, result: BatchResult, rows: np.ndarray
    ) -> None:
        """Give a cause for an algorithm's cells: that of one of its own rows, if there is one."""
        for row in [row for row in result.errors if row in rows] or list(result.errors)[:1]:
            _, message, trace = result.errors[row]
            cell = batch.call.describe(batch.rows[row])
            for name in result.records.dtype.names or ():
                failed = Status.FAILED.value
                self._report(Failure(failed, dataset, algorithm, cell, message, trace, name))
