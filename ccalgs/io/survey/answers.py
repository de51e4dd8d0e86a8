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


class NotAVoteError(ValueError):
    def __init__(self, cell: str) -> None:
        super().__init__(
            f"{quoted(cell)} is not a vote (1, yes or agree approves; 0, -1, no, disagree or "
            "blank does not)"
        )
        self.cell = cell


class Votes(dict[str, int]):
    """The vote that a cell stands for. Each spelling is worked out once.

    If some answers are named to `approve`, no other does, and unknown answers are accepted.

    >>> list(map(Votes().__getitem__, ["1", " Yes", "1,0", "", "FALSE", "-1.0"]))
    [1, 1, 1, 0, 4, 2]
    >>> Votes(agree_sign=-1)["-1"], Votes(approve=["4", "5"])["4.0"]
    (1, 1)
    """

    def __init__(self, approve: Iterable[str] = (), agree_sign: int | None = None) -> None:
        self._approving = set(map(answer_key, approve))
        self._is_reversed = agree_sign == -1

    @classmethod
    def chosen(cls, options: ReadOptions, answers: Collection[str]) -> "Votes":
        """As the options say, which must name some of the `answers` that the file holds."""
        if not options.approve:
            return cls(agree_sign=options.agree_sign)
        present = set(map(answer_key, answers))
        names = [
            part
            for name in options.approve
            for part in ([name] if answer_key(name) in present else name.split(","))
        ]
        absent = [name for name in names if answer_key(name) not in present]
        for name in absent:
            # A step of the scale that nobody chose is no mistake, if another step is there.
            if absent == names or not (answer_in(name) or name.strip().isdecimal()):
                raise InputError.unknown("answer", name, dict.fromkeys(filter(None, answers)))
        return cls(names)

    def __missing__(self, cell: str) -> int:
        answer = answer_in(cell)
        if self._approving:
            vote = self._vote_beside_named(cell, answer)
        elif answer is None:
            raise NotAVoteError(cell)
        elif self._is_reversed and plain_number(cell) in ("1", "-1"):
            vote = AGREE if answer.vote == DISAGREE else DISAGREE
        else:
            vote = answer.vote
        self[cell] = vote
        return vote

    def _vote_beside_named(self, cell: str, answer: Answer | None) -> int:
        if answer_key(cell) in self._approving:
            return AGREE
        if answer is None or answer == (AGREE, "number"):
            return ZERO
        return PASS if answer.vote == AGREE else answer.vote

    def settle_crosses(self, answers: Collection[str]) -> list[str]:
        """Decide whether a cross approves, from all the answers given. Returns the doubts.

        It does on a ballot paper, and it does not beside a check mark.
        """
        if self._approving:
            return []
        keys = {answer: answer_key(answer) for answer in answers}
        crosses = [answer for answer, key in keys.items() if key in words.CROSS_MARKS]
        letters = [
            answer for answer, key in keys.items() if key in ("x", "\N{CYRILLIC SMALL LETTER HA}")
        ]
        checks = [answer for answer, key in keys.items() if key in words.CHECK_MARKS]
        votes = set(map(vote_in, answers))
        if letters and checks:
            has_other_no = bool(votes & {BLANK, DISAGREE, NO, ZERO})
            self.update(dict.fromkeys(letters, AGREE if has_other_no else NO))
            return [
                f"Beside {quoted(checks[0])}, {quoted(letters[0])} may mean yes or no; it counts "
                f"as {'yes' if has_other_no else 'no'}. Name the answers that approve with "
                f"{option('approve')}."
            ]
        if crosses and AGREE not in votes:
            self.update(dict.fromkeys(crosses, AGREE))
            return [
                f"No answer but {listed(crosses)} could approve, so it counts as approval. "
                f"Confirm this with {option('approve', crosses[0])}."
            ]
        return []

    def approving(self) -> tuple[str, ...]:
        """The answers met so far that count as approval, each in one spelling."""
        met = [cell.strip() for cell, vote in self.items() if vote == AGREE]
        return tuple(sorted({answer_key(cell): cell for cell in reversed(met)}.values()))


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
