"""Which rows of a table are voters, and for how many each counts."""

import re

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices, Mask
from ccalgs.io.layouts.account import Account
from ccalgs.io.layouts.columns import Column, Content, lookup_of
from ccalgs.io.layouts.roles import (
    ATTRIBUTE,
    CANDIDATE,
    CHOICES,
    EVERY_COLUMN,
    TIME,
    VOTER,
    WEIGHT,
    Roles,
)
from ccalgs.io.options import Lookup, ReadOptions, option
from ccalgs.io.spelling import as_shown, folded, key_of, plain_number, quoted
from ccalgs.io.tables.cell_values import AGREE, BLANK, NO, ZERO, is_missing, vote_in
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.heading_words import NAMING_KINDS, VOTES_HELD_KEYS
from ccalgs.io.tables.vote_log import latest_rows
from ccalgs.output.plurals import counted

BLANK_BALLOTS = "(blank)"
"""What `exclude_voters` calls the voters who gave no answer."""

_ANONYMOUS = re.compile(r"an[oó]n[iy]m\w*( \w+)?|anon|аноним\w*|匿名|익명|-")
_NOT_A_RESPONSE = re.compile(r"(survey )?(preview|test)|spam")


def _ballot_columns(roles: Roles) -> list[Column]:
    return roles.having(CANDIDATE) + roles.having(CHOICES)


def with_blank_ballots(grid: Grid, roles: Roles, options: ReadOptions, account: Account) -> Grid:
    """Where voters have no name or time, an empty row may be a voter who ticked nothing."""
    ballot = _ballot_columns(roles)
    labels = (column for column in roles.columns if column not in ballot)
    if not grid.blank_lines or any(column.filled == column.rows for column in labels):
        return grid
    lines, unit = list(grid.blank_lines), grid.document.unit
    if options.layout == "voter-rows":
        return grid.with_blank_rows(lines)
    if all(column.filled == column.rows for column in ballot) and roles.having(CANDIDATE):
        account.skipped.append(counted(len(lines), "empty row"))
        return grid
    answers = {vote_in(cell) for column in roles.having(CANDIDATE) for cell in column.cells}
    are_ticks = answers <= {AGREE, None}
    inner = [line for line in lines if line < grid.lines[-1]] if are_ticks else []
    if inner:
        account.remarks.append(f"Blank ballots: {counted(len(inner), 'empty row')}.")
    if BLANK_BALLOTS in options.exclude_voters:
        return grid.with_blank_rows(inner) if inner else grid
    if inner:
        account.doubts.append(
            f"An empty row counts as a voter who approves nothing ({len(inner):,}, from {unit} "
            f"{inner[0]}). To leave them out, give {option('exclude_voters', BLANK_BALLOTS)}."
        )
    if outer := lines[len(inner) :]:
        account.doubts.append(
            f"{counted(len(outer), 'empty row')}, from {unit} {outer[0]}, did not count. If each "
            f"is a voter who approves nothing, give {option('layout', 'voter-rows')}."
        )
    return grid.with_blank_rows(inner) if inner else grid


def excluded_rows(grid: Grid, roles: Roles, answers: list[Column], names: tuple[str, ...]) -> Mask:
    """The rows of the voters with these names, or with a cell given as COLUMN=VALUE."""
    excluded = np.zeros(len(grid), bool)
    naming = roles.having(VOTER)
    cells = [grid.column(column.at) for column in naming]
    voters, columns = Lookup(zip(*cells, strict=True)), lookup_of(roles.columns)
    for name in names:
        heading, _, value = name.rpartition("=")
        if found := voters.find(name):
            excluded[found] = True
        elif name == BLANK_BALLOTS:
            blanks = [grid.where(each.at, lambda cell: vote_in(cell) == BLANK) for each in answers]
            excluded |= np.all(blanks, axis=0)
        elif heading and (found := columns.find(heading)):
            given, positions = grid.distinct(found[0])
            matches = Lookup([cell or BLANK_BALLOTS] for cell in given)
            try:
                wanted = matches.find_all("answer", [value or BLANK_BALLOTS])
            except InputError as error:
                raise grid.document.error(f"in column {quoted(heading)}: {error}") from None
            excluded |= np.isin(positions, list(wanted))
        elif naming:
            known = dict.fromkeys(filter(None, (cell for column in cells for cell in column)))
            raise grid.document.error(str(InputError.unknown("voter", name, known)))
        else:
            raise grid.document.error(
                f"no column names the voters, so {quoted(name)} cannot be found; name voters by "
                "one of their answers, as COLUMN=VALUE"
            )
    if excluded.all():
        raise grid.document.error("no voter is left: exclude_voters names them all")
    return excluded


def without_excluded(grid: Grid, roles: Roles, options: ReadOptions, account: Account) -> Grid:
    if options.exclude_voters:
        excluded = excluded_rows(grid, roles, _ballot_columns(roles), options.exclude_voters)
        account.skipped.append(counted(int(excluded.sum()), "excluded voter"))
        grid = grid.among(~excluded)
    for column in roles.having("consent") + roles.having("bookkeeping") + _statuses(roles):
        for cell in filter(None, grid.distinct(column.at)[0] if column.distinct < 9 else ()):
            is_refusal = column.kind == "consent" and vote_in(cell) in (NO, ZERO)
            is_refusal = is_refusal and not re.search(
                "contact|mail|newsl|receive", folded(column.name)
            )
            if is_refusal or _NOT_A_RESPONSE.fullmatch(folded(cell)):
                short = column.name if len(column.name) <= 30 else f"{column.name[:25]}*"
                account.doubts.append(
                    f"Rows with {quoted(cell)} under {quoted(column.name)} count as voters. To "
                    f"leave them out, give {option('exclude_voters', f'{short}={cell}')}."
                )
                return grid
    return grid


def _statuses(roles: Roles) -> list[Column]:
    return [c for c in roles.columns if key_of(c.name) == "status" and roles.of[c] != CANDIDATE]


def each_voter_once(grid: Grid, roles: Roles, options: ReadOptions, account: Account) -> Grid:
    """Of one voter's responses the latest counts. Two people may share a name, though."""
    naming = [
        column
        for column in roles.having(VOTER)
        if column.heading.text or column.content is Content.TEXT
    ]
    naming = [
        column for column in naming if not re.match("index|unnamed|level|row", key_of(column.name))
    ]
    if not naming or options.layout == "voter-rows":
        return grid
    naming.sort(key=lambda column: (*NAMING_KINDS, "").index(column.kind))
    # A sign-in tells people apart, even where each response also has a number of its own.
    for column in naming:
        names, keys = grid.distinct(
            column.at, _as_account if column.kind == "account" else as_shown
        )
        nameless = np.array(
            [not name or bool(_ANONYMOUS.fullmatch(name.casefold())) for name in names]
        )[keys]
        if not nameless.all():
            break
    else:
        return grid
    if "" in names and column.kind != "account" and len(naming) == 1 and not roles.is_form:
        place = grid.place(int(np.argmax(keys == names.index(""))))
        account.doubts.append(f"A row with no name counts as a voter ({place}).")
    keys = np.where(nameless, len(names) + np.arange(len(grid)), keys)
    first = np.unique(keys, return_index=True)[1]
    if len(first) == len(grid):
        return grid
    again = int(np.setdiff1d(np.arange(len(grid)), first)[0])
    name = quoted(grid.row(again)[column.at])
    repeat = (
        f"voter {name} is repeated (first on {grid.place(int(np.argmax(keys == keys[again])))})"
    )
    count_all = option("layout", "voter-rows")
    times = [each for each in roles.having(TIME) if each.filled == each.rows]
    has_own_id = any(each.kind == "id" and each.is_unique for each in naming)
    if column.kind in ("name", "") or has_own_id:
        account.doubts.append(
            f"{name} is repeated under {quoted(column.name)} ({grid.place(again)}), and each row "
            f"counts as a voter. If that is one person, remove a row; if not, confirm it with "
            f"{count_all}."
        )
        return grid
    if not times or column.kind == "id":
        raise grid.error(f"{repeat}; remove one row, or count both with {count_all}", again)
    ballots = grid.codes[:, [each.at for each in _ballot_columns(roles)]]
    says = np.unique(ballots, axis=0, return_inverse=True)[1].ravel()
    latest = latest_rows(
        grid,
        keys,
        says,
        times[-1].at,
        lambda row: f"voter {quoted(grid.row(row)[column.at])} votes differently",
    )
    account.skipped.append(counted(len(grid) - len(latest), "earlier response"))
    account.doubts.append(
        f"Only each voter's latest response counts: on {grid.place(again)}, {repeat}. To count "
        f"every row, give {count_all}."
    )
    return grid.among(np.sort(latest))


def _as_account(name: str) -> str:
    return as_shown(name).casefold()


def weights_in(grid: Grid, column: Column) -> Indices:
    cells, positions = grid.distinct(column.at, plain_number)
    for at, cell in enumerate(cells):
        if not re.fullmatch("[0-9]{1,12}", cell):
            raise grid.error(
                f"the {quoted(column.name)} is {'blank' if is_missing(cell) else quoted(cell)}, "
                "but a row must count for a whole number of voters; to count each once, give "
                f"{option('ignore', column.name)}",
                np.argmax(positions == at),
            )
    return np.array(list(map(int, cells)))[positions]


def row_weights(grid: Grid, roles: Roles, approvals: Indices, account: Account) -> Indices | None:
    """How many voters each row stands for, if a column says. `approvals` are each row's."""
    for column in roles.columns:
        if column.kind == "count" and roles.of[column] == WEIGHT:
            counts = list(map(plain_number, grid.column(column.at)))
            if counts == list(map(str, approvals.tolist())):
                roles.of[column] = "total"
            elif not all(map(str.isdecimal, counts)):
                roles.of[column] = ATTRIBUTE
        elif key_of(column.name) in VOTES_HELD_KEYS and roles.of[column] in ("total", ATTRIBUTE):
            counts = list(map(plain_number, grid.column(column.at)))
            if all(map(str.isdecimal, counts)) and counts != list(map(str, approvals.tolist())):
                account.doubts.append(
                    f"Every row counts once, whatever its {quoted(column.name)}. If that is a "
                    f"weight, head it 'weight'; if not, give {option('ignore', column.name)}."
                )
    columns = roles.having(WEIGHT)
    if not columns:
        return None
    ignoring = option("ignore", columns[-1].name)
    if len(columns) > 1:
        raise grid.error(f"two columns look like weights; leave one out, as with {ignoring}")
    weights, name = weights_in(grid, columns[0]), quoted(columns[0].name)
    are_numbers = any("number" in column.families for column in roles.having(CANDIDATE))
    if are_numbers and (weights.min(), weights.max()) == (0, 1):
        raise grid.error(
            f"{name} holds only 0 and 1, as the votes do. If it is a candidate, give "
            f"{option('candidates', EVERY_COLUMN)}; if it is a weight, give "
            f"{option('exclude_voters', f'{columns[0].name}=0')}"
        )
    account.remarks.append(f"Each row counts for its {name} in voters.")
    if columns[0].kind == "count" and roles.having(VOTER):
        account.doubts.append(f"{name} counts as a weight. If it is none, give {ignoring}.")
    return weights
