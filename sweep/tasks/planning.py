"""Cutting the missing trials into blocks, expensive ones first, only as they are needed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

import ccalgs
from sweep.grid.experiment import Experiment
from sweep.store.buffer import Buffer
from sweep.store.failures import Failure
from sweep.store.variables import Status
from sweep.tasks.block import Batch, Block
from sweep.tasks.cost import trial_seconds
from sweep.tasks.jobs import Outcome
from sweep.tasks.ledger import Ledger, Twins

BLOCK_SECONDS = 1.0
"""Dask spends a few milliseconds on a task. Larger blocks would lose more to a dead worker."""
_SMALLEST_BLOCK_SECONDS = 0.03


class Plan:
    """The `Work` of running the trials that are missing, given `count_cells` for the config."""

    def __init__(
        self,
        experiment: Experiment,
        buffer: Buffer,
        counts: np.ndarray,
        on_cause: Callable[[Failure], None],
    ) -> None:
        grid, store = experiment.grid, buffer.store
        self._experiment, self._seats, self._on_cause = experiment, store.grid.seats, on_cause
        self._ledger = Ledger(buffer, grid)
        self._entries = list(experiment.algorithms.values())
        self._datasets = {label: row for row, label in enumerate(experiment.datasets)}
        self._algorithms = {label: row for row, label in enumerate(experiment.algorithms)}
        self._twins = [Twins(entry.algorithm, store.grid) for entry in self._entries]
        self._in_store = grid.positions_in(store.grid)
        self._sizes = list(
            zip(grid.coordinates.n.values.tolist(), grid.coordinates.m.values.tolist(), strict=True)
        )
        self._is_independent = np.array(self._ledger.noise_models) == "independent"

        missing = counts[..., Status.PENDING] + counts[..., Status.FAILED]
        by_size = {size: self._cell_seconds(size, grid.sizes["seed"]) for size in set(self._sizes)}
        self._seconds_per_cell = np.array([by_size[size] for size in self._sizes])
        self._seconds = missing * self._seconds_per_cell
        self.total, self.seconds = int(missing.sum()), float(self._seconds.sum())
        self.done, self.seconds_done = 0, 0.0

    @property
    def share_done(self) -> float:
        return self.seconds_done / max(self.seconds, 1e-12)

    def jobs(self, threads: Callable[[], int]) -> Iterator[Block]:
        # Rounded, so that similar datasets keep the store's order and share its chunks.
        expense = np.round(np.log2(self._seconds.sum(axis=1) + 1e-12))
        labels, limit = list(self._datasets), self._experiment.config.max_queries
        for row in np.argsort(-expense, kind="stable").tolist():
            empty = Block(labels[row], [], self._ledger.noise_models, self._seats, limit)
            yield from self._packed(empty, self._batches(row), threads())

    def record(self, block: Block, outcome: Outcome) -> None:
        row = self._datasets[block.dataset]
        for offset, batch in block.cut(0, len(outcome.records)).with_offsets():
            column = self._algorithms[batch.label]
            pair, results = self._pair(row, column), outcome.records[offset:][: len(batch.trials)]
            cells = self._ledger.record(pair, self._twins[column], batch.trials, results)
            self.done += cells
            self.seconds_done += cells * self._seconds_per_cell[row, column]
        for position, status, message, trace in outcome.failures:
            label, cell = block.describe(position)
            self._on_cause(Failure(int(status), block.dataset, label, cell, message, trace))

    def remainder(self, block: Block, outcome: Outcome, threads: int) -> list[Block]:
        """The delay is put down to the batch that was cut short, whose blocks shrink to match.

        A busy machine may be the true cause, so that batch gives each thread two blocks at most.
        """
        row, finished = self._datasets[block.dataset], len(outcome.records)
        if finished == len(block):
            return []
        last = block.cut(0, finished).batches[-1]
        batches = []
        for batch in block.cut(finished, len(block)).batches:
            costs = self._costs(row, batch)
            if batch.label == last.label:
                most = 2 * threads * self._block_seconds(threads) / len(costs)
                costs = np.full(len(costs), min(most, outcome.seconds / len(last.trials)))
            batches.append((batch, costs))
        return list(self._packed(block, batches, threads))

    def _pair(self, row: int, column: int) -> tuple[int, int]:
        return int(self._in_store["dataset"][row]), int(self._in_store["algorithm"][column])

    def _batches(self, row: int) -> Iterator[tuple[Batch, np.ndarray]]:
        for column in np.argsort(-self._seconds[row], kind="stable").tolist():
            if not self._seconds[row, column]:
                return
            entry, written = self._entries[column], self._ledger.copied
            is_users = entry.algorithm.name not in ccalgs.ALGORITHMS
            for trials in self._ledger.missing_trials(self._pair(row, column), self._twins[column]):
                batch = Batch(entry.label, entry.pickled, is_users, entry.quota, trials)
                yield batch, self._costs(row, batch)
            # Cells copied from a twin were never work.
            copied = self._ledger.copied - written
            self.total -= copied
            self.seconds -= copied * self._seconds_per_cell[row, column]

    def _costs(self, row: int, batch: Batch) -> np.ndarray:
        algorithm = self._experiment.algorithms[batch.label].algorithm
        return trial_seconds(algorithm, *self._sizes[row], batch.trials, self._is_independent)

    def _cell_seconds(self, size: tuple[int, int], seeds: int) -> list[float]:
        """For each algorithm, the cost of all its trials on an election, per cell."""
        wanted, costs = self._ledger.wanted_settings, []
        for entry, twins in zip(self._entries, self._twins, strict=True):
            first = np.unique(twins.first[wanted])
            trials = self._ledger.settings[first]
            seconds = trial_seconds(entry.algorithm, *size, trials, self._is_independent)
            costs.append(
                np.where(twins.seeded[first], seconds, seconds / seeds).sum() / wanted.sum()
            )
        return costs

    def _packed(
        self, like: Block, batches: Iterable[tuple[Batch, np.ndarray]], threads: int
    ) -> Iterator[Block]:
        packed: list[Batch] = []
        room = self._block_seconds(threads)
        for batch, costs in batches:
            ends, start, spent = np.cumsum(costs), 0, 0.0
            while start < len(ends):
                stop = min(len(ends), int(np.searchsorted(ends, spent + room)) + 1)
                packed.append(batch.cut(start, stop))
                room -= ends[stop - 1] - spent
                start, spent = stop, ends[stop - 1]
                if room <= 0:
                    yield replace(like, batches=packed)
                    packed, room = [], self._block_seconds(threads)
        if packed:
            yield replace(like, batches=packed)

    def _block_seconds(self, threads: int) -> float:
        """Blocks shrink towards the end, so that workers finish together."""
        share = (self.seconds - self.seconds_done) / (8 * threads)
        return min(BLOCK_SECONDS, max(_SMALLEST_BLOCK_SECONDS, share))
