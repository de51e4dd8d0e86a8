"""Where a plain table's header is, whatever stands above it and however many rows it has."""

import re
from dataclasses import dataclass
from itertools import islice

from ccalgs.io.delimited import Row, Sheet, Table, filled_width, rows_of
from ccalgs.io.spelling import key_of
from ccalgs.io.tables.cell_values import BLANK, answer_in, vote_in
from ccalgs.io.tables.heading_words import (
    CANDIDATE_KEYS,
    NAMING_KINDS,
    PLACEHOLDER,
    VOTER_KEYS,
    asks_for_approval,
    kind_of,
)
from ccalgs.io.tables.moments import looks_like_date, looks_like_time

_MOST_ROWS = 4
_MOST_COLUMNS = 500
"""How many columns are enough to tell a header from a ballot."""
_MACHINE_HEADING = re.compile(r"\s*\{\s*['\"]ImportId")


@dataclass(frozen=True)
class Header:
    rows: list[list[str]]
    """From the top down, all of one width."""
    table: Table
    is_made_up: bool = False


def find_header(sheet: Sheet) -> Header:
    if not sheet.top:
        next(rows_of(sheet.document, sheet.delimiter), None)  # raises if the first row is broken
        raise sheet.document.error("is empty")
    top = _from_log_header(sheet.top) or _below_titles(sheet.top)
    line, first = top[0]
    rows = [cells for _, cells in top]
    if not _is_header(first, rows[1:]):
        named = _holds_names([cells[0] for cells in rows])
        header = ["voter"] * named + [str(column) for column in range(len(first) - named)]
        return Header([header], sheet.table_under(line - 1, header), is_made_up=True)
    count = 1
    while count < min(len(rows), _MOST_ROWS) and _continues(rows[:count], rows[count:]):
        count += 1
    levels = [cells for cells in rows[:count] if not _is_for_machines(cells)] or [first]
    width = max(map(filled_width, levels))
    levels = [[_cell(cells, column) for column in range(width)] for cells in levels]
    table = sheet.table_under(top[count - 1][0], max(levels, key=filled_width))
    return Header(levels, table)


def _cell(cells: list[str], column: int) -> str:
    return cells[column].strip() if column < len(cells) else ""


def _from_log_header(top: list[Row]) -> list[Row]:
    """Rows of title and value may stand above a vote log, and may look like anything."""
    for at, (_, cells) in enumerate(top):
        keys = set(map(key_of, cells[:100]))
        if keys.intersection(VOTER_KEYS) and keys.intersection(CANDIDATE_KEYS):
            is_wider = all(filled_width(above) < filled_width(cells) for _, above in top[:at])
            return top[at:] if is_wider else []
    return []


def _below_titles(top: list[Row]) -> list[Row]:
    """The rows from the header on. A title holds no vote, and is narrower than what follows."""
    rows = [cells for _, cells in top]
    for at, cells in enumerate(rows[:-1]):
        filled, below = [cell for cell in cells if cell.strip()], rows[at + 1 :]
        wider = next((row for row in below if filled_width(row) > filled_width(cells)), None)
        if wider is None:
            return top[at:]
        is_fact = len(filled) == 2 and (filled[0].endswith(":") or len(cells) < len(wider))
        if any(vote_in(cell) is not None for cell in filled) and not is_fact:
            return top[at:]
        if len(filled) == 1 and not _cell_is_over_votes(cells, below):
            continue
        is_response = _holds_votes(wider) or (wider is not rows[-1] and _is_timed(wider, rows[-1]))
        if is_response or _is_upper_row(cells, below) or not _is_header(wider, []):
            return top[at:]
    return top[-1:]


def _is_upper_row(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a narrow row holds questions or months, without which the next is no whole header."""
    margin, lower = _margin(below), [cell.strip() for cell in below[0] if cell.strip()]
    corner = _cell(cells, margin)
    if _cell(below[0], margin):
        is_needed = not corner and len(set(lower)) < len(lower)
    elif corner:
        filled = [cell for cell in cells if cell.strip()]
        is_needed = len(filled) > 2 or kind_of(corner) in NAMING_KINDS or filled[-1].endswith("?")
        is_needed = is_needed and not corner.endswith(":")
    else:
        is_needed = True
    return is_needed and _continues([cells], below)


def _margin(rows: list[list[str]]) -> int:
    """The first column that is not empty."""
    return min(column for cells in rows for column, cell in enumerate(cells) if cell.strip())


def _cell_is_over_votes(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row's only cell may head a column of votes, unlike a title in the margin."""
    column = filled_width(cells) - 1
    return any(_cell(row, left) for row in below for left in range(column))


def _holds_votes(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:] if cell.strip()]
    worded = [cell for cell in filled if vote_in(cell) is not None and not cell.strip().isdigit()]
    return 2 * len(worded) > len(filled)


def _is_header(first: list[str], below: list[list[str]]) -> bool:
    first = first[: filled_width(first)]
    is_naming = kind_of(first[0]) in NAMING_KINDS and vote_in(first[0]) is None
    if is_naming or any(vote_in(cell) is None for cell in first[1:]):
        return not _is_ballot(first, below)
    if len(first) == 1 and asks_for_approval(first[0]):
        return True
    column = [cells[0] for cells in below]
    if vote_in(first[0]) is None:
        return not _holds_names(column) or _differs_in_family(first[1:], [r[1:] for r in below])
    if not first[0].strip():
        counts_rows = len(below) > 1 and column == [str(row) for row in range(len(below))]
        return counts_rows or _holds_names(column)
    return _differs_in_family(first, below)


def _is_ballot(first: list[str], below: list[list[str]]) -> bool:
    """Whether this row holds votes, though it also has a remark, a time or a name."""
    columns = _vote_columns(below)
    cells = [_cell(first, column) for column in columns]
    repeats = len(set(cells)) < len(cells)
    for column in set(range(len(first))).difference(columns) if len(columns) == 1 else ():
        names = {_cell(row, column) for row in below} - {""}  # a log repeats voters and candidates
        repeats = repeats or (len(names) > 1 and _cell(first, column) in names)
    return repeats and any(cells) and all(vote_in(cell) is not None for cell in cells)


def _differs_in_family(first: list[str], below: list[list[str]]) -> bool:
    """Candidates may be called x and y, or For and Against, which are also ways to vote."""
    used = {cell.strip() for cells in below for cell in cells} - {""}
    is_numeric = bool(used) and not any(map(str.isalpha, used))
    is_distinct = len(set(first)) == len(first) > 0
    return is_numeric and is_distinct and all(map(str.isalpha, first))


def _holds_names(column: list[str]) -> bool:
    """Whether a column names voters. One stray value among votes is a mistake, not a name."""
    if len(column) > 2 and column == [str(row) for row in range(len(column))]:
        return True
    names = sum(vote_in(cell) is None for cell in column)
    return names > 0 and (names == len(column) or (names > 1 and 2 * names >= len(column)))


def _is_for_machines(cells: list[str]) -> bool:
    return any(map(_MACHINE_HEADING.match, cells))


def _vote_columns(rows: list[list[str]]) -> list[int]:
    """The columns that hold mostly votes, allowing for further header rows."""
    columns = []
    for column in range(min(max(map(len, rows), default=0), _MOST_COLUMNS)):
        answers = [answer_in(cell) for cells in rows if (cell := _cell(cells, column))]
        if any(answers) and 2 * sum(map(bool, answers)) >= len(answers) - 2:
            columns.append(column)
    return columns


def _is_answer(cell: str) -> bool:
    return vote_in(cell) not in (None, BLANK)


def _continues(above: list[list[str]], rows: list[list[str]]) -> bool:
    """Whether the first of these `rows` is one more row of the header `above`."""
    if any(map(_is_for_machines, rows[:2])):
        return True
    body = [cells for cells in rows[1:] if not _is_for_machines(cells)]
    if not body or _looks_like_response(rows[0], body[-1]):
        return False
    row = {column: cell.strip() for column, cell in enumerate(rows[0]) if cell.strip()}
    upper = {column: "".join(_cell(cells, column) for cells in above) for column in row}
    repeated = (heading for at, heading in upper.items() if key_of(heading) == key_of(row[at]))
    if any(kind_of(heading) in ("time", "id", "voter", "bookkeeping") for heading in repeated):
        return True

    margin = _margin(rows)
    subheadings = sum(not upper[column] for column in row if column > margin)
    under = [row.get(column, "") for column in _vote_columns(body) if column > margin]
    heads_votes = any(under) and not any(map(_is_answer, under))
    if subheadings > 1:
        return True
    if margin not in row:  # voters have a name or a time here, so this is no voter
        is_margin_used = 2 * sum(bool(_cell(cells, margin)) for cells in body) >= len(body) - 1
        is_placeholder = any(map(PLACEHOLDER.fullmatch, row.values()))
        return is_margin_used and (heads_votes or is_placeholder or subheadings > 0)
    heads_all_votes = heads_votes and all(under)
    if kind_of(row[margin]) in (*NAMING_KINDS, "time"):
        return heads_all_votes or subheadings > 0
    are_times = all(looks_like_date(cell) or looks_like_time(cell) for cell in under)
    return heads_all_votes and (are_times or subheadings > 0)


def _looks_like_response(cells: list[str], last: list[str]) -> bool:
    """Whether a row holds votes, or has a time or a number of its own where the `last` has one."""
    filled = list(islice(filter(str.strip, cells), _MOST_COLUMNS))
    is_numbered = _cell(cells, 0).isdecimal() and _cell(last, 0).isdecimal()
    return is_numbered or _is_timed(cells, last) or 2 * sum(map(_is_answer, filled)) >= len(filled)


def _is_timed(cells: list[str], last: list[str]) -> bool:
    pairs = zip(cells[:_MOST_COLUMNS], last, strict=False)
    return any(looks_like_date(cell) and looks_like_date(other) for cell, other in pairs)
