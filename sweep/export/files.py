"""Tables as CSV and Parquet, and arrays as netCDF."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs.output.escaping import inert
from sweep.analysis.cells import blanked
from sweep.analysis.winning import known_candidates
from sweep.export.rows import SummaryTable
from sweep.store.candidates import ATTRIBUTE, as_attribute

# Where the list separator is a semicolon, a spreadsheet splits on that instead of the comma.
_NEEDS_QUOTES = re.compile('[,;"]')
_COMPRESSED = {"zlib": True, "complevel": 1}


def csv_chunks(tables: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """The tables under one header, after the byte-order mark without which Excel misreads UTF-8."""
    yield codecs.BOM_UTF8
    for place, table in enumerate(tables):
        rows = list(zip(*(_cells(column) for _, column in table.items()), strict=True))
        if place == 0:
            rows.insert(0, tuple(map(_cell, table.columns)))
        yield "".join(f"{','.join(row)}\n" for row in rows).encode()


def _cells(column: pd.Series) -> list[str]:
    codes, distinct = pd.factorize(column)
    return np.array([*map(_cell, distinct.tolist()), ""], object)[codes].tolist()  # -1 is missing


def _cell(value: object) -> str:
    if isinstance(value, tuple):
        value = " ".join(_quoted(each) if _is_no_word(each) else each for each in map(str, value))
    if not isinstance(value, str):
        return str(value)
    text = inert(value)
    return _quoted(text) if _NEEDS_QUOTES.search(text) else text


def _is_no_word(text: str) -> bool:
    return text.split() != [text] or '"' in text


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""'))


def write_parquet(tables: Iterable[pd.DataFrame], path: Path) -> None:
    """Text needs no escaping here, and a committee is a list."""
    import pyarrow as pa
    import pyarrow.parquet

    # A piece in which no cell is done says nothing about these types.
    lists = {"committee": pa.list_(pa.int32()), "committee_ids": pa.list_(pa.string())}
    first = next(tables := iter(tables))
    inferred = pa.Schema.from_pandas(first.head(1), preserve_index=False)
    fields = [field.with_type(lists.get(field.name, field.type)) for field in inferred]
    schema = pa.schema(fields, inferred.metadata)
    with pyarrow.parquet.ParquetWriter(path, schema) as writer:
        for table in chain([first], tables):
            writer.write_table(pa.Table.from_pandas(table, schema, preserve_index=False))


def write_netcdf_cube(cube: xr.Dataset, path: Path) -> None:
    """Chunk by chunk. Cells that are not done are blank, and the candidates go along."""
    cells = blanked(cube).drop_encoding()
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


def write_netcdf_summary(summary: SummaryTable, path: Path) -> None:
    """A dimension for each key, with NaN where the table has no row."""
    table, keys = summary.table, summary.keys
    factors = {key: pd.factorize(table[key], use_na_sentinel=False) for key in keys}
    places = tuple(codes for codes, _ in factors.values())
    means = xr.Dataset(coords={key: _plain(distinct) for key, (_, distinct) in factors.items()})
    for name in table.columns.drop(keys):
        if axis := summary.parameters.get(name):
            means.coords[name] = axis, _plain(table.drop_duplicates(axis)[name])
        else:
            values = np.full([means.sizes[key] for key in keys], np.nan)
            values[places] = table[name]
            means[name] = keys, values
    means.to_netcdf(path, engine="h5netcdf")


def _plain(column: pd.Series | pd.Index) -> object:
    return column.to_numpy(None if pd.api.types.is_numeric_dtype(column) else object)


def _storable(value: object) -> object:
    return json.dumps(value) if isinstance(value, dict | list | bool | None) else value
