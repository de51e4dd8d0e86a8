"""Delimited text as rows under a header, whatever the delimiter and whatever stands above."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from ccalgs.core.errors import InputError
from ccalgs.io.decoding import Document
from ccalgs.io.spelling import key_of, quoted

Row = tuple[int, list[str]]
"""A line number and the cells that start on it."""

_DELIMITERS = "\t;,|"
"""A comma is also a decimal mark and part of lists, so it loses a tie."""
_SAMPLE = 40


def rows_of(document: Document, delimiter: str, keep_blank: bool = False) -> Iterator[Row]:
    """The rows that are not blank. With `keep_blank`, also those whose cells are all empty."""
    unclosed = []

    def lines() -> Iterator[str]:
        yield from document.lines()
        unclosed.append(True)  # the reader asks for more within a row only inside quotes

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if unclosed:
                raise document.error("a quotation mark is never closed", line)
            if any(map(str.strip, cells)) or (keep_blank and cells):
                yield line, cells
            line = line + 1 if document.unit == "row" else reader.line_num + 1
    except csv.Error:
        raise document.error(
            f"a cell is longer than {csv.field_size_limit():,} characters; "
            "is a quotation mark never closed?",
            line,
        ) from None


def filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


class Sheet:
    """A delimited file before its header is known. `top` holds its first rows."""

    def __init__(self, document: Document, choices: str = _DELIMITERS) -> None:
        self.document = document
        declared = re.match(r'"?sep=(.)"?\n', document.text)
        if document.unit == "row":
            choices = ","
        elif declared and declared[1] in choices:
            choices = declared[1]
        samples = {delimiter: _sample(document, delimiter) for delimiter in choices}
        self.delimiter = max(samples, key=lambda delimiter: _regularity(samples[delimiter]))
        if not _regularity(samples[self.delimiter]):
            self.delimiter = "," if "," in samples else self.delimiter
        self.top = samples[self.delimiter][bool(declared) :]

    def table_with(self, *columns: Collection[str]) -> "Table | None":
        """The table under the first row that has, for each column, one of its keys."""
        for line, cells in self.top:
            keys = set(map(key_of, cells[:100]))
            if all(keys.intersection(column) for column in columns):
                return self.table_under(line, cells)
        return None

    def table_under(self, line: int, header: list[str]) -> "Table":
        blank_lines: list[int] = []

        def rows() -> Iterator[Row]:
            for row in rows_of(self.document, self.delimiter, keep_blank=True):
                if row[0] <= line:
                    continue
                if any(map(str.strip, row[1])):
                    yield row
                elif len(row[1]) >= filled_width(header):
                    blank_lines.append(row[0])

        return Table(self.document, line, header, rows(), blank_lines)


class Table:
    """A header and the rows under it, each as wide as the header. It can be read once."""

    def __init__(
        self,
        document: Document,
        line: int | None,
        header: list[str],
        rows: Iterable[Row],
        blank_lines: Sequence[int] = (),
    ) -> None:
        self.blank_lines = blank_lines  # complete once the rows have been read
        self.document, self.line, self._rows = document, line, rows
        self.header = [cell.strip() for cell in header[: filled_width(header)]]
        self.keys = [key_of(cell) for cell in self.header]

    def find(self, keys: Iterable[str]) -> int | None:
        """The column with the first of these keys that the header has."""
        key = next((key for key in keys if key in self.keys), None)
        if key is None:
            return None
        column = self.keys.index(key)
        if self.keys.count(key) > 1:
            raise self.error(f"two columns are named {quoted(self.header[column])}", self.line)
        return column

    def require(self, *names: str) -> int:
        if (column := self.find(map(key_of, names))) is None:
            raise self.error(f"the header has no column {names[0]!r}", self.line)
        return column

    def __iter__(self) -> Iterator[Row]:
        return self.rows()

    def rows(self, mend: Callable[[list[str]], list[str]] = list) -> Iterator[Row]:
        """The rows. `mend` is given each one that is not as wide as the header."""
        width = len(self.header)
        for line, cells in self._rows:
            if len(cells) != width:
                cells = mend(cells)
                if len(cells) < width or filled_width(cells) > width:
                    raise self.error(
                        f"the row has {len(cells)} cells, but the header has {width}", line
                    )
                del cells[width:]
            yield line, cells

    def error(self, cause: str, line: int | None = None) -> InputError:
        return self.document.error(cause, line)


class Ids(dict[str, int | None]):
    """Ids that may each appear once, with their line numbers."""

    def __init__(self, document: Document, kind: str) -> None:
        self._document, self._kind = document, kind

    def add(self, id_: str, line: int | None) -> str:
        if not id_:
            raise self._document.error(f"the {self._kind} id is blank", line)
        if id_ in self:
            first = "" if self[id_] == line else f" (first on {self._document.unit} {self[id_]})"
            raise self._document.error(f"{self._kind} {quoted(id_)} is repeated{first}", line)
        self[id_] = line
        return id_


def _sample(document: Document, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # the true delimiter's errors come again when the table is read
        rows.extend(islice(rows_of(document, delimiter), _SAMPLE))
    return rows


def _regularity(rows: list[Row]) -> int:
    """How many rows agree on a width, counting only rows that the delimiter splits."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return max(widths.values(), default=0)
