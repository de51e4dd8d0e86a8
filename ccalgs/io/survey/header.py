"""Which rows of a table are its header: those whose cells are unlike the cells below them."""

import re
from collections import Counter
from typing import NamedTuple

from ccalgs.io.delimited import Sheet, Table, filled_width, rows_of
from ccalgs.io.spelling import key_of
from ccalgs.io.survey import words
from ccalgs.io.survey.answers import BLANK, NUMBER, vote_in
from ccalgs.io.survey.choices import separator_in
from ccalgs.io.survey.dates import is_date_or_time, looks_like_date

Rows = list[list[str]]

_MOST_ROWS = 5
_MOST_COLUMNS = 500
"""How many columns are enough to tell a header from a ballot."""
_FOR_MACHINES = re.compile(r"\{\s*['\"]ImportId")
_TAG = re.compile(r"#[a-z]")
_LEFT_BLANK = re.compile(r"\s*((?i:unnamed): \d+(_level_\d+)?|nan)\s*")
"""What pandas writes for a blank heading."""
_LABELS = (*words.NAMING_SUBJECTS, "time")


class Header(NamedTuple):
    rows: Rows
    """From the top down, all of one width."""
    table: Table
    is_made_up: bool = False


def find_header(sheet: Sheet) -> Header:
    if not sheet.top:
        next(rows_of(sheet.document, sheet.delimiter), None)  # raises if the first row is broken
        raise sheet.document.error("is empty")
    start = _first_row(_cleaned([cells for _, cells in sheet.top]))
    lines, rows = zip(*sheet.top[start:], strict=True)
    if not _is_header(rows[0], list(rows[1:])):
        named = _holds_names([cells[0] for cells in rows])
        header = ["voter"] * named + [str(column) for column in range(len(rows[0]) - named)]
        return Header([header], sheet.table_under(lines[0] - 1, header), is_made_up=True)
    levels, count = header_rows(list(rows))
    names = [cell or f"column {at + 1}" for at, cell in enumerate(levels[0])]
    return Header(levels, sheet.table_under(lines[count - 1], names))


def header_rows(top: Rows) -> tuple[Rows, int]:
    """The headings in rows that start with a header, and how many of the rows it takes up."""
    rows, count = _cleaned(top), 1
    while count < min(len(rows) - 1, _MOST_ROWS) and _continues(rows[:count], rows[count:]):
        count += 1
    levels = [cells for cells in rows[:count] if not _is_for_machines(cells)]
    if count > 1 and _are_figures(levels[0]):  # a poll's counts, over its dates
        del levels[0]
    if len(rows) > 2 and _are_tags(*rows[:3]):
        levels, count = rows[:1], 2
    levels = levels if count > 1 and levels else top[:1]
    width = max(map(filled_width, levels))
    if width < len(top[0]) and _holds_names([_cell(row, width) for row in rows[count:]], 0.8):
        width += 1  # the names stand last, under no heading
    return [[_cell(cells, at) for at in range(width)] for cells in levels], count


def _cleaned(rows: Rows) -> Rows:
    """The rows without what pandas adds: names for blank headings, and a column of row numbers."""
    cleaned = {c: "" if _LEFT_BLANK.fullmatch(c) else c.strip() for c in set().union(*rows)}
    rows = [list(map(cleaned.__getitem__, cells)) for cells in rows]
    is_index = not rows[0][0] and _counts_from_zero([cells[0] for cells in rows[1:]])
    return [["", *cells[1:]] for cells in rows] if is_index and len(rows) > 2 else rows


def _cell(cells: list[str], column: int) -> str:
    return cells[column].strip() if column < len(cells) else ""


def _filled(cells: list[str]) -> dict[int, str]:
    return {at: cell for at, cell in enumerate(cells[:_MOST_COLUMNS]) if cell}


def _is_for_machines(cells: list[str]) -> bool:
    return any(map(_FOR_MACHINES.match, cells))


def _are_tags(above: list[str], cells: list[str], below: list[str]) -> bool:
    """Whether a row tags the headings above it, with one #tag for all of a question's columns."""
    tags = _filled(cells)
    is_tagged = all(_TAG.match(tag) and _cell(above, at) for at, tag in tags.items())
    return is_tagged and len(set(tags.values())) < len(tags) and not any(map(_TAG.match, below))


def _are_figures(cells: list[str]) -> bool:
    return all(map(NUMBER.fullmatch, filter(None, cells)))


def _counts_from_zero(column: list[str]) -> bool:
    return column == [str(row) for row in range(len(column))]


def _type_of(cell: str) -> str:
    if NUMBER.fullmatch(cell):
        return "number"
    if (vote := vote_in(cell)) is not None:
        return "" if vote == BLANK else "answer"
    return "date" if looks_like_date(cell) else "text"


class _Body:
    """What the columns hold in some rows, a few of which may still be header."""

    def __init__(self, rows: Rows) -> None:
        self.rows = [cells for cells in rows if not _is_for_machines(cells)]
        self.types: dict[int, str] = {}
        """The columns that hold answers, numbers or dates."""
        self.distinct: list[int] = []
        """The columns in which most rows have a cell of their own."""
        for at in range(min(max(map(len, self.rows), default=0), _MOST_COLUMNS)):
            cells = [cell for row in self.rows if (cell := _cell(row, at))]
            counts = Counter(map(_type_of, cells))
            commonest = max(("answer", "number", "date"), key=counts.__getitem__)
            if counts[commonest] >= max(counts["text"] - 2, 1):
                self.types[at] = commonest
            if 2 * len(set(cells)) >= len(self.rows) - 1 and None in map(vote_in, cells):
                self.distinct.append(at)

    def compare(self, cells: list[str]) -> tuple[list[int], list[int]]:
        """The columns in which this row is like the body, and those in which it has a heading."""
        types = {at: _type_of(cell) for at, cell in _filled(cells).items() if at in self.types}
        alike = [at for at, type_ in types.items() if type_ == self.types[at]]
        return alike, [at for at in types if at not in alike and types[at] in ("text", "date")]

    def labels(self, headings: list[str]) -> list[int]:
        """The columns that name or date each row."""
        first = min((at for cells in self.rows for at in _filled(cells)), default=0)

        def is_label(at: int) -> bool:
            if (heading := _cell(headings, at)) or at in self.types or at == first:
                is_margin = at == first and self.types.get(at) != "answer"
                return is_margin or words.subject_of(heading) in _LABELS
            return len({_cell(cells, at) for cells in self.rows} - {""}) > len(self.rows) / 2 > 0.5

        return list(filter(is_label, self.distinct))


def _is_response(cells: list[str], others: Rows) -> bool:
    body = _Body(others)
    alike, unlike = body.compare(cells)
    is_blank_ballot = _filled(cells).keys() <= set(body.labels([]))
    is_heading = words.subject_of(cells[0]) in words.NAMING_SUBJECTS
    return (len(alike) > len(unlike) or is_blank_ballot) and not is_heading


def _is_title(rows: Rows, at: int) -> bool:
    """A lone cell in the margin or over no heading, or a fact such as "Closed:", "yes"."""
    (column, text), *others = _filled(rows[at]).items() or [(0, "")]
    if others:
        return len(others) == 1 and text.endswith(":")
    below = [cells for cells in rows[at + 1 :] if filled_width(cells) > column]
    is_margin = not any(any(cells[:column]) for cells in below)
    is_margin = is_margin and any(filled_width(cells) > column + 1 for cells in below)
    heads_nothing = bool(below) and not (below[0][column] or is_date_or_time(text))
    return (is_margin or heads_nothing) and (vote_in(text) is None or not text)


def _first_row(rows: Rows) -> int:
    """Where the header starts, below any titles and any other tables."""
    widths = list(map(filled_width, rows))
    for at, cells in enumerate(rows):
        keys = set(map(key_of, cells[:100]))
        if voter := keys.intersection(words.VOTER_KEYS):
            if keys.intersection(words.CANDIDATE_KEYS) and widths[at] > max(widths[:at], default=0):
                return at
            if at and _is_title(rows, at - 1) and any(key.endswith("id") for key in voter):
                return at
    # The header spans the table, so it is in the first of the widest rows, or above it.
    able = [at for at in range(len(rows)) if not _is_title(rows, at)]
    first = able[0] if able else 0
    while able:
        at = max(able, key=widths.__getitem__)
        if at == first or not _is_response(rows[at], rows[at + 1 :] or rows[first + 1 : at]):
            while at - 1 in able and _is_upper_row(rows[at - 1], rows[at:]):
                at -= 1
            return at if at == first or _is_header(rows[at], rows[at + 1 :]) else first
        able = [each for each in able if each < at]
    return first


def _is_upper_row(cells: list[str], below: Rows) -> bool:
    """Whether a narrow row holds questions or months, without which the next is no whole header."""
    upper, lower = _filled(cells), _filled(below[0])
    labels = _Body(below[1:]).labels(cells)
    asks = any(cell.endswith("?") for cell in upper.values())
    if lower.keys() & labels:
        is_needed = not upper.keys() & labels and len(set(lower.values())) < len(lower)
    elif not labels:
        is_needed = asks or not cells[0]
    else:
        corner = [upper[at] for at in labels if at in upper]
        is_needed = not corner or asks or len(upper) > 2 or words.subject_of(corner[0]) in _LABELS
    return is_needed and not _are_figures(cells) and _continues([cells], below)


def _continues(above: Rows, rows: Rows) -> bool:
    """Whether the first of these `rows` is one more row of the header `above`."""
    if any(map(_is_for_machines, rows[:2])):
        return True
    upper = ["".join(_cell(cells, at) for cells in above) for at in range(len(rows[0]))]
    row, body = _filled(rows[0]), _Body(rows[1:])
    (alike, unlike), labels = body.compare(rows[0]), body.labels(upper)
    is_stamped = any(body.types[at] != "answer" and words.subject_of(upper[at]) for at in alike)
    if is_stamped or set(alike) & set(labels) or 2 * len(alike) >= len(row):
        return False
    known = [at for at in row if words.subject_of(row[at]) in (*_LABELS, "bookkeeping")]
    if any(key_of(upper[at]) == key_of(row[at]) for at in known):
        return True
    subheadings = sum(not upper[at] for at in row if at not in labels)
    heads_votes = bool(unlike) and not alike
    if not row.keys() & labels:  # a voter would have a name or a time there
        is_placeholder = any(map(words.PLACEHOLDER.fullmatch, row.values()))
        return subheadings > 0 or (bool(labels) and (heads_votes or is_placeholder))
    heads_all = heads_votes and len(unlike) == len(body.types)
    if set(known) & set(labels):
        return heads_all or subheadings > 0
    are_times = all(is_date_or_time(row[at]) for at in unlike)
    is_undated = len(unlike) > 1 and any(at in labels or body.types[at] == "date" for at in unlike)
    return subheadings > 1 or (heads_all and (are_times or is_undated or subheadings > 0))


def _is_header(first: list[str], below: Rows) -> bool:
    """Whether a table's first row is a header. Candidates may be called 0 and 1, or x and y."""
    first = first[: filled_width(first)]
    votes = [vote_in(cell) for cell in first]
    if any(words.subject_of(cell) in _LABELS and vote_in(cell) is None for cell in first):
        return True
    if None in votes[1:]:
        return not _is_ballot(first, below)
    if len(first) == 1 and words.asks_for_approval(first[0]):
        return True
    margin = [cells[0] for cells in below]
    if not first[0].strip():
        return (len(below) > 1 and _counts_from_zero(margin)) or _holds_names(margin)
    if (skip := votes[0] is None) and not _holds_names(margin):
        return True
    used = {cell.strip() for cells in below for cell in cells[skip:]} - {""}
    are_words = all(cell.replace(" ", "").isalpha() for cell in first[skip:])
    are_words = are_words and len(set(first)) == len(first) > skip
    return are_words and bool(used) and not any(map(str.isalpha, used))


def _is_ballot(first: list[str], below: Rows) -> bool:
    """Whether this row holds votes, though it also has a remark, a time or a name."""
    body = _Body(below)
    for at, cell in _filled(first).items():  # or lists choices that the other rows list too
        others = Counter(filter(None, (_cell(row, at) for row in below)))
        if at not in body.types and (separator := separator_in(others)):
            listed = {part.strip() for other in others for part in other.split(separator)}
            if listed.issuperset(map(str.strip, cell.split(separator))):
                return True
    columns = [at for at in body.types if not _holds_names([_cell(r, at) for r in body.rows])]
    cells = [_cell(first, column) for column in columns]
    repeats = len(set(cells)) < len(cells)
    for column in set(range(len(first))).difference(columns) if len(columns) == 1 else ():
        names = {_cell(row, column) for row in below} - {""}  # a log repeats voters and candidates
        repeats = repeats or (len(names) > 1 and _cell(first, column) in names)
    return repeats and any(cells) and None not in map(vote_in, cells)


def _holds_names(column: list[str], share: float = 0.5) -> bool:
    """Whether a column names voters. One stray value among votes is a mistake, not a name."""
    names = sum(vote_in(cell) is None for cell in column)
    is_most = names > 1 and names >= share * len(column)
    return is_most or 0 < names == len(column) or (len(column) > 2 and _counts_from_zero(column))
