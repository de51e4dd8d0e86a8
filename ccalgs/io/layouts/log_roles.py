"""Whether a table has a row for each vote, and which columns say who voted, on what, and how."""

import numpy as np

from ccalgs.io.layouts.columns import NAMED, Column, Content, lookup_of
from ccalgs.io.layouts.roles import (
    ATTRIBUTE,
    CANDIDATE,
    IGNORED,
    TIME,
    VOTE,
    VOTER,
    WEIGHT,
    WORDING,
    Roles,
    bystander_role,
)
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.spelling import key_of, quoted
from ccalgs.io.tables.choices import likely_separator
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.heading_words import (
    CANDIDATE_KEYS,
    COMMENT_KEYS,
    NAMING_KINDS,
    QUESTION_KEYS,
    TEXT_KEYS,
    VOTE_KEYS,
    VOTER_KEYS,
)

QUESTION = "question"


def log_roles(grid: Grid, columns: list[Column], options: ReadOptions) -> Roles | None:
    """The role of each column, or None if the table is no vote log."""
    roles, lookup = Roles(columns), lookup_of(columns)
    is_told = options.layout == "vote-rows"
    roles.give(IGNORED, [columns[at] for at in lookup.find_any(options.ignore)])
    named = [columns[at] for at in sorted(lookup.find_any(options.candidates))]
    usable = [column for column in roles.open() if column.cells]
    voter = _voter_column(usable)
    if not is_told and (len(named) > 1 or (named and voter and voter.is_unique)):
        return None
    candidate = named[0] if named else _candidate_column(grid, usable, voter)
    rest = [column for column in usable if column not in (voter, candidate)]
    voting = [each for each in rest if each.holds_votes and not each.kind and each.heading.text]
    vote = next((each for each in voting if NAMED in each.families), by_heading(rest, VOTE_KEYS))
    if voter and candidate:
        vote = vote or (None if voting else by_heading(roles.open(), VOTE_KEYS))
        if not is_told and _has_voter_rows(voter, candidate, vote, voting, rest):
            return None
        vote = vote or _varying(grid, voting, voter, candidate)
    else:
        # Without these headings, any two questions of a survey could pass for the pair.
        is_bare = (
            sum(each.kind != "time" and each.content is not Content.DATES for each in usable) == 3
        )
        if not vote and voting and (is_bare or is_told or (voter and len(voting) == 1)):
            vote = voting[-1]
        others = [column for column in usable if column is not vote]
        pair = _pair_by_content(grid, others, voter, candidate, is_told)
        if is_told and not pair:
            raise grid.error(
                "cannot tell which columns hold the voter and the candidate; name them 'voter' and "
                f"'candidate', or give {option('candidates')}"
            )
        if not (pair and (is_told or (vote and (voter or candidate or is_bare)))):
            return None
        if not (voter or candidate):
            roles.doubts.append(
                f"Each row is taken for a vote by {quoted(pair[0].name)} on {quoted(pair[1].name)}."
                f" If it is the other way round, give {option('candidates', pair[0].name)}."
            )
        voter, candidate = pair
    roles.of |= {voter: VOTER, candidate: CANDIDATE} | ({vote: VOTE} if vote else {})
    _assign_rest(grid, roles, voter, candidate)
    return roles


def _has_voter_rows(
    voter: Column, candidate: Column, vote: Column | None, voting: list[Column], rest: list[Column]
) -> bool:
    """Whether a heading such as "Projects" or "Paper" only makes the table look like a log."""
    if voter.known_share == candidate.known_share == 1 and len(voting) > bool(vote) + 1:
        return True
    if vote:
        return voter.is_unique and len(voting) > 2
    if any(column.content in (Content.LISTS, Content.TICKS) for column in rest):
        return True
    if voter.is_unique:
        return bool(voting) or _lists_choices(candidate)
    return len(voting) > 1 and voter.distinct > 0.8 * voter.filled


def _varying(grid: Grid, voting: list[Column], voter: Column, candidate: Column) -> Column | None:
    """The one column of answers that describes neither the voter nor the candidate."""
    varying = [
        column
        for column in voting
        if not (is_fixed_by(grid, voter, column) or is_fixed_by(grid, candidate, column))
    ]
    return varying[0] if len(varying) == 1 else None


def by_heading(columns: list[Column], keys: list[str]) -> Column | None:
    """The column with the first of these keys that any has."""
    by_key = {column.key: column for column in reversed(columns)}
    return next((by_key[key] for key in keys if key in by_key), None)


def _is_worded(column: Column) -> bool:
    """Whether a column holds yes and no, say, which unlike 0 and 1 cannot be ids."""
    return column.known_share == 1 and bool(column.families - {"number", NAMED})


def _voter_column(columns: list[Column]) -> Column | None:
    """By its heading; a name or an address will do if it repeats."""
    repeating = (
        column
        for kind in NAMING_KINDS
        for column in columns
        if column.kind == kind and column.known_share < 1 and column.filled == column.rows
        if 1 < column.distinct <= 0.75 * column.rows
    )
    could_be = [column for column in columns if not _is_worded(column) or column.at == 0]
    return by_heading(could_be, VOTER_KEYS) or next(repeating, None)


def _candidate_column(grid: Grid, columns: list[Column], voter: Column | None) -> Column | None:
    could_be = [
        column
        for column in columns
        if column is not voter
        and not (_is_worded(column) and any(len(cell) > 1 for cell in column.cells))
        and (column.key not in COMMENT_KEYS or column.filled == column.rows)
        and (column.kind != "id" or not column.is_unique)
    ]
    candidate = by_heading(could_be, CANDIDATE_KEYS)
    if voter and candidate and key_of(candidate.name) in COMMENT_KEYS:
        pair = _pair_by_content(grid, columns, voter, None, is_told=False)
        return pair[1] if pair and pair[1].distinct < candidate.distinct else candidate
    return candidate


def _lists_choices(candidate: Column) -> bool:
    """Whether each voter's one row holds all their choices, or may hold none."""
    separator, is_sure = likely_separator(candidate.cells)
    is_plural = key_of(candidate.name).endswith("s")
    is_listed = candidate.content is Content.LISTS or bool(separator and (is_sure or is_plural))
    return is_listed or candidate.filled < candidate.rows


def _pairs(grid: Grid, one: Column, other: Column) -> int:
    return len(np.unique(grid.codes[:, one.at].astype(np.int64) << 32 | grid.codes[:, other.at]))


def is_fixed_by(grid: Grid, key: Column, column: Column) -> bool:
    """Whether the rows with one `key` all have the same cell in this column."""
    return _pairs(grid, key, column) == _pairs(grid, key, key)


def _pair_by_content(
    grid: Grid, columns: list[Column], voter: Column | None, candidate: Column | None, is_told: bool
) -> tuple[Column, Column] | None:
    """In a log, voters and candidates both repeat, but a pair of the two seldom does."""
    repeating = [
        column
        for column in columns
        if not column.kind
        and column.filled == column.rows
        and column.content not in (Content.DATES, Content.TICKS)
        and (is_told or 1 < column.distinct <= 0.75 * column.rows)
        and (is_told or column.known_share < 1)
    ][:6]
    if voter and voter.is_unique and not is_told:
        return None
    pairs = [
        (one, other)
        for one in ([voter] if voter else repeating)
        for other in ([candidate] if candidate else repeating)
        if one is not other
    ]
    best = max(pairs, key=lambda pair: _pairs(grid, *pair), default=None)
    return best if best and (is_told or _pairs(grid, *best) >= 0.8 * len(grid)) else None


def _assign_rest(grid: Grid, roles: Roles, voter: Column, candidate: Column) -> None:
    for column in (voter, candidate, *roles.having(VOTE)):
        if sum(key_of(other.name) == key_of(column.name) for other in roles.columns) > 1:
            raise grid.error(f"two columns are named {quoted(column.name)}")
    for column in roles.open():
        key, role = key_of(column.name), bystander_role(column)
        if not column.cells or column.kind == "time":
            pass
        elif (
            key in QUESTION_KEYS
            and column.distinct < column.rows
            and not _same(grid, candidate, column)
        ):
            role = QUESTION
        elif column.kind in ("weight", "count") and roles.having(VOTE):
            role = WEIGHT if column.kind == "weight" else ATTRIBUTE
        elif _is_wording(grid, column, candidate) and not roles.having(WORDING):
            role = WORDING
        elif role == VOTER and not (column.heading.text and is_fixed_by(grid, voter, column)):
            role = "bookkeeping"
        elif not roles.having(VOTE) and role not in (TIME, VOTER):
            _check_holds_no_votes(grid, column, voter, candidate)
        roles.of[column] = role


def _same(grid: Grid, one: Column, other: Column) -> bool:
    return one.distinct == other.distinct > 1 and is_fixed_by(grid, one, other)


def _is_wording(grid: Grid, column: Column, candidate: Column) -> bool:
    key = key_of(column.name)
    is_named_so = key in CANDIDATE_KEYS or key.endswith((*TEXT_KEYS, "name", "question"))
    is_text = column.content is not Content.NUMBERS and column.filled == column.rows
    return is_named_so and is_text and column.kind != "voter" and _same(grid, candidate, column)


def _check_holds_no_votes(grid: Grid, column: Column, voter: Column, candidate: Column) -> None:
    """With no vote column every row approves, which is wrong if this holds ranks or points."""
    if column.kind not in ("", "weight", "count", "total") or not column.heading.text:
        return
    is_fixed = any(
        not key.is_unique and is_fixed_by(grid, key, column) for key in (voter, candidate)
    )
    is_prose = column.content is Content.TEXT and column.is_unique and column.rows > 3
    if not (is_prose or (is_fixed and not column.holds_votes)):
        raise grid.error(
            f"no column is named 'vote'; if {quoted(column.name)} holds the votes, name those "
            f"that approve with {option('approve')}, and if every row is an approval, give "
            f"{option('ignore', column.name)}"
        )
