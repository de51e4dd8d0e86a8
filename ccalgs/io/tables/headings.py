"""Each column's heading, split into the question and the item that it asks about."""
# ruff: noqa: RUF001

import re
from collections import Counter
from dataclasses import dataclass

from ccalgs.io.spelling import key_of
from ccalgs.io.tables.heading_words import PLACEHOLDER
from ccalgs.io.tables.moments import looks_like_date, looks_like_time

_BRACKETED = re.compile(r"(.*?)\s*\[(.+)\]\s*", re.DOTALL)
_CODE = re.compile(r"((?:[A-Z]\d+)?Q(?:ID)?\d+(?:\.\d+)?)(?:[_.#]\w+)?", re.IGNORECASE)
_CODE_AND_TEXT = re.compile(r"(\w+\[\w+\])\. (.+)", re.DOTALL)
_AFTER_QUESTION = re.compile(
    r"\s[-–—>]+\s|[?？:：][-–—./:\s]*|[.)]\s*[/.]|\s?[(（](?:choice=)?|[—/]"
)
_LONGEST_QUESTION = 1000


@dataclass(frozen=True)
class Heading:
    text: str
    question: str = ""
    """What a survey asked of several columns at once, if it did."""
    item: str = ""
    code: str = ""
    """A survey tool's own name for the column, such as Q1_2."""
    is_stacked: bool = False
    """Whether the question has a row of its own, over the item."""

    @property
    def short(self) -> str:
        return self.item or self.text

    @property
    def names(self) -> list[str]:
        """All that a user may call the column by."""
        code = _CODE.fullmatch(self.code)
        return [self.text, self.item, self.question, self.code, code[1] if code else ""]


def headings_of(rows: list[list[str]]) -> list[Heading]:
    """From the rows of a header.

    >>> [h.short for h in headings_of([["Id", "Which ideas? - Bus", "Which ideas? - Park"]])]
    ['Id', 'Bus', 'Park']
    >>> [h.text for h in headings_of([["Id", "Which ideas?", ""], ["", "Bus", "Park"]])]
    ['Id', 'Which ideas? - Bus', 'Which ideas? - Park']
    """
    if len(rows) == 1:
        coded = [_CODE_AND_TEXT.fullmatch(text) for text in rows[0]]
        texts = [found[2] if found else text for found, text in zip(coded, rows[0], strict=True)]
        return _split(texts, [found[1] if found else "" for found in coded])
    if _are_codes(rows[0], rows[1]):
        return _split([label or code for code, label in zip(*rows[:2], strict=True)], rows[0])
    return _stacked(rows)


def _are_codes(upper: list[str], lower: list[str]) -> bool:
    """Whether a row of short names stands over a row that spells each out."""
    is_full = all(upper[1:]) and all(lower[1:]) and len(set(upper)) == len(upper)
    return is_full and not any(map(_is_moment, lower))


def _is_moment(cell: str) -> bool:
    return looks_like_date(cell) or looks_like_time(cell)


def _stacked(rows: list[list[str]]) -> list[Heading]:
    """An upper cell also heads the blank cells to its right, as a merged cell does."""
    headings, spanning = [], [""] * (len(rows) - 1)
    for *upper, lowest in zip(*rows, strict=True):
        if changed := [level for level, cell in enumerate(upper) if cell]:
            spanning[changed[0] :] = upper[changed[0] :]
        over = " ".join(filter(None, spanning if lowest or changed else []))
        if not lowest or PLACEHOLDER.fullmatch(lowest) or key_of(lowest) == key_of(over):
            headings.append(Heading(over))
        elif not over or _is_moment(lowest) or _is_moment(over):
            headings.append(Heading(f"{over} {lowest}".strip()))
        else:
            headings.append(Heading(f"{over} - {lowest}", over, lowest, is_stacked=True))
    return headings


def _split(texts: list[str], codes: list[str]) -> list[Heading]:
    beginnings = [_beginnings(text) for text in texts]
    shared = Counter(key for each in beginnings if each for key in set(map(key_of, each)))
    spellings: dict[str, str] = {}  # one column may have another dash than the next
    headings = []
    for text, code, own in zip(texts, codes, beginnings, strict=True):
        question = item = ""
        if (bracketed := _BRACKETED.fullmatch(text[:5000])) and len(text) <= 5000:
            question, item = bracketed[1] or " ", bracketed[2].strip()
        elif own and (most := max(shared[key_of(each)] for each in own)) > 1:
            # The longest that all of the question's columns share: its items may share more.
            beginning = max((each for each in own if shared[key_of(each)] == most), key=len)
            opening = beginning.removesuffix("choice=")
            question, item = opening.rstrip(" -–—>./(（"), text[len(beginning) :].strip()
            question = spellings.setdefault(key_of(question), question)
            if opening[-1] in "(（" and item[-1] in ")）":
                item = item[:-1]
        elif (coded := _CODE.fullmatch(code or text)) and coded[1] != coded[0]:
            question = coded[1]
        headings.append(Heading(text, question, item, code))
    return headings


def _beginnings(text: str) -> list[str]:
    """The starts of a heading that may be a question, each with the sign that ends it."""
    signs = _AFTER_QUESTION.finditer(text, 0, _LONGEST_QUESTION)
    return [text[: sign.end()] for sign in signs if sign.end() < len(text)]
