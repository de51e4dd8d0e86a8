"""Opening a store for reading."""

import os
from pathlib import Path
from typing import Any

import xarray as xr

import ccalgs
from sweep.store.folder import OutputFolder, check_format


def open_cube(folder: str | os.PathLike[str], *, chunks: Any = "auto") -> xr.Dataset:
    """Open the cube in an output folder, or a ``results.zarr`` itself, lazily.

    This is `xarray.open_zarr` with a check of the format. Open it again after an extension,
    which moves the cells.
    """
    store = find_store(Path(folder).expanduser())
    try:
        return xr.open_zarr(store, chunks={} if chunks == "auto" else chunks)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ccalgs.InputError(f"{store} is damaged: {error}") from None


def find_store(path: Path) -> Path:
    if (path / "zarr.json").is_file():
        check_format(path)
        return path.absolute()
    store = OutputFolder(path).current_store()
    if store is None:
        raise ccalgs.InputError(f"{path} holds no results.zarr; `sweep run` writes one")
    return store
