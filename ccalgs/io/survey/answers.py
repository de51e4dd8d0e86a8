"""What the words and numbers in a table's cells mean."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.errors import InputError
from ccalgs.core.packing import Mask
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.spelling import folded, listed, plain_number, quoted
from ccalgs.io.survey import answer_words as words

BLANK, AGREE, DISAGREE, NO, ZERO, PASS = range(6)
"""What a cell can say. A zero is a pass where -1 disagrees, and a no elsewhere."""

NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?%?")


class Answer(NamedTuple):
    vote: int
    family: str
    """One of "number", "truth", "mark", "yes" and "agree"; or "" for what fits any scale."""


_ANSWERS = {
    folded(word): Answer(vote, family)
    for vote, family, spellings in [
        (AGREE, "truth", words.TRUE),
        (ZERO, "truth", words.FALSE),
        (AGREE, "number", ["1"]),
        (ZERO, "number", ["0", "-0"]),
        (DISAGREE, "number", ["-1"]),
        (AGREE, "mark", words.MARKS_FOR),
        (NO, "mark", words.MARKS_AGAINST),
        (ZERO, "mark", words.MARKS_ZERO),
        (AGREE, "yes", words.YES),
        (NO, "yes", words.NO),
        (AGREE, "agree", words.AGREEING),
        (DISAGREE, "agree", words.DISAGREEING),
        (PASS, "", words.PASSING),
        (BLANK, "", words.MISSING + words.UNANSWERED),
    ]
    for word in spellings
}
_MISSING = set(words.MISSING)
_EMOJI_STYLE = re.compile("[\ufe0e\ufe0f\u200b\U0001f3fb-\U0001f3ff]|\u200d[♀♂]")
_DEGREES = re.compile(
    rf"(?<!\S)(?:{'|'.join(sorted(map(folded, words.DEGREES), key=len, reverse=True))})(?!\S)"
    rf"|^(?:{'|'.join(words.DEGREE_PREFIXES)})"
)
# What may stand around a worded answer: its number on the scale, an emoji, an exclamation mark.
_DECORATION = re.compile(r"^[\W\d]+|(?:[^\w)?]|\d|\(\d+\))+$")
_LONGEST_ANSWER = 80


@lru_cache(maxsize=4096)
def answer_in(cell: str) -> Answer | None:
    """What a cell says, if it is a vote at all.

    >>> [answer_in(cell).vote for cell in ["✔️", "5 - Strongly agree", "Yes / Oui", "(OK)"]]
    [1, 1, 1, 5]
    >>> answer_in("Agree in part") is None
    True
    """
    if len(cell.strip()) > _LONGEST_ANSWER:
        return None
    text = answer_key(cell)
    if text in _ANSWERS:
        return _ANSWERS[text]
    if text.startswith("(") and text.endswith(")"):  # how polls write "if need be"
        inner = _ANSWERS.get(text[1:-1])
        return Answer(PASS, "") if inner and inner.vote == AGREE else None
    first, *others = (_worded_answer(part) for part in text.split("/"))
    agreed = first and all(other is None or other.vote == first.vote for other in others)
    return first if agreed else None


@lru_cache(maxsize=4096)
def answer_key(cell: str) -> str:
    """An answer without the differences that typing and saving give it."""
    return folded(plain_number(_EMOJI_STYLE.sub("", cell))).replace("’", "'")


def _worded_answer(text: str) -> Answer | None:
    text = _DECORATION.sub("", text).replace(",", " ").replace("_", " ")
    for phrase in (text, _DEGREES.sub("", text)):
        phrase = " ".join(phrase.split())
        # A lone letter beside a number, as in "3x" or "F2", is an id.
        if phrase in _ANSWERS and (len(phrase) > 1 or not phrase.isascii()):
            return _ANSWERS[phrase]
    return None


def vote_in(cell: str) -> int | None:
    answer = answer_in(cell)
    return answer and answer.vote


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def meanings(answers: Collection[str], options: ReadOptions) -> tuple[dict[str, int], list[str]]:
    """The vote that each of a ballot's answers stands for, if it is one, and any doubts.

    If some answers are named to `approve`, no other does, and unknown answers are accepted.

    >>> meanings(["1", " Yes", "1,0", "", "FALSE", "-1.0", "7"], ReadOptions())[0]
    {'1': 1, ' Yes': 1, '1,0': 1, '': 0, 'FALSE': 4, '-1.0': 2}
    >>> meanings(["4.0", "1"], ReadOptions(approve=("4,5",)))[0]
    {'4.0': 1, '1': 4}
    """
    keys = {cell: answer_key(cell) for cell in answers}
    votes = {cell: answer.vote for cell in answers if (answer := answer_in(cell))}
    if options.approve:
        named = _named_answers(options.approve, keys)
        votes = {cell: vote for cell, vote in votes.items() if keys[cell] != "1"}
        doubts = _unnamed_approvals({keys[c]: c for c in votes if votes[c] == AGREE}, named)
        votes = {cell: PASS if vote == AGREE else vote for cell, vote in votes.items()}
        return {c: AGREE if keys[c] in named else votes.get(c, ZERO) for c in answers}, doubts
    # A cross approves on a ballot paper, and it does not beside a check mark.
    crosses, letters, checks = (
        [cell for cell in answers if keys[cell] in marks]
        for marks in (words.CROSS_MARKS, words.LETTER_MARKS, words.CHECK_MARKS)
    )
    doubts = []
    if letters and checks:
        has_other_no = not {BLANK, DISAGREE, NO, ZERO}.isdisjoint(votes.values())
        votes |= dict.fromkeys(letters, AGREE if has_other_no else NO)
        doubts.append(
            f"Beside {quoted(checks[0])}, {quoted(letters[0])} may mean yes or no; it counts as "
            f"{'yes' if has_other_no else 'no'}. Name the answers that approve with "
            f"{option('approve')}."
        )
    elif crosses and AGREE not in votes.values():
        votes |= dict.fromkeys(crosses, AGREE)
        doubts.append(
            f"No answer but {listed(crosses)} could approve, so it counts as approval. "
            f"Confirm this with {option('approve', crosses[0])}."
        )
    reverse = {"1": DISAGREE, "-1": AGREE, "(1)": AGREE} if options.agree_sign == -1 else {}
    return {cell: reverse.get(keys[cell], vote) for cell, vote in votes.items()}, doubts


def _named_answers(approve: Iterable[str], keys: dict[str, str]) -> set[str]:
    present = set(keys.values())
    split = ([name] if answer_key(name) in present else name.split(",") for name in approve)
    names = [name for parts in split for name in parts]
    absent = [name for name in names if answer_key(name) not in present]
    for name in absent:
        # A step of the scale that nobody chose is no mistake, if another step is there.
        if absent == names or not (answer_in(name) or name.strip().isdecimal()):
            raise InputError.unknown("answer", name, filter(None, keys))
    return set(map(answer_key, names))


def _unnamed_approvals(approving: dict[str, str], named: set[str]) -> list[str]:
    """A doubt if answers that usually approve, given by their keys, are not among the named."""
    crosses = () if named.isdisjoint(words.CHECK_MARKS) else words.LETTER_MARKS
    if not (left := sorted(c for key, c in approving.items() if key not in (*named, *crosses))):
        return []
    return [
        f"{listed(left)} would usually approve, but {'count' if left[1:] else 'counts'} as a "
        f"pass. If that is not meant, name every answer that approves with {option('approve')}."
    ]


def passes_among(votes: NDArray[np.uint8], is_signed: bool = False) -> Mask:
    """Which votes are a pass. A zero is one if the scale `is_signed`, or if any vote disagrees."""
    passed: Mask = votes == PASS
    if is_signed or (votes == DISAGREE).any():
        passed |= votes == ZERO
    return passed


def blanks_are_unseen(votes: NDArray[np.uint8]) -> bool:
    """Whether voters had a way to say no. If they had none, a blank is how they said it."""
    return bool(((votes > AGREE) & (votes != PASS)).any())


def has_opposition(votes: NDArray[np.uint8]) -> bool:
    """Whether any vote says no in so many words. A zero may be only an unticked box."""
    return bool(((votes == DISAGREE) | (votes == NO)).any())
