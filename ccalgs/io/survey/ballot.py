"""From questions to one ballot, with a warning for all that is left out and may belong to it."""

from collections.abc import Sequence
from enum import IntEnum, auto

from ccalgs.core.errors import InputError
from ccalgs.io.dataset import ListedQuestion, question_lines
from ccalgs.io.options import Lookup, option
from ccalgs.io.spelling import listed, quoted
from ccalgs.io.survey import heading_words as words
from ccalgs.io.survey.answers import vote_in
from ccalgs.io.survey.columns import (
    ATTRIBUTE,
    CANDIDATE,
    CHOICES,
    IGNORED,
    VOTER,
    Column,
    Content,
    Survey,
    give,
    scales_of,
)
from ccalgs.io.survey.questions import (
    Kind,
    Question,
    are_spread_choices,
    has_question_mark,
    is_asked,
    is_write_in,
)

EVERY_COLUMN = "*"
"""Given alone as `candidates`, it stands for every column that holds votes."""
_MOST_LISTED = 30


class Odds(IntEnum):
    """How much a question looks like the ballot."""

    NEVER = auto()
    ABOUT_THE_VOTER = auto()
    UNLIKELY = auto()
    TEXT_THAT_ASKS = auto()
    WEAK = auto()
    POSSIBLE = auto()
    LIKELY = auto()


def choose_ballot(survey: Survey, questions: list[Question]) -> None:
    """Give every column its role. The ballot's are CANDIDATE or CHOICES."""
    options = survey.options
    give(IGNORED, survey.named(options.ignore))
    named = [column for column in survey.named(options.candidates) if column.role != IGNORED]
    if options.candidates == (EVERY_COLUMN,):
        named = list(filter(_may_be_candidate, named)) or named
    if options.question:
        numbered = [question for question in questions if question.number]
        with survey.naming_the_file():
            wanted = find_numbered(options.question, [each.name for each in numbered])
        for question in (numbered[at] for at in wanted):
            _take(question, only=named)
    elif named:
        _take_named(survey, named)
    else:
        _guess(survey, questions)
    for question in questions:
        give("other answers", [column for column in question.extras if not column.role])
    for column in survey.having(""):
        column.role = column.usual_role()
        if named and column.holds_votes and not column.subject:
            column.role = IGNORED
        elif column.role == VOTER and column.holds_votes:
            column.role = ATTRIBUTE
        elif not column.subject and is_write_in(column):
            column.role = "other answers"
    if not survey.having(CANDIDATE, CHOICES):
        raise no_votes(survey, questions)


def find_numbered(names: Sequence[str], questions: list[str]) -> list[int]:
    """The positions of the questions that are named by their numbers or their wording."""
    numbers = Lookup([str(at + 1)] for at in range(len(questions)))
    wordings, found = Lookup([text] for text in questions), set()
    for name in names:
        matches = numbers.find(name) or wordings.find(name)
        if not matches and name.lstrip("-").isdecimal():
            raise InputError(f"has no question {name}; they run from 1 to {len(questions)}")
        found.update(matches or wordings.find_all("question", [name]))
    return sorted(found)


def listing(questions: list[Question]) -> tuple[ListedQuestion, ...]:
    return tuple(
        ListedQuestion(
            question.number or None,
            question.kind.value,
            question.name,
            tuple(c.heading.short for c in question.columns) if len(question.columns) > 1 else (),
            any(column.role in (CANDIDATE, CHOICES) for column in question.columns),
        )
        for question in questions
    )


def no_votes(survey: Survey, questions: Sequence[Question] = ()) -> InputError:
    found = ", ".join(f"{quoted(each.name)} ({each.role})" for each in survey.columns[:12])
    cure = option("question" if any(each.number for each in questions) else "candidates")
    return survey.grid.error(
        f"there is no column of votes among {found}; name the ballot with {cure}, and any unusual "
        f"answers that approve with {option('approve')}" + _numbered(questions)
    )


def _numbered(questions: Sequence[Question]) -> str:
    shown = listing([question for question in questions if question.number][:_MOST_LISTED])
    return "".join(f"\n{line}" for line in question_lines(shown))


def _take(question: Question, only: Sequence[Column] = ()) -> None:
    columns = [column for column in question.columns if column.role != IGNORED]
    holds_choices = question.holds_choices and not any(column.is_named for column in columns)
    give(CHOICES if holds_choices else CANDIDATE, (c for c in columns if c in only or not only))


def _may_be_candidate(column: Column) -> bool:
    if column.content is Content.EMPTY:
        return bool(column.heading.text) and not column.subject
    is_numbering = column.role == VOTER and column.is_unique and column.is_full and column.at == 0
    has_votes = column.holds_votes or column.is_named or column.content is Content.TICKS
    return has_votes and bool(column.heading.text) and not is_numbering


def _take_named(survey: Survey, named: list[Column]) -> None:
    # A question's field for other answers comes with the question, unless it is named itself.
    matches = (survey.named([name]) for name in survey.options.candidates)
    alone = {found[0] for found in matches if len(found) == 1}
    named = [column for column in named if column in alone or not is_write_in(column)]
    filled = [column for column in named if column.cells]
    are_votes = any(
        column.content is Content.TICKS
        or column.known_share == 1
        or (column.content is Content.ANSWERS and len(filled) > 1)
        for column in filled
    )
    holds_choices = filled and (not are_votes or are_spread_choices(filled))
    give(CHOICES if holds_choices and not survey.options.approve else CANDIDATE, named)


def _guess(survey: Survey, questions: list[Question]) -> None:
    # What the user ignores does not compete.
    left = [
        Question(each.text, columns, each.extras, each.number)
        for each in questions
        if (columns := [column for column in each.columns if column.role != IGNORED])
    ]
    odds = {each: _odds(each, survey.is_form) for each in left if each.number}
    rank = {each: (_is_named(each), odds[each]) for each in odds if odds[each] > Odds.NEVER}
    if not rank:
        return
    best = max(rank, key=lambda each: (rank[each], each.size, each.columns[0].holds_votes))
    ballot = [each for each in rank if each is best or _goes_with(each, best, odds, survey.is_form)]
    others = [each for each in rank if each not in ballot]
    size = sum(each.size for each in ballot)
    rivals = [e for e in others if rank[e] == rank[best] and (e.holds_choices or 2 * e.size > size)]
    if rivals:
        raise survey.grid.error(
            f"cannot tell whether the candidates are under {quoted(best.name)} or under "
            f"{quoted(rivals[0].name)}; choose by number, as with "
            f"{option('question', best.number)}, and repeat it for several"
            + _numbered([each for each in questions if each.kind is not Kind.FREE_TEXT] or left)
        )
    for question in ballot:
        _take(question)
    first = best.columns[0]
    texts = [c for c in survey.having("") if not c.subject and c.content is Content.TEXT]
    if size == 1 and first.key in words.VOTE_KEYS and not best.holds_choices:  # noqa: SIM102
        if any(words.heads_candidates(column.name) for column in texts):
            raise survey.grid.error(
                "this looks like a row for each vote, but no column names the voter"
            )
    if len(ballot) > 1 and any(each.text for each in ballot):
        survey.doubts.append(
            f"The candidates come from several questions: {_named(ballot)}. For one alone, give "
            f"{option('question', best.number)}."
        )
    if best.kind is not Kind.GRID and words.asks_for_rejection(best.text):
        survey.doubts.append(
            f"A tick under {quoted(best.name)} counts as approval, but may be a vote against. If "
            f"it does approve, give {option('question', best.number)}."
        )
    _doubt_other_questions(survey, [each for each in odds if each not in ballot], best, odds)
    _doubt_other_columns(survey, left, ballot)


def _named(questions: list[Question]) -> str:
    names = [f"{each.number} ({quoted(each.name)})" for each in questions[:6]]
    return ", ".join(names) + f" and {len(questions) - 6:,} more" * (len(questions) > 6)


def _is_named(question: Question) -> bool:
    return any(column.is_named and not column.subject for column in question.columns)


def _odds(question: Question, is_form: bool) -> Odds:
    columns, text = question.columns, question.text
    if _is_named(question) and question.holds_choices:
        return Odds.UNLIKELY
    if all(column.subject not in ("", "topic") for column in columns) and text:
        is_marked = len(columns) > 1 and not question.holds_choices
        return Odds.ABOUT_THE_VOTER if is_marked else Odds.NEVER
    if len(columns) == 1 and question.holds_choices and question.kind is not Kind.LIST:
        # Answers that never repeat are the voters' own words, even under "Your ideas".
        is_prose = is_write_in(columns[0]) or (columns[0].is_unique and columns[0].filled > 8)
        if is_prose or columns[0].subject or not words.asks_for_approval(text):
            return Odds.NEVER
        return Odds.WEAK if question.kind is Kind.SINGLE_CHOICE else Odds.TEXT_THAT_ASKS
    if not question.size:
        return Odds.ABOUT_THE_VOTER if len(columns) > 1 or not text else Odds.NEVER
    if question.kind is Kind.LIST and columns[0].subject:
        return Odds.NEVER
    if question.kind in (Kind.LIST, Kind.TICK_BOXES) and words.asks_for_rejection(text):
        return Odds.UNLIKELY
    names = [text] if text else [column.name for column in columns]
    asks = 2 * sum(map(words.asks_for_approval, names)) > len(names) or "agree" in question.scales
    if question.kind is Kind.SINGLE_CHOICE:
        return Odds.POSSIBLE if asks else Odds.UNLIKELY
    if asks or text:
        return Odds.LIKELY if asks else Odds.POSSIBLE
    if 2 * sum(map(has_question_mark, names)) > len(names):
        return Odds.WEAK
    is_known = any(column.holds_votes for column in columns)
    return Odds.LIKELY if is_known and not is_form else Odds.POSSIBLE


def _shares_scale(question: Question, other: Question) -> bool:
    are_marked = not (question.holds_choices or other.holds_choices)
    return are_marked and bool(question.scales & other.scales or not question.scales)


def _goes_with(other: Question, best: Question, odds: dict[Question, Odds], is_form: bool) -> bool:
    """Whether one ballot goes on under another heading, such as a second page of statements."""

    def is_topic(question: Question) -> bool:
        is_coded = question.columns[0].heading.form == "code"
        is_lone = len(question.columns) == 1 or odds[question] < Odds.POSSIBLE
        return not (is_coded or is_lone or is_asked(question.text, is_form))

    if _is_named(best) and not (best.columns[0].heading.stem or other.columns[0].heading.stem):
        is_lone = other.text and has_question_mark(other.text) and not has_question_mark(best.name)
        return not is_lone and (_is_named(other) or (_shares_scale(other, best) and other.size > 0))
    if not (_shares_scale(other, best) and other.size) or odds[other] <= Odds.ABOUT_THE_VOTER:
        return False
    if "agree" in other.scales:  # but "I agree" from everyone is consent
        return other.size > 1 or other.columns[0].distinct > 1
    is_labelled = any(column.content is Content.TICKS for column in other.columns)
    are_likely = odds[other] == odds[best] == Odds.LIKELY and not is_labelled
    return are_likely or (is_topic(other) and is_topic(best))


def _doubt_other_questions(
    survey: Survey, others: list[Question], best: Question, odds: dict[Question, Odds]
) -> None:
    is_by_hand = not (survey.is_form or best.text)
    is_weak = best.kind is Kind.SINGLE_CHOICE and not best.holds_choices

    def may_be_ballot(other: Question) -> bool:
        if odds[other] <= Odds.ABOUT_THE_VOTER or odds[other] is Odds.TEXT_THAT_ASKS:
            return is_weak and other.holds_choices and not other.columns[0].subject
        is_like = _shares_scale(other, best) or is_by_hand or odds[best] < Odds.POSSIBLE
        is_constant = other.columns[0].distinct == 1 and not other.columns[0].known_share
        return (
            (is_like and not (is_constant and other.columns[0].is_full))
            or other.size > 1
            or other.holds_choices
        )

    if doubtful := list(filter(may_be_ballot, others)):
        survey.doubts.append(
            f"The ballot is taken to be question {_named([best])}, and not {_named(doubtful)}. "
            f"Confirm or change this with {option('question', best.number)}, repeated for several."
        )


def _doubt_other_columns(survey: Survey, questions: list[Question], ballot: list[Question]) -> None:
    """The columns with the ballot's own answers that are left out for their heading or a text."""
    candidates = survey.having(CANDIDATE)
    if not candidates:
        return
    scales, are_ticks = scales_of(candidates), all(c.distinct <= 1 for c in candidates)
    extras = [c for each in ballot for c in each.extras if not c.role and c.name != each.text]
    is_loose = not all(each.text for each in ballot)
    alone = [each.columns[0] for each in questions if each.text and len(each.columns) == 1]

    def is_beside(column: Column) -> bool:
        ends = sorted([column.at, min(candidates, key=lambda each: abs(each.at - column.at)).at])
        return all(each.known_share == 1 for each in survey.columns[ends[0] + 1 : ends[1]])

    def is_doubtful(column: Column) -> bool:
        if column.role or not column.cells:
            return False
        if column.content is Content.TEXT and not (column.subject or is_write_in(column)):
            odd = [count for cell, count in column.cells.items() if vote_in(cell) is None]
            has_votes = bool(column.scales & scales) and len(odd) <= 3 and max(odd, default=0) > 1
            is_ticked = are_ticks and column.distinct == 1 and 1 < column.filled < column.rows
            return column in extras or has_votes or is_ticked
        is_alike = column.known_share == 1 or column.content is Content.TICKS
        if not (is_alike and column.scales & scales and column.approvals):
            return False
        if column.subject == "consent":  # which most give
            return column.approvals < 0.6 * column.filled
        if column.subject == "likely consent":
            return len(column.name.split()) > 3
        if column.subject in ("bookkeeping", "state"):
            return is_beside(column)
        return column in extras or column.subject not in ("", "weight", "count")

    if doubtful := list(filter(is_doubtful, extras + alone * is_loose)):
        verb = "is" if len(doubtful) == 1 else "are"
        survey.doubts.append(
            f"{listed(column.name for column in doubtful)} {verb} taken to describe the voters, "
            f"and left out. Confirm this with {option('ignore', doubtful[0].name)}, or name all "
            f"the candidates with {option('candidates')}."
        )
