"""What the words and numbers in a table's cells mean."""

import re
import unicodedata

from ccalgs.io.tables.decoding import quoted

AGREE, DISAGREE, NEITHER = 1, 2, 0
"""What a vote can be. They are bytes, so that a row of them is cheap."""

_MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"}
_WORDS = {
    **dict.fromkeys(["yes", "y", "true", "t", "x", "✓", "✔", "agree", "agreed"], AGREE),
    **dict.fromkeys(["approve", "approved", "ja", "oui", "sí", "wahr", "waar", "vrai"], AGREE),
    **dict.fromkeys(["disagree", "disagreed", "disapprove", "disapproved"], DISAGREE),
    **dict.fromkeys(["no", "n", "false", "f", "pass", "skip", "abstain", "neutral"], NEITHER),
    **dict.fromkeys(["nein", "nee", "non", "falsch", "onwaar", "faux", *_MISSING], NEITHER),
}
_NUMBERS = {"1": AGREE, "0": NEITHER, "-0": NEITHER, "-1": DISAGREE}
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
    [1, 1, 1, 0, 0, 2]
    """

    def __missing__(self, cell: str) -> int:
        if (vote := vote_in(cell)) is None:
            raise NotAVoteError(cell)
        self[cell] = vote
        return vote


def vote_in(cell: str) -> int | None:
    word = plain_number(cell).casefold()
    return _NUMBERS.get(word, _WORDS.get(word))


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
