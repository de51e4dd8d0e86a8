"""Plain tables, from a survey tool or kept by hand, in any of three layouts."""

from functools import partial

from ccalgs.io.dataset import Dataset
from ccalgs.io.delimited import Sheet, Table, filled_width
from ccalgs.io.layouts.account import Account
from ccalgs.io.layouts.candidate_rows import has_candidate_rows, read_candidate_rows
from ccalgs.io.layouts.columns import describe_columns
from ccalgs.io.layouts.log_roles import log_roles
from ccalgs.io.layouts.roles import VOTE
from ccalgs.io.layouts.spread_answers import with_one_column_each
from ccalgs.io.layouts.totals import (
    check_not_tally,
    is_footer,
    without_repeated_header,
    without_totals,
)
from ccalgs.io.layouts.vote_rows import read_vote_rows
from ccalgs.io.layouts.voter_rows import read_voter_rows
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.tables.cell_values import vote_in
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.header import find_header
from ccalgs.io.tables.heading_words import CANDIDATE_KEYS, asks_for_approval
from ccalgs.io.tables.headings import headings_of


def read_sheet(sheet: Sheet, options: ReadOptions) -> Dataset:
    if _is_one_column_of_lists(sheet):
        sheet = Sheet(sheet.document, "\N{INFORMATION SEPARATOR ONE}")
    header = find_header(sheet)
    dataset = read_table(header.table, options, header.rows)
    if header.is_made_up and VOTE in dict(dataset.columns).values():
        if not (options.layout or options.candidates):
            return dataset.doubting(
                "The table has no header. Each row is taken for a vote, with the voter first. "
                f"Confirm this with {option('layout', 'vote-rows')}."
            )
    elif header.is_made_up:
        return dataset.noting("The table has no header, so its candidates are numbered from 0.")
    return dataset


def _is_one_column_of_lists(sheet: Sheet) -> bool:
    """Whether what looks like a delimiter separates the choices under a single question."""
    rows = [cells for _, cells in sheet.top]
    if len(rows) < 3 or len(rows[0]) > 1 or not asks_for_approval(rows[0][0]):
        return False
    is_ragged = len({len(cells) for cells in rows[1:]}) > 1
    worded = (cell for cells in rows[1:] for cell in cells if cell.strip() not in ("", "1"))
    return is_ragged and all(vote_in(cell) is None for cell in worded) and "" not in rows[2][:-1]


def read_table(
    table: Table, options: ReadOptions, header: list[list[str]] | None = None
) -> Dataset:
    """`header` has all the rows of a header that has several."""
    header, account = header or [table.header], Account()
    if len(header) > 1:
        account.remarks.append(f"The header ends on {table.document.unit} {table.line}.")
    grid = Grid.of(table, table.rows(partial(_mended, table)))
    grid = without_totals(without_repeated_header(grid, header, account), options, account)
    grid, headings = with_one_column_each(grid, headings_of(header))
    columns = describe_columns(grid, headings, options)
    if not options.approve:
        check_not_tally(grid, columns)
    if options.layout in (None, "vote-rows") and (roles := log_roles(grid, columns, options)):
        return read_vote_rows(grid, roles, options, account)
    if options.layout == "candidate-rows" or (
        options.layout is None and has_candidate_rows(grid, columns, account)
    ):
        return read_candidate_rows(grid, columns, options, account)
    return read_voter_rows(grid, columns, options, account, is_stacked=len(header) > 1)


def _mended(table: Table, cells: list[str]) -> list[str]:
    """A footer may be short, and a last column such as "projects" may run on without quotes."""
    width, last = len(table.header), table.keys[-1] if table.keys else ""
    if is_footer(cells):
        return cells + [""] * width
    is_list = last.endswith("s") and last in CANDIDATE_KEYS and last != "comments"
    if is_list and width == 2 and filled_width(cells) != width:
        return [cells[0], ";".join(filter(None, cells[1:]))]
    return cells
