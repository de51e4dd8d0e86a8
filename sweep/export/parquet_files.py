"""Tables as Parquet, where text needs no escaping and a committee is a list."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

# A piece in which no cell is done says nothing about these types.
_LISTS = {"committee": pa.list_(pa.int32()), "committee_ids": pa.list_(pa.string())}


def write_parquet(tables: Iterable[pd.DataFrame], path: Path) -> None:
    with ExitStack() as stack:
        writer = None
        for table in tables:
            if writer is None:
                schema = _schema(table)
                writer = stack.enter_context(pyarrow.parquet.ParquetWriter(path, schema))
            writer.write_table(pa.Table.from_pandas(table, schema, preserve_index=False))


def _schema(table: pd.DataFrame) -> pa.Schema:
    inferred = pa.Schema.from_pandas(table.head(1), preserve_index=False)
    fields = [field.with_type(_LISTS.get(field.name, field.type)) for field in inferred]
    return pa.schema(fields, inferred.metadata)
