"""What each column holds, before anything is decided about it."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from ccalgs.io.options import Lookup, ReadOptions
from ccalgs.io.spelling import folded, key_of, plain_number
from ccalgs.io.tables.cell_values import AGREE, BLANK, answer_in, answer_key, vote_in
from ccalgs.io.tables.choices import separator_in
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.heading_words import kind_of, may_ask_consent
from ccalgs.io.tables.headings import Heading
from ccalgs.io.tables.moments import looks_like_date

NAMED = "named"
"""The family of the answers that the user named as approving."""

_SAMPLE = 300
"""How many of a column's commonest cells are examined."""
_LONGEST_SCALE = 12
_STEP = re.compile(r"-?(?:\d|10)")
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?%?")


class Content(Enum):
    EMPTY = auto()
    ANSWERS = auto()
    """Votes, or steps of a scale that other columns share."""
    TICKS = auto()
    """A checkbox that writes its own label or number when it is ticked."""
    LISTS = auto()
    DATES = auto()
    NUMBERS = auto()
    TEXT = auto()


@dataclass(eq=False)
class Column:
    at: int
    heading: Heading
    kind: str
    """What the heading announces."""
    cells: dict[str, int]
    """The commonest cells that are not blank, with their counts."""
    rows: int
    filled: int
    distinct: int
    content: Content = Content.TEXT
    families: set[str] = field(default_factory=set)
    """The families of its answers. An unknown answer that other columns share is its own."""
    known_share: float = 0.0
    """The share of the filled cells that are votes."""

    @property
    def name(self) -> str:
        return self.heading.text or f"column {self.at + 1}"

    @cached_property
    def key(self) -> str:
        return key_of(self.name)

    @property
    def is_unique(self) -> bool:
        return self.distinct == self.filled > 0

    @property
    def has_approvals(self) -> bool:
        return self.content is Content.TICKS or AGREE in map(vote_in, self.cells)

    @property
    def holds_votes(self) -> bool:
        return self.content is Content.ANSWERS and (
            self.known_share >= 0.5 or NAMED in self.families
        )


def describe_columns(grid: Grid, headings: list[Heading], options: ReadOptions) -> list[Column]:
    tallies = zip(headings, grid.tallies(_SAMPLE), strict=True)
    columns = [_count(grid, at, heading, *tally) for at, (heading, tally) in enumerate(tallies)]
    scales = [column for column in columns if column.distinct <= _LONGEST_SCALE]
    sharing = Counter(key for column in scales for key in set(map(answer_key, column.cells)))
    named = {answer_key(part) for name in options.approve for part in (name, *name.split(","))}
    plain: dict[frozenset[str], Column] = {}
    for column in columns:
        # Where all cells are votes their counts do not matter, so a wide table has few cases.
        if same := plain.get(cells := frozenset(column.cells)):
            column.content, column.known_share = same.content, same.known_share
            column.families = set(same.families)
        else:
            _classify(column, sharing, named)
            if column.known_share == 1 and column.content is Content.ANSWERS:
                plain[cells] = column
        is_unanimous = (
            column.distinct == 1 and column.has_approvals and column.filled > 0.9 * len(grid)
        )
        if is_unanimous and not column.kind and may_ask_consent(column.heading.short):
            column.kind = "likely consent"
    _find_ticks(columns)
    return columns


def lookup_of(columns: list[Column]) -> Lookup:
    return Lookup([*column.heading.names, f"column {column.at + 1}"] for column in columns)


def _count(
    grid: Grid, at: int, heading: Heading, commonest: list[tuple[int, int]], codes: int
) -> Column:
    cells: dict[str, int] = {}
    filled, distinct = len(grid), codes - len(commonest)
    rows = filled
    for code, count in commonest:
        cell = grid.texts[code]
        if vote_in(cell) == BLANK:
            filled -= count
        else:
            cells[cell] = cells.get(cell, 0) + count
    kind = kind_of(heading.text) or kind_of(heading.code)
    return Column(at, heading, kind, cells, rows, filled, distinct + len(cells))


def _classify(column: Column, sharing: Counter[str], named: set[str]) -> None:
    cells, total = column.cells, sum(column.cells.values())
    if not cells:
        column.content = Content.EMPTY
        return
    is_scale = column.distinct <= _LONGEST_SCALE
    are_steps = is_scale and all(_STEP.fullmatch(plain_number(cell)) for cell in cells)
    known = on_scale = 0
    for cell, count in cells.items():
        answer, key = answer_in(cell), answer_key(cell)
        families = {NAMED} if key in named else set()
        if answer or are_steps:
            families.add(answer.family if answer else "number")
        elif is_scale and (sharing[key] > 1 or _is_stray_mark(column, cell)):
            families.add(key if sharing[key] > 1 else "mark")
        column.families |= families - {""}
        known += count * bool(answer)
        on_scale += count * bool(families)
    column.known_share = known / total

    def mostly(matching: list[str]) -> bool:
        return 2 * sum(map(cells.__getitem__, matching)) > total

    if mostly(list(filter(looks_like_date, cells))):
        column.content = Content.DATES
    elif known < total and NAMED not in column.families and _are_lists(column):
        column.content = Content.LISTS
        column.kind = "" if key_of(column.name).startswith("ballot") else column.kind
    elif 2 * on_scale >= total or (is_scale and NAMED in column.families):
        column.content = Content.ANSWERS
    elif all(map(_NUMBER.fullmatch, cells)):
        column.content = Content.NUMBERS


def _is_stray_mark(column: Column, cell: str) -> bool:
    """Whether a column may be ticked with a mark that we do not know, such as * or v."""
    return column.distinct == 1 and column.filled < column.rows and len(cell) <= 2


def _are_lists(column: Column) -> bool:
    """Choices 1 and 2 may be listed as "1,2", but "Yes, gladly" beside "Yes" is an answer."""
    worded = sum(n for cell, n in column.cells.items() if answer_in(cell) and not cell.isdigit())
    return 3 * worded < column.filled and separator_in(column.cells) is not None


def _find_ticks(columns: list[Column]) -> None:
    labels = {column: label for column in columns if (label := tick_label(column))}
    by_question = defaultdict(list)
    for column in columns:
        by_question[column.heading.question].append(column)
        label = key_of(labels[column]) if column in labels else ""
        if label and not label.isdigit() and label == key_of(column.heading.short):
            column.content, column.families = Content.TICKS, {"mark"}
    for question, items in by_question.items():
        ticked = [column for column in items if question and column in labels]
        is_own = len({labels[column] for column in ticked}) == len(ticked) > 1
        others = [column for column in items if column.cells and column not in labels]
        if is_own and not any(column.content is Content.ANSWERS for column in others):
            for column in ticked:
                column.content, column.families = Content.TICKS, {"mark"}


def tick_label(column: Column) -> str:
    """The one thing that a column ever says, apart from a zero, unless it is a vote in words."""
    said = [cell for cell in column.cells if plain_number(cell) != "0"]
    is_one = len(said) == 1 or (len(said) == 2 and folded(said[0]) == folded(said[1]))
    return said[0] if is_one and (plain_number(said[0]) == "1" or not answer_in(said[0])) else ""
