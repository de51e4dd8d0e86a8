"""Each column's heading, split into the stem that it shares with others and its own item."""
# ruff: noqa: RUF001

import re
from collections import Counter
from typing import NamedTuple

from ccalgs.io.spelling import key_of
from ccalgs.io.survey.dates import is_date_or_time
from ccalgs.io.survey.words import NAMING_SUBJECTS, PLACEHOLDER, subject_of

_BRACKETED = re.compile(r"(.*?)\s*\[(.+)\]\s*", re.DOTALL)
_CODE = re.compile(r"((?:[A-Z]\d+)?Q(?:ID)?\d+(?:\.\d+)?)(?:[_.#]\w+| \d+)?", re.IGNORECASE)
_VARIABLE = re.compile(r"(\w+?)(?:___\w+|\[\w+\])", re.ASCII)
_CODE_AND_TEXT = re.compile(r"(\w+\[\w+\])\. (.+)", re.DOTALL)
_AFTER_STEM = re.compile(
    r"\s[-–—>]+\s|[?？:：][-–—./:\s]*|[.)]\s*[/.][-.]*|\s?[(（](?:choice=)?|—"
    r"|/(?!(?:[a-z]+|[A-Z]{2,}) [^?]*\?)"  # but the question goes on after "and/or" or "TV/DVD"
)
_LONGEST = 5000


class Heading(NamedTuple):
    text: str
    stem: str = ""
    """What several headings start with, which may be a question."""
    item: str = ""
    code: str = ""
    """A survey tool's own name for the column, such as Q1_2."""
    is_set_off: bool = False
    """Whether a tool marked where the stem ends, so that even a short one may be a question."""
    is_coded: bool = False
    """Whether the stem is a tool's name for a question, and not its wording."""
    is_stacked: bool = False

    @property
    def short(self) -> str:
        return self.item or self.text

    @property
    def names(self) -> list[str]:
        """All that a user may call the column by."""
        code = _CODE.fullmatch(self.code)
        return [self.text, self.item, self.stem, self.code, code[1] if code else ""]


def headings_of(rows: list[list[str]]) -> list[Heading]:
    """From the rows of a header.

    >>> [h.short for h in headings_of([["Id", "Which ideas? - Bus", "Which ideas? - Park"]])]
    ['Id', 'Bus', 'Park']
    >>> [h.text for h in headings_of([["Id", "Which ideas?", ""], ["", "Bus", "Park"]])]
    ['Id', 'Which ideas? - Bus', 'Which ideas? - Park']
    """
    upper, lower = rows[0], rows[-1]
    if len(rows) == 1:
        coded = [_CODE_AND_TEXT.fullmatch(text) for text in upper]
        texts = [found[2] if found else text for found, text in zip(coded, upper, strict=True)]
        return _split(texts, [found[1] if found else "" for found in coded])
    are_codes = all(upper[1:]) and all(rows[1][1:]) and len(set(upper)) == len(upper)
    if are_codes and not any(map(is_date_or_time, rows[1])):
        return _split([label or code for code, label in zip(*rows[:2], strict=True)], upper)
    last = max((at for at, cell in enumerate(lower) if cell), default=0)
    ends_in_labels = last < len(lower) - 1 and subject_of(upper[-1] or "id") in NAMING_SUBJECTS
    if lower[0] and upper[last] and (ends_in_labels or not upper[0]) and not subject_of(lower[0]):
        return _stacked([cells[::-1] for cells in rows])[::-1]  # the table runs from the right
    return _stacked(rows)


def _stacked(rows: list[list[str]]) -> list[Heading]:
    """An upper cell also heads the blank cells after it, as a merged cell does."""
    headings, spanning = [], [""] * (len(rows) - 1)
    for *upper, lowest in zip(*rows, strict=True):
        if changed := [level for level, cell in enumerate(upper) if cell]:
            spanning[changed[0] :] = upper[changed[0] :]
        over = " ".join(dict.fromkeys(filter(None, spanning if lowest or changed else [])))
        if not lowest or PLACEHOLDER.fullmatch(lowest) or key_of(lowest) == key_of(over):
            headings.append(Heading(over))
        elif not over or is_date_or_time(lowest) or is_date_or_time(over):
            headings.append(Heading(f"{over} {lowest}".strip()))
        else:
            headings.append(
                Heading(f"{over} - {lowest}", over, lowest, is_set_off=True, is_stacked=True)
            )
    return headings


def _split(texts: list[str], codes: list[str]) -> list[Heading]:
    starts = [
        [text[: at.end()] for at in _AFTER_STEM.finditer(text, 0, 1000) if at.end() < len(text)]
        for text in texts
    ]
    shared = Counter(key for each in starts for key in set(map(key_of, each)))
    spellings: dict[str, str] = {}  # one column may have another dash than the next
    headings = []
    for text, code, own in zip(texts, codes, starts, strict=True):
        stem, item, variable = "", "", _VARIABLE.fullmatch(text[:100])
        if len(text) <= _LONGEST and (bracketed := _BRACKETED.fullmatch(text)):
            stem, item = bracketed[1] or " ", bracketed[2].strip()
        elif own and (most := max(shared[key_of(each)] for each in own)) > 1:
            # The longest that all of the question's columns share: its items may share more.
            start = max((each for each in own if shared[key_of(each)] == most), key=len)
            stem, item = start.removesuffix("choice="), text[len(start) :].strip()
            if item[-1] in ")）" and (opened := re.search("[(（][^)）]*$", stem)):
                stem, item = stem + ")" * bool(key_of(opened[0])), item[:-1]
            stem = re.sub(r"[ \-–—>./(（]+(\)?)$", r"\1", stem)
            stem = spellings.setdefault(key_of(stem), stem)
        elif (coded := _CODE.fullmatch(code or text)) and coded[1] != coded[0]:
            stem, variable = coded[1], coded
        elif variable:
            stem = variable[1]
        is_set_off = bool(variable) or text.endswith("]")
        headings.append(Heading(text, stem, item, code, is_set_off and bool(stem), bool(variable)))
    return headings
