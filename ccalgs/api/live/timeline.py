"""When a conversation's statements and votes came, read from a Polis `votes.csv`."""

import os
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.io.decoding import read_document
from ccalgs.io.delimited import Sheet
from ccalgs.io.spelling import plain_number, quoted

_VOTES_PER_VISIT = 10
"""A longer stay counts as several visits, so that routing can react while it lasts."""
_PAUSE_BETWEEN_VISITS = 600
"""In seconds."""
_FIRST_IN_MILLISECONDS = 1e11
"""Older exports count milliseconds. This is 1973 in those, and the year 5138 in seconds."""
_TIME = re.compile(r"[0-9]{1,16}(\.[0-9]+)?")
"""A spreadsheet's 1.5E+12 has lost the order of the votes."""


class Timeline(NamedTuple):
    """The visits of a conversation, in order."""

    participants: Indices
    """Who came, numbered from 0 without gaps."""
    votes: Indices
    """How many statements they answered."""
    statements: Indices
    """How many statements had been written by then."""


def read_timeline(path: str | os.PathLike[str]) -> Timeline:
    """A statement comes with its first vote, and a visit takes place at its last.

    Changing one's mind on a statement is no further vote.
    """
    first_votes: dict[tuple[str, str], float] = {}
    for moment, voter, statement in sorted(_rows(Path(path))):
        first_votes.setdefault((voter, statement), moment)
    written: dict[str, float] = {}
    visits_of: dict[str, list[list[float]]] = defaultdict(list)
    for (voter, statement), moment in first_votes.items():
        written.setdefault(statement, moment)
        own = visits_of[voter]
        if own and len(own[-1]) < _VOTES_PER_VISIT and moment - own[-1][-1] < _PAUSE_BETWEEN_VISITS:
            own[-1].append(moment)
        else:
            own.append([moment])
    visits = sorted(
        (moments[-1], number, len(moments))
        for number, own in enumerate(visits_of.values())
        for moments in own
    )
    ends, participants, votes = map(np.array, zip(*visits, strict=True))
    return Timeline(participants, votes, np.searchsorted([*written.values()], ends, side="right"))


def _rows(path: Path) -> list[tuple[float, str, str]]:
    """Each vote's time in seconds, its voter and its statement."""
    document = read_document(path / "votes.csv" if path.is_dir() else path)
    table = Sheet(document).table_with({"timestamp"}, {"voterid"}, {"commentid"})
    if table is None:
        raise document.error(
            "is not a Polis votes.csv: it needs the columns timestamp, voter-id and comment-id"
        )
    columns, rows = [table.require(name) for name in ("timestamp", "voter-id", "comment-id")], []
    for line, cells in table:
        time, voter, statement = (cells[column].strip() for column in columns)
        if not _TIME.fullmatch(time):
            raise table.error(f"the timestamp {quoted(time)} is not a number in full digits", line)
        if not (voter and statement):
            raise table.error("the voter or the statement is blank", line)
        seconds = float(time) / (1000 if float(time) > _FIRST_IN_MILLISECONDS else 1)
        rows.append((seconds, plain_number(voter), plain_number(statement)))
    if not rows:
        raise table.error("there are no votes under the header", table.line)
    return rows
