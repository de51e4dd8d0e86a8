"""A store's Zarr arrays, always seen with all eight axes."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr

from sweep.grid.axes import AXES, Grid
from sweep.store.folder import FORMAT, FORMAT_VERSION
from sweep.store.variables import VARIABLES, metric_names, metric_variable

Region = Mapping[str, slice | np.ndarray]
"""Positions along some axes, and everything along the others."""


class Arrays:
    def __init__(self, path: Path, *, writable: bool = False) -> None:
        self.group = zarr.open_group(path, mode="r+" if writable else "r")
        coordinates = xr.open_zarr(path, chunks=None, drop_variables=list(VARIABLES))
        self.metrics = {name: coordinates[name].revision for name in metric_names(coordinates)}
        self.variables = VARIABLES | {n: metric_variable(n, r) for n, r in self.metrics.items()}
        coordinates = coordinates.drop_vars(self.metrics).load()
        self._arrays: dict[str, Any] = {name: self.group[name] for name in self.variables}
        status = self._arrays["status"]
        self.grid = Grid(
            coordinates, dict(zip(status.metadata.dimension_names, status.chunks, strict=True))
        )

    @classmethod
    def create(
        cls, path: Path, grid: Grid, attrs: dict[str, Any], metrics: Mapping[str, str]
    ) -> "Arrays":
        """A store in which every cell is pending."""
        marked = grid.coordinates.assign_attrs(attrs, format=FORMAT, format_version=FORMAT_VERSION)
        marked.to_zarr(path, mode="w-", zarr_format=3, consolidated=False)
        group = zarr.open_group(path, mode="r+")
        sizes, chunks = ({**each, "seat": grid.seats} for each in (grid.sizes, grid.chunks))
        for name, variable in (
            VARIABLES | {n: metric_variable(n, r) for n, r in metrics.items()}
        ).items():
            dimensions = grid.dimensions + (["seat"] if variable.per_seat else [])
            group.create_array(
                name,
                shape=tuple(sizes[axis] for axis in dimensions),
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
        return np.expand_dims(
            values, [i for i, a in enumerate(AXES) if a not in self.grid.dimensions]
        )

    def write(self, name: str, region: Region, values: np.ndarray) -> None:
        """Each chunk's file is replaced in one step."""
        scalars = tuple(i for i, axis in enumerate(AXES) if axis not in self.grid.dimensions)
        self._arrays[name][self._key(region)] = values.squeeze(scalars)

    def _key(self, region: Region) -> tuple[Any, ...]:
        return tuple(region.get(axis, slice(None)) for axis in self.grid.dimensions)
