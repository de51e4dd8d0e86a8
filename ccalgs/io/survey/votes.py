"""From the cells of a matrix or a log to votes, and from those to an election."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices
from ccalgs.io.ballots import check_size_of, from_votes
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.spelling import in_numeric_order, listed, quoted
from ccalgs.io.survey.answers import (
    AGREE,
    BLANK,
    DISAGREE,
    answer_key,
    blanks_are_unseen,
    meanings,
    passes_among,
)
from ccalgs.io.survey.dates import day_first_readings, moment
from ccalgs.io.survey.grid import Grid

_ROUNDED = re.compile(r"[0-9][.,]?[0-9]{0,8}[eE]\+?[0-9]+")


def read_votes(
    grid: Grid,
    columns: Mapping[int, str],
    options: ReadOptions,
    hint: str = "",
    naming: int | None = None,
) -> tuple[NDArray[np.uint8], tuple[str, ...], list[str]]:
    """The votes in these columns, given with their headings; the approving answers; any doubts.

    An answer that is no vote is refused, with the `hint` and with its row's cell under `naming`.
    """
    answers = grid.texts_in(list(columns))
    try:
        vote_of, doubts = meanings(answers.values(), options)
    except InputError as error:
        raise grid.document.error(str(error)) from None
    if not (unknown := [code for code, answer in answers.items() if answer not in vote_of]):
        by_code = np.zeros(len(grid.texts), np.uint8)
        by_code[list(answers)] = [vote_of[answer] for answer in answers.values()]
        approving = {answer_key(c): c for c in reversed(vote_of) if vote_of[c] == AGREE}
        votes = np.hstack([by_code[block] for block in grid.blocks(list(columns))])
        return votes, tuple(sorted(approving.values())), doubts
    codes = grid.codes[:, list(columns)]
    rows, places = np.nonzero(np.isin(codes, unknown))
    heading = list(columns.values())[places[0]]
    name = "" if naming is None else grid.row(rows[0])[naming]
    given = listed(in_numeric_order(filter(None, dict.fromkeys(answers.values()))), most=12)
    cure = f"The answers are {given}; name those that approve with {option('approve')}{hint}"
    # Naming the answers would make a candidate of a stray column, and a voter of a stray row.
    if len(columns) > 1 and len(set(places)) == 1 < len(rows):
        cure = f"If that is no candidate, give {option('ignore', heading)}. {cure}"
    elif len(places) > 1 and len(set(rows)) == 1 and name:
        cure = f"If this row is no voter, give {option('exclude_voters', name)}. {cure}"
    raise grid.error(
        f"in column {quoted(heading)}, {quoted(answers[codes[rows[0], places[0]]])} is not a vote "
        f"(1, yes or agree approves; 0, -1, no, disagree or blank does not). {cure}",
        rows[0],
    )


def election_of(
    votes: NDArray[np.uint8],
    ids: Iterable[str] | None = None,
    is_polis: bool = False,
    weights: Indices | None = None,
) -> Election:
    """The election in a voter × candidate matrix of votes, with who saw what if it tells."""
    if weights is not None and (weights != 1).any():
        votes, weights = votes[weights > 0], weights[weights > 0]
        rows, columns = np.nonzero(votes != BLANK)
        log = VoteLog(
            [], list(ids or ()), rows, columns, votes[rows, columns], np.arange(len(rows))
        )
        return log.election(weights=weights)
    if not (is_polis or blanks_are_unseen(votes)):
        return Election(votes == AGREE, ids=ids)
    passed = passes_among(votes, is_polis)
    return Election(votes == AGREE, ids=ids, seen=votes != BLANK, passed=passed)


@dataclass(frozen=True)
class VoteLog:
    """Every row's voter, candidate and vote, and the rows that no later one supersedes."""

    voter_ids: list[str]
    candidate_ids: list[str]
    voters: Indices
    candidates: Indices
    votes: NDArray[np.uint8]
    standing: Indices

    def election(
        self, approving: int = AGREE, is_polis: bool = False, weights: Indices | None = None
    ) -> Election:
        """The standing votes. A pair with no row is unseen, unless only approvals are logged."""
        rows = self.standing
        votes = self.votes[rows]
        return from_votes(
            np.ones(len(self.voter_ids), np.int64) if weights is None else weights,
            self.voters[rows],
            self.candidates[rows],
            self.candidate_ids,
            approves=votes == approving,
            seen=votes != BLANK if is_polis or blanks_are_unseen(self.votes) else None,
            passed=passes_among(self.votes, is_polis)[rows],
        )

    def tally(self, vote: int) -> Indices:
        """For each candidate, how many rows hold this vote, superseded or not."""
        return np.bincount(self.candidates[self.votes == vote], minlength=len(self.candidate_ids))


def ids_in(grid: Grid, column: int, clean: Callable[[str], str] = str) -> tuple[list[str], Indices]:
    """A column's ids, sorted if all are numbers as in a matrix, and each row's position in them."""
    ids, rows = grid.distinct(column, clean)
    if "" in ids:
        raise grid.error("the voter or the candidate is blank", np.argmax(rows == ids.index("")))
    ordered = in_numeric_order(ids)
    position = {id_: at for at, id_ in enumerate(ordered)}
    return ordered, np.array([position[id_] for id_ in ids])[rows]


def read_log(
    grid: Grid,
    voters: tuple[list[str], Indices],
    candidates: tuple[list[str], Indices],
    votes: NDArray[np.uint8],
    time: int | None,
) -> VoteLog:
    """From the rows' `ids_in` and votes. With a `time` column the latest vote counts."""
    (voter_ids, voter_rows), (candidate_ids, candidate_rows) = voters, candidates
    check_size_of(grid.document, len(voter_ids), len(candidate_ids))

    def describe(row: int) -> str:
        voter, candidate = voter_ids[voter_rows[row]], candidate_ids[candidate_rows[row]]
        return f"voter {quoted(voter)} votes differently on {quoted(candidate)}"

    sides = np.where(votes > DISAGREE, BLANK, votes)  # no, pass and blank do not contradict
    pairs = voter_rows * len(candidate_ids) + candidate_rows
    standing = latest_rows(grid, pairs, sides, time, describe)
    return VoteLog(voter_ids, candidate_ids, voter_rows, candidate_rows, votes, standing)


def latest_rows(
    grid: Grid, keys: Indices, says: np.ndarray, time: int | None, describe: Callable[[int], str]
) -> Indices:
    """The last row with each key, in the keys' order.

    The times must settle the order of rows that differ in what they `says`.
    """
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    repeated = np.flatnonzero(counts[inverse] > 1)
    times = [""] * len(grid) if time is None else grid.column(time)
    outcomes = []
    for day_first in day_first_readings(set(times) if repeated.size else ()):
        moment_of = {cell: moment(cell, day_first) for cell in {times[row] for row in repeated}}
        moments = np.zeros(len(grid))
        moments[repeated] = [moment_of[times[row]] for row in repeated]
        order = np.lexsort((moments, keys))
        superseded = keys[order[:-1]] == keys[order[1:]]
        changed = superseded & (says[order[:-1]] != says[order[1:]])
        for earlier, later in zip(order[:-1][changed], order[1:][changed], strict=True):
            tied = moments[earlier] == moments[later] and _ROUNDED.fullmatch(times[later])
            if tied or math.isnan(moments[later]):
                why = f"the timestamp {quoted(times[later])} does not say which vote came last"
                why = "there is no timestamp column" if time is None else why
                raise grid.error(f"{describe(later)} on {grid.place(earlier)}, and {why}", later)
        outcomes.append(order[np.append(~superseded, True)])
    if (differing := says[outcomes[0]] != says[outcomes[-1]]).any():
        one, other = outcomes[0][differing][0], outcomes[-1][differing][0]
        raise grid.error(
            f"{describe(one)} on {grid.place(other)}, and which came last depends on whether "
            f"{quoted(times[one])} has the day or the month first; write dates as year-month-day",
            one,
        )
    return outcomes[0]
