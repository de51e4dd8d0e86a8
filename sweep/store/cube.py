"""A store as a lazy xarray Dataset, with every chunk checked as it is loaded."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from numbers import Number
from typing import Any

import numpy as np
import xarray as xr
import zarr.abc.store
from zarr.abc.store import OffsetByteRequest, RangeByteRequest, SuffixByteRequest

import ccalgs
from sweep.grid.axes import AXES, Grid
from sweep.store.candidates import dataset_attrs, remember_candidates
from sweep.store.checksums import MANIFEST, METADATA, REPAIR_HINT, CheckedFiles, Manifest
from sweep.store.files import Files
from sweep.store.folder import OutputFolder, Place
from sweep.store.schema import NAME_IN_CUBE
from sweep.store.store import Store
from sweep.store.variables import PROGRESS, Variable

_BYTES_CHECKED_AT_ONCE = 20_000_000
"""About 3 million cells, and a tenth of a second. More would not be lazy."""


def open_cube(folder: Place, *, chunks: Any = "auto") -> xr.Dataset:
    """Open a sweep's results as a lazy `xarray.Dataset`.

    The coordinates are in memory, so ``groupby``, ``where``, ``merge`` and ``concat`` work. The
    results are read when they are used, and checked against their checksums then. After a run has
    extended the store, open it again.

    Parameters
    ----------
    folder : str or path-like
        A run's output folder, or the ``results.zarr`` in it: a path, or an ``s3://`` URL.
    chunks : "auto", dict or None, default "auto"
        As for `xarray.open_zarr`. By default each stored chunk is one Dask chunk. With None the
        cube is lazy without Dask, which is quicker for one that fits in memory.

    Returns
    -------
    xarray.Dataset
        The variables ``cc``, ``queries``, ``committee``, ``upper_bound``, ``time_limited`` and
        ``status``, and one for each metric and record, over dataset, algorithm, M, p, k and seed.

    Raises
    ------
    ccalgs.InputError
        If there is no store, or it is damaged or of a later format. In a large store, an altered
        chunk raises this only when it is read.

    See Also
    --------
    run : Compute a cube.
    finished : Blank the cells that are not done.

    Examples
    --------
    >>> import tempfile, sweep
    >>> folder = tempfile.TemporaryDirectory()
    >>> config = {
    ...     "grid": {"algorithm": ["greedy"], "k": [2, 4], "seed": 1},
    ...     "datasets": [{"model": "parties", "n": 100, "m": 20, "count": 3}],
    ... }
    >>> _ = sweep.run(config, folder.name, workers=1, plots=False, progress=False)
    >>> cube = sweep.open_cube(folder.name)
    >>> cube.cc.groupby("group").mean().sel(k=4).squeeze().dims
    ()
    >>> folder.cleanup()
    """
    output, chunks = OutputFolder.around(folder), {} if chunks == "auto" else chunks
    files = output.existing_store()
    with output.reporting_errors("read"):
        if _was_saved_by_xarray(files):
            cube = xr.open_zarr(_ZarrReader(CheckedFiles(files, None), ()), chunks=chunks)
        else:
            cube = _latest_cube(output, chunks)
    # The store's chunks and codecs would not fit a selection or a join that is saved elsewhere.
    return _with_tables(cube).drop_encoding()


def cube_from_arrays(
    grid: Grid,
    variables: Mapping[str, Variable],
    arrays: Mapping[str, Any],
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """A cube as `open_cube` gives it, with no store.

    The NumPy or Dask `arrays` have all of `AXES`, and `attrs` are as for `prepare_store`.
    """
    cube = grid.coordinates.copy()
    dimensions_only = tuple(slice(None) if axis in grid.dimensions else 0 for axis in AXES)
    for name, values in arrays.items():
        extra = [each for each in [variables[name].extra_dimension] if each]
        cube[name] = ([*grid.dimensions, *extra], values[dimensions_only], variables[name].attrs)
    if "progress" in cube.dims:
        cube = cube.assign_coords(progress=list(PROGRESS))
    cube.attrs = {**attrs, **dataset_attrs(grid, attrs.get("candidates", {}))}
    if "code" in attrs:
        cube.attrs["code"] = json.dumps(attrs["code"])
    return _with_tables(cube)


def _latest_cube(output: OutputFolder, chunks: Any) -> xr.Dataset:
    """A run may swap the store between our reading its coordinates and xarray's its arrays."""
    while True:
        store = Store.open(output)
        layout = store.checked.manifest and store.checked.manifest.layout
        try:
            return _checked_cube(store, chunks)
        except (ValueError, KeyError):
            latest = Manifest.read(store.files)
            if (latest and latest.layout) == layout:
                raise


def _checked_cube(store: Store, chunks: Any) -> xr.Dataset:
    damage, schema = store.verify(_BYTES_CHECKED_AT_ONCE), store.schema
    if damage.stops_readers:
        raise ccalgs.InputError(f"{damage.describe(store.files)}\n{REPAIR_HINT}.")
    names = {array.path: name for name, array in schema.arrays.items()}
    # The coordinates are in memory already, from the spare copy.
    coordinates = store.grid.coordinates.coords
    skipped = {*coordinates, *(schema.coordinates[str(name)].path for name in coordinates)}
    cube = xr.open_zarr(
        _ZarrReader(store.checked, names.keys()), chunks=chunks, drop_variables=list(skipped)
    )
    renamed = {path: name for path, name in names.items() if path != name}
    cube = cube.drop_vars(renamed.values(), errors="ignore").rename_vars(renamed)
    for name in renamed.values():
        del cube[name].attrs[NAME_IN_CUBE]
    return cube.assign_coords(coordinates)


def _was_saved_by_xarray(files: Files) -> bool:
    """``cube.to_zarr`` keeps the attributes, but not the checksums or the names of the chunks."""
    if files.read(MANIFEST) is not None:
        return False
    try:
        members = json.loads(files.read(METADATA) or b"")["consolidated_metadata"]["metadata"]
        encodings = [each["chunk_key_encoding"]["configuration"] for each in members.values()]
    except (ValueError, KeyError, TypeError):
        return False
    return all(encoding["separator"] == "/" for encoding in encodings)


def _with_tables(cube: xr.Dataset) -> xr.Dataset:
    for name in cube.attrs.keys() & {"versions", "fingerprints"}:
        table = cube.attrs[name]
        cube.attrs[name] = AttributeTable(json.loads(table) if isinstance(table, str) else table)
    remember_candidates(cube)
    return cube


# xarray lets only texts, numbers and arrays into a netCDF attribute, and goes by their class.
@Number.register
class AttributeTable(dict[str, str]):
    """A dict that becomes JSON text when a netCDF library turns it into an array."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(json.dumps(self).encode(), dtype)

    def __array_function__(self, function: Callable[..., Any], *call: Any) -> Any:
        """SciPy's netCDF 3 writer takes no array of text, so it gets the text's bytes."""
        if function is not np.atleast_1d:
            return NotImplemented
        return np.frombuffer(json.dumps(self).encode(), np.int8)


class _ZarrReader(zarr.abc.store.Store):
    """A store's files as Zarr reads them. The chunks of the arrays at `paths` are checked."""

    supports_writes = supports_deletes = False
    supports_listing = True

    def __init__(self, checked: CheckedFiles, paths: Collection[str]) -> None:
        super().__init__(read_only=True)
        self._checked, self._paths = checked, sorted(paths)

    def __eq__(self, other: object) -> bool:
        return self is other

    def __str__(self) -> str:
        return str(self._checked.files)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        path, _, rest = key.partition("/")
        is_ours = path in self._paths and rest[:1] in ("c", *"0123456789")
        data = await asyncio.to_thread(
            (self._checked if is_ours else self._checked.files).read, key
        )
        if data is None:
            return None
        match byte_range:
            case RangeByteRequest(start, end):
                data = data[start:end]
            case OffsetByteRequest(offset):
                data = data[offset:]
            case SuffixByteRequest(suffix):
                data = data[len(data) - suffix :]
        return prototype.buffer.from_bytes(data)

    async def get_partial_values(self, prototype: Any, key_ranges: Any) -> Any:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return self._checked.files.read(key) is not None

    async def set(self, key: str, value: Any) -> None:
        raise NotImplementedError

    async def delete(self, key: str) -> None:
        raise NotImplementedError

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for key in self._checked.files.sizes():
            if key.startswith(prefix):
                yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        below = self._checked.files.below(prefix) if prefix else self._checked.files
        for name in {key.partition("/")[0] for key in below.sizes()}:
            yield name
