"""From columns to questions. No option has a say here, so a question's number never changes."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from ccalgs.io.spelling import folded, plain_number
from ccalgs.io.survey import heading_words as words
from ccalgs.io.survey.columns import VOTER, Column, Content, Survey, scales_of

_CODE = re.compile(r"\w*Q\w*\d")
_PLACE_IN_LIST = re.compile(
    r"(\D+?)\W*\d+|(?:your )?(?:\d+(?:st|nd|rd|th|\.|e|er)|first|second|third|fourth|fifth|sixth)"
    r" (\D+)"
)
_BOOKKEEPING = ("time", "consent", "likely consent", "bookkeeping", "state", "weight", "total")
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
    def size(self) -> int:
        """About how many of its options were answered."""
        if self.kind is Kind.LIST:
            return max(2, min(column.distinct for column in self.columns))
        return sum(bool(column.cells) for column in self.columns)

    @cached_property
    def kind(self) -> Kind:
        first = self.columns[0]
        if len(self.columns) > 1 and not self.holds_choices:
            is_ticked = all(c.content is Content.TICKS or c.distinct <= 1 for c in self.columns)
            return Kind.TICK_BOXES if is_ticked else Kind.GRID
        if len(self.columns) > 1:
            return Kind.LIST
        is_books = first.subject in _BOOKKEEPING or first.usual_role() in (VOTER, "time")
        if is_books or first.role == VOTER or not (first.heading.text or first.cells):
            return Kind.BOOKKEEPING
        if first.content in _MARKED:
            return Kind.SINGLE_CHOICE
        if first.subject == "remarks" or is_write_in(first) or not first.cells:
            return Kind.FREE_TEXT
        if first.content is Content.LISTS:
            return Kind.LIST
        return Kind.SINGLE_CHOICE if first.distinct <= 0.6 * first.filled else Kind.FREE_TEXT


def find_questions(survey: Survey) -> list[Question]:
    """Every column is in one of them. All but bookkeeping are numbered, from the left."""
    _find_voter_names(survey.columns)
    by_stem = defaultdict(list)
    for column in survey.having(""):
        if column.subject != "bookkeeping" and column.content is not Content.LISTS:
            by_stem[column.heading.stem].append(column)
    questions = [
        question
        for stem, items in by_stem.items()
        if is_asked(stem, survey.is_form) or _is_set_off(items, survey.is_form)
        if (question := _under_stem(stem, items))
    ]
    for question in questions:  # some tools add a column that lists the ticks once more
        question.extras += [each for each in survey.columns if each.heading.text == question.text]
    has_others = bool(questions) or any(c.content is Content.LISTS for c in survey.columns)
    questions += _runs(_rest(survey, questions), survey.is_form, has_others)
    questions += [Question(column.name, [column]) for column in _rest(survey, questions, True)]
    questions.sort(key=lambda question: question.columns[0].at)
    numbered = (question for question in questions if question.kind is not Kind.BOOKKEEPING)
    for number, question in enumerate(numbered, 1):
        question.number = number
    return questions


def _rest(survey: Survey, questions: list[Question], with_names: bool = False) -> list[Column]:
    taken = {column for question in questions for column in question.columns + question.extras}
    return [c for c in survey.columns if c not in taken and (with_names or not c.role)]


def has_question_mark(text: str) -> bool:
    return re.search("[?\N{FULLWIDTH QUESTION MARK}\N{ARABIC QUESTION MARK}]", text) is not None


def is_asked(stem: str, is_form: bool) -> bool:
    """Whether a stem is worded as a question, and so is no part of its items' names."""
    if not stem or has_question_mark(stem):
        return bool(stem)
    is_wordy = len(stem.split()) >= 3 or (len(stem) >= 6 and not stem.isascii())
    is_code = stem.isspace() or _CODE.match(stem) is not None
    return is_form and (is_wordy or is_code or words.asks_for_approval(stem))


def _is_set_off(items: list[Column], is_form: bool) -> bool:
    return is_form and len(items) > 1 and all(column.heading.form for column in items)


def is_write_in(column: Column) -> bool:
    """Whether this is a question's "Other" or "None of these", or the remarks on one item."""
    is_varied = column.holds_votes and (column.distinct > 1 or not column.is_full)
    if is_varied and not column.heading.stem:
        return False
    item = folded(column.heading.short)
    if (item and words.is_no_option(item)) or "display order" in item:
        return bool(column.heading.stem) or not column.holds_votes
    is_remark = words.subject_of(item) == "remarks" or item.endswith("comment")
    is_other = words.OTHER_ANSWER.fullmatch(re.split(r" - |\[", item)[-1].rstrip("]"))
    return column.content not in _MARKED and bool(is_remark or is_other)


def _under_stem(stem: str, items: list[Column]) -> Question | None:
    """A column of repeated texts stays an option, so that its odd answer is pointed out."""
    able = [column for column in items if not is_write_in(column)]
    if not any(column.content in _MARKED for column in able) and any(c.cells for c in able):
        return Question(stem, able) if are_spread_choices(able) else None
    options = [c for c in able if c.content in _MARKED or c.distinct < c.filled or not c.cells]
    extras = [column for column in items if column not in set(options)]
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
    has_names = has_votes = False
    for column in columns:
        is_last = column is columns[-1] and column.content is Content.TEXT
        is_index = not column.heading.text and column.cells and (column.at == 0 or is_last)
        if is_index or column.subject in words.NAMING_SUBJECTS:
            is_numbers = _numbers_voters(column) and not (has_names and column.rows < 3)
            if is_index or (column.cells and (is_numbers or not column.holds_votes)):
                column.role = VOTER
                has_names = has_names or not is_index or column.content is Content.TEXT
        elif not (has_votes or column.subject or column.content in (Content.EMPTY, Content.DATES)):
            is_scale = column.content in _MARKED and not _counts_rows(column)
            has_votes = column.content in (Content.TICKS, Content.LISTS)
            has_votes = has_votes or (is_scale and column.holds_votes)
            is_distinct = column.distinct > 0.8 * column.filled > 0.4 * column.rows
            is_ballot = column.heading.stem or words.asks_for_approval(column.name)
            if is_distinct and not (has_names or has_votes or is_scale or is_ballot):
                column.role, has_names = VOTER, True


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


def _runs(loose: list[Column], is_form: bool, has_others: bool) -> list[Question]:
    """The questions among the columns with no stem: those that share a scale are one."""
    questions = []
    if are_spread_choices(spread := [column for column in loose if _list_stem(column)]):
        questions, loose = [Question("", spread)], [c for c in loose if c not in spread]
    able = [c for c in loose if c.content in _MARKED and not is_write_in(c)]
    runs = _by_scale([c for c in able if not c.subject or (c.subject == "topic" and c.holds_votes)])
    has_others = has_others or bool(questions)
    if has_others or len(runs) > 1 or is_form:
        runs = [_without_lone_questions(run, is_form, has_others, runs) for run in runs]
    runs = sorted(filter(None, runs), key=lambda run: ("agree" not in scales_of(run), -len(run)))
    if not (runs or has_others):  # the candidates have odd names, or nobody ticked anything
        odd = [c for c in able if c.holds_votes and c.subject not in words.NEVER_CANDIDATES]
        unticked = [c for c in loose if c.heading.text and not (c.subject or c.cells)]
        is_question = len(unticked) == 1 and words.asks_for_approval(unticked[0].name)
        runs = [odd or ([] if is_question else unticked)]
    if not (runs and runs[0]):
        return questions
    main, others = runs[0], []
    for run in runs[1:]:
        if _is_marked_otherwise(run, runs[0], is_form):
            main = main + run
        else:
            others.append(run)
    if len(main) > 1 or not has_others:
        taken = {column for run in runs for column in run}
        main = _with_strays(main, [column for column in loose if column not in taken], is_form)
    return questions + [Question("", run) for run in (main, *others)]


def _by_scale(columns: list[Column]) -> list[list[Column]]:
    """Columns are linked by any scale that they share. Ratings beside 1 and 0 stand apart."""
    ratings = [c for c in columns if c.scales == {"number"} and c.known_share <= 0.5]
    ratings = [column for column in ratings if column.filled >= 0.8 * column.rows]
    binary = [c for c in columns if c.known_share == 1 and "number" in c.scales]
    ratings = ratings if len(binary) >= 2 * len(ratings) else []
    by_scales = defaultdict(list)
    for column in columns:
        by_scales[frozenset(["rating"]) if column in ratings else column.scales].append(column)
    unplaced = by_scales.pop(frozenset(), [])  # nothing but passes, which fit any scale
    runs: dict[frozenset[str], list[Column]] = {}
    for scales, run in by_scales.items():
        for other in [other for other in runs if other & scales]:
            scales, run = scales | other, run + runs.pop(other)
        runs[scales] = run
    largest, *others = sorted(runs.values(), key=len, reverse=True) or [[]]
    return [sorted(run, key=lambda column: column.at) for run in (largest + unplaced, *others)]


def _without_lone_questions(
    run: list[Column], is_form: bool, has_others: bool, runs: list[list[Column]]
) -> list[Column]:
    """ "Do you live nearby?" shares its yes and no with the ballot, but stands by itself."""
    if "agree" in scales_of(run):
        return run
    plain = [column for column in run if not _is_lone_question(column)]
    if 2 * len(plain) < len(run):
        has_others = has_others or any(
            len(other) > 1 and not all(map(_is_lone_question, other))
            for other in runs
            if other is not run
        )
        return plain if has_others else run
    if not is_form or len(plain) < 2 or any(has_question_mark(column.name) for column in plain):
        return run
    return [c for c in run if plain[0].at <= c.at <= plain[-1].at or len(c.name.split()) < 4]


def _is_lone_question(column: Column) -> bool:
    return has_question_mark(column.name) and not words.asks_for_approval(column.name)


def _is_marked_otherwise(run: list[Column], main: list[Column], is_form: bool) -> bool:
    """A table kept by hand may have 1 in one column and x in the next."""
    if not all(any(column.holds_votes for column in each) for each in (run, main)):
        return False
    if main[0].rows < 3 or (len(scales_of(main)) > 1 and not is_form):
        return True
    is_outnumbered = len(main) >= max(2 if is_form else 3, 2 * len(run))
    are_ticks = all(column.distinct == 1 and not column.is_full for column in main + run)
    are_questions = any(has_question_mark(column.name) for column in run)
    return not are_questions and (are_ticks or not is_outnumbered)


def _with_strays(run: list[Column], strays: list[Column], is_form: bool) -> list[Column]:
    """The run with the options that nobody ticked, and those called "Notes" or "Age"."""
    scales, first, last = scales_of(run), min(c.at for c in run), max(c.at for c in run)
    can_refuse = any(c.content is Content.ANSWERS and c.approvals < c.filled for c in run)
    are_answered = can_refuse and all(2 < 0.9 * c.rows <= c.filled for c in run)
    shapes = {shape_of(column.name) for column in run}
    are_questions = any(column.name.endswith("?") for column in run)

    def is_unticked(column: Column) -> bool:
        subjects = ("", "topic", "attribute") if first < column.at < last else ("", "topic")
        is_question = column.name.endswith("?") and not are_questions
        is_plain = column.subject in subjects and not (are_answered or is_question)
        return (is_plain and not is_write_in(column)) or shape_of(column.name) in shapes

    def is_oddly_named(column: Column) -> bool:
        if column.subject in (*words.NEVER_CANDIDATES, "likely consent", ""):
            return False
        is_constant = column.distinct == 1 and column.is_full
        is_among, is_word = first < column.at < last, len(column.name.split()) == 1
        if "agree" in column.scales and not is_constant:
            return True
        if column.subject in words.ABOUT_THE_VOTER or (column.subject == "voter" and is_form):
            is_tools_own = is_form and column.subject == "state" and is_constant
            return is_among and is_word and column.approvals > 0 and not is_tools_own
        # Remarks and addresses are never all votes, though people write "No" for a remark.
        says_no = column.subject == "remarks" and "yes" in scales and not column.approvals
        is_no_remark = says_no and (not is_among if is_form else 2 * column.filled <= column.rows)
        return (is_word or column.subject != "remarks") and not is_no_remark

    joining = [c for c in strays if c.known_share == 1 and (c.scales & scales or not c.scales)]
    joining = list(filter(is_oddly_named, joining))
    joining += [c for c in strays if c.heading.text and not c.cells and is_unticked(c)]
    return sorted(run + joining, key=lambda column: column.at)


def shape_of(name: str) -> str:
    """What "Idea 3" has in common with "Idea 12", and "B" with "C"."""
    return re.sub(r"\d+|\b[A-Za-z]$", "#", name)
