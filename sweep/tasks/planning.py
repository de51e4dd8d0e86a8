"""Cutting the missing trials into blocks, dear ones first, only as they are needed."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sweep.grid.experiment import Experiment
from sweep.store.buffer import Buffer
from sweep.store.variables import Status
from sweep.tasks.block import Batch, Block, Outcome
from sweep.tasks.cost import trial_seconds
from sweep.tasks.ledger import Ledger, Twins

BLOCK_SECONDS = 1.0
"""Dask spends a few milliseconds on a task. Larger blocks would lose more to a dead worker."""
_SMALLEST_BLOCK_SECONDS = 0.03
_CUT_OFF_SECONDS = 3.0


class Plan:
    """The work that a run has to do, given `count_cells` for its config."""

    def __init__(self, experiment: Experiment, buffer: Buffer, counts: np.ndarray) -> None:
        grid, store = experiment.grid, buffer.store
        self._experiment, self._seats = experiment, store.grid.seats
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
        self._seconds_a_cell = np.array([by_size[size] for size in self._sizes])
        self._seconds = missing * self._seconds_a_cell
        self.cells, self.seconds = int(missing.sum()), float(self._seconds.sum())
        self.cells_done, self.seconds_done = 0, 0.0

    def blocks(self, workers: int) -> Iterator[Block]:
        # Rounded, so that like datasets keep the store's order and share its chunks.
        dearness = np.round(np.log2(self._seconds.sum(axis=1) + 1e-12))
        labels = list(self._datasets)
        for row in np.argsort(-dearness, kind="stable").tolist():
            empty = Block(
                labels[row],
                [],
                self._ledger.noise_models,
                self._seats,
                self._experiment.config.max_queries,
                _CUT_OFF_SECONDS,
            )
            yield from self._packed(empty, self._batches(row), workers)

    def remainder(self, block: Block, outcomes: list[Outcome], workers: int) -> list[Block]:
        """What a block did not get to, in blocks sized by the time that its trials took."""
        last, finished = outcomes[-1], len(outcomes[-1].results)
        rest = block.batches[len(outcomes) - 1].cut(finished)
        batches = [(rest, np.full(len(rest.trials), last.seconds / finished))]
        row = self._datasets[block.dataset]
        batches += [(batch, self._costs(row, batch)) for batch in block.batches[len(outcomes) :]]
        return list(self._packed(block, batches, workers))

    def pickled_election(self, label: str) -> bytes:
        election = self._experiment.election(label)
        return pickle.dumps((election, self._experiment.datasets[label].groups(election)))

    def record(self, dataset: str, batch: Batch, results: np.ndarray) -> None:
        row, column = self._datasets[dataset], self._algorithms[batch.label]
        trials = batch.trials[: len(results)]
        cells = self._ledger.record(self._pair(row, column), self._twins[column], trials, results)
        self.cells_done += cells
        self.seconds_done += cells * self._seconds_a_cell[row, column]

    def _pair(self, row: int, column: int) -> tuple[int, int]:
        return int(self._in_store["dataset"][row]), int(self._in_store["algorithm"][column])

    def _batches(self, row: int) -> Iterator[tuple[Batch, np.ndarray]]:
        for column in np.argsort(-self._seconds[row], kind="stable").tolist():
            if not self._seconds[row, column]:
                return
            entry, written = self._entries[column], self._ledger.copied
            for trials in self._ledger.missing_trials(self._pair(row, column), self._twins[column]):
                batch = Batch(entry.label, entry.pickled, entry.quota, trials)
                yield batch, self._costs(row, batch)
            # Cells copied from a twin were never work.
            copied = self._ledger.copied - written
            self.cells -= copied
            self.seconds -= copied * self._seconds_a_cell[row, column]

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
        self, like: Block, batches: Iterable[tuple[Batch, np.ndarray]], workers: int
    ) -> Iterator[Block]:
        packed: list[Batch] = []
        room = self._block_seconds(workers)
        for batch, costs in batches:
            ends, start, spent = np.cumsum(costs), 0, 0.0
            while start < len(ends):
                stop = min(len(ends), int(np.searchsorted(ends, spent + room)) + 1)
                packed.append(batch.cut(start, stop))
                room -= ends[stop - 1] - spent
                start, spent = stop, ends[stop - 1]
                if room <= 0:
                    yield replace(like, batches=packed)
                    packed, room = [], self._block_seconds(workers)
        if packed:
            yield replace(like, batches=packed)

    def _block_seconds(self, workers: int) -> float:
        """Blocks shrink towards the end, so that workers finish together."""
        share = (self.seconds - self.seconds_done) / (8 * workers)
        return min(BLOCK_SECONDS, max(_SMALLEST_BLOCK_SECONDS, share))
