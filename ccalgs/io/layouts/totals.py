"""Rows that are no part of a table's data: totals, a repeated header, a footer."""

import re

import numpy as np

from ccalgs.io.layouts.account import Account
from ccalgs.io.layouts.columns import Column
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.spelling import key_of, listed, plain_number, quoted
from ccalgs.io.tables.cell_values import AGREE, BLANK, answer_in, vote_in
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.heading_words import COUNT_KEYS, TOTAL_KEYS

_LABELS = {*TOTAL_KEYS, *COUNT_KEYS, "votes", "average", "mean", "percent", "percentage", "result"}
_FIGURE = re.compile(r"[\d.,:%/() ]+|=.*")
_FOOTER = re.compile(
    r"\W*(exported|generated|created|downloaded|printed|source|notes?|end of|page \d|total)\b"
    r"(:|\s.*\d| (by|on|at|from|report|data|file)\b).*|\(?\d+ (rows?|records|responses)\b.*|```",
    re.IGNORECASE,
)


def without_repeated_header(grid: Grid, header: list[list[str]], account: Account) -> Grid:
    """Exports that were joined end to end repeat the header."""
    code_of = {text: code for code, text in enumerate(grid.texts)}
    repeats = np.zeros(len(grid), bool)
    for cells in header:
        if all(cell in code_of for cell in cells) and any(vote_in(cell) is None for cell in cells):
            repeats |= (grid.codes == [code_of[cell] for cell in cells]).all(axis=1)
    # A voter who ticks every box that writes its own label looks the same, but for their name.
    if not repeats.any() or repeats.all() or not _is_only_there(grid, repeats):
        return grid
    account.skipped.append(f"the header repeated on {grid.place(int(repeats.argmax()))}")
    return grid.among(~repeats)


def _is_only_there(grid: Grid, rows: np.ndarray) -> bool:
    cells = grid.codes[rows.argmax()]
    return bool(((grid.codes[~rows] != cells).all(axis=0) & (cells != 0)).any())


def check_not_tally(grid: Grid, columns: list[Column]) -> None:
    """Refuse a table of results, with columns such as "Yes" and "No" that count the votes."""
    counting = [
        column
        for column in columns
        if column.known_share < 1 and column.cells and all(map(str.isdecimal, column.cells))
        if (answer := answer_in(column.name)) and answer.family in ("yes", "agree")
    ]
    is_all = not any(column.known_share == 1 for column in columns)
    if is_all and {vote_in(column.name) == AGREE for column in counting} == {True, False}:
        raise grid.error(
            f"{listed(column.name for column in counting)} hold totals, which do not tell who "
            "approves what; export the single responses instead"
        )


def without_totals(grid: Grid, options: ReadOptions, account: Account) -> Grid:
    margin = int(grid.codes.any(axis=0).argmax())
    labelled = np.flatnonzero(grid.where(margin, lambda cell: key_of(cell[:20]) in _LABELS))
    keep = np.ones(len(grid), bool)
    for row in labelled[:20].tolist():
        figures = [cell for cell in grid.row(row)[margin + 1 :] if cell]
        if 2 * sum(not _FIGURE.fullmatch(cell) for cell in figures) > len(figures):
            continue
        figures = list(filter(_FIGURE.fullmatch, figures))
        is_total = key_of(grid.row(row)[margin]) in TOTAL_KEYS
        sums = _are_sums(grid, row, margin + 1, keep)
        if sums or any(vote_in(cell) is None for cell in figures):
            keep[row] = False
            account.skipped.append(f"the {quoted(grid.row(row)[margin])} on {grid.place(row)}")
        elif is_total and figures:
            raise grid.error(
                "this row is a total, not a voter, and does not add up; remove it", row
            )
        elif is_total:  # a formula that was never calculated
            keep[row] = False
    last = len(grid) - 1
    if not keep.all():  # such as a poll's comments, which follow its totals
        below = range(int(np.flatnonzero(~keep)[-1]) + 1, len(grid))
        if below and not any(_has_votes(grid.row(row)[margin + 1 :]) for row in below):
            keep[below] = False
            account.skipped.append("the rows under it")
    elif _is_bare_total(grid, margin):
        keep[last] = False
        account.skipped.append(f"the totals on {grid.place(last)}")
    if last and _is_ruled_off(grid, margin):
        keep[0] = False
        account.skipped.append(f"the dashes on {grid.place(0)}")
    while keep[last] and last and is_footer(grid.row(last)[margin:]):
        keep[last] = False
        account.skipped.append(f"the footer on {grid.place(last)}")
        last -= 1
    if keep[last] and not options.exclude_voters:
        account.doubts += _footnote_doubts(grid, last, margin)
    if not keep.any():
        raise grid.error("there are no votes under the header")
    return grid if keep.all() else grid.among(keep)


def _footnote_doubts(grid: Grid, last: int, margin: int) -> list[str]:
    label, *rest = grid.row(last)[margin:]
    names = grid.among(slice(0, min(last, 40))).column(margin)
    is_sentence = len(label.split()) > 4 and all(len(name.split()) <= 4 for name in names)
    if not (is_sentence and names and rest) or any(rest):
        return []
    return [
        f"{quoted(label)} on {grid.place(last)} counts as a voter who approves nothing. If it is "
        f"a footnote, give {option('exclude_voters', label)}."
    ]


def is_footer(cells: list[str]) -> bool:
    return not any(map(str.strip, cells[1:])) and _FOOTER.fullmatch(cells[0]) is not None


def _is_ruled_off(grid: Grid, margin: int) -> bool:
    """Whether the first row has only dashes, even where the others have a name or a number."""
    names = grid.among(slice(1, 40)).column(margin)
    are_names = all(names) and None in map(vote_in, names)
    return are_names and not "".join(grid.row(0)).strip("-–—")


def _has_votes(cells: list[str]) -> bool:
    return any(vote_in(cell) not in (None, BLANK) for cell in cells)


def _is_bare_total(grid: Grid, margin: int) -> bool:
    cells = list(filter(None, grid.row(len(grid) - 1)))
    if not all(plain_number(cell).isdecimal() for cell in cells) or None not in map(vote_in, cells):
        return False
    figured = [at for at, cell in enumerate(grid.row(len(grid) - 1)) if cell]
    above = grid.among(slice(0, -1)).texts_in(figured).values()
    are_votes = None not in map(vote_in, above)  # a last rating of 2 is no total of two 1s
    return are_votes and _are_sums(grid, len(grid) - 1, margin, np.ones(len(grid), bool))


def _are_sums(grid: Grid, row: int, start: int, among: np.ndarray) -> bool:
    others = grid.among(among & (np.arange(len(grid)) != row))
    figures = [(at, cell) for at, cell in enumerate(grid.row(row)) if cell and at >= start]
    return bool(figures and len(others)) and all(
        plain_number(cell) == str(others.where(at, lambda vote: vote_in(vote) == AGREE).sum())
        for at, cell in figures
    )
