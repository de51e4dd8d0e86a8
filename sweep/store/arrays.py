"""A store's Zarr arrays, always seen with all eight axes."""

import itertools
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr

from sweep.grid.axes import AXES, FORMAT, FORMAT_VERSION, chunk_sizes, sizes_of
from sweep.store.variables import VARIABLES

Region = Mapping[str, slice | np.ndarray]
"""Positions along some axes, and everything along the others."""


class Arrays:
    def __init__(self, path: Path, *, writable: bool = False) -> None:
        self.group = zarr.open_group(path, mode="r+" if writable else "r")
        self.grid = xr.open_zarr(path, chunks=None, drop_variables=list(VARIABLES)).load()
        self.sizes, self.seats = sizes_of(self.grid), self.grid.sizes["seat"]
        self._dimensions = [axis for axis in AXES if axis in self.grid.dims]
        self._arrays: dict[str, Any] = {name: self.group[name] for name in VARIABLES}
        stored_chunks = zip(self._dimensions, self._arrays["status"].chunks, strict=True)
        self.chunks: dict[str, int] = self.sizes | dict(stored_chunks)

    @classmethod
    def create(cls, path: Path, grid: xr.Dataset, attrs: dict[str, Any]) -> "Arrays":
        """A store in which every cell is pending."""
        marked = grid.assign_attrs(attrs, format=FORMAT, format_version=FORMAT_VERSION)
        marked.to_zarr(path, mode="w-", zarr_format=3, consolidated=False)
        group = zarr.open_group(path, mode="r+")
        seats = grid.sizes["seat"]
        chunks = chunk_sizes(sizes_of(grid), seats) | {"seat": seats}
        for name, variable in VARIABLES.items():
            dimensions = [axis for axis in AXES if axis in grid.dims]
            dimensions += ["seat"] if name == "committee" else []
            group.create_array(
                name,
                shape=tuple(grid.sizes[axis] for axis in dimensions),
                chunks=tuple(chunks[axis] for axis in dimensions),
                dtype=variable.dtype,
                fill_value=variable.fill,
                dimension_names=dimensions,
                attributes=variable.attrs,
                chunk_key_encoding={"name": "default", "separator": "."},  # no folder an axis
            )
        # Without this a plain open_zarr warns. It cannot go stale: no array is ever resized.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata")
            zarr.consolidate_metadata(path)
        return cls(path, writable=True)

    def read(self, name: str, region: Region) -> np.ndarray:
        values = self._arrays[name].oindex[self._key(region)]
        return np.expand_dims(values, [i for i, a in enumerate(AXES) if a not in self._dimensions])

    def write(self, name: str, region: Region, values: np.ndarray) -> None:
        """Each chunk's file is replaced in one step."""
        scalars = tuple(i for i, axis in enumerate(AXES) if axis not in self._dimensions)
        self._arrays[name][self._key(region)] = values.squeeze(scalars)

    def chunk_regions(self) -> Iterator[dict[str, slice]]:
        starts = (range(0, self.sizes[axis], self.chunks[axis]) for axis in AXES)
        for corner in itertools.product(*starts):
            yield self.chunk_at(dict(zip(AXES, corner, strict=True)))

    def chunk_at(self, cell: Mapping[str, int]) -> dict[str, slice]:
        """The region of the chunk that holds a cell."""
        region = {}
        for axis, size in self.chunks.items():
            start = cell.get(axis, 0) // size * size
            region[axis] = slice(start, min(start + size, self.sizes[axis]))
        return region

    def _key(self, region: Region) -> tuple[Any, ...]:
        return tuple(region.get(axis, slice(None)) for axis in self._dimensions)
