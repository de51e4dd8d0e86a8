"""The store's one writer: results gather in memory, and go to disk a whole chunk at a time."""

import time
from collections import OrderedDict

import numpy as np

from sweep.store.arrays import Arrays
from sweep.store.variables import VARIABLES

_CHUNKS_HELD = 48
_SECONDS_BETWEEN_FLUSHES = 3.0


class _Chunk:
    def __init__(self, store: Arrays, region: dict[str, slice]) -> None:
        self._store, self.region = store, region
        self._values: dict[str, np.ndarray] = {}
        self.changed: set[str] = set()

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._values:
            self._values[name] = np.ascontiguousarray(self._store.read(name, self.region))
        return self._values[name]

    def flush(self) -> None:
        for name in VARIABLES:
            if name in self.changed:
                self._store.write(name, self.region, self._values[name])
        self.changed.clear()


class Slab:
    """The cells of one dataset and algorithm in one chunk, indexed by setting and seed."""

    def __init__(self, chunk: _Chunk, dataset: int, algorithm: int) -> None:
        self._chunk = chunk
        self._pair = (
            dataset - chunk.region["dataset"].start,
            algorithm - chunk.region["algorithm"].start,
        )

    def __getitem__(self, name: str) -> np.ndarray:
        values = self._chunk[name][self._pair]
        return values.reshape(-1, *values.shape[5:])

    def put(self, cells: tuple[np.ndarray, ...], results: np.ndarray) -> None:
        # The status goes last here too, as an interruption may flush after any line.
        for name, variable in VARIABLES.items():
            values = self[name]
            if not np.array_equal(values[cells], results[name], variable.dtype is np.float64):
                self._chunk.changed.add(name)
                values[cells] = results[name]


class Buffer:
    def __init__(self, store: Arrays) -> None:
        self.store = store
        self._chunks: OrderedDict[tuple[int, ...], _Chunk] = OrderedDict()
        self._next_flush = 0.0

    def slab(self, dataset: int, algorithm: int, seed: int) -> Slab:
        """The slab around these positions. It is good until the next call."""
        cell = {"dataset": dataset, "algorithm": algorithm, "seed": seed}
        key = tuple(position // self.store.grid.chunks[axis] for axis, position in cell.items())
        if key not in self._chunks:
            if len(self._chunks) >= _CHUNKS_HELD:
                next(iter(self._chunks.values())).flush()
                self._chunks.popitem(last=False)
            self._chunks[key] = _Chunk(self.store, self.store.grid.chunk_at(cell))
        self._chunks.move_to_end(key)
        return Slab(self._chunks[key], dataset, algorithm)

    def flush(self) -> None:
        for chunk in self._chunks.values():
            chunk.flush()

    def flush_if_due(self) -> None:
        started = time.monotonic()
        if started >= self._next_flush and any(chunk.changed for chunk in self._chunks.values()):
            self.flush()
            # A slow disk gets a twentieth of the client's time.
            pause = max(_SECONDS_BETWEEN_FLUSHES, 20 * (time.monotonic() - started))
            self._next_flush = started + pause
