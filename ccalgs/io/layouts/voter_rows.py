"""Tables with a row for each voter: a column for each candidate, or the choices in one cell."""

from dataclasses import replace

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.io.ballots import check_size_of, from_approvals
from ccalgs.io.dataset import Dataset, Suspicion
from ccalgs.io.delimited import Ids
from ccalgs.io.layouts import voters
from ccalgs.io.layouts.account import Account
from ccalgs.io.layouts.columns import Column, Content, lookup_of, tick_label
from ccalgs.io.layouts.questions import is_asked
from ccalgs.io.layouts.roles import CANDIDATE, CHOICES, Roles, assign_roles
from ccalgs.io.layouts.suspects import suspect_columns
from ccalgs.io.narrowing import with_named_candidates
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.spelling import (
    FirstSpellings,
    folded,
    in_numeric_order,
    listed,
    lookalikes,
    plain_number,
    quoted,
)
from ccalgs.io.tables.cell_values import AGREE, has_opposition
from ccalgs.io.tables.choices import (
    inseparable,
    likely_separator,
    possible_combinations,
    run_together,
    separator_in,
    split_choices,
)
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.heading_words import NO_ANSWER, OTHER_ANSWER
from ccalgs.io.tables.vote_matrix import election_of, read_votes, weighted_election

NOT_A_CANDIDATE = f", or leave out a column that is no candidate with {option('ignore')}"


def read_voter_rows(
    grid: Grid, columns: list[Column], options: ReadOptions, account: Account, is_stacked: bool
) -> Dataset:
    by = None
    try:
        if options.by is not None:
            by = columns[min(lookup_of(columns).find_all("column", [options.by]))]
            options = replace(options, ignore=(*options.ignore, f"column {by.at + 1}"))
        roles = assign_roles(columns, options, is_stacked)
    except InputError as error:
        raise grid.error(str(error)) from None
    if not (roles.having(CANDIDATE) or roles.having(CHOICES)):
        raise grid.error(no_votes(roles))
    grid = voters.with_blank_ballots(grid, roles, options, account)
    grid = voters.without_excluded(grid, roles, options, account)
    grid = voters.each_voter_once(grid, roles, options, account)
    values = None
    if by:
        weights = [voters.weights_in(grid, each) for each in roles.having("weight")]
        values = np.repeat(grid.column(by.at), weights[0] if weights else 1)
    if roles.having(CHOICES):
        return replace(_from_choices(grid, roles, options, account), voter_values=values)
    try:
        for names in (options.candidates, options.ignore):
            lookup_of(columns).find_all("column", names)
    except InputError as error:
        raise grid.error(str(error)) from None
    return replace(_from_votes(grid, roles, options, account), voter_values=values)


def no_votes(roles: Roles) -> str:
    found = ", ".join(f"{quoted(each.name)} ({roles.of[each]})" for each in roles.columns[:12])
    return (
        f"there is no column of votes among {found}; name the columns with "
        f"{option('candidates')}, and any unusual answers that approve with {option('approve')}"
    )


def _from_votes(grid: Grid, roles: Roles, options: ReadOptions, account: Account) -> Dataset:
    candidates, ids = roles.having(CANDIDATE), Ids(grid.document, "candidate")
    for name in _names(candidates, roles.is_form):
        ids.add(name, grid.header_line)
    headings = {column.at: column.name for column in candidates}
    votes, approving, doubts = read_votes(
        with_ticks(grid, candidates), headings, options, NOT_A_CANDIDATE
    )
    account.doubts += doubts
    weights = voters.row_weights(grid, roles, (votes == AGREE).sum(axis=1), account)
    check_size_of(grid.document, len(grid) if weights is None else int(weights.sum()), len(ids))
    if weights is None:
        election = election_of(votes, ids)
    else:
        election = weighted_election(votes[weights > 0], list(ids), weights[weights > 0])
    suspects = {}
    if account.layout_suspicion:
        suspects = dict.fromkeys(ids, account.layout_suspicion)
        account.doubts.append(account.layout_suspicion.doubt)
    elif not options.candidates:
        by_position, doubts = suspect_columns(roles, votes == AGREE)
        suspects = {election.ids[at]: suspicion for at, suspicion in by_position.items()}
        account.doubts += doubts
    dataset = Dataset(
        election=election,
        suspects=suspects,
        format="table (voter × candidate matrix)",
        records_disagreement=has_opposition(votes),
        aliases={
            each.name: id_ for each, id_ in zip(candidates, ids, strict=True) if each.name != id_
        },
    )
    return account.added_to(dataset, roles, approving)


def with_ticks(grid: Grid, columns: list[Column]) -> Grid:
    """The grid with "ticked" wherever a checkbox wrote its own label."""
    boxes = [column for column in columns if column.content is Content.TICKS]
    if not boxes:
        return grid
    codes = grid.codes.copy()
    for box in boxes:
        labels = {cell for cell in box.cells if plain_number(cell) != "0"}
        codes[grid.where(box.at, labels.__contains__), box.at] = len(grid.texts)
    return replace(grid, codes=codes, texts=[*grid.texts, "ticked"])


def _names(candidates: list[Column], is_form: bool) -> list[str]:
    """The headings without the question that they repeat, if they differ without it."""
    questions = {column.heading.question for column in candidates}

    def name(column: Column) -> str:
        heading = column.heading
        if not heading.question:
            return heading.text
        if column.content is Content.TICKS and not heading.item and heading.question:
            return heading.text if tick_label(column).isdecimal() else tick_label(column)
        is_long = len(heading.question.split()) >= 3 or is_asked(heading.question, is_form)
        is_all = len(questions) == 1 and (is_long or (is_form and len(candidates) > 2))
        is_set_off = heading.text.endswith("]") or is_asked(heading.question, is_form=False)
        is_repeated = (
            is_all or heading.is_stacked or (is_set_off and is_asked(heading.question, is_form))
        )
        return heading.short if is_repeated and not heading.short.isdecimal() else heading.text

    names = list(map(name, candidates))
    return names if len(set(names)) == len(names) else [each.heading.text for each in candidates]


def choices_in(
    grid: Grid, column: Column, options: ReadOptions, account: Account
) -> dict[str, list[str]]:
    """The choices in each distinct cell of a column."""
    cells = list(filter(None, grid.distinct(column.at)[0]))
    separator, is_sure = separator_in(column.cells), True
    if separator is None:
        separator, is_sure = likely_separator(cells)
    split = split_choices(["", *cells], separator, options.candidates)
    pair = inseparable(split) if separator == "," else None
    if not (pair or is_sure):
        pair = next(((each[0], each[1]) for each in split.values() if len(each) > 1), None)
    if pair and not set(options.candidates) & set(pair):
        account.doubts.append(
            f"{quoted(pair[0])} and {quoted(pair[1])} count as two choices. If they are parts of "
            f"one, name every choice with {option('candidates')}."
        )
    choices = dict.fromkeys(choice for each in split.values() for choice in each)
    joined = {c: parts for c, parts in run_together(choices).items() if c not in options.candidates}
    if joined:
        account.doubts.append(
            f"{quoted(next(iter(joined)))} is split into the choices that it names. If it is one "
            f"choice, name every choice with {option('candidates')}."
        )
    return {
        cell: [part for choice in each for part in joined.get(choice, [choice])]
        for cell, each in split.items()
    }


def _from_choices(grid: Grid, roles: Roles, options: ReadOptions, account: Account) -> Dataset:
    columns = roles.having(CHOICES)
    try:
        options.refuse("cells that list choices", "approve", "agree_sign")
    except InputError as error:
        raise grid.document.error(str(error)) from None
    ballots: list[list[str]] = [[] for _ in range(len(grid))]
    for column in columns:
        split = choices_in(grid, column, options, account)
        for ballot, cell in zip(ballots, grid.column(column.at), strict=True):
            ballot += split[cell]
    spelling = FirstSpellings()
    ballots = [[spelling[choice] for choice in ballot] for ballot in ballots]
    chosen = dict.fromkeys(choice for ballot in ballots for choice in ballot)
    void = [
        choice for choice in chosen if _is_no_choice(choice) and choice not in options.candidates
    ]
    account.skipped += [f"the answer {listed(void)}"] if void else []
    ids = in_numeric_order(choice for choice in chosen if choice not in void)
    position = {id_: at for at, id_ in enumerate(ids)}
    ballots = [[choice for choice in dict.fromkeys(each) if choice in position] for each in ballots]
    _check_not_ranked(grid, columns, ballots, options)
    sizes = np.array(list(map(len, ballots)))
    weights = voters.row_weights(grid, roles, sizes, account)
    weights = np.ones(len(grid), np.int64) if weights is None else weights
    check_size_of(grid.document, int(weights.sum()), len(ids))
    counting = np.flatnonzero(weights)
    rows = np.repeat(np.arange(len(counting)), sizes[counting])
    approved = np.array([position[each] for row in counting for each in ballots[row]], np.int64)
    suspects = {}
    if not options.candidates and (combined := possible_combinations(ids)):
        doubt = (
            f"{quoted(combined[0])} counts as one choice. If it is several, put semicolons between "
            f"them; if not, give {option('candidates', columns[0].name)}."
        )
        suspects = dict.fromkeys(combined, Suspicion(doubt, is_grave=True))
        account.doubts.append(doubt)
    dataset = Dataset(
        election=from_approvals(weights[counting], rows, approved, ids),
        suspects=suspects,
        format="table (each voter's choices)",
    )
    account.remarks.append(
        f"Counted as approval: each choice under {listed(c.name for c in columns)}."
    )
    account.doubts += lookalikes("candidate", ids)
    return with_other_names(account.added_to(dataset, roles, ()), grid, roles, options)


def _is_no_choice(choice: str) -> bool:
    text = folded(choice)
    return bool(NO_ANSWER.fullmatch(text) or OTHER_ANSWER.fullmatch(text) or not text.strip("-–—/"))


def _check_not_ranked(
    grid: Grid, columns: list[Column], ballots: list[list[str]], options: ReadOptions
) -> None:
    orders = {tuple(ballot) for ballot in ballots if ballot}
    if len(orders) > 1 and len(set(map(frozenset, orders))) == 1 and not options.candidates:
        raise grid.error(
            f"under {quoted(columns[0].name)} every voter lists the same choices in an order of "
            "their own; a ranking does not say which they approve"
        )


def with_other_names(dataset: Dataset, grid: Grid, roles: Roles, options: ReadOptions) -> Dataset:
    """Apply the names in `candidates` and `ignore` that are not those of columns."""
    lookup = lookup_of(roles.columns)
    kept, ignored = (
        [name for name in names if not lookup.find(name)]
        for names in (options.candidates, options.ignore)
    )
    try:
        return with_named_candidates(dataset, kept, ignored)
    except InputError as error:
        raise grid.document.error(str(error)) from None
