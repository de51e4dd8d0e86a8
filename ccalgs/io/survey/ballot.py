"""From questions to one ballot, with a warning for all that is left out and may belong to it."""

import re
from collections import Counter
from enum import IntEnum, auto

from ccalgs.io.options import find_numbered, option
from ccalgs.io.spelling import listed, quoted
from ccalgs.io.survey import words
from ccalgs.io.survey.answers import vote_in
from ccalgs.io.survey.columns import Column, Content, Role, Survey, give, scales_of
from ccalgs.io.survey.questions import Kind, Question, are_spread_choices, is_asked, is_write_in

_VARIABLE = re.compile(r"([^\W_]+[_.])\w+")


class Odds(IntEnum):
    """How much a question looks like the ballot."""

    NEVER = auto()
    UNLIKELY = auto()
    WEAK = auto()
    POSSIBLE = auto()
    LIKELY = auto()


def choose_ballot(survey: Survey, questions: list[Question]) -> None:
    """Give every column its role. The ballot's are CANDIDATE or CHOICES."""
    options, numbered = survey.options, [question for question in questions if question.number]
    named = [column for column in survey.named(options.candidates) if column.role != Role.IGNORED]
    if options.question:
        with survey.naming_the_file():
            wanted = find_numbered(options.question, [each.name for each in numbered])
        for question in (numbered[at] for at in wanted):
            _take([c for c in question.columns if not named or c in named], question.holds_choices)
    elif named:
        _take_named(survey, named)
    else:
        _guess(survey, questions)
    extras = {column for question in questions for column in question.extras}
    for column in survey.having(""):
        column.role = column.usual_role()
        if column in extras or (not column.subject and is_write_in(column)):
            column.role = "other answers"
        elif column.holds_votes and (column.role == Role.VOTER or (named and not column.subject)):
            column.role = Role.ATTRIBUTE if column.subject else Role.IGNORED
    for question in numbered:
        first, *others = question.columns
        if question.kind is Kind.LIST or (others and first.heading.stem):
            unknown = [c for c in question.columns if c.role == Role.ATTRIBUTE and not c.subject]
            give(Role.OTHER_QUESTION, unknown)
    if not survey.having(Role.CANDIDATE, Role.CHOICES):
        raise survey.no_votes("question" if numbered else "candidates")
    if options.approve and (unapproved := list(filter(_lacks_named_answer, numbered))):
        survey.doubts.append(
            f"Nobody approves anything under question {_named(unapproved)}. Name the answers that "
            f"approve there too with {option('approve')}."
        )


def _lacks_named_answer(question: Question) -> bool:
    """Whether it is on the ballot and was answered, but never as `approve` says."""
    answered = [c for c in question.columns if c.role == Role.CANDIDATE and c.cells]
    return bool(answered) and not any(c.is_named or c.content is Content.TICKS for c in answered)


def _take(columns: list[Column], holds_choices: bool) -> None:
    holds_choices = holds_choices and not any(column.is_named for column in columns)
    wanted = (column for column in columns if column.role != Role.IGNORED)
    give(Role.CHOICES if holds_choices else Role.CANDIDATE, wanted)


def _take_named(survey: Survey, named: list[Column]) -> None:
    def may_be_candidate(column: Column) -> bool:
        is_numbering = column.role == Role.VOTER and column.is_unique and column.at == 0
        has_votes = column.holds_votes or column.is_named or column.content is Content.TICKS
        is_unticked = not (column.cells or column.subject)
        return bool(column.heading.text) and (is_unticked or (has_votes and not is_numbering))

    if survey.options.candidates == ("*",):
        named = list(filter(may_be_candidate, named)) or named
    # A question's field for other answers comes with the question, unless it is named itself.
    matches = {tuple(survey.named([name])) for name in survey.options.candidates}
    named = [column for column in named if (column,) in matches or not is_write_in(column)]
    filled = [column for column in named if column.cells]
    marked = (Content.TICKS, Content.ANSWERS) if len(filled) > 1 else (Content.TICKS,)
    are_votes = not filled or any(c.content in marked or c.known_share == 1 for c in filled)
    _take(named, not (are_votes or survey.options.approve) or are_spread_choices(filled))


def _guess(survey: Survey, every: list[Question]) -> None:
    questions = [  # what the user ignores does not compete
        Question(each.text, columns, each.extras, each.number)
        for each in every
        if (columns := [column for column in each.columns if column.role != Role.IGNORED])
    ]
    odds = {each: _odds(each, survey.is_form) for each in questions}
    rank = {each: (each.is_named, odds[each]) for each in odds if odds[each] > Odds.NEVER}
    if not rank:
        return
    best = max(rank, key=lambda each: (rank[each], each.size, each.columns[0].holds_votes))
    ballot = [each for each in rank if each is best or _goes_with(each, best, odds, survey.is_form)]
    size, choose = sum(each.size for each in ballot), option("question", best.number)
    for rival in (each for each in rank if each not in ballot and rank[each] == rank[best]):
        if (rival.holds_choices and rival.kind is not Kind.FREE_TEXT) or 2 * rival.size > size:
            raise survey.grid.error(
                f"cannot tell whether the candidates are under {quoted(best.name)} or under "
                f"{quoted(rival.name)}; choose by number, as with {choose}, repeated for several"
            )
    is_vote = size == 1 and best.columns[0].key in words.VOTE_KEYS and not best.holds_choices
    if is_vote and any(words.heads_candidates(e.name) for e in questions if e.holds_choices):
        raise survey.grid.error(
            "this looks like a row for each vote, but no column names the voter"
        )
    for question in ballot:
        _take(question.columns, question.holds_choices)
    if best.kind is not Kind.GRID and words.asks_for_rejection(best.text):
        survey.doubts.append(
            f"A tick under {quoted(best.name)} counts as approval, but may be a vote against. If "
            f"it does approve, give {choose}."
        )
    others = [each for each in questions if each not in ballot]
    rivals = _passed_over(others, best, odds, survey.is_form)
    if rivals or (len(ballot) > 1 and any(each.columns[0].heading.stem for each in ballot)):
        survey.doubts.append(
            f"The ballot is taken to be question {_named(ballot)}"
            + f", and not {_named(rivals)}" * bool(rivals)
            + f". Confirm or change this with {choose}, repeated for several."
        )
    if any(each.number for each in others) and (prefixes := _prefixes(best))[1:]:
        survey.doubts.append(
            f"The columns {listed(prefixes)} are taken for one ballot, but may be several "
            f"questions. For one alone, give {option('candidates', prefixes[0])}; to confirm "
            f"them all, {choose}."
        )
    strays = [column for each in ballot for column in each.extras if column.name != each.text]
    if not all(each.text for each in ballot):
        strays += [e.columns[0] for e in others if len(e.columns) == 1 and e not in rivals]
    if strays := _may_be_candidates(survey, strays):
        survey.doubts.append(
            f"{listed(column.name for column in strays)} {'are' if strays[1:] else 'is'} taken to "
            f"describe the voters, and left out. Confirm this with "
            f"{option('ignore', strays[0].name)}, or name every candidate with "
            f"{option('candidates')}."
        )


def _prefixes(question: Question) -> list[str]:
    """What several variables in a run with no stem start with, as a pattern such as "travel_*"."""
    names = (_VARIABLE.fullmatch(column.name) for column in question.columns if not question.text)
    return [f"{each}*" for each, n in Counter(name[1] for name in names if name).items() if n > 1]


def _named(questions: list[Question]) -> str:
    names = [f"{each.number} ({quoted(each.name)})" for each in questions[:6]]
    return ", ".join(names) + f" and {len(questions) - 6:,} more" * (len(questions) > 6)


def _odds(question: Question, is_form: bool) -> Odds:
    columns, text, kind = question.columns, question.text, question.kind
    names = [text] if text else [column.name for column in columns]
    asks = 2 * sum(map(words.asks_for_approval, names)) > len(names) or "agree" in question.scales
    is_about_voter = text and all(column.subject not in ("", "topic") for column in columns)
    if len(columns) == 1 and (is_about_voter or not question.number or is_write_in(columns[0])):
        return Odds.NEVER
    if kind is not Kind.LIST and question.holds_choices and not question.is_named:
        # Answers that never repeat are the voters' own words, even under "Your ideas".
        is_prose = columns[0].is_unique and columns[0].filled > 8
        return Odds.WEAK if asks and not is_prose else Odds.NEVER
    if not question.size:
        return Odds.NEVER if kind is Kind.FREE_TEXT and text else Odds.UNLIKELY
    if is_about_voter or (kind is not Kind.GRID and words.asks_for_rejection(text)):
        return Odds.UNLIKELY
    if len(columns) == 1 and kind is not Kind.LIST:
        return Odds.POSSIBLE if asks else Odds.UNLIKELY
    if asks or text:
        return Odds.LIKELY if asks and not question.may_be_prose else Odds.POSSIBLE
    if 2 * sum(map(words.has_question_mark, names)) > len(names):
        return Odds.WEAK
    return Odds.LIKELY if not is_form and any(c.holds_votes for c in columns) else Odds.POSSIBLE


def _goes_with(other: Question, best: Question, odds: dict[Question, Odds], is_form: bool) -> bool:
    """Whether one ballot goes on under another heading, such as a second page of statements."""

    def is_topic(question: Question) -> bool:
        first, is_alone = question.columns[0], len(question.columns) == 1
        if is_alone and words.has_question_mark(first.name) and not question.is_named:
            return False
        is_worded = first.heading.is_coded or is_asked(first.heading.stem, is_form)
        return not is_worded and (is_alone or question.is_named or odds[question] > Odds.WEAK)

    if not other.size or not (other.shares_scale(best) or (other.is_named and best.is_named)):
        return False
    if "agree" in other.scales:  # but "I agree" from everyone is consent
        return other.size > 1 or other.columns[0].distinct > 1
    is_labelled = any(column.content is Content.TICKS for column in other.columns)
    are_likely = odds[other] == odds[best] == Odds.LIKELY and not is_labelled
    if other.size == 1 and not (other.is_named or other.columns[0].heading.stem):
        # It is one more item of a short topic, but not of a whole grid or of a run.
        return bool(best.text) and best.size < 3 and is_topic(other) and is_topic(best)
    return are_likely or (is_topic(other) and is_topic(best))


def _passed_over(
    others: list[Question], best: Question, odds: dict[Question, Odds], is_form: bool
) -> list[Question]:
    """The other questions that the user may have meant."""
    is_unsure = odds[best] < Odds.POSSIBLE or not (is_form or best.text)
    if best.size == 1 and not best.holds_choices:  # a lone yes or no is seldom the ballot
        return [e for e in others if e.number and e.size and not e.columns[0].subject]
    able = [each for each in others if odds[each] > Odds.NEVER and each.kind is not Kind.FREE_TEXT]
    lone = [each for each in able if each.size == 1 and each.columns[0].known_share == 1]
    return [
        each
        for each in able
        if each.size > 1
        or each.holds_choices
        or (each in lone and (each.shares_scale(best) or len(lone) > 2))
        or (is_unsure and (each.columns[0].distinct > 1 or not each.columns[0].is_full))
    ]


def _may_be_candidates(survey: Survey, strays: list[Column]) -> list[Column]:
    """Those that hold the ballot's own answers, but are left out for a heading or a text."""
    candidates = survey.having(Role.CANDIDATE)
    scales, are_ticks = scales_of(candidates), all(c.distinct <= 1 for c in candidates)

    def may_be(column: Column) -> bool:
        if column.content is Content.TEXT and not (column.subject or is_write_in(column)):
            odd = [count for cell, count in column.cells.items() if vote_in(cell) is None]
            has_votes = bool(column.scales & scales) and len(odd) <= 3 and max(odd, default=0) > 1
            is_ticked = are_ticks and column.tick and " " not in column.tick and not column.is_full
            return has_votes or is_ticked or column.heading.stem == candidates[0].heading.stem != ""
        is_alike = (column.known_share == 1 or column.tick) and column.scales & scales
        if not (is_alike and (column.is_named if survey.options.approve else column.approvals)):
            return False
        if column.subject in ("bookkeeping", "state"):  # unless it stands away from the ballot
            ends = sorted([column.at, min(candidates, key=lambda c: abs(c.at - column.at)).at])
            return all(each.known_share == 1 for each in survey.columns[ends[0] + 1 : ends[1]])
        if column.subject == "likely consent":
            return len(column.name.split()) > 2
        is_consent = column.subject == "consent" and column.approvals >= 0.6 * column.filled
        return not is_consent and column.subject not in ("weight", "count")

    return [column for column in strays if candidates and not column.role and may_be(column)]
