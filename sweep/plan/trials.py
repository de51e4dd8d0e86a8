"""`TrialPlan`: which trials a store still needs, and which cells their results go to."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sweep.execute.calls import Trial
from sweep.execute.task import Batch, BatchResult
from sweep.grid.algorithms import LabelledAlgorithm
from sweep.grid.experiment import Experiment
from sweep.plan.buffer import Buffer, Slab
from sweep.plan.packing import Plan
from sweep.plan.settings import EVERY_SEED, EquivalentCells, Settings
from sweep.store.failures import Failure
from sweep.store.variables import Status, is_finished, record_variables


class _Column(NamedTuple):
    """One algorithm of the config."""

    position: int
    """In the store."""
    entry: LabelledAlgorithm
    call: Trial
    equivalent: EquivalentCells


class TrialPlan(Plan):
    """The trials of the wanted cells that are pending, have failed, or lack the config's records.

    A cell that is equivalent to a finished one is copied from it.
    """

    unit = "cells"

    def __init__(
        self,
        experiment: Experiment,
        buffer: Buffer,
        report: Callable[[Failure], None],
        warn: Callable[[str], None],
    ) -> None:
        store = buffer.store
        self._experiment, self._buffer, self._report, self._warn = experiment, buffer, report, warn
        self._settings = Settings(experiment, store.grid)
        self._seed_chunks = range(0, store.grid.sizes["seed"], store.grid.chunks["seed"])
        self._record_names = list(record_variables(store.records))
        at = experiment.grid.positions_in(store.grid)
        self._datasets = dict(zip(experiment.datasets, at["dataset"].tolist(), strict=True))

        missing = store.count(buffer.wanted)[..., [Status.PENDING, Status.FAILED]].sum(axis=-1)
        if experiment.config.records:
            missing += store.count_unrecorded(buffer.wanted)
        self._missing: np.ndarray = missing
        self._columns = {
            entry.label: _Column(
                position,
                entry,
                self._settings.call(entry, store.records),
                self._settings.equivalent_cells(entry),
            )
            for entry, position in zip(experiment.algorithms.values(), at["algorithm"], strict=True)
            if missing[:, position].any()
        }
        has_users_code = any(column.call.is_users for column in self._columns.values())
        super().__init__(has_users_code, experiment.config.cell_timeout)
        self.total = int(missing.sum())

        self._guess = lru_cache(maxsize=64)(self._guess_seconds)
        self._cell_seconds = np.zeros(missing.shape)
        for label, column in self._columns.items():
            for dataset, row in self._datasets.items():
                self._cell_seconds[row, column.position] = self._guess_for(label, dataset)[1]
            seconds = missing[:, column.position] @ self._cell_seconds[:, column.position]
            self._guessed_seconds[column.call.kind] += seconds

    def _guess_for(self, algorithm: str, dataset: str) -> tuple[np.ndarray, float]:
        facts = self._experiment.facts[dataset]
        return self._guess(algorithm, facts.n, facts.m)

    def _guess_seconds(self, algorithm: str, n: int, m: int) -> tuple[np.ndarray, float]:
        """For a trial at each setting, and on average for a cell."""
        _, entry, _, equivalent = self._columns[algorithm]
        seconds, seeds = self._settings.guess_seconds(entry, n, m), self._seed_chunks.stop
        is_first = equivalent.first == np.arange(len(seconds))
        return seconds, float(
            np.mean(seconds * is_first / np.where(equivalent.is_seeded, 1, seeds))
        )

    def _batches(self) -> Iterator[Batch]:
        seconds = self._missing * self._cell_seconds
        # Expensive ones first; rounded, so that similar datasets keep the order of the chunks.
        expense = np.round(np.log2(seconds.sum(axis=1) + 1e-12))
        for dataset, row in sorted(self._datasets.items(), key=lambda item: -expense[item[1]]):
            for column in sorted(self._columns.values(), key=lambda c: -seconds[row, c.position]):
                if self._missing[row, column.position]:
                    for rows in self._needed_trials(row, column):
                        guess = self._guess_for(column.entry.label, dataset)[0]
                        rows["seconds"] = guess[rows["setting"]]
                        yield Batch(self._experiment.packed(dataset), column.call, rows)

    def _store(self, batch: Batch, result: BatchResult) -> None:
        dataset, column = batch.dataset.label, self._columns[batch.call.label]
        self.done += self._write(self._datasets[dataset], column, batch.rows, result.records)
        for row, (status, message, trace) in result.errors.items():
            cell = batch.call.describe(batch.rows[row])
            self._report(Failure(int(status), dataset, batch.call.label, cell, message, trace))

    def _is_complete(self, slab: Slab) -> np.ndarray:
        status = slab["status"]
        if not self._experiment.config.records:
            return is_finished(status)
        return is_finished(status) & (slab["recorded"] | (status != Status.DONE))

    def _needed_trials(self, dataset: int, column: _Column) -> Iterator[np.ndarray]:
        """Rows for each chunk of seeds, and then the rows that serve every seed."""
        first, is_seeded = column.equivalent.first, column.equivalent.is_seeded
        is_needed_once = np.zeros(len(first), bool)
        known_once = np.zeros(len(first), column.call.dtype)
        for start in self._seed_chunks:
            slab = self._buffer.slab(dataset, column.position, start)
            complete = self._is_complete(slab)
            missing = slab.wanted & ~complete
            is_needed_once[first[missing.any(axis=1) & ~is_seeded]] = True
            is_needed = np.zeros(missing.shape, bool)
            settings, seeds = np.nonzero(missing & is_seeded[:, None])
            is_needed[first[settings], seeds] = True

            if complete.any():
                settings = np.flatnonzero(complete.any(axis=1) & ~is_seeded)
                seeds = complete[settings].argmax(axis=1)
                known_once[first[settings]] = _read(slab, settings, seeds, column.call.dtype)

                donors = np.full(missing.shape, -1)
                settings, seeds = np.nonzero(complete)
                donors[first[settings], seeds] = settings
                settings, seeds = np.nonzero(is_needed & (donors >= 0))
                copies = _read(slab, donors[settings, seeds], seeds, column.call.dtype)
                self._copy(dataset, column, self._settings.rows(settings, start + seeds), copies)
                is_needed &= donors < 0
            settings, seeds = np.nonzero(is_needed)
            if len(settings):
                yield self._settings.rows(settings, start + seeds)

        is_known = is_finished(known_once["status"])
        if len(settings := np.flatnonzero(is_needed_once & is_known)):
            rows = self._settings.rows(settings, EVERY_SEED)
            self._copy(dataset, column, rows, known_once[settings])
        if len(settings := np.flatnonzero(is_needed_once & ~is_known)):
            yield self._settings.rows(settings, EVERY_SEED)

    def _copy(self, dataset: int, column: _Column, rows: np.ndarray, records: np.ndarray) -> None:
        if len(rows):
            self.total -= self._write(dataset, column, rows, records)  # they were never work

    def _write(self, dataset: int, column: _Column, rows: np.ndarray, records: np.ndarray) -> int:
        """Give the records of these trials to the cells that they serve, and count those."""
        position, written = int(rows["seed_position"][0]), 0
        starts = self._seed_chunks
        for start in starts if position == EVERY_SEED else [starts[position // starts.step]]:
            slab = self._buffer.slab(dataset, column.position, start)
            status = slab["status"]
            trial_at = np.full(status.shape, -1, np.int32)
            if position == EVERY_SEED:
                trial_at[rows["setting"]] = np.arange(len(rows))[:, None]
            else:
                trial_at[rows["setting"], rows["seed_position"] - start] = np.arange(len(rows))
            trial_at = trial_at[column.equivalent.first]
            is_served = (trial_at >= 0) & slab.wanted & ~self._is_complete(slab)
            written += int(np.count_nonzero(is_served))
            if self._experiment.config.records:
                cells = np.nonzero(is_served & (status == Status.DONE))
                self._add_records(slab, cells, records[trial_at[cells]], column)
                is_served &= status != Status.DONE
            cells = np.nonzero(is_served)
            slab.put(cells, records.take(trial_at[cells]), records.dtype.names or ())
        seconds = written * self._cell_seconds[dataset, column.position]
        self._guessed_seconds[column.call.kind] -= seconds
        return written

    def _add_records(
        self, slab: Slab, cells: tuple[np.ndarray, ...], records: np.ndarray, column: _Column
    ) -> None:
        """These cells are done, and keep their results."""
        has_run = records["status"] == Status.DONE
        cells, records = tuple(along[has_run] for along in cells), records[has_run]
        if not np.array_equal(slab["committee"][cells], records["committee"]):
            self._warn(
                f"Run again for its records, {column.entry.label} elected other committees than "
                "those stored. The cells keep the old ones, and get the new records; --recompute "
                "takes both from one run."
            )
        slab.put(cells, records, self._record_names)


def _read(slab: Slab, settings: np.ndarray, seeds: np.ndarray, dtype: np.dtype) -> np.ndarray:
    records = np.zeros(len(settings), dtype)
    for name in (dtype.names or ()) if len(settings) else ():
        records[name] = slab[name][settings, seeds]
    return records
