"""The store's one writer: results gather in memory, and go to disk a whole chunk at a time."""

import time
from collections import OrderedDict
from collections.abc import Iterable

import numpy as np

from sweep.grid.axes import SETTING_AXES, Mask
from sweep.store.store import Store

_CHUNKS_HELD = 48
_SECONDS_BETWEEN_FLUSHES = 3.0, 120.0
"""At least, and at most."""
_SHARE_SPENT_FLUSHING = 0.025
"""Of the client's time. A slow disk is written to less often."""


class _Chunk:
    def __init__(self, store: Store, region: dict[str, slice], wanted: Mask) -> None:
        self._store, self.region = store, region
        self._values: dict[str, np.ndarray] = {}
        self.wanted = wanted(region)
        self.changed: set[str] = set()

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._values:
            self._values[name] = np.ascontiguousarray(self._store.read(name, self.region))
        return self._values[name]


class Slab:
    """The cells of one dataset and algorithm in one chunk, indexed by setting and seed."""

    def __init__(self, chunk: _Chunk, dataset: int, algorithm: int) -> None:
        self._chunk = chunk
        self._pair = (
            dataset - chunk.region["dataset"].start,
            algorithm - chunk.region["algorithm"].start,
        )

    def __getitem__(self, name: str) -> np.ndarray:
        return self._of_pair(self._chunk[name])

    @property
    def wanted(self) -> np.ndarray:
        """Which cells are this run's to compute."""
        return self._of_pair(self._chunk.wanted)

    def put(self, cells: tuple[np.ndarray, ...], records: np.ndarray, names: Iterable[str]) -> None:
        """Write these fields in this order, as an interruption may flush after any of them."""
        for name in names:
            values = self[name]
            if name not in self._chunk.changed:
                if np.array_equal(values[cells], records[name], values.dtype.kind == "f"):
                    continue  # most runs leave `upper_bound` as it is, and need not write it
                self._chunk.changed.add(name)
            values[cells] = records[name]

    def _of_pair(self, values: np.ndarray) -> np.ndarray:
        values = values[self._pair]
        return values.reshape(-1, *values.shape[len(SETTING_AXES) :])


class Buffer:
    def __init__(self, store: Store, wanted: Mask) -> None:
        self.store, self.wanted = store, wanted
        self._chunks: OrderedDict[tuple[int, ...], _Chunk] = OrderedDict()
        self._next_flush = 0.0

    def slab(self, dataset: int, algorithm: int, seed: int) -> Slab:
        """The slab around these positions. It is good until the next call."""
        cell = {"dataset": dataset, "algorithm": algorithm, "seed": seed}
        key = tuple(position // self.store.grid.chunks[axis] for axis, position in cell.items())
        if key not in self._chunks:
            if len(self._chunks) >= _CHUNKS_HELD:
                if next(iter(self._chunks.values())).changed:
                    self.flush()  # all of them, since each write has a fixed cost
                self._chunks.popitem(last=False)
            self._chunks[key] = _Chunk(self.store, self.store.grid.chunk_at(cell), self.wanted)
        self._chunks.move_to_end(key)
        return Slab(self._chunks[key], dataset, algorithm)

    def flush(self) -> None:
        chunks = self._chunks.values()
        self.store.write(
            (name, each.region, each[name]) for each in chunks for name in each.changed
        )
        for chunk in chunks:
            chunk.changed.clear()

    def flush_if_due(self) -> None:
        started = time.monotonic()
        if started >= self._next_flush and any(chunk.changed for chunk in self._chunks.values()):
            self.flush()
            pause = (time.monotonic() - started) / _SHARE_SPENT_FLUSHING
            self._next_flush = started + np.clip(pause, *_SECONDS_BETWEEN_FLUSHES)
