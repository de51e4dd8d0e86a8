"""All of a store but its cells: the coordinates, the attributes and the arrays' metadata.

Zarr works on stores in memory here, because a file's checksum is listed before the file is written.
"""

import itertools
import json
import math
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.buffer import default_buffer_prototype
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore

import ccalgs
from sweep.grid.axes import ALGORITHM_COORDINATES, AXES, DATASET_COORDINATES, OPTIONAL_AXES, Grid
from sweep.store.checksums import INTEGRITY, METADATA, checksum
from sweep.store.folder import FORMAT, FORMAT_VERSION
from sweep.store.variables import PROGRESS, VARIABLES, Variable, all_variables

Region = Mapping[str, slice]
"""The positions of one chunk along each axis, as from `Grid.chunk_at`."""

NAME_IN_CUBE = "name_in_cube"
"""An attribute of an array that is stored under another name."""
ONLY_CONSOLIDATED = f"m/{METADATA}"
"""This file is kept in the root alone, or on many disks it would take the place of that of `M`."""
_TABLES = ("versions", "fingerprints", "code")
"""Attributes that are kept as JSON text, since netCDF has no nested ones."""
_COORDINATE_FILLS = {"f": math.nan, "i": 0, "u": 0, "b": False}


class StoredArray:
    """One Zarr array: the names of its chunks' files, and their bytes."""

    def __init__(self, path: str, metadata: dict[str, Any]) -> None:
        self.path, self.metadata = path, metadata
        self.dimensions: list[str] = list(metadata.get("dimension_names") or [])
        self.shape = tuple(metadata["shape"])
        self.chunks = tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"])
        self.attrs: dict[str, Any] = metadata.get("attributes", {})
        self._memory = _buffers({f"{path}/{METADATA}": json.dumps(metadata).encode()})

    @cached_property
    def _array(self) -> zarr.Array:
        array = zarr.open_array(MemoryStore(self._memory), path=self.path, zarr_format=3)
        return array.with_config({"write_empty_chunks": True})

    def key(self, index: Sequence[int]) -> str:
        """The file of the chunk at this place among the chunks, as Zarr's specification has it."""
        encoding = self.metadata["chunk_key_encoding"]
        parts = ["c", *index] if encoding["name"] == "default" else index or [0]
        return f"{self.path}/" + encoding["configuration"]["separator"].join(map(str, parts))

    def chunk_keys(self) -> list[str]:
        counts = (-(-size // chunk) for size, chunk in zip(self.shape, self.chunks, strict=True))
        return [self.key(index) for index in itertools.product(*map(range, counts))]

    def encode(self, key: str, selection: Any, values: np.ndarray) -> bytes:
        """The `selection` is all of the chunk with this key."""
        self._array[selection] = values
        return bytes(self._memory.pop(key).to_bytes())

    def decode(self, chunks: Mapping[str, bytes | None], selection: Any = ...) -> np.ndarray:
        """Raises ValueError if a chunk cannot be decoded. One without a file is blank."""
        self._memory.update(_buffers(chunks))
        try:
            values = self._array[selection]
        except (RuntimeError, MemoryError, OverflowError) as error:
            raise ValueError(str(error)) from None
        finally:
            for key in chunks:
                self._memory.pop(key, None)
        return np.asarray(values, object if self.metadata["data_type"] == "string" else None)


@dataclass(frozen=True)
class Schema:
    grid: Grid
    attrs: dict[str, Any]
    coordinates: dict[str, StoredArray]
    arrays: dict[str, StoredArray]
    """The variables that the store has. Like the coordinates, they go by their name in the cube."""
    files: dict[str, bytes] | None = None
    """The metadata and the coordinates as they were written, if the store has its spare copy."""

    @classmethod
    def new(
        cls,
        grid: Grid,
        attrs: Mapping[str, Any],
        metrics: Mapping[str, str],
        records: Iterable[str],
    ) -> "Schema":
        """`metrics` gives the revision of each."""
        files = _new_files(grid, attrs, all_variables(metrics, records))
        return cls.parse(files[METADATA], lambda name, _: grid.coordinates[name].values, files)

    @classmethod
    def from_files(cls, files: dict[str, bytes]) -> "Schema":
        def values_of(name: str, array: StoredArray) -> np.ndarray:
            return array.decode({key: files.get(key) for key in array.chunk_keys()})

        return cls.parse(files[METADATA], values_of, files)

    @classmethod
    def parse(
        cls,
        root: bytes,
        values_of: Callable[[str, StoredArray], np.ndarray],
        files: dict[str, bytes] | None = None,
    ) -> "Schema":
        """From the root's consolidated metadata, and a way to get a coordinate's values."""
        metadata = json.loads(root)
        attrs, members = metadata["attributes"], metadata["consolidated_metadata"]["metadata"]
        for name in _TABLES:
            if isinstance(attrs.get(name), str):
                attrs[name] = json.loads(attrs[name])
        newer_axes = set(OPTIONAL_AXES) - members.keys()
        listed = {*AXES, "seat", *listed_coordinates(attrs, members)} - newer_axes
        attrs.pop("coordinates", None)
        coordinates, arrays, described = {}, {}, {}
        for path in sorted(listed | members.keys()):
            own = members[path].get("attributes", {})
            name = own.get(NAME_IN_CUBE, path)
            if not path.startswith(name):  # a user's variable, derived from one of ours
                continue
            if path in listed:
                described[name] = coordinates[name] = StoredArray(path, members[path])
            elif name in (*VARIABLES, "recorded", own.get("metric"), own.get("record")):
                arrays[name] = StoredArray(path, members[path])
            elif name == "progress":
                coordinates[name] = StoredArray(path, members[path])
        coords = {
            name: xr.Variable(array.dimensions, values_of(name, array))
            for name, array in described.items()
        }
        chunks = dict(zip(arrays["status"].dimensions, arrays["status"].chunks, strict=True))
        return cls(Grid(xr.Dataset(coords=coords), chunks), attrs, coordinates, arrays, files)

    @cached_property
    def metrics(self) -> dict[str, str]:
        """The revision of each."""
        attrs = (array.attrs for array in self.arrays.values())
        return {each["metric"]: each["revision"] for each in attrs if "metric" in each}

    @cached_property
    def records(self) -> tuple[str, ...]:
        return tuple(name for name, array in self.arrays.items() if "record" in array.attrs)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """With those too that were added to `VARIABLES` after the store was written."""
        return all_variables(self.metrics, self.records)

    @property
    def members(self) -> dict[str, StoredArray]:
        return self.coordinates | self.arrays

    def key(self, name: str, region: Region) -> str:
        array, grid = self.arrays[name], self.grid
        index = [region[axis].start // grid.chunks[axis] for axis in grid.dimensions]
        return array.key(index + [0] * (len(array.shape) - len(index)))

    def encode(self, name: str, region: Region, values: np.ndarray) -> bytes:
        """The values have all of `AXES`, though the store leaves out those that are scalars."""
        scalars = tuple(i for i, axis in enumerate(AXES) if axis not in self.grid.dimensions)
        selection = tuple(region[axis] for axis in self.grid.dimensions)
        return self.arrays[name].encode(self.key(name, region), selection, values.squeeze(scalars))

    def decode(self, name: str, region: Region, data: bytes | None) -> np.ndarray:
        shape, variable = shape_of(region), self.variables[name]
        if data is None:
            return variable.blank(shape, self.grid.seats)
        selection = tuple(region[axis] for axis in self.grid.dimensions)
        values = self.arrays[name].decode({self.key(name, region): data}, selection)
        return values.reshape(*shape, *variable.extra_shape(self.grid.seats))

    def layout_checksum(self) -> str:
        """For `Manifest.layout`."""
        assert self.files
        keys = [key for array in self.coordinates.values() for key in array.chunk_keys()]
        parts = {key: checksum(self.files.get(key)) for key in [*keys, f"status/{METADATA}"]}
        return str(checksum(json.dumps(parts).encode()))

    def root_attrs(self) -> dict[str, Any]:
        """The attributes as Zarr holds them."""
        arrays = self.coordinates.values()
        return _as_stored(
            self.attrs, [each.path for each in arrays if each.dimensions != [each.path]]
        )

    def with_attrs(self, attrs: Mapping[str, Any]) -> "Schema":
        assert self.files
        if attrs == self.attrs:
            return self
        changed = replace(self, attrs=dict(attrs))
        root = with_root_attrs(self.files[METADATA], changed.root_attrs())
        return replace(changed, files=self.files | {METADATA: root})


def shape_of(region: Region) -> tuple[int, ...]:
    return tuple(region[axis].stop - region[axis].start for axis in AXES)


def listed_coordinates(attrs: Mapping[str, Any], members: Mapping[str, Any]) -> set[str]:
    """The root lists them, unless xarray has moved the list to a variable that a user added."""
    holders = [attrs, *(each.get("attributes", {}) for each in members.values())]
    listed = {name for holder in holders for name in holder.get("coordinates", "").split()}
    return listed & members.keys()


def check_names(grid: Grid, metrics: Collection[str], records: Collection[str]) -> None:
    """Refuse a metric or record whose name stands for something else in the cube."""
    meanings = dict.fromkeys(map(str, grid.coordinates.coords), "a coordinate")
    meanings |= dict.fromkeys([*VARIABLES, INTEGRITY], "a part of the cube")
    added = ["recorded"] * bool(records) + ["progress"] * ("anytime" in records)
    for kind, names in (("a metric", metrics), ("a record", records), ("the records' own", added)):
        for name in names:
            if name in meanings:
                raise ccalgs.InputError(
                    f"{name!r} cannot be both {meanings[name]} and {kind}; give one another name"
                )
            meanings[name] = kind


def consolidated(metadata: Mapping[str, bytes], attrs: Mapping[str, Any]) -> bytes:
    """The root's file, for a group with these attributes and these members' metadata files."""
    memory = _buffers({key: data for key, data in metadata.items() if key != METADATA})
    zarr.create_group(MemoryStore(memory), zarr_format=3)
    # Zarr warns that this is outside its specification, and xarray warns without it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(MemoryStore(memory), zarr_format=3)
    # Zarr sorts the members without regard to case, which leaves the order of M and m to chance.
    root = json.loads(memory[METADATA].to_bytes())
    listing = root["consolidated_metadata"]
    listing["metadata"] = dict(sorted(listing["metadata"].items()))
    return with_root_attrs(json.dumps(root).encode(), attrs)


def with_root_attrs(root: bytes, attrs: Mapping[str, Any]) -> bytes:
    memory = _buffers({METADATA: root})
    zarr.open_group(MemoryStore(memory), zarr_format=3).attrs.put(dict(sorted(attrs.items())))
    return bytes(memory[METADATA].to_bytes())


def _new_files(
    grid: Grid, attrs: Mapping[str, Any], variables: Mapping[str, Variable]
) -> dict[str, bytes]:
    coordinates = {str(name): each for name, each in grid.coordinates.variables.items()}
    if any(variable.extra_dimension == "progress" for variable in variables.values()):
        coordinates["progress"] = xr.Variable(["progress"], np.array(PROGRESS))
    paths = _paths([*coordinates, *variables])
    memory: dict[str, Any] = {}
    group = zarr.create_group(MemoryStore(memory), zarr_format=3)
    group.create_group(INTEGRITY)

    def create(name: str, sizes: Mapping[Any, int], attributes: Mapping, **spec: Any) -> Any:
        return group.create_array(
            paths[name],
            shape=tuple(sizes.values()),
            dimension_names=list(sizes),
            compressors=[ZstdCodec(), Crc32cCodec()],
            # With dots there is no folder for each axis. The chunk of m must not be that of M.
            chunk_key_encoding={"name": "default", "separator": "/" if name == "m" else "."},
            attributes={**attributes, **({} if paths[name] == name else {NAME_IN_CUBE: name})},
            config={"write_empty_chunks": name != "m"},
            **spec,
        )

    for name, each in coordinates.items():
        fill, attributes = _coordinate_fill(name, coordinates)
        dtype = str if fill == "" else each.dtype
        spec: dict[str, Any] = {"dtype": dtype, "fill_value": fill, "chunks": each.shape}
        create(name, each.sizes, attributes, **spec)[...] = each.values
    for name, variable in variables.items():
        extra = dict(
            zip([variable.extra_dimension], variable.extra_shape(grid.seats), strict=False)
        )
        sizes = {axis: grid.sizes[axis] for axis in grid.dimensions} | extra
        chunks = (*(grid.chunks[axis] for axis in grid.dimensions), *extra.values())
        spec = {"dtype": variable.dtype, "fill_value": variable.fill, "chunks": chunks}
        create(name, sizes, variable.attrs, **spec)

    files = {key: bytes(buffer.to_bytes()) for key, buffer in memory.items()}
    described = [paths[name] for name, each in coordinates.items() if each.dims != (name,)]
    marked = {**attrs, "format": FORMAT, "format_version": FORMAT_VERSION}
    return files | {METADATA: consolidated(files, _as_stored(marked, described))}


def _coordinate_fill(name: str, coordinates: Mapping[str, Any]) -> tuple[Any, dict[str, int]]:
    """What a coordinate reads as without its file, and the attributes that say so to xarray.

    A copy through a disk that ignores letter case keeps only one of the folders `M` and `m`. So one
    value of m for all datasets needs no folder, and otherwise the one that is lost reads as NaN.
    """
    kind, sizes = coordinates[name].dtype.kind, np.unique(coordinates["m"].values).tolist()
    if name == "m" and len(sizes) == 1:
        return sizes[0], {}
    if name in ("M", "m") and len(sizes) > 1 and kind == "i":
        return -1, {"_FillValue": -1}
    return _COORDINATE_FILLS.get(kind, ""), {}


def _paths(names: Collection[str]) -> dict[str, str]:
    """Each array's folder. Many disks ignore letter case, so that `N` must not be stored by `n`.

    Programs read `M` and `m` with plain xarray, so those two keep their names.

    >>> _paths(["m", "M", "N", "n", "N_"])
    {'M': 'M', 'n': 'n', 'm': 'm', 'N': 'N__', 'N_': 'N_'}
    """
    own = [*AXES, "seat", "progress", *VARIABLES, *DATASET_COORDINATES, *ALGORITHM_COORDINATES]
    paths, taken = {}, {INTEGRITY}
    for name in dict.fromkeys([*(each for each in own if each in names), *sorted(names)]):
        path = name
        while name != "m" and (_folded(path) in taken or (path != name and path in names)):
            path += "_"
        paths[name] = path
        taken.add(_folded(path))
    return paths


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _as_stored(attrs: Mapping[str, Any], coordinates: Iterable[str]) -> dict[str, Any]:
    tables = {name: json.dumps(attrs[name]) for name in _TABLES if name in attrs}
    limit = float(attrs["max_queries"])  # netCDF 3 has no integer that large
    return {**attrs, **tables, "max_queries": limit, "coordinates": " ".join(sorted(coordinates))}


def _buffers(files: Mapping[str, bytes | None]) -> dict[str, Any]:
    buffer = default_buffer_prototype().buffer
    return {key: buffer.from_bytes(data) for key, data in files.items() if data is not None}
