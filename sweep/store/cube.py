"""Opening a store for reading."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

import ccalgs
from sweep.grid.axes import AXES, Grid
from sweep.store.arrays import REPAIR_HINT, Arrays
from sweep.store.attributes import Table
from sweep.store.candidates import as_attribute, remember_candidates
from sweep.store.damage import find_damage
from sweep.store.files import Files
from sweep.store.folder import OutputFolder, Place
from sweep.store.format import MANIFEST, ROOT
from sweep.store.layout import JSON_ATTRIBUTES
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
        ``status``, and one for each metric, over dataset, algorithm, M, p, k and seed.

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
    from sweep.store.checked_zarr import CheckedStore  # loads Zarr

    output = OutputFolder.around(folder)
    files, chunks = output.existing_store(), {} if chunks == "auto" else chunks
    with output.reporting_errors("read"):
        if _was_saved_by_xarray(files):
            cube = xr.open_zarr(files.as_zarr_store(), chunks=chunks)
        else:
            store = Arrays(files)
            damage = find_damage(store, _BYTES_CHECKED_AT_ONCE)
            if damage.could_mislead:
                raise ccalgs.InputError(f"{damage.describe(files)}\n{REPAIR_HINT}.")
            coordinates = store.grid.coordinates.coords
            checked = CheckedStore(files.as_zarr_store(), store)
            cube = xr.open_zarr(checked, chunks=chunks, drop_variables=list(coordinates))
            cube = cube.assign_coords(coordinates)
    for name in cube.attrs.keys() & set(JSON_ATTRIBUTES):
        table = cube.attrs[name]
        cube.attrs[name] = Table(json.loads(table) if isinstance(table, str) else table)
    remember_candidates(cube)
    # The store's chunks and codecs would not fit a selection or a join that is saved elsewhere.
    return cube.drop_encoding()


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
    fingerprints = grid.table("dataset").fingerprint.to_dict()
    candidates = as_attribute(attrs.get("candidates", {}), fingerprints)
    cube.attrs = {**attrs, "fingerprints": fingerprints, "candidates": candidates}
    for name in cube.attrs.keys() & set(JSON_ATTRIBUTES):
        cube.attrs[name] = Table(cube.attrs[name])
    remember_candidates(cube)
    return cube


def _was_saved_by_xarray(store: Files) -> bool:
    """``cube.to_zarr`` keeps the attributes, but not the checksums or the names of the chunks."""
    if store.read(MANIFEST) is not None:
        return False
    try:
        members = json.loads(store.read(ROOT) or b"")["consolidated_metadata"]["metadata"]
        encodings = [each["chunk_key_encoding"]["configuration"] for each in members.values()]
    except (ValueError, KeyError, TypeError):
        return False
    return all(encoding["separator"] == "/" for encoding in encodings)
