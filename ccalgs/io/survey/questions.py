"""From columns to questions. No option has a say here, so a question's number never changes."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from ccalgs.io.dataset import ListedQuestion
from ccalgs.io.spelling import folded, plain_number
from ccalgs.io.survey import words
from ccalgs.io.survey.answers import AGREE, ZERO, vote_in
from ccalgs.io.survey.choices import separator_in
from ccalgs.io.survey.columns import Column, Content, Role, Survey, scales_of

_CODE = re.compile(r"\w*Q\w*\d")
_PLACE_IN_LIST = re.compile(
    r"(\D+?)\W*\d+|(?:your )?(?:\d+(?:st|nd|rd|th|\.|e|er)|first|second|third|fourth|fifth|sixth)"
    r" (\D+)"
)
_BOOKKEEPING = ("consent", "likely consent", "bookkeeping", "state", "weight", "total")
_MARKED = (Content.ANSWERS, Content.TICKS)


class Kind(StrEnum):
    TICK_BOXES = "tick boxes"
    GRID = "grid"
    LIST = "list in a cell"
    SINGLE_CHOICE = "single choice"
    FREE_TEXT = "free text"
    BOOKKEEPING = "bookkeeping"


@dataclass(eq=False)
class Question:
    text: str
    """Its wording; or "" for a run of columns that share a scale, but no stem."""
    columns: list[Column]
    extras: list[Column] = field(default_factory=list)
    """Its "Other", its "None of these", and whatever else under its stem is no option."""
    number: int = 0

    @property
    def name(self) -> str:
        names = [column.name for column in self.columns]
        return self.text.strip() or " ... ".join(dict.fromkeys([names[0], names[-1]]))

    @cached_property
    def scales(self) -> frozenset[str]:
        return scales_of(self.columns)

    @cached_property
    def holds_choices(self) -> bool:
        """Whether its cells name the candidates. Otherwise its headings do."""
        filled = [column for column in self.columns if column.cells]
        is_marked = not filled or any(column.content in _MARKED for column in filled)
        return not is_marked or are_spread_choices(self.columns)

    @property
    def is_named(self) -> bool:
        return any(column.is_named and column.subject in ("", "topic") for column in self.columns)

    def shares_scale(self, other: "Question") -> bool:
        are_marked = all(each.is_named or not each.holds_choices for each in (self, other))
        return are_marked and bool(self.scales & other.scales or not self.scales)

    def listed(self) -> ListedQuestion:
        options = tuple(c.heading.short for c in self.columns) if len(self.columns) > 1 else ()
        is_ballot = any(column.role in (Role.CANDIDATE, Role.CHOICES) for column in self.columns)
        return ListedQuestion(self.number or None, self.kind.value, self.name, options, is_ballot)

    @cached_property
    def may_be_prose(self) -> bool:
        """Whether most of what stands between its commas was written by one voter only."""
        cells, uses = self.columns[0].cells, Counter[str]()
        if self.kind is Kind.LIST and separator_in(cells) == ",":
            for cell, count in cells.items():
                uses.update(dict.fromkeys(map(folded, cell.split(",")), count))
        return sum(count == 1 for count in uses.values()) > max(0.6 * len(uses), 3)

    @property
    def size(self) -> int:
        """About how many of its options were answered."""
        if self.kind is Kind.LIST:
            return 2 if self.may_be_prose else max(2, min(each.distinct for each in self.columns))
        return sum(bool(column.cells) for column in self.columns)

    @cached_property
    def kind(self) -> Kind:
        first = self.columns[0]
        if len(self.columns) > 1:
            said = {vote_in(cell) for column in self.columns for cell in column.cells}
            is_ticked = said <= {AGREE, ZERO} or Content.TICKS in (c.content for c in self.columns)
            return Kind.LIST if self.holds_choices else Kind.TICK_BOXES if is_ticked else Kind.GRID
        is_books = first.subject in _BOOKKEEPING or first.usual_role() in (Role.VOTER, Role.TIME)
        is_books = is_books or first.role == Role.VOTER or not (first.heading.text or first.cells)
        is_books = is_books or (first.subject in words.NAMING_SUBJECTS and not first.cells)
        if is_books and self.text:
            return Kind.BOOKKEEPING
        if first.content in _MARKED and not is_write_in(first):
            return Kind.SINGLE_CHOICE
        if first.subject == "remarks" or is_write_in(first) or not first.cells:
            return Kind.FREE_TEXT
        if first.content is Content.LISTS:
            return Kind.LIST
        return Kind.SINGLE_CHOICE if first.distinct <= 0.6 * first.filled else Kind.FREE_TEXT


def find_questions(survey: Survey) -> list[Question]:
    """Every column is in one of them. All but bookkeeping are numbered, from the left."""
    _find_voter_names(survey.columns)
    by_stem, is_form = defaultdict(list), survey.is_form
    for column in survey.having(""):
        if column.subject != "bookkeeping" and column.content is not Content.LISTS:
            by_stem[column.heading.stem].append(column)
    questions = [
        question
        for stem, items in by_stem.items()
        if is_asked(stem, is_form) or (is_form and len(items) > 1 and items[0].heading.is_set_off)
        if (question := _under_stem(stem, items))
    ]
    by_text = {question.text: question for question in questions}
    for column in survey.columns:  # some tools add a column that lists the ticks once more
        if column.heading.text in by_text:
            by_text[column.heading.text].extras.append(column)
    has_others = bool(questions) or any(c.content is Content.LISTS for c in survey.columns)
    taken = {column for question in questions for column in question.columns + question.extras}
    loose = [column for column in survey.having("") if column not in taken]
    runs = _runs(loose, is_form, has_others)
    taken.update(*runs)
    questions += [Question("", run) for run in runs]
    questions += [Question(c.name, [c]) for c in survey.columns if c not in taken]
    questions.sort(key=lambda question: question.columns[0].at)
    numbered = (question for question in questions if question.kind is not Kind.BOOKKEEPING)
    for number, question in enumerate(numbered, 1):
        question.number = number
    return questions


def is_asked(stem: str, is_form: bool) -> bool:
    """Whether a stem is worded as a question, and so is no part of its items' names."""
    if not stem or words.has_question_mark(stem):
        return bool(stem)
    is_wordy = len(stem.split()) >= 3 or (len(stem) >= 6 and not stem.isascii())
    is_code = stem.isspace() or _CODE.match(stem) is not None
    return is_form and (is_wordy or is_code or words.asks_for_approval(stem))


def is_write_in(column: Column) -> bool:
    """Whether this is a question's "Other" or "None of these", or the remarks on one item."""
    is_varied = column.holds_votes and (column.distinct > 1 or not column.is_full)
    if is_varied and not column.heading.stem:
        return False
    item = folded(column.heading.short)
    if (item and words.is_no_option(item)) or "display order" in item:
        return bool(column.heading.stem) or not column.holds_votes
    is_remark = words.subject_of(item) == "remarks" or item.endswith("comment")
    is_remark = is_remark and not (
        is_varied or (column.content is Content.ANSWERS and column.is_full)
    )
    is_other = words.OTHER_ANSWER.fullmatch(re.split(r" - |\[", item)[-1].rstrip("]"))
    is_ticked = column.holds_votes or (column.content is Content.TICKS and not is_other)
    return bool(is_remark or is_other) and not (is_ticked and column.approvals)


def _under_stem(stem: str, items: list[Column]) -> Question | None:
    """A column of repeated texts stays an option, so that its odd answer is pointed out."""
    able = [column for column in items if not is_write_in(column)]
    if not any(column.content in _MARKED for column in able) and any(c.cells for c in able):
        return Question(stem, able) if are_spread_choices(able) else None
    options = [c for c in able if c.content in _MARKED or c.distinct < c.filled or not c.cells]
    extras = sorted(set(items).difference(options), key=lambda column: column.at)
    return Question(stem, options, extras) if options else None


def are_spread_choices(columns: list[Column]) -> bool:
    """Whether these are "Choice 1", "Choice 2" and so on, with a candidate's name in each cell."""
    if len(columns) < 2 or any(c.known_share >= 0.2 or "number" in c.scales for c in columns):
        return False
    stems = set(map(_list_stem, columns))
    return len(stems) == 1 and "" not in stems and Content.TICKS not in (c.content for c in columns)


def _list_stem(column: Column) -> str:
    found = _PLACE_IN_LIST.fullmatch(column.name.casefold())
    stem = found[1] or found[2] if found else ""
    return stem if re.search("choice|pick|selection|vote|wahl|choix", stem) else ""


def _find_voter_names(columns: list[Column]) -> None:
    """By their headings; or else a column of distinct cells before the first votes."""
    has_names = has_votes = has_scale = False
    for column in columns:
        is_last = column is columns[-1] and column.content is Content.TEXT
        is_index = not column.heading.text and column.cells and (column.at == 0 or is_last)
        if is_index or column.subject in words.NAMING_SUBJECTS:
            is_numbers = _numbers_voters(column) and not (has_names and column.rows < 3)
            if is_index or (column.cells and (is_numbers or not column.holds_votes)):
                column.role = Role.VOTER
                has_names = has_names or not is_index or column.content is Content.TEXT
        elif not (has_votes or column.subject or column.content in (Content.EMPTY, Content.DATES)):
            is_scale = column.content in _MARKED and (has_scale or not _counts_rows(column))
            has_scale = has_scale or is_scale
            has_votes = column.content in (Content.TICKS, Content.LISTS)
            has_votes = has_votes or (is_scale and column.holds_votes)
            is_distinct = column.distinct > 0.8 * column.filled > 0.4 * column.rows
            is_ballot = column.heading.stem or words.asks_for_approval(column.name)
            if is_distinct and not (has_names or has_votes or is_scale or is_ballot):
                column.role, has_names = Role.VOTER, True


def _numbers_voters(column: Column) -> bool:
    """Voters numbered 0 and 1 look like votes, and so does a column "Resident" of yes and no."""
    is_headed_so = column.subject == "voter" or column.key == "id"
    is_headed_so = is_headed_so and not words.may_describe_voter(column.name)
    is_first = column.at == 0 and (is_headed_so or column.known_share < 1)
    return column.scales <= {"number"} and (is_first or (column.is_unique and column.is_full))


def _counts_rows(column: Column) -> bool:
    """Whether a column holds 0, 1, 2 and so on, or the same from 1."""
    runs = (set(map(str, range(start, start + column.rows))) for start in (0, 1))
    return column.rows > 2 and column.is_unique and set(map(plain_number, column.cells)) in runs


def _runs(loose: list[Column], is_form: bool, has_others: bool) -> list[list[Column]]:
    """The questions among the columns with no stem: those that share a scale are one."""
    if are_spread_choices(spread := [column for column in loose if _list_stem(column)]):
        return [spread, *_runs([c for c in loose if c not in spread], is_form, True)]
    marked = [c for c in loose if c.content in _MARKED and not is_write_in(c)]
    plain = [c for c in marked if not c.subject or (c.subject == "topic" and c.holds_votes)]
    main, *others = _by_scale(_without_lone_questions(plain, is_form, has_others))
    asks = any(c.content is Content.TEXT and words.asks_for_approval(c.name) for c in loose)
    if not (main or has_others or asks):  # the candidates have odd names, or nobody ticked any
        odd = [c for c in marked if c.known_share == 1 and c.subject not in words.NEVER_CANDIDATES]
        empty = [c for c in loose if c.heading.text and not (c.subject or c.cells)]
        is_question = len(empty) == 1 and (
            "?" in empty[0].name or empty[0].key in words.CANDIDATE_KEYS
        )
        main = odd if any(column.approvals for column in odd) else empty * (not is_question) or odd
    joining = [run for run in others if _is_marked_otherwise(run, main, is_form)]
    main = sum(joining, main)
    if len(main) > has_others:
        placed = {*plain, *main}
        main = _with_strays(main, [column for column in loose if column not in placed], is_form)
    return [run for run in (main, *others) if run and run not in joining]


def _without_lone_questions(columns: list[Column], is_form: bool, has_others: bool) -> list[Column]:
    """A question such as "Do you live nearby?" may share the ballot's yes and no."""
    asking = {column for column in columns if words.has_question_mark(column.name)}
    lone = [c for c in asking if "agree" not in c.scales and not words.asks_for_approval(c.name)]
    if not has_others:
        places = [column.at for column in columns if column not in asking]
        is_odd = is_form and len(places) > 1 and len(lone) == len(asking)
        lone = [c for c in lone * is_odd if not places[0] < c.at < places[-1]]
        lone = [column for column in lone if len(column.name.split()) > 3]
    return sorted(set(columns).difference(lone), key=lambda column: column.at)


def _by_scale(columns: list[Column]) -> list[list[Column]]:
    """Columns are linked by any scale that they share. Ratings beside 1 and 0 stand apart."""
    numeric = [column for column in columns if "number" in column.scales]
    ratings = {c for c in numeric if c.known_share <= 0.5 and c.filled >= 0.8 * c.rows}
    binary = [column for column in numeric if column.known_share == 1]
    is_apart = len(binary) >= 2 * len(ratings) and len(binary) + len(ratings) == len(numeric)
    by_scales = defaultdict(list)
    for column in columns:
        by_scales[frozenset("r") if is_apart and column in ratings else column.scales].append(
            column
        )
    passes = by_scales.pop(frozenset(), [])  # which fit any scale
    runs: dict[frozenset[str], list[Column]] = {}
    for scales, run in by_scales.items():
        for other in [other for other in runs if other & scales]:
            scales, run = scales | other, run + runs.pop(other)
        runs[scales] = run
    order = sorted(runs, key=lambda scales: ("agree" not in scales, -len(runs[scales])))
    main, *others = [runs[scales] for scales in order] or [[]]
    return [sorted(run, key=lambda column: column.at) for run in (main + passes, *others)]


def _is_marked_otherwise(run: list[Column], main: list[Column], is_form: bool) -> bool:
    """A table kept by hand may have 1 in one column and x in the next."""
    if not all(any(column.holds_votes for column in each) for each in (run, main)):
        return False
    if main[0].rows < 3 or (len(scales_of(main)) > 1 and not is_form):
        return True
    is_outnumbered = len(main) >= max(2 if is_form else 3, 2 * len(run))
    are_ticks = all(column.distinct == 1 and not column.is_full for column in main + run)
    are_questions = any(words.has_question_mark(column.name) for column in run)
    return not are_questions and (are_ticks or not is_outnumbered)


def _with_strays(run: list[Column], strays: list[Column], is_form: bool) -> list[Column]:
    """The run with the options that nobody ticked, and those called "Notes" or "Age"."""
    scales, first, last = scales_of(run), min(c.at for c in run), max(c.at for c in run)
    can_refuse = any(c.content is Content.ANSWERS and c.approvals < c.filled for c in run)
    are_answered = can_refuse and all(2 < 0.9 * c.rows <= c.filled for c in run)
    shapes, are_questions = {shape_of(c.name) for c in run}, any("?" in c.name for c in run)

    def joins(column: Column) -> bool:
        subject, name, is_among = column.subject, column.name, first < column.at < last
        if not column.cells:
            is_plain = subject in ("", "topic", "attribute" * is_among) and not is_write_in(column)
            is_plain = is_plain and not are_answered and (are_questions or not name.endswith("?"))
            return bool(column.heading.text) and (is_plain or shape_of(name) in shapes)
        is_alike = column.known_share == 1 and (column.scales & scales or not column.scales)
        if not is_alike or subject in (*words.NEVER_CANDIDATES, "likely consent", ""):
            return False
        is_constant, is_word = column.distinct == 1 and column.is_full, " " not in name
        if "agree" in column.scales and not is_constant:
            return True
        if subject in words.ABOUT_THE_VOTER or (subject == "voter" and is_form):
            is_tools_own = is_form and subject == "state" and is_constant
            return is_among and is_word and column.approvals > 0 and not is_tools_own
        # Remarks and addresses are never all votes, though people write "No" for a remark.
        says_no = "yes" in scales and not (column.approvals or is_among)
        return subject != "remarks" or (is_word and not says_no)

    return sorted([*run, *filter(joins, strays)], key=lambda column: column.at)


def shape_of(name: str) -> str:
    """What "Idea 3" has in common with "Idea 12", and "B" with "C"."""
    return re.sub(r"\d+|\b[A-Za-z]$", "#", name)
