"""Tables with a row for each vote."""

import math
import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.election import Election
from ccalgs.core.packing import Indices
from ccalgs.io.ballots import check_size_of, from_votes
from ccalgs.io.tables.cell_values import (
    AGREE,
    BLANK,
    DISAGREE,
    NotAVoteError,
    Votes,
    blanks_are_unseen,
    passes_among,
    plain_number,
)
from ccalgs.io.tables.decoding import quoted
from ccalgs.io.tables.delimited import Table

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
    last_time: float

    def election(self, approving: int = AGREE, is_polis: bool = False) -> Election:
        """The standing votes. A pair with no row is unseen, unless only approvals are logged."""
        rows = self.standing
        votes = self.votes[rows]
        return from_votes(
            np.ones(len(self.voter_ids), np.int64),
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


def read_log(
    table: Table,
    voter: int,
    candidate: int,
    vote: int | None,
    time: int | None,
    clean_id: Callable[[str], str] = str.strip,
) -> VoteLog:
    """Read these columns. With no `vote` every row approves; with a `time` the latest counts."""
    voter_numbers, candidate_numbers = _Numbering(clean_id), _Numbering(clean_id)
    voters, candidates, lines = array("q"), array("q"), array("q")
    votes, vote_of, times = bytearray(), Votes(), []
    for line, cells in table:
        try:
            voters.append(voter_numbers[cells[voter]])
            candidates.append(candidate_numbers[cells[candidate]])
            votes.append(AGREE if vote is None else vote_of[cells[vote]])
        except (NotAVoteError, _BlankIdError) as error:
            raise table.error(str(error), line) from None
        lines.append(line)
        times.append("" if time is None else cells[time])
    if not lines:
        raise table.error("there are no votes under the header", table.line)
    voter_ids, voter_rows = voter_numbers.in_order(voters)
    candidate_ids, candidate_rows = candidate_numbers.in_order(candidates)
    check_size_of(table.document, len(voter_ids), len(candidate_ids))

    pairs, cast = voter_rows * len(candidate_ids) + candidate_rows, np.frombuffer(votes, np.uint8)
    moments = np.fromiter(map(_moment, times), np.float64, len(times))
    order = np.lexsort((moments, pairs))
    superseded = pairs[order[:-1]] == pairs[order[1:]]
    sides = np.where(cast > DISAGREE, BLANK, cast)  # no, pass and blank do not contradict
    changed = superseded & (sides[order[:-1]] != sides[order[1:]])
    for earlier, later in zip(order[:-1][changed], order[1:][changed], strict=True):
        tied = moments[earlier] == moments[later] and _ROUNDED.fullmatch(times[later].strip())
        if tied or math.isnan(moments[later]):
            why = f"the timestamp {quoted(times[later])} does not say which vote came last"
            raise table.error(
                f"voter {quoted(voter_ids[voter_rows[later]])} votes differently on "
                f"{quoted(candidate_ids[candidate_rows[later]])} on "
                f"{table.document.unit} {lines[earlier]}, and "
                + ("there is no timestamp column" if time is None else why),
                lines[later],
            )
    standing = order[np.append(~superseded, True)]
    last_time = float(np.fmax.reduce(moments))
    return VoteLog(voter_ids, candidate_ids, voter_rows, candidate_rows, cast, standing, last_time)


class _BlankIdError(ValueError):
    pass


class _Numbering(dict[str, int]):
    """Numbers ids as they first appear. Each spelling is cleaned once."""

    def __init__(self, clean: Callable[[str], str]) -> None:
        self._clean = clean
        self._numbers: dict[str, int] = {}

    def __missing__(self, cell: str) -> int:
        if not (id_ := self._clean(cell)):
            raise _BlankIdError("the voter or the candidate is blank")
        self[cell] = self._numbers.setdefault(id_, len(self._numbers))
        return self[cell]

    def in_order(self, rows: "array[int]") -> tuple[list[str], Indices]:
        """The ids, sorted if all are numbers as in a matrix, and `rows` as positions among them."""
        ids = list(self._numbers)
        if all(map(str.isdigit, ids)):
            ids.sort(key=lambda id_: (len(id_), id_))
        positions = np.argsort([self._numbers[id_] for id_ in ids])
        return ids, positions[np.frombuffer(rows, np.int64)]


def _moment(cell: str) -> float:
    """A number or an ISO date as a number, and anything else as NaN."""
    if not cell:
        return math.nan
    try:
        return float(plain_number(cell).replace(",", "."))
    except ValueError:
        pass
    try:
        moment = datetime.fromisoformat(cell.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        return math.nan
