"""A store's cells, read and written a whole chunk at a time, and always with all eight axes."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import ccalgs
from sweep.grid.axes import AXES
from sweep.store.files import Files
from sweep.store.format import MANIFEST, ROOT, SPARE
from sweep.store.layout import Layout, zipped
from sweep.store.manifest import Manifest, StoreChangedError, checksum
from sweep.store.opening import StandIn, fault_of, open_layout
from sweep.store.variables import VARIABLES

Region = Mapping[str, slice]
"""The positions of one chunk along each axis, as from `Grid.chunk_at`."""
Chunk = tuple[str, Region, np.ndarray]
"""A variable's name, and its values in a region."""

REPAIR_HINT = "`sweep run` with its config repairs it"
_BYTES_PER_BATCH = 16_000_000
_FILES_PER_BATCH = 256


class DamagedFileError(ccalgs.InputError):
    def __init__(self, store: object, key: str, fault: str) -> None:
        super().__init__(store, key, fault)
        self.key, self.fault = key, fault

    def __str__(self) -> str:
        return f"{self.args[0]} is damaged: {self.key} is {self.fault}; {REPAIR_HINT}"


class Arrays:
    """Every read is checked. The writer gives its folder's `confirm_claim`."""

    def __init__(
        self,
        files: Files,
        confirm_claim: Callable[[], None] | None = None,
        stand_in: StandIn | None = None,
    ) -> None:
        self.files, self._confirm_claim = files, confirm_claim
        self.layout, self.manifest, self.originals, self.rebuilt = open_layout(files, stand_in)
        self.grid, self.metrics = self.layout.grid, self.layout.metrics
        self.disregarded: set[str] = set()
        """The keys that read as never written: those that damage has made worthless."""

    @property
    def attrs(self) -> dict[str, Any]:
        return self.layout.attrs

    def key(self, name: str, region: Region) -> str:
        return _key(self.layout, name, region)

    def has_values(self, name: str) -> bool:
        """Whether any cell holds a number in this metric."""
        regions = self.grid.chunk_regions()
        return any(not np.isnan(self.read(name, region)).all() for region in regions)

    def read(self, name: str, region: Region) -> np.ndarray:
        return self.decoded(name, region, self.checked_bytes(self.key(name, region)))

    def read_all(self, region: Region) -> dict[str, np.ndarray]:
        """Every variable, the status first: what that calls done is then surely written."""
        names = dict.fromkeys(["status", *self.layout.variables])
        return {name: self.read(name, region) for name in names}

    def decoded(self, name: str, region: Region, data: bytes | None) -> np.ndarray:
        array = self.layout.variables[name]
        try:
            chunk = array.blank_chunk() if data is None else array.decode(data)
        except ValueError:
            raise DamagedFileError(self.files, self.key(name, region), fault_of(data)) from None
        sizes = {axis: span.stop - span.start for axis, span in region.items()}
        values = chunk[tuple(slice(sizes[axis]) for axis in self.grid.dimensions)]
        seats = values.shape[len(self.grid.dimensions) :]
        return np.ascontiguousarray(values).reshape(*(sizes[axis] for axis in AXES), *seats)

    def checked_bytes(self, key: str, even_if_unlisted: bool = False) -> bytes | None:
        """A chunk's file, or None if it was never written."""
        is_writer = self._confirm_claim is not None  # whose manifest is always the latest
        if key in self.disregarded or (
            is_writer and not (even_if_unlisted or self._may_exist(key))
        ):
            return None
        data = self.files.read(key)
        while self.manifest and not self.manifest.accepts(key, data):
            # A running sweep may have moved on since the manifest was read.
            latest = Manifest.read(self.files)
            if latest is None or latest.layout != self.manifest.layout:
                raise StoreChangedError(self.files)
            if latest == self.manifest:
                raise DamagedFileError(self.files, key, fault_of(data))
            self.manifest = latest
            if not latest.accepts(key, data):
                data = self.files.read(key)
        return data

    def write(self, chunks: Iterable[Chunk]) -> None:
        """A status is stored after the results that it vouches for, and before their metrics."""
        results: dict[str, bytes] = {}
        statuses: dict[str, bytes] = {}
        metrics: dict[str, bytes] = {}
        for name, region, values in chunks:
            step = statuses if name == "status" else results if name in VARIABLES else metrics
            step[self.key(name, region)] = _encoded(self.layout, name, values)
        self._commit(results, statuses, metrics)

    def update_attrs(self, attrs: Mapping[str, Any], others: Mapping[str, Any]) -> None:
        """`others` are the metadata of the arrays that a user added."""
        assert self.originals is not None
        self.layout = replace(self.layout, attrs=dict(attrs))
        self.originals[ROOT] = self.layout.root()
        root = self.layout.root(others)
        if json.loads(root) != json.loads(self.files.read(ROOT) or b"{}") or self._is_unsettled():
            self._commit({SPARE: zipped(self.originals)}, {ROOT: root})

    def _is_unsettled(self) -> bool:
        return bool(self.manifest and self.manifest.announced)

    def _may_exist(self, key: str) -> bool:
        return not self.manifest or key in self.manifest.files or key in self.manifest.announced

    def _commit(self, *steps: dict[str, bytes]) -> None:
        assert self._confirm_claim, "only the folder's writer may write"
        assert self.manifest, "a store without checksums is copied, not written to"
        if not any(steps):
            return
        files = {key: data for step in steps for key, data in step.items()}
        self._confirm_claim()
        # An interrupted write may not have got as far as announcing itself.
        stored = Manifest.read(self.files) if self._is_unsettled() else None
        self.manifest = (stored or self.manifest).settled(self.files).announcing(files)
        completed = self.manifest.completed()
        self.files.write({MANIFEST: self.manifest.encode()}, *steps, {MANIFEST: completed.encode()})
        self.manifest = completed


def create_store(
    files: Files,
    layout: Layout,
    chunks: Iterable[Chunk],
    confirm_claim: Callable[[], None],
    others: Mapping[str, Any] | None = None,
) -> None:
    """Write a whole store where nobody looks yet. Cells that are not in `chunks` are pending.

    `others` are the metadata of a user's arrays, whose files the caller copies.
    """
    checksums: dict[str, str] = {}
    batch: dict[str, bytes] = {}
    for name, region, values in chunks:
        key = _key(layout, name, region)
        batch[key] = _encoded(layout, name, values)
        checksums[key] = checksum(batch[key])
        if len(batch) >= _FILES_PER_BATCH or sum(map(len, batch.values())) > _BYTES_PER_BATCH:
            confirm_claim()
            files.write(batch)
            batch = {}
    originals = layout.files()
    description = originals | {ROOT: layout.root(others), SPARE: zipped(originals)}
    checksums |= {key: checksum(data) for key, data in description.items()}
    confirm_claim()
    files.write(batch | description | {MANIFEST: Manifest(layout.identity(), checksums).encode()})


def _key(layout: Layout, name: str, region: Region) -> str:
    grid, array = layout.grid, layout.variables[name]
    index = [region[axis].start // grid.chunks[axis] for axis in grid.dimensions]
    return array.key(index + [0] * (len(array.shape) - len(index)))


def _encoded(layout: Layout, name: str, values: np.ndarray) -> bytes:
    scalars = tuple(i for i, axis in enumerate(AXES) if axis not in layout.grid.dimensions)
    return layout.variables[name].encode(values.squeeze(scalars))
