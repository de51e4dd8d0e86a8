"""Which rows of a table are voters, and for how many each counts."""

import re

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices, Mask
from ccalgs.io.options import Lookup, option
from ccalgs.io.spelling import as_shown, folded, plain_number, quoted
from ccalgs.io.survey.answers import AGREE, BLANK, NO, ZERO, is_missing, vote_in
from ccalgs.io.survey.columns import Column, Content, Role, Survey, scales_of
from ccalgs.io.survey.grid import Grid
from ccalgs.io.survey.votes import latest_rows
from ccalgs.io.survey.words import NAMING_SUBJECTS, VOTES_HELD_KEYS
from ccalgs.output.plurals import counted

BLANK_BALLOTS = "(blank)"
"""What `exclude_voters` calls the voters who gave no answer."""

_ANONYMOUS = re.compile(r"(an[oó]n[iy]m\w*( \w+)?|anon|аноним\w*|匿名|익명|-)?", re.IGNORECASE)
_NOT_A_RESPONSE = re.compile(r"(survey )?(preview|test)|spam")
_COUNT_ALL = option("layout", "voter-rows")


def find_voters(survey: Survey) -> None:
    """Leave the survey with one row for each voter who counts."""
    ballot = survey.having(Role.CANDIDATE, Role.CHOICES)
    _add_blank_ballots(survey, ballot)
    if survey.options.exclude_voters:
        excluded = excluded_rows(survey, ballot)
        survey.keep(~excluded, counted(int(excluded.sum()), "excluded voter"))
    _doubt_refusals(survey)
    if survey.options.layout != "voter-rows":
        _keep_latest_responses(survey, ballot)


def _add_blank_ballots(survey: Survey, ballot: list[Column]) -> None:
    """Where voters have no name or time, an empty row may be a voter who ticked nothing."""
    grid, lines, marked = survey.grid, list(survey.grid.blank_lines), survey.having(Role.CANDIDATE)
    if not lines or any(
        c.is_full and c.role not in (Role.CANDIDATE, Role.CHOICES) for c in survey.columns
    ):
        return
    if survey.options.layout == "voter-rows":
        survey.grid = grid.with_blank_rows(lines)
        return
    if marked and all(column.is_full for column in ballot):
        survey.skipped.append(counted(len(lines), "empty row"))
        return
    are_ticks = {vote_in(cell) for column in marked for cell in column.cells} <= {AGREE, None}
    inner = [line for line in lines if line < grid.lines[-1] and are_ticks]
    unit, is_settled = grid.document.unit, BLANK_BALLOTS in survey.options.exclude_voters
    if inner:
        survey.grid = grid.with_blank_rows(inner)
        survey.remarks.append(f"Blank ballots: {counted(len(inner), 'empty row')}.")
    if inner and not is_settled:
        survey.doubts.append(
            f"An empty row counts as a voter who approves nothing ({len(inner):,}, from {unit} "
            f"{inner[0]}). To leave them out, give {option('exclude_voters', BLANK_BALLOTS)}."
        )
    if (outer := lines[len(inner) :]) and not is_settled:
        survey.doubts.append(
            f"{counted(len(outer), 'empty row')}, from {unit} {outer[0]}, did not count. If each "
            f"is a voter who approves nothing, give {_COUNT_ALL}."
        )


def excluded_rows(survey: Survey, ballot: list[Column]) -> Mask:
    """The rows of the voters who are named, or who have a cell that is given as COLUMN=VALUE."""
    grid, excluded = survey.grid, np.zeros(len(survey.grid), bool)
    cells = [grid.column(column.at) for column in survey.having(Role.VOTER)]
    voters = Lookup(zip(*cells, strict=True))
    with survey.naming_the_file():
        for name in survey.options.exclude_voters:
            heading, _, value = name.rpartition("=")
            if found := voters.find(name):
                excluded[found] = True
            elif name == BLANK_BALLOTS:
                blanks = [grid.where(c.at, lambda cell: vote_in(cell) == BLANK) for c in ballot]
                excluded |= np.all(blanks, axis=0)
            elif heading and (found := survey.lookup.find(heading)):
                given, positions = grid.distinct(found[0])
                answers = Lookup([cell or BLANK_BALLOTS] for cell in given)
                wanted = answers.find_all(f"answer to {quoted(heading)}", [value or BLANK_BALLOTS])
                excluded |= np.isin(positions, list(wanted))
            elif cells:
                voters.find_all("voter", [name])
            else:
                raise InputError(
                    f"no column names the voters, so {quoted(name)} cannot be found; name voters "
                    "by one of their answers, as COLUMN=VALUE"
                )
        if excluded.all():
            raise InputError("no voter is left: exclude_voters names them all")
    return excluded


def _doubt_refusals(survey: Survey) -> None:
    """Previews, and those who refused their consent."""
    for column in survey.columns:
        is_state = column.role in ("consent", "bookkeeping") and column.distinct < 9
        is_needed = not re.search("contact|mail|newsl|receive", folded(column.name))
        for cell in survey.grid.distinct(column.at)[0] if is_state else ():
            is_refusal = column.subject == "consent" and is_needed and vote_in(cell) in (NO, ZERO)
            if is_refusal or _NOT_A_RESPONSE.fullmatch(folded(cell)):
                short = column.name if len(column.name) <= 30 else f"{column.name[:25]}*"
                survey.doubts.append(
                    f"Rows with {quoted(cell)} under {quoted(column.name)} count as voters. To "
                    f"leave them out, give {option('exclude_voters', f'{short}={cell}')}."
                )
                return


def _keep_latest_responses(survey: Survey, ballot: list[Column]) -> None:
    """Of one voter's responses the latest counts. Two people may share a name, though."""
    grid = survey.grid
    naming = [c for c in survey.having(Role.VOTER) if c.heading.text or c.content is Content.TEXT]
    naming = [column for column in naming if not re.match("index|unnamed|level|row", column.key)]
    # A sign-in tells people apart, even where each response also has a number of its own.
    for column in sorted(naming, key=lambda each: (*NAMING_SUBJECTS, "").index(each.subject)):
        is_account = column.subject == "account"
        names, keys = grid.distinct(column.at, _as_account if is_account else as_shown)
        nameless = np.array([bool(_ANONYMOUS.fullmatch(name)) for name in names])[keys]
        if not nameless.all():
            break
    else:
        return
    if "" in names and len(naming) == 1 and not (is_account or survey.is_form):
        place = grid.place(int(np.argmax(keys == names.index(""))))
        survey.doubts.append(f"A row with no name counts as a voter ({place}).")
    keys = np.where(nameless, len(names) + np.arange(len(grid)), keys)
    repeats = np.delete(np.arange(len(grid)), np.unique(keys, return_index=True)[1])
    if not repeats.size:
        return
    again, times = int(repeats[0]), [each for each in survey.having(Role.TIME) if each.is_full]
    name, first = quoted(grid.row(again)[column.at]), int(np.argmax(keys == keys[again]))
    repeat = f"voter {name} is repeated (first on {grid.place(first)})"
    if column.subject in ("name", "") or any(c.subject == "id" and c.is_unique for c in naming):
        survey.doubts.append(
            f"{name} is repeated under {quoted(column.name)} ({grid.place(again)}), and each row "
            f"counts as a voter. If that is one person, remove a row; if not, confirm it with "
            f"{_COUNT_ALL}."
        )
        return
    if not times or column.subject == "id":
        raise grid.error(f"{repeat}; remove one row, or count both with {_COUNT_ALL}", again)

    def describe(row: int) -> str:
        return f"voter {quoted(grid.row(row)[column.at])} votes differently"

    says = np.unique(grid.codes[:, [each.at for each in ballot]], axis=0, return_inverse=True)[1]
    latest = latest_rows(grid, keys, says.ravel(), times[-1].at, describe)
    survey.keep(np.sort(latest), counted(len(grid) - len(latest), "earlier response"))
    survey.doubts.append(
        f"Only each voter's latest response counts: on {grid.place(again)}, {repeat}. To count "
        f"every row, give {_COUNT_ALL}."
    )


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


def row_weights(survey: Survey, approvals: Indices) -> Indices:
    """How many voters each row stands for. `approvals` are each row's, which a total repeats."""
    grid = survey.grid
    for column in survey.having(Role.WEIGHT, "total", Role.ATTRIBUTE):
        if column.subject == "count" or column.key in VOTES_HELD_KEYS:
            counts = list(map(plain_number, grid.column(column.at)))
            if counts == list(map(str, approvals.tolist())):
                column.role = "total"
            elif not all(map(str.isdecimal, counts)):
                column.role = Role.ATTRIBUTE
            elif column.role != Role.WEIGHT:
                survey.doubts.append(
                    f"Every row counts once, whatever its {quoted(column.name)}. If that is a "
                    f"weight, head it 'weight'; if not, give {option('ignore', column.name)}."
                )
    if not (columns := survey.having(Role.WEIGHT)):
        return np.ones(len(grid), np.int64)
    ignoring = option("ignore", columns[-1].name)
    if len(columns) > 1:
        raise grid.error(f"two columns look like weights; leave one out, as with {ignoring}")
    weights, name = weights_in(grid, columns[0]), quoted(columns[0].name)
    if "number" in scales_of(survey.having(Role.CANDIDATE)) and (weights.min(), weights.max()) == (
        0,
        1,
    ):
        raise grid.error(
            f"{name} holds only 0 and 1, as the votes do. If it is a candidate, give "
            f"{option('candidates', '*')}; if it is a weight, give "
            f"{option('exclude_voters', f'{columns[0].name}=0')}"
        )
    survey.remarks.append(f"Each row counts for its {name} in voters.")
    if columns[0].subject == "count" and survey.having(Role.VOTER):
        survey.doubts.append(f"{name} counts as a weight. If it is none, give {ignoring}.")
    return weights
