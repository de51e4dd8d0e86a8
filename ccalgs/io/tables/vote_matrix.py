"""Tables with a row for each voter and a column for each candidate."""

from collections.abc import Collection, Iterable

import numpy as np

from ccalgs.core.packing import Mask
from ccalgs.io.ballots import check_size_of
from ccalgs.io.tables.cell_values import AGREE, NotAVoteError, Votes
from ccalgs.io.tables.decoding import quoted
from ccalgs.io.tables.delimited import Row, Table


def read_matrix(
    table: Table, rows: Iterable[Row], label_columns: Collection[int], hint: str = ""
) -> tuple[Mask, list[tuple[int, dict[int, str]]]]:
    """The approvals in all other columns, and each row's cells in the `label_columns`."""
    backwards = sorted(label_columns, reverse=True)
    headings = [name for column, name in enumerate(table.header) if column not in label_columns]
    vote_of, votes, labels = Votes().__getitem__, bytearray(), []
    for line, cells in rows:
        labels.append((line, {column: cells.pop(column) for column in backwards}))
        try:
            votes.extend(map(vote_of, cells))
        except NotAVoteError as error:
            column = headings[cells.index(error.cell)]
            raise table.error(f"in column {quoted(column)}, {error}{hint}", line) from None
    shape = len(labels), len(headings)
    if not labels:
        raise table.error("there are no votes under the header", table.line)
    check_size_of(table.document, *shape)
    return np.frombuffer(votes, np.uint8).reshape(shape) == AGREE, labels
