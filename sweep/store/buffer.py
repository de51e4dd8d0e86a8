"""The store's one writer: results gather in memory, and go to disk a whole chunk at a time."""

import time
from collections import OrderedDict

import numpy as np

from sweep.grid.axes import SETTING_AXES
from sweep.store.store import Store, Wanted
from sweep.store.variables import VARIABLES

_CHUNKS_HELD = 48
_SECONDS_BETWEEN_FLUSHES = 3.0, 120.0
"""At least, and at most."""
_SHARE_SPENT_FLUSHING = 0.025
"""Of the client's time. A slow disk is written to less often."""


class _Chunk:
    def __init__(self, store: Store, region: dict[str, slice], in_shard: Wanted | None) -> None:
        self._store, self.region = store, region
        self._values: dict[str, np.ndarray] = {}
        shape = [span.stop - span.start for span in region.values()]
        self.in_shard = in_shard(region) if in_shard else np.ones(shape, bool)
        self.changed: set[str] = set()

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._values:
            self._values[name] = self._store.read(name, self.region)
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
    def in_shard(self) -> np.ndarray:
        """Which cells are this run's to compute: all, unless it is one of several shards."""
        return self._of_pair(self._chunk.in_shard)

    def put(self, cells: tuple[np.ndarray, ...], results: np.ndarray) -> None:
        # The status goes last here too, as an interruption may flush after any line.
        for name, variable in VARIABLES.items():
            values = self[name]
            if not np.array_equal(values[cells], results[name], variable.dtype is np.float64):
                self._chunk.changed.add(name)
                values[cells] = results[name]

    def put_metric(self, name: str, cells: tuple[np.ndarray, ...], values: np.ndarray) -> None:
        self._chunk.changed.add(name)
        self[name][cells] = values

    def _of_pair(self, values: np.ndarray) -> np.ndarray:
        values = values[self._pair]
        return values.reshape(-1, *values.shape[len(SETTING_AXES) :])


class Buffer:
    def __init__(self, store: Store, in_shard: Wanted | None = None) -> None:
        self.store, self._in_shard = store, in_shard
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
            self._chunks[key] = _Chunk(self.store, self.store.grid.chunk_at(cell), self._in_shard)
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
