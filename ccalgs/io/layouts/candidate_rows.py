"""Tables with a row for each candidate and a column for each voter."""

import re

import numpy as np

from ccalgs.core.election import relabelled
from ccalgs.core.errors import InputError
from ccalgs.io.ballots import check_size_of
from ccalgs.io.dataset import Dataset, Suspicion
from ccalgs.io.delimited import Ids
from ccalgs.io.layouts.account import Account
from ccalgs.io.layouts.columns import NAMED, Column, Content, lookup_of
from ccalgs.io.layouts.roles import (
    ATTRIBUTE,
    CANDIDATE,
    IGNORED,
    VOTER,
    WORDING,
    Roles,
    bystander_role,
)
from ccalgs.io.layouts.suspects import suspect_rows
from ccalgs.io.layouts.voter_rows import no_votes
from ccalgs.io.layouts.voters import BLANK_BALLOTS
from ccalgs.io.options import Lookup, ReadOptions, option
from ccalgs.io.spelling import key_of, quoted
from ccalgs.io.tables.cell_values import has_opposition
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.heading_words import NAMING_KINDS, OUTCOME_KEYS, TEXT_KEYS, heads_candidates
from ccalgs.io.tables.vote_matrix import election_of, read_votes
from ccalgs.output.plurals import counted

_MAY_VOTE = re.compile(r"[ck]andid|submission|comment|кандидат|候|후보")
"""Candidates answer questionnaires too, and a submission may be a response."""
_A_VOTER = re.compile(
    r"(voter|participant|respondent|guest|user|reviewer|teilnehmer)[\W_]*(\d+|[a-z])|\S+@\S+\.\w+",
    re.IGNORECASE,
)
_PHRASE = re.compile(r"[^\W\d_a-z]\S* (\S+ )*[a-zà-ÿа-я]{4,}\b.*")
_PARTICLES = {"van", "von", "der", "den", "de", "da", "di", "del", "la", "le", "bin", "al"}


def has_candidate_rows(grid: Grid, columns: list[Column], account: Account) -> bool:
    """Whether the headings say so. If they only suggest it, the table is refused."""
    voting = [each for each in columns if each.holds_votes and not (each.kind or _is_row_id(each))]
    if not voting or any(column.kind in ("voter", "account", "time") for column in columns):
        return False
    leading = [column for column in columns[: voting[0].at] if column.cells]
    are_voters = len(voting) > 1 and all(_A_VOTER.fullmatch(column.name) for column in voting)
    if any(column.kind == "name" for column in leading) and not are_voters:
        return False
    label = next(filter(_names_candidates, leading or (c for c in columns if not c.kind)), None)
    ways = f"{option('layout', 'candidate-rows')} or {option('layout', 'voter-rows')}"
    if label and are_voters:
        return True
    if label and leading and not _MAY_VOTE.match(key_of(label.name)):
        account.doubts.append(
            f"Each row is taken for a candidate, since the rows stand under {quoted(label.name)}. "
            f"Settle this with {ways}."
        )
        return True
    if label and label.kind != "id" and (leading or label.content is Content.TEXT):
        sign = f"the rows stand under {quoted(label.name)}"
    elif leading and are_voters and not any(map(_A_VOTER.fullmatch, leading[-1].cells)):
        sign = f"a column is headed {quoted(voting[0].name)}"
    elif leading and _are_sentences(leading[-1]) and all(len(c.name.split()) < 4 for c in voting):
        sign = f"a row starts with {quoted(next(iter(leading[-1].cells)))}"
    else:
        if leading and _are_phrases(leading[-1]) and all(_may_be_voter(c.name) for c in voting):
            account.layout_suspicion = Suspicion(
                f"Each row is taken for a voter, though {quoted(next(iter(leading[-1].cells)))} "
                f"may be a candidate and {quoted(voting[0].name)} a voter. "
                f"Settle this with {ways}.",
                is_grave=len(voting) > len(grid) and not voting[0].name.isdecimal(),
            )
        return False
    raise grid.error(f"cannot tell whether a row is a candidate or a voter, as {sign}; give {ways}")


def _is_row_id(column: Column) -> bool:
    """Whether a column numbers the rows, though its first numbers look like votes."""
    if not column.is_unique or column.families - {"number", NAMED}:
        return False
    return heads_candidates(column.name) or column.kind in NAMING_KINDS or not column.heading.text


def _names_candidates(column: Column) -> bool:
    is_full = column.is_unique and column.filled == column.rows
    is_vote = column.known_share == 1 and not (column.at == 0 and column.rows > 1)
    is_name = not is_vote and column.content is not Content.LISTS
    return is_full and is_name and heads_candidates(column.name)


def _are_sentences(column: Column) -> bool:
    words = sum(len(cell.split()) for cell in column.cells)
    is_label = column.is_unique and column.filled == column.rows and "?" not in column.name
    return is_label and not column.kind and words >= 5 * len(column.cells)


def _are_phrases(column: Column) -> bool:
    """Whether most rows start like "Repair the bridge", and not like a person's name or an id."""
    is_label = column.is_unique and column.filled == column.rows > 1 and "?" not in column.name
    phrases = sum(_PHRASE.fullmatch(cell) is not None for cell in column.cells)
    return is_label and not column.kind and 2 * phrases > len(column.cells)


def _may_be_voter(heading: str) -> bool:
    words = [word for word in heading.split() if word not in _PARTICLES]
    is_name = 0 < len(words) < 4 and len(heading) > 1 and all(word[0].isupper() for word in words)
    return is_name or heading.isdecimal()


def read_candidate_rows(
    grid: Grid, columns: list[Column], options: ReadOptions, account: Account
) -> Dataset:
    roles = _assign_roles(columns, options)
    if not roles.having(VOTER):
        raise grid.error(no_votes(roles))
    try:
        grid = _named_rows(grid, roles, options, account)
        voters = _without_excluded(roles, options)
    except InputError as error:
        raise grid.document.error(str(error)) from None
    ids = Ids(grid.document, "candidate")
    for id_, line in zip(_labels(grid, roles)[0], grid.lines.tolist(), strict=True):
        ids.add(id_, line)
    check_size_of(grid.document, len(voters), len(ids))
    hint = f", or leave out a row or a column with {option('ignore')}"
    votes, approving, doubts = read_votes(grid, {c.at: c.name for c in voters}, options, hint)
    election = election_of(votes.T, ids)
    for column in roles.having(WORDING)[:1]:
        election = relabelled(election, texts=grid.column(column.at))
    account.remarks.append("Each row is a candidate, and each column a voter.")
    account.doubts += doubts
    dataset = Dataset(
        election=election,
        suspects={} if options.candidates else suspect_rows(election),
        format="table (candidate × voter matrix)",
        records_disagreement=has_opposition(votes),
    )
    return account.added_to(dataset, roles, approving)


def _assign_roles(columns: list[Column], options: ReadOptions) -> Roles:
    roles = Roles(columns)
    roles.give(IGNORED, [columns[at] for at in lookup_of(columns).find_any(options.ignore)])
    families = set().union(*(column.families for column in roles.open() if column.holds_votes))
    has_voters, labels = False, []
    for column in roles.open():
        is_label = heads_candidates(column.name) or key_of(column.name) in TEXT_KEYS
        could_vote = column.kind in ("", "voter") and bool(column.heading.text) and not is_label
        could_vote = could_vote and column.key not in OUTCOME_KEYS
        has_answers = column.content is Content.ANSWERS and (has_voters or not _is_row_id(column))
        if has_answers or not column.cells:
            is_on_scale = not families or not column.families or column.families & families
            if could_vote and is_on_scale:
                roles.of[column], has_voters = VOTER, True
        elif column.distinct > 0.8 * column.rows and (is_label or not has_voters):
            labels.append(column)
    roles.give(CANDIDATE, labels[:1])
    roles.give(WORDING, [column for column in labels[1:] if column.content is Content.TEXT][:1])
    for column in roles.open():
        role = bystander_role(column)
        roles.of[column] = "about the candidate" if role in (ATTRIBUTE, VOTER, "weight") else role
    return roles


def _labels(grid: Grid, roles: Roles) -> list[list[str]]:
    """The candidates' ids, and then their texts if there are any."""
    labels = [grid.column(each.at) for each in roles.having(CANDIDATE) + roles.having(WORDING)]
    return labels or [[str(row) for row in range(len(grid))]]


def _named_rows(grid: Grid, roles: Roles, options: ReadOptions, account: Account) -> Grid:
    columns, rows = lookup_of(roles.columns), Lookup(zip(*_labels(grid, roles), strict=True))
    ignored = [name for name in options.ignore if not columns.find(name)]
    kept = rows.find_all("candidate", options.candidates) or set(range(len(grid)))
    kept -= rows.find_all("candidate or column", ignored, (each.name for each in roles.columns))
    if not kept:
        raise InputError("no candidate is left")
    if len(kept) < len(grid):
        account.skipped.append(counted(len(grid) - len(kept), "ignored row"))
    return grid.among(np.array(sorted(kept)))


def _without_excluded(roles: Roles, options: ReadOptions) -> list[Column]:
    voters = roles.having(VOTER)
    lookup = Lookup([each.name, "" if each.cells else BLANK_BALLOTS] for each in voters)
    roles.give(
        "excluded voter", [voters[at] for at in lookup.find_all("voter", options.exclude_voters)]
    )
    if not roles.having(VOTER):
        raise InputError("no voter is left: exclude_voters names them all")
    return roles.having(VOTER)
