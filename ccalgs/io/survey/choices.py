"""Cells that list several choices, as a question with checkboxes gives them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from ccalgs.io.options import option
from ccalgs.io.spelling import folded, plain_number, quoted
from ccalgs.io.survey.answers import is_missing

_SURE_SEPARATORS = ("┋", ";", "；", "|")  # noqa: RUF001
"""Unlike a comma, these are seldom part of a name."""
_SEPARATORS = (*_SURE_SEPARATORS, "\n", ",", "、", "，", " ")  # noqa: RUF001
_WORDLIKE_SEPARATORS = ("/", "+", " & ", " and ", " ")
"""These separate only if the pieces between them are mostly chosen alone too."""
_ANY_SEPARATOR = re.compile(f"[{re.escape(''.join(_SEPARATORS).strip(' '))}]")
_NUMBERS = re.compile(r"\d+(?: +\d+)*")
_BRACKETS = re.compile(r"\[(.*)\]|\{(.*)\}", re.DOTALL)
_QUOTED = r"\"[^\"]*\"|'[^']*'"
_KEPT_WHOLE = r"\([^()]*\)|(?<!\S)\"[^\"]*\"|(?<![\d,])\d{1,3}(?:,000)+(?!\d)"
_WITH_NOTE = re.compile(r"(.+?) ?\((.+)\)", re.DOTALL)
_SAMPLE = 300


def choices_in(
    column: Iterable[str], known: Collection[str] = ()
) -> tuple[dict[str, list[str]], list[str]]:
    """The choices in each distinct cell of a column, and any doubts. `known` ones stay whole."""
    counts = Counter(column)
    cells = [cell for cell in counts if not is_missing(cell)]
    commonest = {cell: n for cell, n in counts.most_common(_SAMPLE) if not is_missing(cell)}
    separator, is_sure = separator_in(commonest), True
    if separator is None:
        separator, is_sure = likely_separator(cells)
    split, doubts = _split(counts, separator, known), []
    cure = f"name every choice with {option('candidates')}."
    pair = _inseparable(split) if separator == "," else None
    if not (pair or is_sure):
        pair = next(((each[0], each[1]) for each in split.values() if len(each) > 1), None)
    if pair and not set(known) & set(pair):
        two = f"{quoted(pair[0])} and {quoted(pair[1])} count as two choices"
        doubts.append(f"{two}. If they are parts of one, {cure}")
    uses = Counter[str]()
    for cell, choices in split.items():
        uses.update(dict.fromkeys(choices, counts[cell]))
    joined = {c: parts for c, parts in _run_together(uses).items() if c not in known}
    for choice in list(joined)[:1]:
        doubts.append(f"{quoted(choice)} is split into the choices that it names. If not, {cure}")
    noted = {c: [bare] for c, bare in _with_notes(uses, known).items() if c not in known}
    for choice, (bare,) in list(noted.items())[:1]:
        doubts.append(f"{quoted(choice)} counts as {quoted(bare)}. If it is another, {cure}")
    meant = noted | joined
    return {cell: [m for c in cs for m in meant.get(c, [c])] for cell, cs in split.items()}, doubts


def _with_notes(uses: Mapping[str, int], known: Collection[str]) -> dict[str, str]:
    """The choices that are another one with a voter's own note, which few others repeat.

    >>> _with_notes({"Bus": 2, "Bus (at night)": 1, "Park (north)": 3, "Park (south)": 1}, ())
    {'Bus (at night)': 'Bus'}
    """
    by_name = defaultdict(list)
    for choice in uses:
        if found := _WITH_NOTE.fullmatch(choice):
            by_name[found[1]].append(choice)
    return {
        choice: name
        for name, noted in by_name.items()
        if name in uses or name in known or len(noted) > 3
        if name in known or 2 * sum(uses[choice] == 1 for choice in noted) > len(noted)
        for choice in noted
    }


def separator_in(cells: Mapping[str, int]) -> str | None:
    """What separates the choices in these cells, given with their counts, if they show it.

    They show it when a choice turns up in different company, as the parts of a name do not.

    >>> separator_in({"bus;park": 2, "park": 1}), separator_in({"Doe, Al": 2, "Doe, Bo": 1})
    (';', None)
    """
    found = {}
    for separator in (*_separators_in(cells), *_WORDLIKE_SEPARATORS):
        if not any(separator in cell for cell in cells):
            continue
        places, uses = defaultdict(set), Counter[str]()
        for cell, count in cells.items():
            pieces = _pieces(cell, separator)
            for at, piece in enumerate(pieces):
                places[piece].add("alone" if len(pieces) == 1 else "later" if at else "first")
                uses[piece] += count
        if separator in _SEPARATORS and (separator != " " or all(map(str.isdecimal, uses))):
            recurring = sum(count for count in uses.values() if count > 1)
            moves = any(len(each) > 1 for each in places.values())
            if moves and 3 * recurring >= uses.total():
                found[separator] = sum(separator in cell for cell in cells)
        elif not found:
            alone = sum("alone" in each and len(each) > 1 for each in places.values())
            if len(places) < len(cells) and 2 * alone >= len(places):
                return separator
    # A voter's own answer may hold any sign, so the commonest is meant. A comma must be so by far.
    return max(
        found, key=lambda each: found[each] * (2 if each in _SURE_SEPARATORS else 1), default=None
    )


def likely_separator(cells: Collection[str]) -> tuple[str | None, bool]:
    """For cells known to hold choices: what may separate them, and whether that is sure."""
    separator = next(iter(_separators_in(cells)), None)
    if separator is None or separator in _SURE_SEPARATORS:
        return separator, True
    pieces = (piece for cell in cells for piece in _pieces(cell, separator))
    return separator, all(map(str.isdecimal, pieces)) or all(map(_BRACKETS.fullmatch, cells))


def _separators_in(cells: Collection[str]) -> list[str]:
    found = [each for each in _SEPARATORS if any(each in cell for cell in cells)]
    if " " in found and not all(_NUMBERS.fullmatch(_unbracketed(cell)) for cell in cells):
        found.remove(" ")
    # A tool that ends each choice with its separator leaves no doubt which it is.
    return [each for each in found if all(cell.endswith(each) for cell in cells)] or found


def _unbracketed(cell: str) -> str:
    found = _BRACKETS.fullmatch(cell)
    return found[found.lastindex or 0] if found and "]" not in cell[1:-1] else cell


def _pieces(cell: str, separator: str | None, whole: Sequence[str] = ()) -> list[str]:
    inner = _unbracketed(cell)
    if separator is None:
        pieces = [inner]
    elif len(separator) > 1:
        pieces = inner.split(separator)
    else:
        kept = [rf"{re.escape(name)}(?=\s*(?:{re.escape(separator)}|$))" for name in whole]
        kept += [rf"(?<![^\s,])(?:{_QUOTED})"] if inner != cell else []
        kept += [_KEPT_WHOLE] if separator == "," else []
        pieces = re.findall(rf"(?:{'|'.join([*kept, f'[^{re.escape(separator)}]'])})+", inner)
    pieces = [piece.strip().replace("\N{NO-BREAK SPACE}", " ") for piece in pieces]
    unquoted = (piece[1:-1] if re.fullmatch(_QUOTED, piece) else piece for piece in pieces)
    return [plain_number(piece) for piece in unquoted if piece]


def _split(
    cells: Iterable[str], separator: str | None, known: Collection[str] = ()
) -> dict[str, list[str]]:
    """Each cell's choices. A `known` choice stays whole, whatever it holds.

    >>> _split(["Bus, Parks, trees and ponds", "Bus"], ",")
    {'Bus, Parks, trees and ponds': ['Bus', 'Parks, trees and ponds'], 'Bus': ['Bus']}
    """
    whole = sorted((name for name in known if separator and separator in name), key=len)[::-1]
    split = {cell: [] if is_missing(cell) else _pieces(cell, separator, whole) for cell in cells}
    return _rejoined(split, known) if separator == "," else split


def _rejoined(split: dict[str, list[str]], known: Collection[str]) -> dict[str, list[str]]:
    """Mend the choices that have a comma of their own, after which they go on in lower case."""
    firsts = {pieces[0] for pieces in split.values() if pieces}
    if 2 * sum(first[:1].isupper() for first in firsts) <= len(firsts):
        return split

    def goes_on(piece: str) -> bool:
        return piece[:1].islower() and piece not in firsts and piece not in known

    # What ever ends a choice is one: lower-case text after it was written in by a voter.
    whole = {
        piece
        for pieces in split.values()
        for piece, following in pairwise([*pieces, ""])
        if not goes_on(following)
    }
    mended: dict[str, list[str]] = {}
    for cell, pieces in split.items():
        choices = mended[cell] = pieces[:1]
        for before, piece in pairwise(pieces):
            if goes_on(piece) and before not in whole:
                choices[-1] += f", {piece}"
            else:
                choices.append(piece)
    return mended


def _run_together(choices: Collection[str]) -> dict[str, list[str]]:
    """The choices that are only other choices, typed with another separator or letter case.

    >>> _run_together(["Bus", "Park", "bus; park", "Parks, ponds"])
    {'bus; park': ['Bus', 'Park']}
    """
    single = {folded(each): each for each in choices if not _ANY_SEPARATOR.search(each)}
    found = {}
    for choice in filter(_ANY_SEPARATOR.search, choices):
        parts = [folded(part) for part in _ANY_SEPARATOR.split(choice) if part.strip()]
        if parts and all(part in single for part in parts):
            found[choice] = [single[part] for part in parts]
    return found


def possible_combinations(choices: Collection[str]) -> list[str]:
    """Choices that may be several with no separator, or with one that became a decimal point.

    >>> possible_combinations(["A", "AC", "BC", "B"]), possible_combinations(["1", "2", "1.2"])
    (['AC', 'BC'], ['1.2'])
    """
    if len(choices) > 3 and all(c.isalnum() and list(c) == sorted(set(c)) for c in choices):
        letters = set("".join(choices))
        if not any(map(str.isdigit, letters)) and len(letters) < len(choices):
            return [choice for choice in choices if len(choice) > 1]
    whole = set(filter(str.isdecimal, choices))
    return [each for each in choices if "." in each and whole.issuperset(each.split("."))]


def _inseparable(split: Mapping[str, list[str]]) -> tuple[str, str] | None:
    """Two choices that only ever come together, and so may be one with a comma in it."""
    uses = Counter(choice for choices in split.values() for choice in choices)
    pairs = Counter(pair for choices in split.values() for pair in pairwise(choices))
    together = (pair for pair, count in pairs.items() if uses[pair[0]] == uses[pair[1]] == count)
    return next((pair for pair in together if not pair[0].isdecimal()), None)
