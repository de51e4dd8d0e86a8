"""Tables with a row for each vote."""

from dataclasses import replace

import numpy as np

from ccalgs.core.election import relabelled
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices
from ccalgs.io.ballots import check_size_of
from ccalgs.io.dataset import Dataset
from ccalgs.io.layouts.account import Account
from ccalgs.io.layouts.columns import Column, Content
from ccalgs.io.layouts.log_roles import QUESTION, by_heading, is_fixed_by
from ccalgs.io.layouts.roles import (
    ATTRIBUTE,
    CANDIDATE,
    TIME,
    VOTE,
    VOTER,
    WEIGHT,
    WORDING,
    Roles,
)
from ccalgs.io.layouts.suspects import suspect_rows
from ccalgs.io.layouts.voter_rows import choices_in, with_other_names
from ccalgs.io.layouts.voters import excluded_rows, weights_in
from ccalgs.io.options import Lookup, ReadOptions, option
from ccalgs.io.spelling import FirstSpellings, key_of, listed, lookalikes, quoted
from ccalgs.io.tables.cell_values import AGREE, has_opposition, vote_in
from ccalgs.io.tables.choices import likely_separator
from ccalgs.io.tables.grid import Grid, Numbering
from ccalgs.io.tables.heading_words import (
    TIME_KEYS,
    WITHDRAWN_KEYS,
)
from ccalgs.io.tables.vote_log import VoteLog, ids_in, read_log
from ccalgs.io.tables.vote_matrix import read_votes
from ccalgs.output.plurals import counted


def read_vote_rows(grid: Grid, roles: Roles, options: ReadOptions, account: Account) -> Dataset:
    (candidate,), vote = roles.having(CANDIDATE), roles.having(VOTE)
    voter = next(column for column, role in roles.of.items() if role == VOTER)
    grid, options = _one_question(grid, roles, options, account)
    if options.exclude_voters:
        excluded = excluded_rows(grid, roles, vote or [candidate], options.exclude_voters)
        gone = len(set(grid.codes[:, voter.at]) - set(grid.codes[~excluded, voter.at]))
        account.skipped.append(
            f"{counted(int(excluded.sum()), 'row')} ({counted(gone, 'excluded voter')})"
        )
        grid = grid.among(~excluded)
    account.doubts += _withdrawn_votes(grid, roles)
    for column in (voter, candidate) if options.layout != "vote-rows" else ():
        if column.content is Content.LISTS or (column is voter and _lists_voters(voter, candidate)):
            split = choices_in(grid, column, options, account)
            grid = _a_row_for_each_choice(grid, column, split)
    if vote:
        votes, approving, doubts = read_votes(grid, {vote[0].at: vote[0].name}, options)
        account.doubts += doubts
    elif options.approve or options.agree_sign:
        raise grid.error("no column holds the answers that are named as approving")
    else:
        votes, approving = np.full((len(grid), 1), AGREE, np.uint8), ()
        account.remarks.append("Counted as approval: every row.")
    times = roles.having(TIME)
    time = by_heading(times, TIME_KEYS) or next(iter(times), None)
    log = read_log(
        grid,
        ids_in(grid, voter.at, FirstSpellings().__getitem__),
        ids_in(grid, candidate.at, FirstSpellings().__getitem__),
        votes[:, 0],
        time.at if time else None,
    )
    election = log.election(weights=_voter_weights(grid, roles, log, account))
    for column in roles.having(WORDING):
        texts = dict(zip(log.candidates.tolist(), grid.column(column.at), strict=True))
        election = relabelled(election, texts=[texts[at] for at in range(election.m)])
    if superseded := len(grid) - len(log.standing):
        account.skipped.append(counted(superseded, "earlier vote"))
    account.doubts += lookalikes("voter", log.voter_ids) + lookalikes(
        "candidate", log.candidate_ids
    )
    dataset = Dataset(
        election=election,
        suspects={} if options.candidates else suspect_rows(election),
        format="table (voter, candidate, vote rows)",
        records_disagreement=has_opposition(log.votes),
    )
    return with_other_names(account.added_to(dataset, roles, approving), grid, roles, options)


def _withdrawn_votes(grid: Grid, roles: Roles) -> list[str]:
    """A database often keeps a vote that was taken back, and only flags it."""
    return [
        f"Rows with {quoted(cell)} under {quoted(column.name)} count as votes. To leave them out, "
        f"give {option('exclude_voters', f'{column.name}={cell}')}."
        for column in roles.columns
        if column.key in WITHDRAWN_KEYS and roles.of[column] == ATTRIBUTE
        for cell in grid.distinct(column.at)[0]
        if vote_in(cell) == AGREE
    ]


def _lists_voters(voter: Column, candidate: Column) -> bool:
    """Whether each candidate's one row holds all who approve it."""
    is_plural = key_of(voter.name).endswith("s")
    return is_plural and candidate.is_unique and likely_separator(voter.cells)[0] is not None


def _one_question(
    grid: Grid, roles: Roles, options: ReadOptions, account: Account
) -> tuple[Grid, ReadOptions]:
    """The rows of the questions that `candidates` names, and the options that are left."""
    for column in roles.having(QUESTION)[:1]:
        questions, positions = grid.distinct(column.at)
        lookup = Lookup([question] for question in questions)
        if wanted := lookup.find_any(options.candidates):
            account.skipped += [counted(len(questions) - len(wanted), "other question")]
            rest = tuple(name for name in options.candidates if not lookup.find(name))
            return grid.among(np.isin(positions, list(wanted))), replace(options, candidates=rest)
        if len(questions) > 1:
            holds = f"votes on {len(questions):,} questions ({listed(questions, 3)})"
            cure = option("candidates", questions[0])
            if not is_fixed_by(grid, roles.having(CANDIDATE)[0], column):
                raise grid.error(f"holds {holds} that share candidates; choose one with {cure}")
            account.doubts.append(f"The election pools {holds}. For one alone, give {cure}.")
    return grid, options


def _a_row_for_each_choice(grid: Grid, column: Column, split: dict[str, list[str]]) -> Grid:
    numbering = Numbering()
    choices = [split[cell] or [""] for cell in grid.column(column.at)]
    grid = grid.among(np.repeat(np.arange(len(grid)), list(map(len, choices))))
    grid.codes[:, column.at] = [len(grid.texts) + numbering[c] for each in choices for c in each]
    return replace(grid, texts=[*grid.texts, *numbering])


def _voter_weights(grid: Grid, roles: Roles, log: VoteLog, account: Account) -> Indices | None:
    for column in roles.having(WEIGHT)[:1]:
        try:
            by_row = weights_in(grid, column)
        except InputError:
            by_row = np.zeros(len(grid), np.int64)
        weights = np.zeros(len(log.voter_ids), np.int64)
        weights[log.voters] = by_row
        if weights.all() and (weights[log.voters] == by_row).all():
            check_size_of(grid.document, int(weights.sum()), len(log.candidate_ids))
            account.remarks.append(f"Each voter counts for their {quoted(column.name)} in voters.")
            return weights
        roles.of[column] = ATTRIBUTE
        account.doubts.append(
            f"{quoted(column.name)} is not one whole number above 0 for each voter, so every voter "
            f"counts once. Confirm this with {option('ignore', column.name)}."
        )
    return None
