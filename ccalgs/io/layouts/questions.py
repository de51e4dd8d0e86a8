"""Which of a survey's questions is the ballot, and which are about the voter."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ccalgs.core.errors import InputError
from ccalgs.io.layouts.columns import NAMED, Column, Content
from ccalgs.io.options import option
from ccalgs.io.spelling import listed, quoted
from ccalgs.io.tables.heading_words import asks_for_approval, asks_for_rejection

_UNLIKELY, _POSSIBLE, _LIKELY = range(3)
_CODE = re.compile(r"\w*Q\w*\d")
_NUMBERED = re.compile(r"(\D+?)\W*\d+")
_ORDINAL = re.compile(
    r"(?:your )?(?:\d+(?:st|nd|rd|th|\.|e|er)|first|second|third|fourth|fifth|sixth) (\D+)",
    re.IGNORECASE,
)


@dataclass(eq=False)
class Block:
    """The columns of one question, or the columns outside any that share a family of answers."""

    question: str
    columns: list[Column]
    holds_choices: bool = False
    """Whether its cells name the candidates. Otherwise its headings do."""

    @property
    def name(self) -> str:
        return self.question.strip() or self.columns[0].name

    @property
    def families(self) -> set[str]:
        return set().union(*(column.families for column in self.columns))

    @property
    def size(self) -> int:
        if self.holds_choices:
            return max(2, min(column.distinct for column in self.columns))
        return sum(column.content is not Content.EMPTY for column in self.columns)

    @property
    def is_checkboxes(self) -> bool:
        return self.holds_choices or any(each.content is Content.TICKS for each in self.columns)

    def selector(self) -> str:
        """The option that makes this block the ballot."""
        if self.question.strip() or len(self.columns) == 1:
            return option("candidates", self.name)
        return option("candidates")


def is_asked(question: str, is_form: bool) -> bool:
    """Whether what several headings begin with is a question, and not part of their names."""
    if not question or _has_question_mark(question):
        return bool(question)
    is_wordy = len(question.split()) >= 3 or (len(question) >= 6 and not question.isascii())
    is_code = question.isspace() or _CODE.match(question) is not None
    return is_form and (is_wordy or is_code or asks_for_approval(question))


def choose_ballot(columns: list[Column], is_form: bool) -> tuple[list[Block], list[str]]:
    """The blocks that make up the ballot, among columns that may hold votes, and any doubts."""
    blocks = _blocks(columns, is_form)
    if not blocks:
        return [], []
    if len(blocks) == 1:
        return blocks, _doubts_of_sense(blocks[0])
    odds = {block: (NAMED in block.families, _odds(block, is_form)) for block in blocks}
    best = max(blocks, key=lambda block: (odds[block], block.size, _is_known(block)))
    ballot, doubtful = [best], []
    for block in (block for block in blocks if block is not best):
        is_level = odds[block] == odds[best]
        if _belongs_with(block, best, is_level, is_form):
            ballot.append(block)
        elif is_level and (2 * block.size > best.size or block.holds_choices) and block.size > 1:
            raise InputError(
                f"cannot tell whether the candidates are under {quoted(best.name)} or under "
                f"{quoted(block.name)}; say which, or both, as with {best.selector()}"
            )
        elif block.size > 1 or _is_alike(block, best) or not (best.question or is_form):
            doubtful.append(block)
    doubts = _doubts_of_sense(best)
    if doubtful:
        doubts.append(
            f"The answers under {listed(block.name for block in doubtful)} are taken to describe "
            f"the voters. If they are votes, name all the candidates with {option('candidates')}."
        )
    if len(ballot) > 1 and any(block.question for block in ballot):
        doubts.append(
            f"The candidates come from several questions: {listed(each.name for each in ballot)}. "
            f"For one alone, give {best.selector()}."
        )
    return ballot, doubts


def _doubts_of_sense(block: Block) -> list[str]:
    if not (block.is_checkboxes and asks_for_rejection(block.question)):
        return []
    return [
        f"A tick under {quoted(block.name)} counts as approval, but may be a vote against. If it "
        f"does approve, give {block.selector()}."
    ]


def _has_question_mark(text: str) -> bool:
    return re.search("[?\N{FULLWIDTH QUESTION MARK}\N{ARABIC QUESTION MARK}]", text) is not None


def _blocks(columns: list[Column], is_form: bool) -> list[Block]:
    blocks, by_question, by_family = [], defaultdict(list), defaultdict(list)
    for column in columns:
        question = column.heading.question
        if column.content is Content.LISTS:
            blocks.append(Block(column.name, [column], holds_choices=True))
        elif is_asked(question, is_form):
            by_question[question].append(column)
        elif column.content is not Content.EMPTY:
            by_family[frozenset(column.families)].append(column)
    blocks += [Block(question, items) for question, items in by_question.items()]
    linked: list[tuple[frozenset[str], list[Column]]] = []
    for families, items in sorted(by_family.items(), key=lambda pair: -len(pair[1])):
        # A column of nothing but passes fits any scale, so it joins the largest.
        joined = [each for each in linked if each[0] & families] if families else linked[:1]
        at = linked.index(joined[0]) if joined else len(linked)
        linked = [each for each in linked if each not in joined]
        merged = families.union(*(each[0] for each in joined))
        linked.insert(at, (merged, [*items, *(column for each in joined for column in each[1])]))
    for _, items in linked:
        blocks.append(Block("", sorted(items, key=lambda c: c.at), are_spread_choices(items)))
    return [block for block in blocks if block.size]


def are_spread_choices(columns: list[Column]) -> bool:
    """Whether these are "Choice 1", "Choice 2" and so on, with a candidate's name in each cell."""
    if any(column.known_share >= 0.2 for column in columns):
        return False
    stems = {found and found[1] for found in map(_place_in_list, (c.name for c in columns))}
    stem = next(iter(stems))
    are_names = not any(column.families & {"number", NAMED} for column in columns)
    is_choice = bool(stem and re.search("choice|pick|selection|vote|wahl|choix", stem.casefold()))
    return len(stems) == 1 and len(columns) > 1 and is_choice and are_names


def _place_in_list(heading: str) -> re.Match[str] | None:
    return _NUMBERED.fullmatch(heading) or _ORDINAL.fullmatch(heading)


def _odds(block: Block, is_form: bool) -> int:
    """How much a block looks like a ballot."""
    if block.is_checkboxes and block.question and asks_for_rejection(block.question):
        return _UNLIKELY
    if block.question:
        is_ballot = asks_for_approval(block.question) or "agree" in block.families
        return _LIKELY if is_ballot else _POSSIBLE
    names = [column.name for column in block.columns]
    if 2 * sum(map(asks_for_approval, names)) > len(names):
        return _LIKELY if len(names) > 1 else _POSSIBLE
    if "agree" in block.families:
        return _LIKELY if len(names) > 1 else _POSSIBLE
    if len(names) == 1 or 2 * sum(map(_has_question_mark, names)) > len(names):
        return _UNLIKELY
    return _POSSIBLE if is_form or not _is_known(block) else _LIKELY


def _is_known(block: Block) -> bool:
    return any(column.holds_votes for column in block.columns)


def _is_alike(block: Block, other: Block) -> bool:
    are_votes = not (block.holds_choices or other.holds_choices)
    return are_votes and bool(block.families & other.families or not block.families)


def _belongs_with(block: Block, best: Block, is_level: bool, is_form: bool) -> bool:
    if block.holds_choices or best.holds_choices:
        return False
    if not _is_alike(block, best):
        # A table kept by hand may have 1 in one column and x in the next.
        if block.question or best.question or NAMED in best.families:
            return False
        if not (_is_known(block) and _is_known(best)):
            return False
        if best.columns[0].rows < 3 or (len(best.families) > 1 and not is_form):
            return True
        is_outnumbered = best.size >= max(2 if is_form else 3, 2 * block.size)
        are_ticks = all(
            each.distinct == 1 and each.filled < each.rows for each in best.columns + block.columns
        )
        are_questions = any(_has_question_mark(column.name) for column in block.columns)
        return not are_questions and (are_ticks or not is_outnumbered)
    if "agree" in block.families:
        return True
    if block.is_checkboxes and block.question and best.question:
        return False
    return is_level or not best.question or (not block.question and block.size >= best.size)
