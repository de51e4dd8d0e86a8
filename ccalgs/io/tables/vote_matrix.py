"""Tables with a row for each voter and a column for each candidate."""

from collections.abc import Collection, Iterable, Mapping
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices
from ccalgs.io.ballots import check_size_of, from_votes
from ccalgs.io.delimited import Table
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.spelling import in_numeric_order, listed, quoted
from ccalgs.io.tables.cell_values import (
    AGREE,
    BLANK,
    NotAVoteError,
    Votes,
    blanks_are_unseen,
    passes_among,
)
from ccalgs.io.tables.grid import Grid


def read_matrix(
    table: Table, label_columns: Collection[int], vote_of: Votes
) -> tuple[NDArray[np.uint8], list[tuple[int, dict[int, str]]]]:
    """The votes in all other columns, and each row's cells in the `label_columns`.

    This takes a byte for each vote, where the columns are known beforehand; a Grid takes four.
    """
    backwards = sorted(label_columns, reverse=True)
    headings = [name for column, name in enumerate(table.header) if column not in label_columns]
    votes, labels, positions = bytearray(), [], list(range(len(headings)))
    for line, cells in table:
        labels.append((line, {column: cells.pop(column) for column in backwards}))
        row = bytearray([BLANK]) * len(cells)
        try:
            for at in compress(positions, cells):  # most cells are empty, and so stay BLANK
                row[at] = vote_of[cells[at]]
        except NotAVoteError as error:
            column = headings[cells.index(error.cell)]
            raise table.error(f"in column {quoted(column)}, {error}", line) from None
        votes += row
    shape = len(labels), len(headings)
    if not labels:
        raise table.error("there are no votes under the header", table.line)
    check_size_of(table.document, *shape)
    return np.frombuffer(votes, np.uint8).reshape(shape), labels


def read_votes(
    grid: Grid, columns: Mapping[int, str], options: ReadOptions, hint: str = ""
) -> tuple[NDArray[np.uint8], tuple[str, ...], list[str]]:
    """The votes in these columns, given with their headings; the approving answers; any doubts."""
    answers = grid.texts_in(list(columns))
    try:
        vote_of = Votes.chosen(options, answers.values())
        doubts = vote_of.settle_crosses(answers.values())
    except InputError as error:
        raise grid.document.error(str(error)) from None
    meanings, unknown = np.zeros(len(grid.texts), np.uint8), {}
    for code, answer in answers.items():
        try:
            meanings[code] = vote_of[answer]
        except NotAVoteError as error:
            unknown[code] = error
    if unknown:
        codes = grid.codes[:, list(columns)]
        row, at = np.argwhere(np.isin(codes, list(unknown)))[0]
        given = listed(in_numeric_order(filter(None, dict.fromkeys(answers.values()))), most=12)
        raise grid.error(
            f"in column {quoted(list(columns.values())[at])}, {unknown[codes[row, at]]}. The "
            f"answers are {given}; name those that approve with {option('approve')}{hint}",
            row,
        )
    votes = np.hstack([meanings[block] for block in grid.blocks(list(columns))])
    return votes, vote_of.approving(), doubts


def election_of(
    votes: NDArray[np.uint8], ids: Iterable[str] | None = None, is_polis: bool = False
) -> Election:
    """The election in a voter × candidate matrix of votes, with who saw what if it tells."""
    if not (is_polis or blanks_are_unseen(votes)):
        return Election(votes == AGREE, ids=ids)
    passed = passes_among(votes, is_polis)
    return Election(votes == AGREE, ids=ids, seen=votes != BLANK, passed=passed)


def weighted_election(votes: NDArray[np.uint8], ids: list[str], weights: Indices) -> Election:
    """As `election_of`, with each row standing for its weight in voters."""
    ballots, candidates = np.nonzero(votes != BLANK)
    cast = votes[ballots, candidates]
    seen = np.ones(len(cast), bool) if blanks_are_unseen(votes) else None
    return from_votes(
        weights,
        ballots,
        candidates,
        ids,
        approves=cast == AGREE,
        seen=seen,
        passed=passes_among(cast),
    )
