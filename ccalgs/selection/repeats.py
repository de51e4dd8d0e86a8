"""Statements that say nearly the same, judged from their wording and their votes together.

Wording alone would pair "legalise it" with "do not legalise it", and votes alone would pair any two
things that one camp likes. The thresholds were set on English and German conversations.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.packing import Indices, Mask, count_rows
from ccalgs.io.spelling import folded
from ccalgs.kernels.coverage import Floats
from ccalgs.selection.sides import sides_of

_LEAST_AGREEMENT = 0.75
"""The share of voters who must give both the same answer, however close the wording."""
_LEAST_SUM = 1.25
"""Of that share and the similarity in wording: looser wording needs closer votes."""
_LEAST_CORRELATION = 0.15
"""Two options that few people tick get the same answers by chance."""
_CHINESE_JAPANESE_KOREAN = "\u2e80-\ud7a3\U00020000-\U0003ffff"
_RUN = re.compile(f"(?=([{_CHINESE_JAPANESE_KOREAN}].|....))")


def wordings_of(election: Election) -> list[str]:
    """Each candidate's text, or else its name. Empty for one that has only a number."""
    texts = election.texts or [""] * election.m
    return [
        folded(text or ("" if id_.isdecimal() else id_))
        for id_, text in zip(election.ids, texts, strict=True)
    ]


def identical_texts(election: Election) -> list[list[str]]:
    """The sets of ids that have one text, but for letter case, spacing and a final period."""
    ids_by_text = defaultdict(list)
    for id_, text in zip(election.ids, election.texts or (), strict=False):
        ids_by_text[folded(text)].append(id_)
    return [ids for text, ids in ids_by_text.items() if text and len(ids) > 1]


def letter_runs(wording: str) -> list[str]:
    """Every run of four letters, or of two in scripts such as Chinese, whose letters say more.

    >>> letter_runs("a bus!"), letter_runs("計程車")
    ([' a b', 'a bu', ' bus', 'bus '], [' 計程車', '計程', '程車', '車 '])
    """
    spaces = {ord(each): " " for each in set(wording) if unicodedata.category(each)[0] == "P"}
    return list(dict.fromkeys(_RUN.findall(f" {' '.join(wording.translate(spaces).split())} ")))


class Repeats:
    """Finds the candidates of an election that say nearly the same as a given one."""

    def __init__(self, election: Election) -> None:
        self._election, self._found = election, dict[int, Mask]()
        self._wordings = np.array(wordings_of(election), object)
        self.has_wordings = bool(self._wordings.astype(bool).any())

        # A sparse matrix of candidates by letter runs, weighted by TF-IDF, with rows of length 1.
        numbers: dict[str, int] = {}
        entries = [
            (column, numbers.setdefault(run, len(numbers)))
            for column, wording in enumerate(self._wordings)
            if wording
            for run in letter_runs(wording)
        ]
        self._columns, self._runs = np.array(entries, np.int64).reshape(-1, 2).T
        weights = np.log((election.m + 1) / np.bincount(self._runs)[self._runs])
        self._weights = weights / np.sqrt(np.bincount(self._columns, weights**2))[self._columns]

    def of(self, column: int) -> Mask:
        """Which other candidates repeat this one. The same text does, whatever the votes."""
        if column not in self._found:
            repeats = np.zeros(self._election.m, np.bool_)
            if self._wordings[column]:
                needed = np.maximum(_LEAST_SUM - self._similarity(column), _LEAST_AGREEMENT)
                close = np.flatnonzero(needed <= 1)
                agreement, correlation = _compare_votes(self._election, column, close)
                repeats[close] = (agreement >= needed[close]) & (correlation >= _LEAST_CORRELATION)
                repeats |= self._wordings == self._wordings[column]
                repeats[column] = False
            self._found[column] = repeats
        return self._found[column]

    def first_repeated(self, column: int, earlier: Sequence[int]) -> int | None:
        """The first of the `earlier` candidates that this one repeats."""
        return next((each for each in earlier if self.of(each)[column]), None)

    def _similarity(self, column: int) -> Floats:
        """The cosine of each candidate's wording with this one's."""
        is_own, by_run = self._columns == column, np.zeros(self._runs.size)
        by_run[self._runs[is_own]] = self._weights[is_own]
        products = self._weights * by_run[self._runs]
        return np.bincount(self._columns, products, self._election.m).astype(np.float64)


def _compare_votes(election: Election, column: int, others: Indices) -> tuple[Floats, Floats]:
    """Among those who answered both without passing: the share who answered alike, and phi."""
    yes, no = sides_of(election, others)
    # Half a vote in each cell makes a handful of voters weak evidence, and none no evidence.
    both, only_own, only_other, neither = (
        count_rows(own & other) + 0.5 for own in sides_of(election, [column]) for other in (yes, no)
    )
    margins = (
        (both + only_own) * (both + only_other) * (neither + only_own) * (neither + only_other)
    )
    agreement = (both + neither) / (both + neither + only_own + only_other)
    return agreement, (both * neither - only_own * only_other) / np.sqrt(margins)
