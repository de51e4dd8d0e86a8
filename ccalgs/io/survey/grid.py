"""A whole table in memory, with each distinct cell stored once."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices, Mask
from ccalgs.io.decoding import Document
from ccalgs.io.delimited import Row, Table

_BLOCK = 1 << 18
"""About how many cells are worked on at once: numpy is slow to call for each narrow column."""


class Numbering(dict[str, int]):
    """Numbers texts as they first appear."""

    def __missing__(self, text: str) -> int:
        self[text] = len(self)
        return self[text]


@dataclass(frozen=True)
class Grid:
    """The cell in a row and column is ``texts[codes[row, column]]``."""

    document: Document
    header_line: int | None
    texts: list[str]
    codes: NDArray[np.uint32]
    lines: Indices
    blank_lines: Sequence[int] = ()
    """The rows that have cells, all of them empty. They are not among the `lines`."""

    @classmethod
    def of(cls, table: Table, rows: Iterable[Row] | None = None) -> "Grid":
        """The table's rows, or these `rows` of it."""
        numbering, codes, lines = Numbering({"": 0}), array("I"), array("q")
        number_of = numbering.__getitem__
        for line, cells in table if rows is None else rows:
            codes.extend(map(number_of, cells))
            lines.append(line)
        if not lines:
            raise table.error("there are no votes under the header", table.line)
        matrix = np.frombuffer(codes, np.uint32).reshape(len(lines), -1)
        texts = [text.strip() for text in numbering]
        return cls(table.document, table.line, texts, matrix, np.array(lines), table.blank_lines)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return [self.texts[code] for code in self.codes[row].tolist()]

    def column(self, column: int) -> list[str]:
        return [self.texts[code] for code in self.codes[:, column].tolist()]

    def distinct(self, column: int, clean: Callable[[str], str] = str) -> tuple[list[str], Indices]:
        """A column's distinct cells as they first appear, and each row's position among them."""
        codes, first, inverse = np.unique(self.codes[:, column], True, True)
        order, numbering = np.argsort(first), Numbering()
        numbers = np.empty(len(codes), np.int64)
        numbers[order] = [numbering[clean(self.texts[code])] for code in codes[order].tolist()]
        return list(numbering), numbers[inverse]

    def commonest(self, column: int, most: int) -> tuple[list[tuple[str, int]], int]:
        """A column's `most` commonest cells with their counts, and how many others it has."""
        codes, counts = np.unique(self.codes[:, column], return_counts=True)
        order = np.argsort(-counts, kind="stable")[:most].tolist()
        return [(self.texts[codes[at]], int(counts[at])) for at in order], len(codes) - len(order)

    def blocks(self, columns: Sequence[int]) -> Iterator[NDArray[np.uint32]]:
        """The codes of these columns, several at a time."""
        step = max(_BLOCK // max(len(self), 1), 1)
        return (self.codes[:, columns[at : at + step]] for at in range(0, len(columns), step))

    def texts_in(self, columns: Sequence[int]) -> dict[int, str]:
        """The distinct cells of these columns, by code."""
        present = np.zeros(len(self.texts), bool)
        for block in self.blocks(columns):
            present[block] = True
        return {code: self.texts[code] for code in np.flatnonzero(present).tolist()}

    def where(self, column: int, holds: Callable[[str], Any]) -> Mask:
        cells, positions = self.distinct(column)
        return np.array([bool(holds(cell)) for cell in cells])[positions]

    def among(self, rows: Mask | Indices | slice) -> "Grid":
        return replace(self, codes=self.codes[rows], lines=self.lines[rows])

    def with_blank_rows(self, lines: Sequence[int]) -> "Grid":
        at = np.searchsorted(self.lines, lines)
        codes = np.insert(self.codes, at, 0, axis=0)
        return replace(self, codes=codes, lines=np.insert(self.lines, at, lines))

    def place(self, row: int) -> str:
        return f"{self.document.unit} {self.lines[row]}"

    def error(self, cause: str, row: int | np.integer | None = None) -> InputError:
        """An error in a row, or else in the header."""
        return self.document.error(
            cause, self.header_line or None if row is None else int(self.lines[row])
        )
