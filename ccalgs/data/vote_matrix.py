"""Tables with a row for each voter and a column for each candidate."""

from collections.abc import Iterable

import numpy as np

from ccalgs.data.ballots import check_size_of
from ccalgs.data.cells import AGREE, NotAVoteError, Votes
from ccalgs.data.tables import Row, Table
from ccalgs.data.text import quoted
from ccalgs.packing import Mask


def read_matrix(
    table: Table, rows: Iterable[Row], first_vote: int, hint: str = ""
) -> tuple[Mask, list[Row]]:
    """The approvals from column `first_vote` on, and each row's cells before that column."""
    vote_of, votes, labels = Votes().__getitem__, bytearray(), []
    for line, cells in rows:
        try:
            votes.extend(map(vote_of, cells[first_vote:]))
        except NotAVoteError as error:
            column = table.header[cells.index(error.cell, first_vote)]
            raise table.error(f"in column {quoted(column)}, {error}{hint}", line) from None
        labels.append((line, cells[:first_vote]))
    shape = len(labels), len(table.header) - first_vote
    if not labels:
        raise table.error("there are no votes under the header", table.line)
    check_size_of(table.document, *shape)
    return np.frombuffer(votes, np.uint8).reshape(shape) == AGREE, labels
