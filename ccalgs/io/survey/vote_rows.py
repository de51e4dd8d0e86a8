"""Tables with a row for each vote: who voted, on what, and perhaps how and when."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ccalgs.core.election import relabelled
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices
from ccalgs.io.ballots import check_size_of
from ccalgs.io.dataset import Dataset, ListedQuestion
from ccalgs.io.options import Lookup, find_numbered, option
from ccalgs.io.spelling import FirstSpellings, listed, lookalikes, quoted
from ccalgs.io.survey import words
from ccalgs.io.survey.answers import AGREE, has_opposition, vote_in
from ccalgs.io.survey.choices import choices_in, likely_separator
from ccalgs.io.survey.columns import Column, Content, Role, Survey, give
from ccalgs.io.survey.grid import Grid, Numbering
from ccalgs.io.survey.voter_rows import suspect_rows, with_other_names
from ccalgs.io.survey.voters import excluded_rows, weights_in
from ccalgs.io.survey.votes import VoteLog, ids_in, read_log, read_votes
from ccalgs.output.plurals import counted


class LogColumns(NamedTuple):
    voter: Column
    candidate: Column
    vote: Column | None


def find_log_columns(survey: Survey) -> LogColumns | None:
    """None if the table is no vote log."""
    grid, is_told = survey.grid, survey.options.layout == "vote-rows"
    ignored, named = survey.named(survey.options.ignore), survey.named(survey.options.candidates)
    kept = [column for column in survey.columns if column not in ignored]
    usable = [column for column in kept if column.cells]
    voter = _voter_column(usable)
    if not is_told and (len(named) > 1 or (named and voter and voter.is_unique)):
        return None
    candidate = named[0] if named else _candidate_column(grid, usable, voter)
    rest = [column for column in usable if column not in (voter, candidate)]
    voting = [c for c in rest if (c.holds_votes or c.is_named) and c.heading.text and not c.subject]
    vote = _by_heading(rest, words.VOTE_KEYS)
    vote = vote if vote and vote.is_named else next((c for c in voting if c.is_named), vote)
    if voter and candidate:
        vote = vote or (None if voting else _by_heading(kept, words.VOTE_KEYS))
        if not is_told and _has_voter_rows(LogColumns(voter, candidate, vote), voting, rest):
            return None
        varying = (c for c in voting if not any(_fixes(grid, k, c) for k in (voter, candidate)))
        if not vote and len(able := list(varying)) == 1:
            vote = able[0]
        return LogColumns(voter, candidate, vote)
    if candidate and candidate.is_unique and len(voting) > 1 and not is_told:
        return None  # a row for each candidate
    # Without these headings, any two questions of a survey could pass for the pair.
    is_bare = sum(column.usual_role() != Role.TIME for column in usable) == 3
    if not vote and voting and (is_bare or is_told or (voter and len(voting) == 1)):
        vote = voting[-1]
    if not (is_told or (vote and (voter or candidate or is_bare))):
        return None
    pair = _pair_by_content(grid, [c for c in usable if c is not vote], voter, candidate, is_told)
    if is_told and not pair:
        raise grid.error(
            "cannot tell which columns hold the voter and the candidate; name them 'voter' and "
            f"'candidate', or give {option('candidates')}"
        )
    if pair and not (voter or candidate):
        survey.doubts.append(
            f"Each row is taken for a vote by {quoted(pair[0].name)} on {quoted(pair[1].name)}. "
            f"If it is the other way round, give {option('candidates', pair[0].name)}."
        )
    return LogColumns(*pair, vote) if pair else None


def _has_voter_rows(log: LogColumns, voting: list[Column], rest: list[Column]) -> bool:
    """Whether a heading such as "Projects" or "Paper" only makes the table look like a log."""
    voter, candidate, vote = log
    if voter.known_share == candidate.known_share == 1 and len(voting) > bool(vote) + 1:
        return True
    if vote:
        return voter.is_unique and len(voting) > 2
    if any(column.content in (Content.LISTS, Content.TICKS) for column in rest):
        return True
    if not voter.is_unique:
        return len(voting) > 1 and voter.distinct > 0.8 * voter.filled
    separator, is_sure = likely_separator(candidate.cells)
    is_listed = bool(separator) and (is_sure or candidate.key.endswith("s"))
    return bool(voting) or is_listed or candidate.content is Content.LISTS or not candidate.is_full


def _by_heading(columns: list[Column], keys: list[str]) -> Column | None:
    """The column with the first of these keys that any has."""
    by_key = {column.key: column for column in reversed(columns)}
    return next((by_key[key] for key in keys if key in by_key), None)


def _is_worded(column: Column) -> bool:
    """Whether a column holds yes and no, say, which unlike 0 and 1 cannot be ids."""
    return column.known_share == 1 and bool(column.scales - {"number"})


def _repeats(column: Column) -> bool:
    return column.is_full and column.known_share < 1 and 1 < column.distinct <= 0.75 * column.rows


def _voter_column(columns: list[Column]) -> Column | None:
    """By its heading; a name or an address will do if it repeats."""
    naming = (c for subject in words.NAMING_SUBJECTS for c in columns if c.subject == subject)
    able = [column for column in columns if not _is_worded(column) or column.at == 0]
    return _by_heading(able, words.VOTER_KEYS) or next(filter(_repeats, naming), None)


def _candidate_column(grid: Grid, columns: list[Column], voter: Column | None) -> Column | None:
    able = [
        column
        for column in columns
        if column is not voter
        and not (_is_worded(column) and any(len(cell) > 1 for cell in column.cells))
        and (column.key not in words.COMMENT_KEYS or column.is_full)
        and (column.subject != "id" or not column.is_unique)
    ]
    candidate = _by_heading(able, words.CANDIDATE_KEYS)
    if voter and candidate and candidate.key in words.COMMENT_KEYS:
        pair = _pair_by_content(grid, columns, voter, None, is_told=False)
        return pair[1] if pair and pair[1].distinct < candidate.distinct else candidate
    return candidate


def _pairs(grid: Grid, one: Column, other: Column) -> int:
    return len(np.unique(grid.codes[:, one.at].astype(np.int64) << 32 | grid.codes[:, other.at]))


def _fixes(grid: Grid, key: Column, column: Column) -> bool:
    """Whether the rows with one `key` all have the same cell in this column."""
    return _pairs(grid, key, column) == _pairs(grid, key, key)


def _pair_by_content(
    grid: Grid, columns: list[Column], voter: Column | None, candidate: Column | None, is_told: bool
) -> tuple[Column, Column] | None:
    """In a log, voters and candidates both repeat, but a pair of the two seldom does."""
    if voter and voter.is_unique and not is_told:
        return None
    able = [c for c in columns if not c.subject and c.content not in (Content.DATES, Content.TICKS)]
    able = [column for column in able if _repeats(column) or (is_told and column.is_full)][:6]
    pairs = product([voter] if voter else able, [candidate] if candidate else able)
    counts = {pair: _pairs(grid, *pair) for pair in pairs if pair[0] is not pair[1]}
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and (is_told or counts[best] >= 0.8 * len(grid)) else None


def _role_in_log(survey: Survey, column: Column, log: LogColumns) -> str:
    grid, role, (voter, candidate, vote) = survey.grid, column.usual_role(), log
    if not column.cells or column.subject == "time":
        return role
    is_twin = column.distinct == candidate.distinct > 1 and _fixes(grid, candidate, column)
    if column.key in words.QUESTION_KEYS and column.distinct < column.rows and not is_twin:
        return "question"
    if column.subject in ("weight", "count") and vote:
        return Role.WEIGHT if column.subject == "weight" else Role.ATTRIBUTE
    endings = (*words.TEXT_KEYS, "name", "question")
    is_wording = column.key in words.CANDIDATE_KEYS or column.key.endswith(endings)
    is_text = column.content is not Content.NUMBERS and column.is_full and column.subject != "voter"
    if is_twin and is_wording and is_text and not survey.having(Role.WORDING):
        return Role.WORDING
    if role == Role.VOTER:
        return role if column.heading.text and _fixes(grid, voter, column) else "bookkeeping"
    # With no vote column every row approves, which is wrong if this one holds ranks or points.
    if not vote and role != Role.TIME and column.subject in ("", "weight", "count", "total"):
        is_fixed = any(not k.is_unique and _fixes(grid, k, column) for k in (voter, candidate))
        is_prose = column.content is Content.TEXT and column.is_unique and column.rows > 3
        if column.heading.text and not (is_prose or (is_fixed and not column.holds_votes)):
            raise grid.error(
                f"no column is named 'vote'; if {quoted(column.name)} holds the votes, name those "
                f"that approve with {option('approve')}, and if every row is an approval, give "
                f"{option('ignore', column.name)}"
            )
    return role


def read_vote_rows(survey: Survey, columns: LogColumns) -> Dataset:
    voter, candidate, vote = columns
    give(Role.IGNORED, survey.named(survey.options.ignore))
    for column, role in zip(columns, (Role.VOTER, Role.CANDIDATE, Role.VOTE), strict=True):
        if column and sum(other.key == column.key for other in survey.columns) > 1:
            raise survey.grid.error(f"two columns are named {quoted(column.name)}")
        give(role, [column] if column else [])
    for column in survey.having(""):
        column.role = _role_in_log(survey, column, columns)
    questions = _keep_questions(survey, candidate)
    _keep_standing_rows(survey, columns)
    grid, options = survey.grid, survey.options
    if vote:
        votes, approving, doubts = read_votes(grid, {vote.at: vote.name}, options)
        survey.doubts += doubts
    elif options.approve or options.agree_sign:
        raise grid.error("no column holds the answers that are named as approving")
    else:
        votes, approving = np.full((len(grid), 1), AGREE, np.uint8), ()
        survey.remarks.append("Counted as approval: every row.")
    times = survey.having(Role.TIME)
    time = _by_heading(times, words.TIME_KEYS) or next(iter(times), None)
    who, what = (ids_in(grid, c.at, FirstSpellings().__getitem__) for c in (voter, candidate))
    log = read_log(grid, who, what, votes[:, 0], time.at if time else None)
    election = log.election(weights=_voter_weights(survey, log))
    for column in survey.having(Role.WORDING):
        texts = dict(zip(log.candidates.tolist(), grid.column(column.at), strict=True))
        election = relabelled(election, texts=[texts[at] for at in range(election.m)])
    if superseded := len(grid) - len(log.standing):
        survey.skipped.append(counted(superseded, "earlier vote"))
    survey.doubts += lookalikes("voter", who[0]) + lookalikes("candidate", what[0])
    dataset = Dataset(
        election=election,
        suspects={} if options.candidates else suspect_rows(election),
        format="table (voter, candidate, vote rows)",
        records_disagreement=has_opposition(log.votes),
        questions=questions,
    )
    return with_other_names(survey.report(dataset, approving), survey)


def _keep_questions(survey: Survey, candidate: Column) -> tuple[ListedQuestion, ...]:
    """A column may say which question each vote is on. Otherwise there is one question."""
    grid, options, column = survey.grid, survey.options, next(iter(survey.having("question")), None)
    names, positions = grid.distinct(column.at) if column else ([candidate.name], np.zeros(0))
    lookup = Lookup([name] for name in names if column)
    with survey.naming_the_file():
        wanted = {*find_numbered(options.question, names), *lookup.find_any(options.candidates)}
    rest = tuple(name for name in options.candidates if not lookup.find(name))
    survey.options = replace(options, candidates=rest)
    if 0 < len(wanted) < len(names):
        others = counted(len(names) - len(wanted), "other question")
        survey.keep(np.isin(positions, list(wanted)), others)
    elif column and len(names) > 1 and not wanted:
        holds = f"votes on {len(names):,} questions ({listed(names, 3)})"
        cure = f"{option('question', 1)} or {option('candidates', names[0])}"
        if not _fixes(grid, candidate, column):
            raise grid.error(f"holds {holds} that share candidates; choose one with {cure}")
        survey.doubts.append(f"The election pools {holds}. For one alone, give {cure}.")
    return tuple(
        ListedQuestion(at + 1, "a row for each vote", name, (), at in wanted or not wanted)
        for at, name in enumerate(names)
    )


def _keep_standing_rows(survey: Survey, columns: LogColumns) -> None:
    """Without the excluded rows, and with a row for each name where a cell lists several."""
    (voter, candidate, vote), codes = columns, survey.grid.codes
    if survey.options.exclude_voters:
        excluded = excluded_rows(survey, [vote or candidate])
        gone = len(set(codes[:, voter.at]) - set(codes[~excluded, voter.at]))
        rows = counted(int(excluded.sum()), "row")
        survey.keep(~excluded, f"{rows} ({counted(gone, 'excluded voter')})")
    survey.doubts += [  # a database often keeps a vote that was taken back, and only flags it
        f"Rows with {quoted(cell)} under {quoted(column.name)} count as votes. To leave them out, "
        f"give {option('exclude_voters', f'{column.name}={cell}')}."
        for column in survey.having(Role.ATTRIBUTE)
        if column.key in words.WITHDRAWN_KEYS
        for cell in survey.grid.distinct(column.at)[0]
        if vote_in(cell) == AGREE
    ]
    are_voters = (
        voter.key.endswith("s") and candidate.is_unique and likely_separator(voter.cells)[0]
    )
    for column in (voter, candidate) if survey.options.layout != "vote-rows" else ():
        if column.content is Content.LISTS or (column is voter and are_voters):
            grid, numbering = survey.grid, Numbering()
            split, doubts = choices_in(cells := grid.column(column.at), survey.options.candidates)
            names = [split[cell] or [""] for cell in cells]
            grid = grid.among(np.repeat(np.arange(len(grid)), list(map(len, names))))
            grid.codes[:, column.at] = [len(grid.texts) + numbering[n] for ns in names for n in ns]
            survey.grid = replace(grid, texts=[*grid.texts, *numbering])
            survey.doubts += doubts


def _voter_weights(survey: Survey, log: VoteLog) -> Indices | None:
    for column in survey.having(Role.WEIGHT)[:1]:
        try:
            by_row = weights_in(survey.grid, column)
        except InputError:
            by_row = np.zeros(len(survey.grid), np.int64)
        weights = np.zeros(len(log.voter_ids), np.int64)
        weights[log.voters] = by_row
        if weights.all() and (weights[log.voters] == by_row).all():
            check_size_of(survey.grid.document, int(weights.sum()), len(log.candidate_ids))
            survey.remarks.append(f"Each voter counts for their {quoted(column.name)} in voters.")
            return weights
        column.role = Role.ATTRIBUTE
        survey.doubts.append(
            f"{quoted(column.name)} is not one whole number above 0 for each voter, so every voter "
            f"counts once. Confirm this with {option('ignore', column.name)}."
        )
    return None
