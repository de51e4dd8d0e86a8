"""What each column holds, and the table as far as it has been understood."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices, Mask
from ccalgs.io.dataset import Dataset
from ccalgs.io.options import Lookup, ReadOptions, option
from ccalgs.io.spelling import folded, key_of, listed, plain_number, quoted
from ccalgs.io.survey.answers import AGREE, BLANK, NUMBER, ZERO, answer_in, answer_key, vote_in
from ccalgs.io.survey.choices import separator_in
from ccalgs.io.survey.dates import looks_like_date
from ccalgs.io.survey.grid import Grid
from ccalgs.io.survey.headings import Heading
from ccalgs.io.survey.words import NAMING_SUBJECTS, may_ask_consent, subject_of
from ccalgs.output.plurals import counted


class Role:
    """What a column is used for, in the words that the user is shown."""

    CANDIDATE, CHOICES, VOTER, VOTE, WEIGHT = "candidate", "choices", "voter", "vote", "weight"
    WORDING, TIME, ATTRIBUTE, IGNORED = "wording", "time", "about the voter", "ignored"
    OTHER_QUESTION, BY = "another question", "groups the voters"
    COUNTED = (CANDIDATE, CHOICES, VOTER, VOTE, WEIGHT, WORDING)


_ROLE_OF_SUBJECT = dict.fromkeys(NAMING_SUBJECTS, Role.VOTER) | {
    "attribute": Role.ATTRIBUTE,
    "topic": Role.ATTRIBUTE,
    "state": "bookkeeping",
    "likely consent": "consent",
    "count": Role.WEIGHT,
}

_SAMPLE = 300
"""How many of a column's commonest cells are examined."""
_LONGEST_SCALE = 12
_STEP = re.compile(r"-?(?:\d|10)")
_MOST_NAMED = 5


class Content(Enum):
    EMPTY = auto()
    ANSWERS = auto()
    """Votes, or steps of a scale that other columns share."""
    TICKS = auto()
    """A box that writes its own label or number when it is ticked."""
    LISTS = auto()
    DATES = auto()
    NUMBERS = auto()
    TEXT = auto()


@dataclass(eq=False)
class Column:
    at: int
    heading: Heading
    subject: str
    """What the heading announces, if it is no candidate's."""
    cells: dict[str, int]
    """The commonest cells that are not blank, with their counts."""
    rows: int
    filled: int
    distinct: int
    content: Content = Content.TEXT
    scales: frozenset[str] = frozenset()
    """The families of its answers. An unknown answer that other columns share is its own."""
    known_share: float = 0.0
    """The share of the filled cells that are votes."""
    tick: str = ""
    """The one thing that it ever says, apart from "not ticked"."""
    is_named: bool = False
    """Whether it holds an answer that the user named as approving."""
    role: str = ""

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
    def is_full(self) -> bool:
        return self.filled == self.rows

    @property
    def approvals(self) -> int:
        is_box = self.content is Content.TICKS
        said = self.cells.items()
        return sum(
            n for cell, n in said if (self.ticks(cell) if is_box else vote_in(cell) == AGREE)
        )

    @property
    def holds_votes(self) -> bool:
        return self.content is Content.ANSWERS and self.known_share >= 0.5

    def ticks(self, cell: str) -> bool:
        return folded(plain_number(cell)) == folded(plain_number(self.tick))

    def usual_role(self) -> str:
        """Its role if it holds no votes."""
        role = _ROLE_OF_SUBJECT.get(self.subject, self.subject)
        if self.content is Content.EMPTY and role in ("", Role.VOTER, Role.WEIGHT):
            return "empty"
        return role or {Content.DATES: Role.TIME, Content.TEXT: "text"}.get(
            self.content, Role.ATTRIBUTE
        )


class Survey:
    """A table while it is being read, with all that the user is to be told about it."""

    def __init__(
        self, grid: Grid, headings: list[Heading], options: ReadOptions, is_stacked: bool
    ) -> None:
        self.grid, self.headings, self.options = grid, headings, options
        self.is_stacked = is_stacked
        self.skipped: list[str] = []
        self.remarks: list[str] = []
        self.doubts: list[str] = []
        self.describe()

    def describe(self) -> None:
        """Look at the columns afresh, as the rows are now."""
        self.columns = _described(self.grid, self.headings)
        self.lookup = Lookup([*c.heading.names, f"column {c.at + 1}"] for c in self.columns)
        approve = self.options.approve
        named = {answer_key(part) for name in approve for part in (name, *name.split(","))}
        for column in self.columns if named else ():
            column.is_named = not named.isdisjoint(map(answer_key, column.cells))

    @cached_property
    def is_form(self) -> bool:
        """Whether a survey tool wrote the table, which then may hold other questions too."""
        return self.is_stacked or any(
            column.content is Content.DATES
            or column.heading.is_coded
            or column.subject in ("consent", "bookkeeping")
            or (column.subject == "time" and not column.holds_votes)
            for column in self.columns
        )

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def named(self, names: Sequence[str]) -> list[Column]:
        return [self.columns[at] for at in sorted(self.lookup.find_any(names))]

    def keep(self, rows: Mask | Indices, others: str) -> None:
        """Go on with these rows, and say what the `others` were."""
        self.grid = self.grid.among(rows)
        self.skipped.append(others)

    @contextmanager
    def naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.grid.document.error(str(error)) from None

    def no_votes(self, cure: str) -> InputError:
        found = ", ".join(f"{quoted(each.name)} ({each.role})" for each in self.columns[:12])
        return self.grid.error(
            f"there is no column of votes among {found}; name the ballot with {option(cure)}, and "
            f"any unusual answers that approve with {option('approve')}"
        )

    def report(self, dataset: Dataset, approving: tuple[str, ...] = ()) -> Dataset:
        """The dataset with each column's role, the doubts, and one line that sums it up."""
        unused = [c for c in self.columns if c.role not in Role.COUNTED]
        unused = [column for column in unused if column.heading.text or column.cells]
        # Nobody wonders about the tool's own columns, so they are the first to go unnamed.
        unused.sort(key=lambda column: column.role in (Role.TIME, "bookkeeping", "empty"))
        parts = [f"{quoted(column.name)} ({column.role})" for column in unused[:_MOST_NAMED]]
        if len(unused) > _MOST_NAMED:
            parts.append(counted(len(unused) - _MOST_NAMED, "more column"))
        parts += self.skipped
        sentences = [f"Not counted: {', '.join(parts)}."] if parts else []
        sentences += [f"Counted as approval: {listed(approving)}."] if approving else []
        roles = tuple((column.name, column.role) for column in self.columns)
        dataset = replace(dataset, columns=roles, approving=approving)
        return dataset.saying(*sentences, *self.remarks).doubting(*dict.fromkeys(self.doubts))


def give(role: str, columns: Iterable[Column]) -> None:
    for column in columns:
        column.role = role


def scales_of(columns: Iterable[Column]) -> frozenset[str]:
    return frozenset().union(*(column.scales for column in columns))


def _described(grid: Grid, headings: list[Heading]) -> list[Column]:
    columns, blank_words = [], {}
    for at, heading in enumerate(headings):
        commonest, others = grid.commonest(at, _SAMPLE)
        cells, blanks = Counter[str](), Counter[str]()
        for cell, count in commonest:
            (blanks if vote_in(cell) == BLANK else cells)[cell] += count
        subject = subject_of(heading.text) or subject_of(heading.code)
        filled, distinct = len(grid) - blanks.total(), others + len(cells)
        columns.append(Column(at, heading, subject, cells, len(grid), filled, distinct))
        blank_words[at] = {cell: count for cell, count in blanks.items() if cell}
    short = (column for column in columns if column.distinct <= _LONGEST_SCALE)
    sharing = Counter(key for column in short for key in set(map(answer_key, column.cells)))
    plain: dict[frozenset[str], Column] = {}
    for column in columns:
        # Where all cells are votes their counts do not matter, so a wide table has few cases.
        if same := plain.get(said := frozenset(column.cells)):
            column.content, column.known_share, column.scales = same.content, 1.0, same.scales
        else:
            _classify(column, sharing)
            if column.known_share == 1 and column.content is Content.ANSWERS:
                plain[said] = column
        is_unanimous = column.distinct == 1 and column.approvals > 0.9 * len(grid)
        if is_unanimous and not column.subject and may_ask_consent(column.heading.short):
            column.subject = "likely consent"
    _find_boxes(columns, blank_words)
    return columns


def _classify(column: Column, sharing: Counter[str]) -> None:
    cells, total = column.cells, sum(column.cells.values())
    if not cells:
        column.content = Content.EMPTY
        return
    is_scale = column.distinct <= _LONGEST_SCALE
    are_steps = is_scale and all(_STEP.fullmatch(plain_number(cell)) for cell in cells)
    scale_of = {}
    for cell in cells:
        if (answer := answer_in(cell)) or are_steps:
            scale_of[cell] = answer.family if answer else "number"
        elif is_scale and sharing[answer_key(cell)] > 1:
            scale_of[cell] = answer_key(cell)
        elif column.distinct == 1 and not column.is_full and len(cell) <= 2:
            scale_of[cell] = "mark"  # one that we do not know, such as * or v
    known = {cell: count for cell, count in cells.items() if answer_in(cell)}
    column.scales = frozenset(scale_of.values()) - {""}
    column.known_share = sum(known.values()) / total
    # Choices 1 and 2 may be listed as "1,2", but "Yes, gladly" beside "Yes" is an answer.
    is_worded = 3 * sum(n for cell, n in known.items() if not cell.isdigit()) >= column.filled
    if 2 * sum(count for cell, count in cells.items() if looks_like_date(cell)) > total:
        column.content = Content.DATES
    elif column.known_share < 1 and not is_worded and separator_in(cells):
        column.content = Content.LISTS
        column.subject = "" if column.key.startswith("ballot") else column.subject
    elif 2 * sum(map(cells.__getitem__, scale_of)) >= total:
        column.content = Content.ANSWERS
    elif all(map(NUMBER.fullmatch, cells)):
        column.content = Content.NUMBERS


def _find_boxes(columns: list[Column], blank_words: dict[int, dict[str, int]]) -> None:
    """A box says one thing only: its own heading, or what no other box of its question says.

    That may be a word such as "None" or "No", which elsewhere would be no tick.
    """
    by_stem = defaultdict(list)
    for column in columns:
        said = {cell: n for cell, n in column.cells.items() if vote_in(cell) != ZERO}
        said = said or blank_words[column.at]
        if len({folded(plain_number(cell)) for cell in said}) == 1:
            column.tick = next(iter(said))
        by_stem[column.heading.stem].append(column)
    for stem, items in by_stem.items():
        uses = Counter(column.tick for column in items)
        own = {column for column in items if column.tick and uses[column.tick] == 1}
        labelled = sum(not answer_in(c.tick) or plain_number(c.tick) == "1" for c in own)
        are_boxes = stem and labelled > 1 and len(own) == len(items) - uses[""]
        are_boxes = are_boxes and not any(
            c.holds_votes and not c.tick and c.approvals for c in items
        )
        for column in items:
            label, is_vote = key_of(column.tick), column.approvals and not stem
            is_heading = label and not label.isdigit() and label == key_of(column.heading.short)
            if (is_heading and not is_vote) or (
                are_boxes and column in own and (column.cells or not column.heading.item)
            ):
                column.cells = column.cells or blank_words[column.at]
                column.content, column.scales = Content.TICKS, frozenset(["mark"])
