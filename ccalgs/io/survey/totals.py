"""Rows that are no voter, told by their content: a repeated header, totals, a footer."""

import re
from functools import partial

import numpy as np

from ccalgs.io.options import option
from ccalgs.io.spelling import key_of, listed, plain_number, quoted
from ccalgs.io.survey.answers import AGREE, BLANK, answer_in, vote_in
from ccalgs.io.survey.columns import Column, Survey
from ccalgs.io.survey.words import COUNT_KEYS, TOTAL_KEYS

_LABELS = {*TOTAL_KEYS, *COUNT_KEYS, "votes", "average", "mean", "percent", "percentage", "result"}
_FIGURE = re.compile(r"-?\d[\d.,:%/() ]*|=.*")
_SHARE = re.compile(r".*%.*|0[.,]\d*[1-9]\d*")
_FOOTER = re.compile(
    r"\W*(exported|generated|created|downloaded|printed|source|notes?|end of|page \d|total)\b"
    r"(:|\s.*\d| (by|on|at|from|report|data|file)\b).*|\(?\d+ (rows?|records|responses)\b.*|```",
    re.IGNORECASE,
)
_MOST_TOTALS = 3
"""A count, a mean and a percentage may each have a row."""


def is_footer(cells: list[str]) -> bool:
    return not any(map(str.strip, cells[1:])) and _FOOTER.fullmatch(cells[0]) is not None


def drop_other_rows(survey: Survey, header: list[list[str]]) -> None:
    """Each step returns its rows, with what they are."""
    for find in (partial(_repeated_headers, header), _totals, _margins):
        if found := find(survey):
            if len(found) == len(survey.grid):
                raise survey.grid.error("there are no votes under the header")
            rows = np.delete(np.arange(len(survey.grid)), list(found))
            survey.keep(rows, ", ".join(list(dict.fromkeys(found.values()))[:5]))
            survey.describe()
    if not survey.options.approve:
        _check_not_results(survey)


def _repeated_headers(header: list[list[str]], survey: Survey) -> dict[int, str]:
    """Exports that were joined end to end repeat the header."""
    grid, found = survey.grid, dict[int, str]()
    code_of = {text: code for code, text in enumerate(grid.texts)}
    for cells in header:
        if all(cell in code_of for cell in cells) and None in map(vote_in, cells):
            codes = np.array([code_of[cell] for cell in cells])
            same = (grid.codes == codes).all(axis=1)
            # A voter who ticks every box that writes its own label looks the same.
            is_only_there = ((grid.codes[~same] != codes).all(axis=0) & (codes != 0)).any()
            if not same.all() and (is_only_there or found):
                said = f"the header repeated on {grid.place(int(same.argmax()))}"
                found |= dict.fromkeys(np.flatnonzero(same).tolist(), said)
    return found


def _totals(survey: Survey) -> dict[int, str]:
    """The rows with a label that we know, and those that count the approvals of the others."""
    grid, labels, found = survey.grid, dict[int, str](), {}
    used = [column for column in survey.columns if column.cells] or survey.columns
    for column in (used[-1], used[0]):
        rows = np.flatnonzero(grid.where(column.at, lambda cell: key_of(cell[:20]) in _LABELS))
        labels |= {row: grid.row(row)[column.at] for row in rows[:20].tolist()}
    used = [column for column in used if not column.subject]
    tallies = {column.at: _tally(column, bool(survey.options.approve)) for column in used}
    odd = [grid.where(at, counts.__contains__) for at, (_, counts) in tallies.items() if counts]
    for row in sorted({*np.flatnonzero(np.any(odd, axis=0))[-20:].tolist(), *labels}):
        cells, label = grid.row(row), labels.get(row, "")
        figures = {at: cells[at] for at in tallies if _FIGURE.fullmatch(cells[at])}
        right = [at for at, cell in figures.items() if _is_count(cell, *tallies[at])]
        are_votes = None not in map(vote_in, figures.values())
        adds_up = len(right) >= max(0.75 * len(figures), 1 if label else 2)
        adds_up = adds_up and bool(label or any(cells[at] in tallies[at][1] for at in right))
        filled = sum(cells[at] not in ("", label) for at in tallies)
        is_figures = 2 * len(figures) >= filled
        if label and is_figures and key_of(label) in TOTAL_KEYS and are_votes:
            if figures and not adds_up:
                cause = "this row is a total, not a voter, and does not add up; remove it"
                raise grid.error(cause, row)
        elif not (is_figures and (adds_up or (label and not are_votes))):
            continue
        found[row] = f"the {quoted(label) if label else 'totals'} on {grid.place(row)}"
    below = range(max(found, default=len(grid)) + 1, len(grid))  # such as a poll's comments
    said = (grid.row(row)[at] for row in below for at in tallies)
    ticks = {column.tick for column in used if column.distinct < column.filled} - {""}
    if not any(vote_in(cell) not in (None, BLANK) or cell in ticks for cell in said):
        found |= dict.fromkeys(below, "the rows under it")
    return found


def _tally(column: Column, has_scale: bool) -> tuple[int, list[str]]:
    """A column's approvals, and the few figures in it that cannot be votes like the rest."""
    figures = {cell: n for cell, n in column.cells.items() if _FIGURE.fullmatch(cell)}
    words = {cell: n for cell, n in column.cells.items() if cell not in figures}
    is_worded = bool(words) and sum(figures.values()) <= _MOST_TOTALS
    odd = [cell for cell in figures if is_worded or (vote_in(cell) is None and not has_scale)]
    said = {cell: n for cell, n in column.cells.items() if cell not in odd}
    approvals = sum(n for cell, n in said.items() if vote_in(cell) == AGREE)
    if len(labels := [cell for cell in words if not answer_in(cell)]) == 1 and not approvals:
        approvals, column.tick = words[labels[0]], labels[0]  # a box that writes its label
    return approvals, odd if sum(map(figures.__getitem__, odd)) <= _MOST_TOTALS else []


def _is_count(cell: str, approvals: int, odd: list[str]) -> bool:
    """Whether a figure such as "4", "4:0:4" or "50%" may sum up the rest of its column."""
    count = re.split("[:/( ]", plain_number(cell))[0]
    is_own = count == "1" and cell not in odd  # and so was counted among the approvals
    return count == str(approvals - is_own) or (cell in odd and bool(_SHARE.fullmatch(cell)))


def _margins(survey: Survey) -> dict[int, str]:
    """A rule of dashes under the header, and the footer."""
    grid, found = survey.grid, {}
    margin, last = int(grid.codes.any(axis=0).argmax()), len(grid) - 1
    names = grid.among(slice(1, min(last + 1, 40))).column(margin)
    if all(names) and None in map(vote_in, names) and not "".join(grid.row(0)).strip("-–—"):
        found[0] = f"the dashes on {grid.place(0)}"
    while last and is_footer(grid.row(last)[margin:]):
        found[last] = f"the footer on {grid.place(last)}"
        last -= 1
    label, *rest = grid.row(last)[margin:]
    is_sentence = len(label.split()) > 4 and all(len(n.split()) <= 4 for n in names[: last - 1])
    if is_sentence and last and rest and not (any(rest) or survey.options.exclude_voters):
        survey.doubts.append(
            f"{quoted(label)} on {grid.place(last)} counts as a voter who approves nothing. If it "
            f"is a footnote, give {option('exclude_voters', label)}."
        )
    return found


def _check_not_results(survey: Survey) -> None:
    """Refuse a table of results, with columns such as "Yes" and "No" that count the votes."""
    numbers = (c for c in survey.columns if c.known_share < 1 and "".join(c.cells).isdecimal())
    answers = {column: answer for column in numbers if (answer := answer_in(column.name))}
    counting = {c: a.vote == AGREE for c, a in answers.items() if a.family in ("yes", "agree")}
    has_votes = (c.known_share == 1 and not answer_in(c.name) for c in survey.columns)
    if set(counting.values()) == {True, False} and not any(has_votes):
        raise survey.grid.error(
            f"{listed(column.name for column in counting)} hold totals, which do not tell who "
            "approves what; export the single responses instead"
        )
