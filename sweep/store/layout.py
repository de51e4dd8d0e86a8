"""All of a store but its cells: coordinates, attributes and arrays, and the files that say so."""

import io
import itertools
import json
import math
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

import ccalgs
from sweep.grid.axes import AXES, Grid, as_variable
from sweep.store.encoding import KEY_ENCODINGS, ZarrArray
from sweep.store.format import FORMAT, FORMAT_VERSION, INTEGRITY, ROOT
from sweep.store.manifest import checksum
from sweep.store.variables import VARIABLES, metric_variable

_GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}
_COORDINATE_FILLS = {"f": math.nan, "i": 0, "u": 0, "b": False}
JSON_ATTRIBUTES = ("versions", "fingerprints")
"""Tables, kept as JSON text since netCDF has no nested attributes. Format 1 nests them."""


@dataclass(frozen=True)
class Layout:
    grid: Grid
    attrs: dict[str, Any]
    coordinates: dict[str, ZarrArray]
    variables: dict[str, ZarrArray]
    """`VARIABLES`, then the metrics."""

    @classmethod
    def new(cls, grid: Grid, attrs: Mapping[str, Any], metrics: Mapping[str, str]) -> "Layout":
        """`metrics` gives the revision of each."""
        names = sorted(map(str, grid.coordinates.coords))
        for name in metrics.keys() & {*names, *VARIABLES, INTEGRITY}:
            raise ccalgs.InputError(f"{name!r} cannot be both a metric and a part of the cube")
        encodings = _key_encodings([*VARIABLES, *names, *sorted(metrics)])
        coordinates = {}
        for name in names:
            values = grid.coordinates.variables[name]
            sizes = {str(axis): size for axis, size in values.sizes.items()}
            dtype = values.values.dtype
            fill = _COORDINATE_FILLS.get(dtype.kind, "")
            coordinates[name] = ZarrArray.new(
                name, sizes, values.shape, dtype, fill, {}, encodings[name]
            )
        variables = {}
        table = VARIABLES | {name: metric_variable(name, metrics[name]) for name in sorted(metrics)}
        for name, variable in table.items():
            seats = {"seat": grid.seats} if variable.extra_dimension else {}
            sizes = {axis: grid.sizes[axis] for axis in grid.dimensions} | seats
            chunks = [*(grid.chunks[axis] for axis in grid.dimensions), *seats.values()]
            variables[name] = ZarrArray.new(
                name,
                sizes,
                chunks,
                np.dtype(variable.dtype),
                variable.fill,
                variable.attrs,
                encodings[name],
            )
        marks = {"format": FORMAT, "format_version": FORMAT_VERSION}
        return cls(grid, {**attrs, **marks}, coordinates, variables)

    @classmethod
    def parse(cls, root: bytes, values_of: Callable[[ZarrArray], np.ndarray]) -> "Layout":
        """From the root metadata, and a way to read a coordinate."""
        metadata = json.loads(root)
        attrs, members = metadata["attributes"], metadata["consolidated_metadata"]["metadata"]
        for name in JSON_ATTRIBUTES:
            if isinstance(attrs.get(name), str):
                attrs[name] = json.loads(attrs[name])
        names = sorted({*AXES, "seat", *listed_coordinates(attrs, members)})
        attrs.pop("coordinates", None)
        coordinates = {name: ZarrArray(name, members[name]) for name in names}
        metrics = sorted(name for name in members if _is_metric(name, members[name]))
        variables = {name: ZarrArray(name, members[name]) for name in [*VARIABLES, *metrics]}
        coords = {
            name: as_variable(each.dimensions, values_of(each))
            for name, each in coordinates.items()
        }
        status = variables["status"]
        chunks = dict(zip(status.dimensions, status.chunks, strict=True))
        return cls(Grid(xr.Dataset(coords=coords), chunks), attrs, coordinates, variables)

    @property
    def metrics(self) -> dict[str, str]:
        """The revision of each."""
        others = (array for name, array in self.variables.items() if name not in VARIABLES)
        return {array.name: array.attrs["revision"] for array in others}

    @property
    def arrays(self) -> dict[str, ZarrArray]:
        return self.coordinates | self.variables

    def stored_attrs(self) -> dict[str, Any]:
        """The root's attributes as Zarr holds them."""
        tables = {name: json.dumps(self.attrs[name]) for name in JSON_ATTRIBUTES}
        described = sorted(self.coordinates.keys() - {*self.grid.dimensions, "seat"})
        limit = float(self.attrs["max_queries"])  # netCDF 3 has no integer that large
        return self.attrs | tables | {"max_queries": limit, "coordinates": " ".join(described)}

    def root(self, others: Mapping[str, Any] | None = None) -> bytes:
        """The root metadata. `others` are the metadata of arrays that a user added."""
        members = {name: array.metadata for name, array in self.arrays.items()}
        # Consolidated, or a plain open_zarr would warn.
        consolidated = {
            "kind": "inline",
            "must_understand": False,
            "metadata": members | {INTEGRITY: _GROUP} | dict(others or {}),
        }
        attributes = self.stored_attrs()
        return _json(_GROUP | {"attributes": attributes, "consolidated_metadata": consolidated})

    def files(self) -> dict[str, bytes]:
        """The metadata and the coordinates."""
        files = {f"{name}/{ROOT}": _json(array.metadata) for name, array in self.arrays.items()}
        return (
            files
            | self._coordinate_files()
            | {f"{INTEGRITY}/{ROOT}": _json(_GROUP), ROOT: self.root()}
        )

    def identity(self) -> str:
        """It changes whenever a cell moves, or comes to stand for something else."""
        files = self._coordinate_files() | {"status": _json(self.variables["status"].metadata)}
        return checksum(_json({key: checksum(data) for key, data in files.items()}))

    def _coordinate_files(self) -> dict[str, bytes]:
        values = self.grid.coordinates.variables
        return {
            array.key([0] * len(array.shape)): array.encode(values[name].values)
            for name, array in self.coordinates.items()
        }


def listed_coordinates(attrs: Mapping[str, Any], members: Mapping[str, Any]) -> set[str]:
    """The root lists them, unless xarray has moved the list to a variable that a user added."""
    holders = [attrs, *(each.get("attributes", {}) for each in members.values())]
    return {name for holder in holders for name in holder.get("coordinates", "").split()}


def chunks_of(array: ZarrArray) -> Iterator[tuple[str, tuple[slice, ...]]]:
    """The key of each chunk of a coordinate, and its place. In format 1 there can be several."""
    counts = (-(-size // chunk) for size, chunk in zip(array.shape, array.chunks, strict=True))
    for index in itertools.product(*map(range, counts)):
        spans = zip(index, array.chunks, array.shape, strict=True)
        yield array.key(index), tuple(slice(i * c, min((i + 1) * c, size)) for i, c, size in spans)


def coordinate_values(array: ZarrArray, read: Callable[[str], bytes | None]) -> np.ndarray:
    """Raises ValueError if a chunk cannot be decoded. One without a file holds the fill value."""
    values = np.empty(array.shape, array.dtype)
    for key, place in chunks_of(array):
        data = read(key)
        chunk = array.blank_chunk() if data is None else array.decode(data)
        values[place] = chunk[tuple(slice(span.stop - span.start) for span in place)]
    return values


def zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for key, data in files.items():
            # A ZipInfo has no date, so that equal files give equal bytes.
            archive.writestr(zipfile.ZipInfo(key), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


def unzipped(data: bytes) -> dict[str, bytes] | None:
    """None if the archive is damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {key: archive.read(key) for key in archive.namelist()}
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError):
        return None


def _key_encodings(names: list[str]) -> dict[str, dict[str, Any]]:
    """Where case is ignored, `M` and `m` share a folder, so their chunks get different names."""
    encodings, seen = {}, Counter[str]()
    for name in names:
        encodings[name] = KEY_ENCODINGS[seen[name.casefold()] % len(KEY_ENCODINGS)]
        seen[name.casefold()] += 1
    return encodings


def _is_metric(name: str, metadata: Mapping[str, Any]) -> bool:
    """A user's own variable that was derived from a metric has its attributes, but not its name."""
    return bool(metadata.get("attributes", {}).get("metric") == name)


def _json(value: Any) -> bytes:
    return json.dumps(value).encode()
