"""The same name or number, however it was typed, and how messages show it."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_WHOLE = re.compile(r"'?\+?([-−]?[0-9]+)(?:[.,]0*)?(?:[eE]\+0+)?")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_STRAIGHT = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_NOT_A_LETTER = re.compile(r"[\W_]+")


def plain_number(cell: str) -> str:
    """The cell without the spaces and decimal zeros that spreadsheets give a whole number.

    >>> plain_number(" 12,0"), plain_number("1.5")
    ('12', '1.5')
    """
    cell = cell.strip()
    if cell.isdecimal():  # East Asian keyboards type wide digits
        return cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    whole = _WHOLE.fullmatch(cell)
    return whole[1].replace("−", "-") if whole else cell


def folded(name: str) -> str:
    """A name without its letter case, extra spaces and final period.

    >>> folded("Bike  Lanes.")
    'bike lanes'
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


@lru_cache(maxsize=65536)
def key_of(heading: str) -> str:
    """A column's name without letter case, spaces or punctuation.

    >>> key_of(" Comment ID"), key_of("comment_id")
    ('commentid', 'commentid')
    """
    return _NOT_A_LETTER.sub("", unicodedata.normalize("NFKC", heading).casefold())


def as_shown(name: str) -> str:
    r"""A name without the differences that few would see: spacing, or the curl of a quote.

    >>> as_shown("Zoe\u0308\u00a0 Li\u200b") == "Zo\u00eb Li"
    True
    """
    if not name.isascii():
        name = unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).translate(_STRAIGHT)
    return " ".join(name.split())


class FirstSpellings(dict[str, str]):
    """For each name, the first one that was looked up and is shown alike.

    >>> list(map(FirstSpellings().__getitem__, ["Li  Wei", "Li Wei", "li wei"]))
    ['Li  Wei', 'Li  Wei', 'li wei']
    """

    def __missing__(self, name: str) -> str:
        self[name] = self.setdefault(as_shown(name), name)
        return self[name]


def in_numeric_order(ids: Iterable[str]) -> list[str]:
    """The ids by size if all are numbers, and else as they come.

    >>> in_numeric_order(["10", "9"]), in_numeric_order(["b", "a"])
    (['9', '10'], ['b', 'a'])
    """
    ids = list(ids)
    return sorted(ids, key=lambda id_: (len(id_), id_)) if all(map(str.isdigit, ids)) else ids


def lookalikes(kind: str, ids: Iterable[str]) -> list[str]:
    """A doubt about the first two ids that may be one name typed in two ways."""
    spellings: dict[str, str] = {}
    for id_ in ids:
        if (other := spellings.setdefault(folded(id_), id_)) != id_:
            return [f"{quoted(other)} and {quoted(id_)} count as two {kind}s."]
    return []


def quoted(value: str) -> str:
    """A value as a message shows it: escaped, and short."""
    return repr(value if len(value) <= 40 else value[:37] + "...")


def listed(values: Iterable[str], most: int = 6) -> str:
    """The first few values, as a message shows them.

    >>> listed("abcd", most=2)
    "'a', 'b' and 2 more"
    """
    values = list(values)
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + rest


def phrases(text: str) -> list[str]:
    r"""The entries of a word list, in which commas and line ends separate them.

    >>> phrases("yes, of course\n ja")
    ['yes', 'of course', 'ja']
    """
    return [phrase for phrase in map(str.strip, re.split("[,\n]", text)) if phrase]
