"""Tables as CSV that Excel, LibreOffice, pandas and R all read as meant."""

import codecs
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ccalgs.output.escaping import inert

# Where the list separator is a semicolon, a spreadsheet splits on that instead of the comma.
_NEEDS_QUOTES = re.compile('[,;"]')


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
