"""Tables with a row for each candidate and a column for each voter."""

import re

import numpy as np

from ccalgs.core.election import relabelled
from ccalgs.core.errors import InputError
from ccalgs.io.ballots import check_size_of
from ccalgs.io.dataset import Dataset, ListedQuestion, Suspicion
from ccalgs.io.delimited import Ids
from ccalgs.io.options import Lookup, find_numbered, option
from ccalgs.io.spelling import quoted
from ccalgs.io.survey import words
from ccalgs.io.survey.answers import has_opposition
from ccalgs.io.survey.columns import Column, Content, Role, Survey, give, scales_of
from ccalgs.io.survey.voter_rows import suspect_rows
from ccalgs.io.survey.voters import BLANK_BALLOTS
from ccalgs.io.survey.votes import election_of, read_votes
from ccalgs.output.plurals import counted

_MAY_VOTE = re.compile(r"[ck]andid|submission|comment|кандидат|候|후보")
"""Candidates answer questionnaires too, and a submission may be a response."""
_A_VOTER = re.compile(
    r"(voter|participant|respondent|guest|user|reviewer|teilnehmer)[\W_]*(\d+|[a-z])|\S+@\S+\.\w+",
    re.IGNORECASE,
)
_PHRASE = re.compile(r"[^\W\d_a-z]\S* (\S+ )*[a-zà-ÿа-я]{4,}\b.*")
_PARTICLES = {"van", "von", "der", "den", "de", "da", "di", "del", "la", "le", "bin", "al"}
_WAYS = f"{option('layout', 'candidate-rows')} or {option('layout', 'voter-rows')}"


def has_candidate_rows(survey: Survey) -> bool | Suspicion:
    """Whether the headings say so. A strong sign alone is refused, and a weak one returned."""
    columns = survey.columns
    voting = [c for c in columns if (c.holds_votes or c.is_named) and not (c.subject or _is_id(c))]
    if not voting or any(column.subject in ("voter", "account", "time") for column in columns):
        return False
    leading = [column for column in columns[: voting[0].at] if column.cells]
    are_voters = len(voting) > 1 and all(_A_VOTER.fullmatch(column.name) for column in voting)
    if any(column.subject == "name" for column in leading) and not are_voters:
        return False
    label = next(filter(_names_candidates, leading or (c for c in columns if not c.subject)), None)
    if label and are_voters:
        return True
    if label and leading and not _MAY_VOTE.match(label.key):
        survey.doubts.append(
            f"Each row is taken for a candidate, since the rows stand under {quoted(label.name)}. "
            f"Settle this with {_WAYS}."
        )
        return True
    is_label = [c for c in leading[-1:] if c.is_unique and c.is_full and "?" not in c.name]
    starts = [cell for column in is_label if not column.subject for cell in column.cells]
    are_sentences = sum(len(cell.split()) for cell in starts) >= 5 * len(starts) > 0
    if label and label.subject != "id" and (leading or label.content is Content.TEXT):
        sign = f"the rows stand under {quoted(label.name)}"
    elif leading and are_voters and not any(map(_A_VOTER.fullmatch, leading[-1].cells)):
        sign = f"a column is headed {quoted(voting[0].name)}"
    elif are_sentences and all(len(column.name.split()) < 4 for column in voting):
        sign = f"a row starts with {quoted(starts[0])}"
    else:
        # Most rows start like "Repair the bridge", and not like a person's name or an id.
        are_phrases = 2 * len(list(filter(_PHRASE.fullmatch, starts))) > len(starts) > 1
        if not (are_phrases and all(_may_be_voter(column.name) for column in voting)):
            return False
        return Suspicion(
            f"Each row is taken for a voter, though {quoted(starts[0])} may be a candidate and "
            f"{quoted(voting[0].name)} a voter. Settle this with {_WAYS}.",
            is_grave=len(voting) > len(survey.grid) and not voting[0].name.isdecimal(),
        )
    cause = f"cannot tell whether a row is a candidate or a voter, as {sign}; give {_WAYS}"
    raise survey.grid.error(cause)


def _is_id(column: Column) -> bool:
    """Whether a column numbers the rows, though its first numbers look like votes."""
    is_headed_so = words.heads_candidates(column.name) or column.subject in words.NAMING_SUBJECTS
    is_numbers = column.is_unique and column.scales <= {"number"}
    return is_numbers and (is_headed_so or not column.heading.text)


def _names_candidates(column: Column) -> bool:
    is_vote = column.known_share == 1 and not (column.at == 0 and column.rows > 1)
    is_name = not is_vote and column.content is not Content.LISTS
    return column.is_unique and column.is_full and is_name and words.heads_candidates(column.name)


def _may_be_voter(heading: str) -> bool:
    parts = [word for word in heading.split() if word not in _PARTICLES]
    is_name = 0 < len(parts) < 4 and len(heading) > 1 and all(word[0].isupper() for word in parts)
    return is_name or heading.isdecimal()


def read_candidate_rows(survey: Survey) -> Dataset:
    _assign_roles(survey)
    if not survey.having(Role.VOTER):
        raise survey.no_votes("candidates")
    labelling = survey.having(Role.CANDIDATE) + survey.having(Role.WORDING)
    labels = [survey.grid.column(column.at) for column in labelling]
    labels = labels or [[str(row) for row in range(len(survey.grid))]]
    question = labelling[0].name if labelling else ""
    with survey.naming_the_file():
        find_numbered(survey.options.question, [question])
        kept, voters = _named_rows(survey, labels), _named_voters(survey)
    grid, ids = survey.grid, Ids(survey.grid.document, "candidate")
    for row, line in zip(kept, grid.lines.tolist(), strict=True):
        ids.add(labels[0][row], line)
    check_size_of(grid.document, len(voters), len(ids))
    hint = f", or leave out a row or a column with {option('ignore')}"
    votes, approving, doubts = read_votes(
        grid, {c.at: c.name for c in voters}, survey.options, hint
    )
    election = election_of(votes.T, ids)
    if len(labels) > 1:
        election = relabelled(election, texts=[labels[1][row] for row in kept])
    survey.remarks.append("Each row is a candidate, and each column a voter.")
    survey.doubts += doubts
    dataset = Dataset(
        election=election,
        suspects={} if survey.options.candidates else suspect_rows(election),
        format="table (candidate × voter matrix)",
        records_disagreement=has_opposition(votes),
        questions=(ListedQuestion(1, "a row for each candidate", question, tuple(ids), True),),
    )
    return survey.report(dataset, approving)


def _assign_roles(survey: Survey) -> None:
    give(Role.IGNORED, survey.named(survey.options.ignore))
    scales = scales_of(c for c in survey.having("") if c.holds_votes or c.is_named)
    has_voters, labels = False, []
    for column in survey.having(""):
        is_label = words.heads_candidates(column.name) or column.key in words.TEXT_KEYS
        is_person = column.subject in ("", "voter") and column.key not in words.OUTCOME_KEYS
        has_answers = column.content is Content.ANSWERS or column.is_named
        if (has_answers and (has_voters or not _is_id(column))) or not column.cells:
            is_on_scale = not scales or not column.scales or column.scales & scales
            if is_person and is_on_scale and column.heading.text and not is_label:
                column.role, has_voters = Role.VOTER, True
        elif column.distinct > 0.8 * column.rows and (is_label or not has_voters):
            labels.append(column)
    give(Role.CANDIDATE, labels[:1])
    give(Role.WORDING, [c for c in labels[1:] if c.content is Content.TEXT][:1])
    for column in survey.having(""):
        is_about = column.usual_role() in (Role.ATTRIBUTE, Role.VOTER, Role.WEIGHT)
        column.role = "about the candidate" if is_about else column.usual_role()


def _named_rows(survey: Survey, labels: list[list[str]]) -> list[int]:
    rows, options, n = Lookup(zip(*labels, strict=True)), survey.options, len(survey.grid)
    ignored = [name for name in options.ignore if not survey.lookup.find(name)]
    kept = rows.find_all("candidate", options.candidates) or set(range(n))
    kept -= rows.find_all("candidate or column", ignored, (each.name for each in survey.columns))
    if not kept:
        raise InputError("no candidate is left")
    if len(kept) < n:
        survey.keep(np.array(sorted(kept)), counted(n - len(kept), "ignored row"))
    return sorted(kept)


def _named_voters(survey: Survey) -> list[Column]:
    voters = survey.having(Role.VOTER)
    lookup = Lookup([each.name, "" if each.cells else BLANK_BALLOTS] for each in voters)
    excluded = lookup.find_all("voter", survey.options.exclude_voters)
    give("excluded voter", [voters[at] for at in excluded])
    if len(excluded) == len(voters):
        raise InputError("no voter is left: exclude_voters names them all")
    return survey.having(Role.VOTER)
