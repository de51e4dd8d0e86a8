"""`DrawPlan`: having workers draw and fingerprint generated elections, which may be thousands."""

from collections.abc import Iterator

import numpy as np

from sweep.execute.calls import Draw
from sweep.execute.task import Batch, BatchResult
from sweep.grid.datasets import Dataset
from sweep.grid.elections import Facts, Inspector, PackedDataset
from sweep.plan.packing import Plan

_SECONDS_PER_DRAW = 5e-3
_ROW = np.dtype([("label", object), ("recipe", object), ("seconds", np.float32)])


class DrawPlan(Plan):
    """A dataset that fails gets no `facts`. The client then draws it itself, and so sees why."""

    unit = "elections"

    def __init__(self, datasets: list[Dataset], inspector: Inspector) -> None:
        super().__init__(needs_workers=False, time_limit=None)
        self._datasets, self._call = datasets, Draw(inspector)
        self.facts: dict[str, Facts] = {}
        self.total = len(datasets)
        self._guessed_seconds[self._call.kind] = self.total * _SECONDS_PER_DRAW

    def _batches(self) -> Iterator[Batch]:
        rows = [(each.label, each.recipe, _SECONDS_PER_DRAW) for each in self._datasets]
        yield Batch(PackedDataset("generated elections"), self._call, np.array(rows, _ROW))

    def _store(self, batch: Batch, result: BatchResult) -> None:
        drawn = zip(batch.rows["label"], result.records["facts"], strict=True)
        self.facts |= {label: facts for label, facts in drawn if facts}
        self.done += len(batch.rows)
        self._guessed_seconds[self._call.kind] -= len(batch.rows) * _SECONDS_PER_DRAW
