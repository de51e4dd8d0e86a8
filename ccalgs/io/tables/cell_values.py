"""What the words and numbers in a table's cells mean."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.packing import Mask
from ccalgs.io.tables.decoding import quoted

BLANK, AGREE, DISAGREE, NO, ZERO, PASS = range(6)
"""What a cell can say. A zero is a pass where -1 disagrees, and a no elsewhere."""

_MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"}
_WORDS = {
    **dict.fromkeys(["yes", "y", "true", "t", "x", "✓", "✔", "agree", "agreed"], AGREE),
    **dict.fromkeys(["approve", "approved", "ja", "oui", "sí", "wahr", "waar", "vrai"], AGREE),
    **dict.fromkeys(["disagree", "disagreed", "disapprove", "disapproved"], DISAGREE),
    **dict.fromkeys(["no", "n", "nein", "nee", "non"], NO),
    **dict.fromkeys(["false", "f", "falsch", "onwaar", "faux"], ZERO),
    **dict.fromkeys(["pass", "skip", "abstain", "neutral"], PASS),
    **dict.fromkeys(_MISSING, BLANK),
}
_NUMBERS = {"1": AGREE, "0": ZERO, "-0": ZERO, "-1": DISAGREE}
_WHOLE = re.compile(r"'?\+?([-−]?[0-9]+)(?:[.,]0*)?(?:[eE]\+0+)?")


class NotAVoteError(ValueError):
    def __init__(self, cell: str) -> None:
        super().__init__(
            f"{quoted(cell)} is not a vote (1, yes or true approves; 0, -1, no, false or blank "
            "does not)"
        )
        self.cell = cell


class Votes(dict[str, int]):
    """The vote that a cell stands for. Each spelling is worked out once.

    >>> list(map(Votes().__getitem__, ["1", " Yes", "1,0", "", "FALSE", "-1.0"]))
    [1, 1, 1, 0, 3, 2]
    """

    def __missing__(self, cell: str) -> int:
        if (vote := vote_in(cell)) is None:
            raise NotAVoteError(cell)
        self[cell] = vote
        return vote


def vote_in(cell: str) -> int | None:
    word = plain_number(cell).casefold()
    return _NUMBERS.get(word, _WORDS.get(word))


def passes_among(votes: NDArray[np.uint8], is_signed: bool = False) -> Mask:
    """Which votes are a pass. A zero is one if the scale `is_signed`, or if any vote disagrees."""
    passed: Mask = votes == PASS
    if is_signed or (votes == DISAGREE).any():
        passed |= votes == ZERO
    return passed


def blanks_are_unseen(votes: NDArray[np.uint8]) -> bool:
    """Whether voters had a way to say no. If they had none, a blank is how they said it."""
    return bool((votes > AGREE).any())


def has_opposition(votes: NDArray[np.uint8]) -> bool:
    """Whether any vote says no in so many words. A zero may be only an unticked box."""
    return bool(((votes == DISAGREE) | (votes == NO)).any())


def plain_number(cell: str) -> str:
    """The cell without the spaces and decimal zeros that spreadsheets give a whole number.

    >>> plain_number(" 12,0"), plain_number("1.5")
    ('12', '1.5')
    """
    cell = cell.strip()
    if cell.isdecimal():
        return unicodedata.normalize("NFKC", cell)  # East Asian keyboards type wide digits
    whole = _WHOLE.fullmatch(cell)
    return whole[1].replace("−", "-") if whole else cell


def folded(name: str) -> str:
    """What is left of a name when the ways of typing it are set aside.

    >>> folded("Bike  Lanes.")
    'bike lanes'
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def key_of(heading: str) -> str:
    """A column's name without letter case, spaces or punctuation.

    >>> key_of(" Comment ID"), key_of("comment_id")
    ('commentid', 'commentid')
    """
    return re.sub(r"[\W_]+", "", heading.casefold())
