"""`Store`: a cube's cells, read and written a whole chunk at a time, with all of `AXES`."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sweep.grid.axes import AXES, Grid
from sweep.store import legacy
from sweep.store.checksums import (
    INTEGRITY,
    METADATA,
    SPARE,
    CheckedFiles,
    DamagedFileError,
    Manifest,
    fault_of,
    read_spare,
    zipped,
)
from sweep.store.damage import Damage, find_damage, json_object
from sweep.store.files import Files
from sweep.store.folder import OutputFolder
from sweep.store.schema import Region, Schema, consolidated, shape_of, with_root_attrs
from sweep.store.variables import Status, Variable

Chunk = tuple[str, Region, np.ndarray]
"""A variable's name, and its values in a region."""
Wanted = Callable[[Region], np.ndarray]
"""Gives a mask over a region."""

_WITHIN_PAIR = tuple(range(2, len(AXES)))
"""The axes after dataset and algorithm."""


class Store:
    """Every read is checked. Only the folder's writer has a `confirm_claim`, and may write."""

    def __init__(
        self,
        files: Files,
        schema: Schema,
        manifest: Manifest | None,
        confirm_claim: Callable[[], None] | None = None,
        recovered: Sequence[str] = (),
    ) -> None:
        self.files, self.schema, self.checked = files, schema, CheckedFiles(files, manifest)
        self.grid, self.metrics, self.records = schema.grid, schema.metrics, schema.records
        self.variables: dict[str, Variable] = schema.variables
        self.damage = Damage()
        """What `verify` has found."""
        self._confirm_claim, self._recovered = confirm_claim, recovered

    @classmethod
    def open(
        cls, folder: OutputFolder, config_text: str | None = None, config_grid: Grid | None = None
    ) -> "Store":
        """It can be written to if the folder is claimed.

        The config that last wrote a store stands in for coordinates that have no second copy.
        """
        files = folder.existing_store()
        while True:
            manifest = Manifest.read(files)
            if spare := read_spare(files, manifest):
                schema, recovered = Schema.from_files(spare), list[str]()
            else:
                schema, recovered = legacy.read_schema(files, manifest, config_text, config_grid)
            latest = Manifest.read(files)
            # Otherwise a run has swapped the store meanwhile.
            if (latest and latest.layout) == (manifest and manifest.layout):
                confirm_claim = folder.confirm_claim if folder.is_claimed else None
                return cls(files, schema, manifest, confirm_claim, recovered)

    @property
    def attrs(self) -> dict[str, Any]:
        return self.schema.attrs

    def verify(self, read_up_to: float = math.inf) -> Damage:
        """Check the files, and from now on read the cells that are lost as pending.

        Of a store with more bytes than `read_up_to`, only missing and empty chunks are found.
        """
        self.damage = find_damage(self.checked, self.schema, self._recovered, read_up_to)
        return self.damage

    def read(self, name: str, region: Region) -> np.ndarray:
        if name in self.schema.arrays and self.schema.key(name, region) not in self.damage.lost:
            return self._read(name, region)
        values = self.variables[name].blank(shape_of(region), self.grid.seats)
        if name == "status" and (status := self.read_if_intact(name, region)) is not None:
            values[status == Status.UNWANTED] = Status.UNWANTED
        return values

    def read_if_intact(self, name: str, region: Region) -> np.ndarray | None:
        """A chunk whose own file is sound, even if its trials are lost."""
        is_intact = self.schema.key(name, region) not in self.damage.faults
        return self._read(name, region) if is_intact else None

    def has_values(self, name: str) -> bool:
        """Whether any cell holds something in this variable."""
        chunks = (self.read(name, region) for region in self.grid.chunk_regions())
        return any(not self.variables[name].is_blank(values).all() for values in chunks)

    def write(self, chunks: Iterable[Chunk]) -> None:
        """Values are stored before what vouches for them, and a status before its metrics."""
        values, recorded, status, metrics = steps = [dict[str, bytes]() for _ in range(4)]
        step_of = {"recorded": recorded, "status": status} | dict.fromkeys(self.metrics, metrics)
        for name, region, chunk in chunks:
            key = self.schema.key(name, region)
            step_of.get(name, values)[key] = self.schema.encode(name, region, chunk)
        if any(steps):
            self._commit(*steps)

    def update_attrs(self, attrs: Mapping[str, Any]) -> None:
        """Those that a user added stay. It also settles a write that was interrupted."""
        schema, manifest = self.schema.with_attrs(attrs), self.checked.manifest
        if schema is not self.schema and schema.files:
            attrs = self._users_attrs() | schema.root_attrs()
            root = with_root_attrs(self.files.read(METADATA) or b"", attrs)
            self._commit({SPARE: zipped(schema.files)}, {METADATA: root})
            self.schema = schema
        elif manifest and manifest.announced:
            self._commit()

    def count(self, wanted: Wanted | None = None) -> np.ndarray:
        """The cells by dataset, algorithm and status."""
        counts = self._zeros(len(Status))
        for region, pairs, mask in self._regions(wanted):
            status = self.read("status", region)
            for value in Status:
                counts[*pairs, value] += ((status == value) & mask).sum(_WITHIN_PAIR)
        return counts

    def count_unmeasured(self, metrics: Sequence[str], wanted: Wanted | None = None) -> np.ndarray:
        """The done cells that lack a metric, by dataset, algorithm and metric."""
        counts = self._zeros(len(metrics))
        for region, pairs, mask in self._regions(wanted) if metrics else ():
            done = (self.read("status", region) == Status.DONE) & mask
            for column, name in enumerate(metrics if done.any() else ()):
                lacking = done & self.variables[name].is_blank(self.read(name, region))
                counts[*pairs, column] += lacking.sum(_WITHIN_PAIR)
        return counts

    def count_unrecorded(self, wanted: Wanted | None = None) -> np.ndarray:
        """The done cells that ran without some of the records, by dataset and algorithm."""
        return self.count_unmeasured(["recorded"] if self.records else [], wanted).sum(axis=-1)

    def users_files(self) -> dict[str, list[str]]:
        """The keys of each array or group that a user has added."""
        members = self.schema.members
        # A cube from `open_cube`, appended to its own store, brings the names that it restored.
        ours = {INTEGRITY, *members, *(array.path for array in members.values())}
        by_name: dict[str, list[str]] = {}
        for key in sorted(self.files.sizes()):
            by_name.setdefault(key.partition("/")[0], []).append(key)
        return {
            name: keys
            for name, keys in by_name.items()
            if name not in ours
            and "node_type" in json_object(self.files.read(f"{name}/{METADATA}"))
        }

    def root_for(self, schema: Schema) -> bytes:
        """The root's file for a new schema, with the arrays and attributes that a user added."""
        assert schema.files
        keys = [key for keys in self.users_files().values() for key in keys]
        metadata = {key: self.files.read(key) or b"" for key in keys if key.endswith(METADATA)}
        attrs = self._users_attrs()
        if not (metadata or attrs):
            return schema.files[METADATA]
        return consolidated(schema.files | metadata, attrs | schema.root_attrs())

    def _users_attrs(self) -> dict[str, Any]:
        present = json_object(self.files.read(METADATA)).get("attributes") or {}
        return {name: present[name] for name in present.keys() - self.schema.root_attrs().keys()}

    def _read(self, name: str, region: Region) -> np.ndarray:
        key = self.schema.key(name, region)
        is_absent = self._confirm_claim and not self.checked.is_listed(key)  # the writer knows
        data = None if is_absent else self.checked.read(key)
        try:
            return self.schema.decode(name, region, data)
        except ValueError:
            raise DamagedFileError(self.files, key, fault_of(data)) from None

    def _commit(self, *steps: Mapping[str, bytes]) -> None:
        assert self._confirm_claim, "only the folder's writer may write"
        self._confirm_claim()
        self.checked.write(*steps)

    def _zeros(self, columns: int) -> np.ndarray:
        sizes = self.grid.sizes
        return np.zeros((sizes["dataset"], sizes["algorithm"], columns), np.int64)

    def _regions(self, wanted: Wanted | None) -> Iterator[tuple[Region, tuple[slice, slice], Any]]:
        """Each chunk with wanted cells: its region, its rows in a count, and the mask."""
        for region in self.grid.chunk_regions():
            if np.any(mask := wanted(region) if wanted else True):
                yield region, (region["dataset"], region["algorithm"]), mask
