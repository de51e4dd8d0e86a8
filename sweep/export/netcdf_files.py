"""The cube, or its summary, as netCDF."""

import json
from pathlib import Path

import numpy as np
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
    """A dimension for each key, with NaN where the table has no row."""
    table, keys = summary.table, summary.keys
    factors = {key: pd.factorize(table[key], use_na_sentinel=False) for key in keys}
    places = tuple(codes for codes, _ in factors.values())
    means = xr.Dataset(coords={key: _plain(distinct) for key, (_, distinct) in factors.items()})
    for name in table.columns.drop(keys):
        if name in summary.parameters:
            means.coords[name] = "algorithm", _plain(table.drop_duplicates("algorithm")[name])
        else:
            values = np.full([means.sizes[key] for key in keys], np.nan)
            values[places] = table[name]
            means[name] = keys, values
    means.to_netcdf(path, engine="h5netcdf")


def _plain(column: pd.Series | pd.Index) -> object:
    return column.to_numpy(None if pd.api.types.is_numeric_dtype(column) else object)


def _storable(value: object) -> object:
    return json.dumps(value) if isinstance(value, dict | list | bool | None) else value
