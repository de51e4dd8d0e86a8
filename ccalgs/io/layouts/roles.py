"""The role of each column in a table with a row for each voter."""

import re
from dataclasses import dataclass, field

from ccalgs.core.errors import InputError
from ccalgs.io.layouts.columns import NAMED, Column, Content, lookup_of
from ccalgs.io.layouts.questions import are_spread_choices, choose_ballot, is_asked
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.spelling import folded, key_of, listed, plain_number, quoted
from ccalgs.io.tables.cell_values import AGREE, vote_in
from ccalgs.io.tables.heading_words import (
    NAMING_KINDS,
    NO_ANSWER,
    OTHER_ANSWER,
    VOTE_KEYS,
    asks_for_approval,
    heads_candidates,
    kind_of,
    may_describe_voter,
)

CANDIDATE, CHOICES, VOTER, VOTE, WEIGHT = "candidate", "choices", "voter", "vote", "weight"
WORDING, TIME, ATTRIBUTE, IGNORED = "wording", "time", "about the voter", "ignored"
COUNTED_ROLES = (CANDIDATE, CHOICES, VOTER, VOTE, WEIGHT, WORDING)
"""A column with any other role is left out."""
EVERY_COLUMN = "*"
"""Given alone as `candidates`, it stands for every column that holds votes."""

_ROLE_OF_KIND = dict.fromkeys(NAMING_KINDS, VOTER) | {
    "attribute": ATTRIBUTE,
    "topic": ATTRIBUTE,
    "state": "bookkeeping",
    "likely consent": "consent",
    "count": WEIGHT,
}
_ROLE_OF_CONTENT = {Content.EMPTY: "empty", Content.DATES: TIME, Content.TEXT: "text"}
_NEVER_CANDIDATES = ("consent", "bookkeeping", "weight", "total")
_FORM_KINDS = ("time", "consent", "bookkeeping")


@dataclass
class Roles:
    columns: list[Column]
    of: dict[Column, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    doubted: set[Column] = field(default_factory=set)
    """The candidates whose headings announce something else."""
    is_form: bool = False
    """Whether a survey tool wrote the table, which then may hold other questions too."""

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if self.of.get(column) == role]

    def open(self) -> list[Column]:
        return [column for column in self.columns if column not in self.of]

    def give(self, role: str, columns: list[Column]) -> None:
        self.of.update(dict.fromkeys(columns, role))


def bystander_role(column: Column) -> str:
    """The role of a column that holds no votes."""
    if column.content is Content.EMPTY and column.kind in (*NAMING_KINDS, "weight", "count"):
        return "empty"
    return _ROLE_OF_KIND.get(column.kind, column.kind) or _ROLE_OF_CONTENT.get(
        column.content, ATTRIBUTE
    )


def assign_roles(columns: list[Column], options: ReadOptions, is_stacked: bool = False) -> Roles:
    """Raises an InputError, with no place in it, if the ballot cannot be told."""
    is_form = is_stacked or any(
        column.content is Content.DATES
        or (column.kind in _FORM_KINDS and not _may_be_ballot(column))
        for column in columns
    )
    roles, lookup = Roles(columns, is_form=is_form), lookup_of(columns)
    roles.give(IGNORED, [columns[at] for at in lookup.find_any(options.ignore)])
    named = [columns[at] for at in sorted(lookup.find_any(options.candidates))]
    if options.candidates == (EVERY_COLUMN,):
        named = [column for column in named if _may_be_candidate(column)] or named
    if named:
        _take_named(roles, [column for column in named if column not in roles.of], options)
    _find_names(roles)
    if named:
        roles.give(IGNORED, [each for each in roles.open() if each.holds_votes and not each.kind])
    else:
        _guess_ballot(roles)
    roles.of.update({column: bystander_role(column) for column in roles.open()})
    for column in roles.having(VOTER):
        if column.holds_votes and not _names_voters(column):
            roles.of[column] = ATTRIBUTE
    return roles


def _may_be_ballot(column: Column) -> bool:
    return column.kind == "time" and column.holds_votes


def _may_be_candidate(column: Column) -> bool:
    if column.content is Content.EMPTY:
        return bool(column.heading.text) and not column.kind
    is_numbering = column.kind in NAMING_KINDS and column.is_unique and column.filled == column.rows
    has_votes = column.holds_votes or column.content is Content.TICKS
    return has_votes and bool(column.heading.text) and not (is_numbering and column.at == 0)


def _take_named(roles: Roles, named: list[Column], options: ReadOptions) -> None:
    # A question's field for other answers comes with the question, unless it is named itself.
    own = lookup_of(named)
    alone = {found[0] for name in options.candidates if len(found := own.find(name)) == 1}
    named = [column for at, column in enumerate(named) if at in alone or not _is_other(column)]
    filled = [column for column in named if column.content is not Content.EMPTY]
    are_votes = [
        column.content is Content.TICKS
        or column.known_share == 1
        or (column.content is Content.ANSWERS and len(filled) > 1)
        for column in filled
    ]
    holds_choices = (
        not options.approve and filled and (not any(are_votes) or are_spread_choices(filled))
    )
    roles.give(CHOICES if holds_choices else CANDIDATE, named)


def _is_other(column: Column) -> bool:
    """Whether this is a question's "Other" or "None of these", or the remarks on one item."""
    is_varied = column.holds_votes and (column.distinct > 1 or column.filled < column.rows)
    if is_varied and not column.heading.question:
        return False
    item = folded(column.heading.short)
    if OTHER_ANSWER.fullmatch(item) or NO_ANSWER.fullmatch(item) or "display order" in item:
        return bool(column.heading.question) or not column.holds_votes
    return not is_varied and (kind_of(item) == "remarks" or item.endswith("comment"))


def _names_voters(column: Column) -> bool:
    """Voters numbered 0 and 1 look like votes, and so does a column "Resident" of yes and no."""
    is_numbering = column.is_unique and column.filled == column.rows
    is_headed_so = column.kind in ("voter", "") or key_of(column.name) == "id"
    is_headed_so = is_headed_so and not may_describe_voter(column.name)
    is_first = column.at == 0 and (is_headed_so or column.known_share < 1)
    return not column.families - {"number", NAMED} and (is_numbering or is_first)


def _find_names(roles: Roles) -> None:
    """Before the first column of votes, a column of distinct cells names the voters."""
    has_names = False
    for column in roles.open():
        is_index = not column.heading.text and column is roles.columns[0] and bool(column.cells)
        if column.kind in NAMING_KINDS or is_index:
            is_name = bool(column.cells) and (not column.holds_votes or _names_voters(column))
            is_name = is_name and not (has_names and column.holds_votes and column.rows < 3)
            if is_name or is_index:
                roles.of[column] = VOTER
                has_names = has_names or not is_index or column.content is Content.TEXT
                continue
        if column.kind or column.content in (Content.EMPTY, Content.DATES):
            continue
        holds_votes = column.holds_votes and not _counts_rows(column)
        if holds_votes or column.content in (Content.TICKS, Content.LISTS):
            return
        is_distinct = column.distinct > 0.8 * column.filled and column.filled > column.rows / 2
        is_scale = column.content is Content.ANSWERS and not _counts_rows(column)
        is_ballot = column.heading.question or asks_for_approval(column.name)
        if is_distinct and not (has_names or is_scale or is_ballot):
            roles.of[column], has_names = VOTER, True


def _counts_rows(column: Column) -> bool:
    """Whether a column holds 0, 1, 2 and so on, or the same from 1."""
    numbers = set(map(plain_number, column.cells))
    runs = (set(map(str, range(start, start + column.rows))) for start in (0, 1))
    return column.rows > 2 and column.is_unique and numbers in runs


def _guess_ballot(roles: Roles) -> None:
    usable = (Content.ANSWERS, Content.TICKS, Content.LISTS, Content.EMPTY)
    for column in roles.open():
        if not column.kind and _is_other(column):
            roles.of[column] = "other answers"
    plain = [
        column
        for column in roles.open()
        if column.content in usable
        and (not column.kind or (column.kind == "topic" and column.holds_votes))
    ]
    ballot, doubts = choose_ballot(plain, roles.is_form)
    roles.doubts += doubts
    for block in ballot:
        roles.give(CHOICES if block.holds_choices else CANDIDATE, block.columns)
    if not ballot:
        _fall_back(roles)
    elif len(lone := roles.having(CANDIDATE)) == 1:
        _prefer_choices(roles, lone[0])
    if roles.having(CANDIDATE):
        _drop_odd_numbers(roles)
        _admit_lookalikes(roles)
        _admit_empty(roles)
        _doubt_strays(roles)


def _texts(roles: Roles) -> list[Column]:
    kinds = (Content.TEXT, Content.NUMBERS)
    return [column for column in roles.open() if not column.kind and column.content in kinds]


def _may_hold_choices(column: Column) -> bool:
    """Answers that never repeat are the voters' own words, even under "Your ideas"."""
    is_prose = column.is_unique and column.filled > 8
    return asks_for_approval(column.name) and not is_prose


def _prefer_choices(roles: Roles, lone: Column) -> None:
    """One column of yes and no is seldom the ballot, if another question may be."""
    texts = _texts(roles)
    asking = [column for column in texts if _may_hold_choices(column)]
    if key_of(lone.name) in VOTE_KEYS and any(heads_candidates(each.name) for each in texts):
        raise InputError("this looks like a row for each vote, but no column names the voter")
    if len(asking) == 1 and lone.holds_votes and not asks_for_approval(lone.name):
        roles.of |= {asking[0]: CHOICES, lone: ATTRIBUTE}
    if texts:
        taken, other = (asking[0], lone) if roles.having(CHOICES) else (lone, texts[0])
        roles.doubts.append(
            f"The votes are taken from {quoted(taken.name)}. If they are under "
            f"{quoted(other.name)}, give {option('candidates', other.name)}."
        )


def _fall_back(roles: Roles) -> None:
    """With no column plainly of votes, the ballot may be one choice, or oddly headed."""
    texts = _texts(roles)
    asking = [column for column in texts if _may_hold_choices(column)]
    if len(asking) == 1 or (asking and are_spread_choices(asking)):
        roles.give(CHOICES, asking)
    else:
        could_be = (column for column in roles.open() if column.kind not in _NEVER_CANDIDATES)
        roles.give(CANDIDATE, [column for column in could_be if column.holds_votes])
    empty = [each for each in roles.open() if each.heading.text and not (each.kind or each.cells)]
    is_question = len(empty) == 1 and (
        empty[0].name.endswith("?") or heads_candidates(empty[0].name)
    )
    if not (roles.having(CHOICES) or roles.having(CANDIDATE) or texts or is_question):
        roles.give(CANDIDATE, empty)  # nobody ticked anything


def _drop_odd_numbers(roles: Roles) -> None:
    """A rating from 1 to 5 beside a ballot of 1 and 0 is a question of its own."""
    candidates = roles.having(CANDIDATE)
    odd = [
        column
        for column in candidates
        if column.content is Content.ANSWERS
        and column.families == {"number"}
        and column.known_share <= 0.5
        and column.filled >= 0.8 * column.rows
        and not is_asked(column.heading.question, roles.is_form)
    ]
    plain = [column for column in candidates if column.known_share == 1]
    if odd and len(plain) >= 2 * len(odd) and len(plain) + len(odd) == len(candidates):
        roles.give(ATTRIBUTE, odd)
        roles.doubts.append(
            f"The numbers under {listed(column.name for column in odd)} are not votes, and are "
            f"left out. If they should be, give {option('candidates')} and {option('approve')}."
        )


def _admit_lookalikes(roles: Roles) -> None:
    """Columns with the ballot's answers under a heading such as "Comments", "Age" or "Consent"."""
    candidates = roles.having(CANDIDATE)
    families = set().union(*(column.families for column in candidates))
    is_grid = all(is_asked(column.heading.question, roles.is_form) for column in candidates)
    refused: list[Column] = []
    for column in roles.open():
        is_alike = column.known_share == 1 and (column.families & families or not column.families)
        if not (column.kind and is_alike) or column.kind in ("weight", "total", "bookkeeping"):
            continue
        is_constant = column.distinct == 1 and column.filled == column.rows
        is_about_voter = column.kind in ("attribute", "state", "count") or (
            column.kind == "voter" and roles.is_form
        )
        is_word = len(column.name.split()) == 1 or not (is_about_voter or column.kind == "remarks")
        is_among = candidates[0].at < column.at < candidates[-1].at
        is_tools_own = roles.is_form and column.kind == "state"
        if column.kind == "consent":
            approvals = sum(n for cell, n in column.cells.items() if vote_in(cell) == AGREE)
            if approvals < 0.6 * column.filled and not is_grid:
                refused.append(column)
        elif column.kind == "likely consent":
            if len(column.name.split()) > 3 and not is_grid:
                refused.append(column)
        elif "agree" in column.families and not is_constant:
            roles.of[column] = CANDIDATE
        elif is_grid or (is_about_voter and is_constant and (is_tools_own or not is_word)):
            continue
        elif is_word and not (is_about_voter or roles.is_form):
            if column.has_approvals or column.filled > column.rows / 2 or "yes" not in families:
                roles.of[column] = CANDIDATE
        elif column.has_approvals:
            # Remarks and addresses are never all votes, but an attribute may be coded so.
            if is_word and (is_among or not is_about_voter):
                roles.of[column] = CANDIDATE
                roles.doubted.add(column)
            else:
                refused.append(column)
        elif is_word and not is_about_voter and (is_among or not _says_no_remarks(column)):
            roles.of[column] = CANDIDATE
    if refused:
        roles.doubts.append(
            f"{listed(column.name for column in refused)} is taken to describe the voters. If it "
            f"is a candidate, name all the candidates with {option('candidates')}."
        )


def _says_no_remarks(column: Column) -> bool:
    """People write "No" when they are asked for remarks."""
    return column.kind == "remarks" and "yes" in column.families


def _admit_empty(roles: Roles) -> None:
    """An empty column is a candidate that nobody ticked, unless voters answered on all others."""
    empty = [each for each in roles.open() if each.content is Content.EMPTY and each.heading.text]
    candidates = roles.having(CANDIDATE)
    questions = {column.heading.question for column in candidates}
    if not empty or all(is_asked(question, roles.is_form) for question in questions):
        return
    could_refuse = any(vote_in(cell) != AGREE for column in candidates for cell in column.cells)
    are_ticks = not could_refuse or any(column.content is Content.TICKS for column in candidates)
    are_answered = not are_ticks and all(2 < 0.9 * c.rows <= c.filled for c in candidates)
    shapes = {_shape(column.name) for column in candidates}
    are_questions = any(column.name.endswith("?") for column in candidates)
    last_label = max((c.at for c in roles.having(VOTER) if c.at < candidates[0].at), default=-1)
    for column in empty:
        is_among = candidates[0].at < column.at < candidates[-1].at
        is_named_so = column.kind in ("", "topic") or (is_among and column.kind == "attribute")
        is_question = column.name.endswith("?") and not are_questions
        is_unticked = is_named_so and not (are_answered or is_question) and column.at > last_label
        if is_unticked or _shape(column.name) in shapes:
            roles.of[column] = CANDIDATE


def _shape(name: str) -> str:
    """What "Idea 3" has in common with "Idea 12", and "B" with "C"."""
    return re.sub(r"\d+|\b[A-Za-z]$", "#", name)


def _has_few_votes(column: Column, families: set[str]) -> bool:
    """Whether a column has the ballot's answers among a few others, which voters repeat."""
    others = [count for cell, count in column.cells.items() if vote_in(cell) is None]
    return bool(column.families & families) and len(others) <= 3 and max(others, default=0) > 1


def _doubt_strays(roles: Roles) -> None:
    """Columns that were left out on weak evidence."""
    candidates = roles.having(CANDIDATE)
    families = set().union(*(column.families for column in candidates))
    questions = {column.heading.question for column in candidates} - {""}
    are_ticks = all(column.distinct <= 1 for column in candidates)
    for column in _texts(roles):
        repeats = column.distinct < column.filled
        is_item = column.heading.question in questions
        is_ticked = are_ticks and column.distinct == 1 and column.filled < column.rows
        if is_item and repeats and is_asked(column.heading.question, roles.is_form):
            roles.of[column] = CANDIDATE  # reading its votes will name the answer that is none
        elif is_item or (repeats and (is_ticked or _has_few_votes(column, families))):
            roles.doubts.append(
                f"{quoted(column.name)} may be a candidate, but holds text and is left out. If it "
                f"is one, give {option('candidates')} and {option('approve')}."
            )
