"""Polis exports, old and current, and dumps of its database: the votes and the comments."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from ccalgs.core.election import relabelled
from ccalgs.core.errors import InputError
from ccalgs.io.ballots import check_size_of
from ccalgs.io.dataset import Dataset
from ccalgs.io.decoding import Document
from ccalgs.io.delimited import Ids, Sheet, Table, rows_of
from ccalgs.io.formats.polis_sign import SignEvidence, agreeing_vote, database_sign
from ccalgs.io.options import ReadOptions
from ccalgs.io.spelling import listed, plain_number, quoted
from ccalgs.io.survey.answers import AGREE, DISAGREE, PASS, is_missing, vote_in
from ccalgs.io.survey.grid import Grid
from ccalgs.io.survey.votes import election_of, ids_in, read_log, read_votes

_TEXT_KEYS = ["commentbody", "commenttext", "txt"]
_COLUMNS = [
    ("importance", [{"participant"}, {"nimportant"}]),
    ("matrix", [{"participant"}, {"groupid", "nvotes", "nagree", "ncomments"}]),
    ("votes", [{"commentid"}, {"voterid"}, {"vote"}]),
    ("votes", [{"tid"}, {"pid"}, {"vote"}]),
    ("comments", [{"commentid"}, {"commentbody", "moderated"}]),
    ("comments", [{"commentid"}, {"commenttext"}, {"authorid", "agrees"}]),
    ("comments", [{"tid"}, {"txt"}]),
    ("groups", [{"commentid"}, {"totalvotes"}]),
]
_USUAL_COLUMNS = {
    "comments": "comment-id and comment-body",
    "participant": "participant and group-id",
    "votes": "comment-id, voter-id and vote",
}
_EXPORT_NAME = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)-\d{4}-(?P<conversation>\w+)-)?"
    r"(?:participants?-votes|votes|comments)(?: ?\(\d+\))?\.csv"
)
_ABOUT_PARTICIPANT = {"participant", "xid", "groupid", "ncomments", "nvotes", "nagree", "ndisagree"}


@dataclass
class _Comments:
    document: Document
    texts: dict[str, str] = field(default_factory=dict)
    authors: dict[str, str] = field(default_factory=dict)
    flagged: dict[str, set[str]] = field(default_factory=dict)
    leads: dict[str, int] = field(default_factory=dict)
    """Agrees less disagrees, as the file counts them."""


def polis_part(sheet: Sheet) -> tuple[str, Table] | None:
    """Which file of an export this is, if any, and its table."""
    for part, columns in _COLUMNS:
        if table := sheet.table_with(*columns):
            is_flags = PurePath(sheet.document.name).stem.endswith("participant-importance")
            return "importance" if is_flags else part, table
    keys = [cells[0].strip().casefold() for _, cells in sheet.top]
    if {"topic", "voters", "commenters"} <= set(keys):
        rows = rows_of(sheet.document, sheet.delimiter)
        return "summary", Table(sheet.document, 0, ["key", "value"], rows)
    return None


def frame_part(table: Table) -> str | None:
    """The same for a table whose header is known."""
    keys = set(table.keys)
    matches = (part for part, columns in _COLUMNS if all(keys & each for each in columns))
    return next(matches, None)


def check_not_misnamed(document: Document) -> None:
    """Refuse a file that has an export's name but no such header, rather than do without it."""
    if _EXPORT_NAME.fullmatch(name := PurePath(document.name).name):
        needs = next(columns for part, columns in _USUAL_COLUMNS.items() if part in name)
        first = [cell for _, cells in Sheet(document).top[:1] for cell in cells]
        raise document.error(
            f"is named like a file of a Polis export, which has the columns {needs}, but it has "
            f"{listed(first) or 'none'}; rename its columns, or move it out of the folder"
        )


def read_export(
    name: str, found: Iterable[tuple[str, Table]], options: ReadOptions, needs_comments: bool = True
) -> Dataset:
    """Unless it `needs_comments`, a vote matrix is read even if its comments.csv is broken."""
    options.refuse(f"{name}, a Polis export", "layout")
    parts = _one_export(name, found)
    lack, cure = "comments.csv", " Pass the export's folder or zip."
    if "comments" in parts:
        lack, cure = "a 'moderated' column", ""
    if "matrix" in parts:
        dataset, group_of = _from_matrix(parts["matrix"], options)
        try:
            if "comments" in parts:
                dataset = _with_comments(dataset, _read_comments(parts["comments"]), group_of)
        except InputError as error:
            if needs_comments:
                raise
            lack, cure = "a sound comments.csv", f" ({error})"
    else:
        comments = _read_comments(parts["comments"]) if "comments" in parts else None
        dataset = _from_log(parts["votes"], comments, options)
        dataset = _with_comments(dataset, comments, {}) if comments else dataset
    dataset = replace(
        dataset, voter_noun="participant", candidate_noun="statement", records_disagreement=True
    )
    if "rejected" not in dataset.flagged:
        dataset = replace(
            dataset,
            unknown_moderation=f"Without {lack}, ccalgs cannot know which statements moderators "
            f"rejected, so it has left none of them out.{cure}",
        )
    return _with_summary(dataset, parts["summary"]) if "summary" in parts else dataset


def _one_export(name: str, found: Iterable[tuple[str, Table]]) -> dict[str, Table]:
    parts: dict[str, Table] = {}
    for part, table in found:
        if part in parts:
            raise InputError(
                f"{name}: holds more than one export ({parts[part].document.name} and "
                f"{table.document.name}); put each in a folder of its own"
            )
        parts[part] = table
    names = (_EXPORT_NAME.fullmatch(PurePath(t.document.name).name) for t in parts.values())
    # A prefix holds the id of the conversation or of its report, and only the latter starts with r.
    ids = {named["conversation"] for named in names if named and named["conversation"]}
    if len(ids) > len({id_.startswith("r") for id_ in ids}):
        raise InputError(f"{name}: mixes files of the conversations {' and '.join(sorted(ids))}")
    if not parts.keys() & {"matrix", "votes"}:
        holds = {"importance": "importance flags", "groups": "totals by group"}
        contents = " and ".join(holds.get(part, f"the {part}") for part in parts)
        raise InputError(
            f"{name}: holds {contents} of a Polis export, but no votes; pass a folder that also "
            "has participants-votes.csv, participant-votes.csv or votes.csv"
        )
    return parts


def _from_matrix(table: Table, options: ReadOptions) -> tuple[Dataset, dict[str, str]]:
    last_label = max(column for column, key in enumerate(table.keys) if key in _ABOUT_PARTICIPANT)
    statements, participants = Ids(table.document, "statement"), Ids(table.document, "participant")
    headings = {}
    for column, heading in enumerate(table.header):
        if plain_number(heading).isdecimal():
            headings[column] = statements.add(plain_number(heading), table.line)
        elif column > last_label:
            raise table.error(f"the column {quoted(heading)} is not a statement id", table.line)
    participant, group = table.require("participant"), table.find(["groupid"])
    grid, group_of = Grid.of(table), {}
    check_size_of(table.document, len(grid), len(headings))
    votes, approving, _ = read_votes(grid, headings, options)
    groups = [""] * len(grid) if group is None else grid.column(group)
    for line, id_, cell in zip(grid.lines.tolist(), grid.column(participant), groups, strict=True):
        name = "" if is_missing(cell) else plain_number(cell)
        if not re.fullmatch("[0-9]{0,2}", name):
            raise table.error(f"the group-id {quoted(name)} is not from 0 to 99", line)
        group_of[participants.add(plain_number(id_), line)] = name
    xid = table.find(["xid"])
    outside_ids = [] if xid is None else [grid.column(xid)]
    dataset = Dataset(
        election=election_of(votes, statements, is_polis=True),
        format="Polis export (vote matrix)",
        voter_groups=np.array(list(group_of.values())) if any(group_of.values()) else None,
        voter_names=(list(participants), *outside_ids),
    )
    return _saying_what_approves(dataset, options, approving), group_of


def _saying_what_approves(
    dataset: Dataset, options: ReadOptions, answers: Iterable[str]
) -> Dataset:
    is_overridden = options.approve or options.agree_sign
    return dataset.saying(f"Counted as approval: {listed(answers)}.") if is_overridden else dataset


def _from_log(table: Table, comments: _Comments | None, options: ReadOptions) -> Dataset:
    voter, statement = table.require("voter-id", "pid"), table.require("comment-id", "tid")
    vote, time = table.require("vote"), table.find(["timestamp", "created", "modified"])
    is_dump, conversation = table.keys[voter] == "pid", table.find(["zid"])
    grid = Grid.of(table)
    if conversation is not None and len(several := grid.distinct(conversation)[0]) > 1:
        raise grid.error(f"holds the conversations {listed(several)}; keep the rows of one zid")
    votes, approving, doubts = read_votes(grid, {vote: table.header[vote]}, options)
    voters, statements = (ids_in(grid, column, plain_number) for column in (voter, statement))
    log = read_log(grid, voters, statements, votes[:, 0], time)
    agreeing = AGREE
    is_signed = {"1", "-1"} & set(grid.distinct(vote, plain_number)[0])
    if is_signed and not (options.approve or options.agree_sign):
        named = _EXPORT_NAME.fullmatch(PurePath(table.document.name).name)
        evidence = SignEvidence(
            log,
            times=[] if time is None else grid.column(time),
            exported=named["date"] if named else None,
            authors=comments.authors if comments else {},
            leads=comments.leads if comments else {},
        )
        agreeing, doubts = (database_sign if is_dump else agreeing_vote)(table.document, evidence)
    dataset = Dataset(
        election=log.election(agreeing, is_polis=True),
        format="Polis database dump" if is_dump else "Polis export (vote log)",
        voter_names=(log.voter_ids,),
        doubts=tuple(doubts),
    )
    return _saying_what_approves(dataset, options, approving)


def _read_comments(table: Table) -> _Comments:
    comments, ids = _Comments(table.document), Ids(table.document, "statement")
    statement = table.require("comment-id", "tid")
    body, author, agrees, disagrees = map(
        table.find, (_TEXT_KEYS, ["authorid", "pid"], ["agrees"], ["disagrees"])
    )
    marks = {"rejected": (["moderated", "mod"], DISAGREE), "meta": (["ismeta"], AGREE)}
    flags = [
        (comments.flagged.setdefault(flag, set()), column, mark)
        for flag, (keys, mark) in marks.items()
        if (column := table.find(keys)) is not None
    ]
    for line, cells in table:
        id_ = ids.add(plain_number(cells[statement]), line)
        comments.texts[id_] = "" if body is None else cells[body].strip()
        comments.authors[id_] = "" if author is None else plain_number(cells[author])
        if agrees is not None and disagrees is not None:
            with suppress(ValueError):  # the totals only confirm the sign of the votes
                pro, con = (int(plain_number(cells[column])[:9]) for column in (agrees, disagrees))
                comments.leads[id_] = pro - con
        for flagged, column, mark in flags:
            if (vote := vote_in(cells[column])) in (None, PASS):  # a spreadsheet's (1) is -1
                cause = f"{table.header[column]} is {quoted(cells[column])}, not -1, 0 or 1"
                raise table.error(cause, line)
            if vote == mark:
                flagged.add(id_)
    comments.texts = _unquoted(comments.texts)
    return comments


def _unquoted(texts: dict[str, str]) -> dict[str, str]:
    """Some exporters quote every text twice. If only some are in quotes, their authors did it."""
    written = list(filter(None, texts.values()))
    if len(written) < 2 or not all(
        len(text) > 1 and text[0] == text[-1] == '"' for text in written
    ):
        return texts
    return {id_: text[1:-1].replace('""', '"').strip() for id_, text in texts.items()}


def _with_comments(dataset: Dataset, comments: _Comments, group_of: dict[str, str]) -> Dataset:
    election = dataset.election
    if unlisted := [id_ for id_ in election.ids if id_ not in comments.texts]:
        raise comments.document.error(
            f"lacks {len(unlisted)} of the statements voted on, such as {quoted(unlisted[0])}; "
            "is it cut short, or from an earlier or another export?"
        )
    texts = [comments.texts[id_] for id_ in election.ids]
    if not any(texts):
        dataset = dataset.noting(
            "The comments have no column 'comment-body', so there are no texts."
        )
    groups = {id_: group_of.get(comments.authors[id_]) for id_ in election.ids}
    return replace(
        dataset,
        election=relabelled(election, texts=texts if any(texts) else None),
        flagged=comments.flagged,
        own_categories={id_: (group,) for id_, group in groups.items() if group},
    )


def _with_summary(dataset: Dataset, table: Table) -> Dataset:
    facts: dict[str, str] = {}
    with suppress(InputError):  # Polis does not always quote the description, which comes last
        for _, (key, value) in table:
            facts.setdefault(key.strip().casefold(), value.strip())
    dataset = replace(dataset, title=facts.get("topic", ""))
    stated = plain_number(facts.get("voters", ""))
    if stated.isdigit() and stated != str(dataset.election.n):
        return dataset.doubting(
            f"summary.csv counts {stated} voters, but the votes come from {dataset.election.n}."
        )
    return dataset
