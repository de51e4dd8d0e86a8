"""Plain tables: a voter × candidate matrix, or voter, candidate, vote rows."""

import re
from itertools import chain, islice

from ccalgs.data.cells import key_of, vote_in
from ccalgs.data.dataset import Dataset
from ccalgs.data.tables import Ids, Row, Sheet, Table, filled_width, rows_of
from ccalgs.data.text import quoted
from ccalgs.data.vote_log import read_log
from ccalgs.data.vote_matrix import read_matrix
from ccalgs.election import Election


def _with_ids(*nouns: str) -> list[str]:
    return [noun + suffix for noun in nouns for suffix in ("id", "", "name", "s")]


VOTER_KEYS = _with_ids("voter", "participant", "respondent", "user", "person", "ballot")
CANDIDATE_KEYS = _with_ids(
    "candidate", "statement", "comment", "alternative", "project", "proposal", "option", "item"
)
_VOTE_KEYS = ["vote", "approves", "approve", "approved", "approval", "value", "answer", "response"]
_TIME_KEYS = ["timestamp", "time", "datetime", "date"]
_NAME_KEYS = [*VOTER_KEYS, "id", "name", "email", "emailaddress"]
_INDEX = re.compile(r"|index|unnamed\d+|level\d+|row")
_COUNT_KEYS = {"count", "weight", "multiplicity", "total", "sum"}
_LAYOUTS = (
    "; a table needs a column for each candidate, after any column 'voter', "
    "or else the columns 'voter', 'candidate' and 'vote'"
)


def read_sheet(sheet: Sheet) -> Dataset:
    if not sheet.top:
        next(rows_of(sheet.document, sheet.delimiter), None)  # raises if the first row is broken
        raise sheet.document.error("is empty")
    if table := sheet.table_with(VOTER_KEYS, CANDIDATE_KEYS):
        return read_table(table)
    top = _below_titles(sheet.top)
    line, first = top[0]
    if _is_header(first, [cells for _, cells in top[1:]]):
        return read_table(sheet.table_under(line, first))
    named = _holds_names([cells[0] for _, cells in top])
    header = ["voter"] * named + [str(column) for column in range(len(first) - named)]
    dataset = read_table(sheet.table_under(line - 1, header))
    return dataset.noting("The table has no header, so its candidates are numbered from 0.")


def read_table(table: Table) -> Dataset:
    """Read either layout, by what the header says."""
    if not (set(table.keys) & set(VOTER_KEYS) and set(table.keys) & set(CANDIDATE_KEYS)):
        return Dataset(election=_from_matrix(table), format="table (voter × candidate matrix)")
    voter, candidate = table.require(*VOTER_KEYS), table.require(*CANDIDATE_KEYS)
    vote, time = table.find(_VOTE_KEYS), table.find(_TIME_KEYS)
    others = [
        heading
        for column, heading in enumerate(table.header)
        if column not in (voter, candidate, time) and not _INDEX.fullmatch(table.keys[column])
    ]
    if vote is None and others:
        raise table.error(
            f"no column is named 'vote'; rename {quoted(others[0])} if it holds the votes, or "
            "keep only the voter and the candidate if every row is an approval",
            table.line,
        )
    election = read_log(table, voter, candidate, vote, time).election()
    return Dataset(election=election, format="table (voter, candidate, vote rows)")


def _below_titles(top: list[Row]) -> list[Row]:
    """The rows from the header on. A title holds no vote, and is narrower than what follows."""
    for at, (_, cells) in enumerate(top[:-1]):
        filled = [cell for cell in cells if cell.strip()]
        if any(vote_in(cell) is not None for cell in filled):
            return top[at:]
        below = [cells for _, cells in top[at + 1 :]]
        wider = next((row for row in below if filled_width(row) > filled_width(cells)), None)
        if wider is None or not (filled_width(cells) == 1 or _is_header(wider, [])):
            return top[at:]
    return top[-1:]


def _is_header(first: list[str], below: list[list[str]]) -> bool:
    first = first[: filled_width(first)]
    if any(vote_in(cell) is None for cell in first[1:]) or key_of(first[0]) in _NAME_KEYS:
        return True
    column = [cells[0] for cells in below]
    if vote_in(first[0]) is None:
        return not _holds_names(column)
    if not first[0].strip():
        counts_rows = len(below) > 1 and column == [str(row) for row in range(len(below))]
        return counts_rows or _holds_names(column)
    # Candidates may be called x and y, which are also ways to vote.
    used = {cell.strip() for cells in below for cell in cells} - {""}
    is_numeric = bool(used) and not any(map(str.isalpha, used))
    return is_numeric and len(set(first)) == len(first) and all(map(str.isalpha, first))


def _holds_names(column: list[str]) -> bool:
    """Whether a column names voters. One stray value among votes is a mistake, not a name."""
    names = sum(vote_in(cell) is None for cell in column)
    return names > 0 and (names == len(column) or (names > 1 and 2 * names >= len(column)))


def _from_matrix(table: Table) -> Election:
    rows = iter(table)
    top = list(islice(rows, 40))
    first_vote, voter = _label_columns(table, top)
    candidates = Ids(table.document, "candidate")
    for heading, key in zip(table.header[first_vote:], table.keys[first_vote:], strict=True):
        if key in _COUNT_KEYS:
            raise table.error(
                f"the column {quoted(heading)} looks like a count, not a candidate; remove or "
                "rename it (each row is one voter)",
                table.line,
            )
        candidates.add(heading, table.line)
    if not candidates:
        raise table.error(f"there is no column of votes{_LAYOUTS}", table.line)
    approvals, labels = read_matrix(table, chain(top, rows), first_vote, _LAYOUTS)
    if voter is not None:
        voters = Ids(table.document, "voter")
        for line, cells in labels:
            if key_of(cells[voter]) in ("total", "totals", "sum"):
                raise table.error("this row is a total, not a voter; remove it", line)
            if name := cells[voter].strip():
                voters.add(name, line)
    return Election(approvals, ids=candidates)


def _label_columns(table: Table, top: list[Row]) -> tuple[int, int | None]:
    """How many leading columns describe the voter, and which of them must not repeat."""
    voter = None
    for column, (heading, key) in enumerate(zip(table.header, table.keys, strict=True)):
        values = [cells[column] for _, cells in top]
        is_index = not heading or (bool(key) and _INDEX.fullmatch(key) is not None)
        if key in _TIME_KEYS and _holds_names(values):
            continue
        if is_index and (column == 0 or key or not any(map(str.strip, values))):
            is_named = _holds_names(values) and not all(v.strip().isdigit() for v in values)
            voter = column if is_named else voter
        elif key in _NAME_KEYS or (
            voter is None and key not in _COUNT_KEYS and _holds_names(values)
        ):
            voter = column if voter is None else voter
        else:
            return column, voter
    return len(table.header), voter
