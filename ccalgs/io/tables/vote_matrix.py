"""Tables with a row for each voter and a column for each candidate."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.election import Election
from ccalgs.io.ballots import check_size_of
from ccalgs.io.tables.cell_values import (
    AGREE,
    BLANK,
    NotAVoteError,
    Votes,
    blanks_are_unseen,
    passes_among,
)
from ccalgs.io.tables.decoding import quoted
from ccalgs.io.tables.delimited import Row, Table


def read_matrix(
    table: Table, rows: Iterable[Row], label_columns: Collection[int], hint: str = ""
) -> tuple[NDArray[np.uint8], list[tuple[int, dict[int, str]]]]:
    """The votes in all other columns, and each row's cells in the `label_columns`."""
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
    return np.frombuffer(votes, np.uint8).reshape(shape), labels


def election_of(
    votes: NDArray[np.uint8], ids: Iterable[str] | None = None, is_polis: bool = False
) -> Election:
    """The election in a voter × candidate matrix of votes, with who saw what if it tells."""
    if not (is_polis or blanks_are_unseen(votes)):
        return Election(votes == AGREE, ids=ids)
    passed = passes_among(votes, is_polis)
    return Election(votes == AGREE, ids=ids, seen=votes != BLANK, passed=passed)
