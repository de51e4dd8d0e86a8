"""Tables with a row for each vote."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.election import Election
from ccalgs.core.packing import Indices
from ccalgs.io.ballots import check_size_of, from_votes
from ccalgs.io.spelling import in_numeric_order, quoted
from ccalgs.io.tables.cell_values import (
    AGREE,
    BLANK,
    DISAGREE,
    blanks_are_unseen,
    passes_among,
)
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.moments import day_first_readings, moment

_ROUNDED = re.compile(r"[0-9][.,]?[0-9]{0,8}[eE]\+?[0-9]+")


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
