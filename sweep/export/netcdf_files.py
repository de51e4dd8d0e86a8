"""The cube, or its summary, as netCDF."""

import json
from pathlib import Path

import pandas as pd
import xarray as xr

from sweep.analysis.cube_access import finished
from sweep.analysis.winning import known_candidates
from sweep.export.summary_rows import Summary
from sweep.store.candidates import ATTRIBUTE, as_attribute

_COMPRESSED = {"zlib": True, "complevel": 1}


def write_cube(cube: xr.Dataset, path: Path) -> None:
    """Chunk by chunk. Cells that are not done are blank, and the candidates go along."""
    cells = finished(cube).drop_encoding()
    cells.attrs = {
        name: str.__str__(value) if isinstance(value, str) else _storable(value)
        for name, value in cube.attrs.items()
    }
    labels, fingerprints = (
        cube[name].values.ravel().tolist() for name in ("dataset", "fingerprint")
    )
    described = dict(zip(labels, fingerprints, strict=True))
    cells.attrs[ATTRIBUTE] = as_attribute(known_candidates(cube), described)
    encoding = {name: _COMPRESSED for name, each in cells.data_vars.items() if each.dims}
    cells.to_netcdf(path, engine="h5netcdf", encoding=encoding)


def write_summary(summary: Summary, path: Path) -> None:
    table, keys = summary.table, summary.keys
    is_statistic = [name.startswith(tuple(f"{m}_" for m in summary.measures)) for name in table]
    statistics = table.columns[is_statistic].difference(keys, sort=False)
    means = table.set_index(keys)[statistics].to_xarray()
    means = means.sel({key: table[key].drop_duplicates().to_numpy() for key in keys})
    by_algorithm = table.drop_duplicates("algorithm")
    parameters = table.columns.difference([*keys, *statistics], sort=False)
    means = means.assign_coords(
        {name: ("algorithm", _plain(by_algorithm[name])) for name in parameters}
    )
    means = means.assign_coords({key: _plain(means[key].to_series()) for key in keys})
    means.to_netcdf(path, engine="h5netcdf")


def _plain(column: pd.Series) -> object:
    return column.to_numpy(None if pd.api.types.is_numeric_dtype(column) else object)


def _storable(value: object) -> object:
    return json.dumps(value) if isinstance(value, dict | list | bool | None) else value
