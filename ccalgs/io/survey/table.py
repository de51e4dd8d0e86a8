"""A table to an election: the steps, in order."""

from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.io.dataset import Dataset, SurveyError, Suspicion, question_lines
from ccalgs.io.delimited import Sheet, Table, filled_width
from ccalgs.io.options import ReadOptions, flag, option, unknown_heading
from ccalgs.io.spelling import listed, quoted
from ccalgs.io.survey.answers import answer_in, vote_in
from ccalgs.io.survey.ballot import choose_ballot
from ccalgs.io.survey.candidate_rows import has_candidate_rows, read_candidate_rows
from ccalgs.io.survey.columns import Column, Role, Survey, give
from ccalgs.io.survey.grid import Grid
from ccalgs.io.survey.header import find_header
from ccalgs.io.survey.headings import Heading, headings_of
from ccalgs.io.survey.questions import Question, find_questions
from ccalgs.io.survey.totals import drop_other_rows, is_footer
from ccalgs.io.survey.vote_rows import find_log_columns, read_vote_rows
from ccalgs.io.survey.voter_rows import read_voter_rows
from ccalgs.io.survey.words import CANDIDATE_KEYS, asks_for_approval


def read_sheet(sheet: Sheet, options: ReadOptions) -> Dataset:
    if _is_one_column_of_lists(sheet):
        sheet = Sheet(sheet.document, "\N{INFORMATION SEPARATOR ONE}")
    header = find_header(sheet)
    dataset = read_table(header.table, options, header.rows)
    if header.is_made_up and Role.VOTE not in dict(dataset.columns).values():
        return dataset.noting("The table has no header, so its candidates are numbered from 0.")
    if header.is_made_up and not (options.layout or options.candidates):
        return dataset.doubting(
            "The table has no header. Each row is taken for a vote, with the voter first. "
            f"Confirm this with {option('layout', 'vote-rows')}."
        )
    return dataset


def read_table(
    table: Table, options: ReadOptions, header: list[list[str]] | None = None
) -> Dataset:
    """`header` has all the rows of a header that has several."""
    header = header or [table.header]
    grid = Grid.of(table, table.rows(partial(_mended, table)))
    survey = Survey(grid, headings_of(header), options, is_stacked=len(header) > 1)
    if survey.is_stacked and table.line:
        survey.remarks.append(f"The header ends on {table.document.unit} {table.line}.")
    drop_other_rows(survey, header)
    _join_spread_answers(survey)
    if options.layout in (None, "vote-rows") and (columns := find_log_columns(survey)):
        return read_vote_rows(survey, columns)
    turned = options.layout == "candidate-rows" if options.layout else has_candidate_rows(survey)
    if turned is True:
        return read_candidate_rows(survey)
    dataset = _read_questions(survey)
    if isinstance(turned, Suspicion):
        suspects = dict.fromkeys(dataset.election.ids, turned)
        return replace(dataset, suspects=suspects).doubting(turned.doubt)
    return dataset


def _read_questions(survey: Survey) -> Dataset:
    questions, by = find_questions(survey), None
    try:
        if survey.options.by is not None:
            by = _column_named(survey, survey.options.by, questions)
        give(Role.IGNORED, survey.named(survey.options.ignore) + ([by] if by else []))
        choose_ballot(survey, questions)
        give(Role.BY, [by] if by else [])
        has_others = sum(each.number > 0 and each.size > 1 for each in questions) > 1
        hint = f", or choose another question with {option('question')}" * has_others
        dataset = read_voter_rows(survey, by, hint)
    except InputError as error:
        listing = [question.listed() for question in questions]
        lines = question_lines(listing) if "--question" in str(error) else []
        raise SurveyError("\n".join([str(error), *lines]), listing) from None
    return replace(dataset, questions=tuple(question.listed() for question in questions))


def _column_named(survey: Survey, name: str, questions: list[Question]) -> Column:
    """The one column that `by` names."""
    found = survey.named([name])
    with survey.naming_the_file():
        if not found:
            lone = [each.name for each in questions if len(each.columns) == 1]
            raise unknown_heading("column", name, lone or [each.name for each in survey.columns])
        if found[1:]:
            raise InputError(
                f"--by takes one column, but {quoted(name)} names "
                f"{listed(each.name for each in found)}; give one, as with "
                f"{flag('by', f'column {found[0].at + 1}')}"
            )
    return found[0]


def _is_one_column_of_lists(sheet: Sheet) -> bool:
    """Whether what looks like a delimiter separates the choices under a single question."""
    rows = [cells for _, cells in sheet.top]
    if len(rows) < 3 or len(rows[0]) > 1 or not asks_for_approval(rows[0][0]):
        return False
    is_ragged = len({len(cells) for cells in rows[1:]}) > 1
    worded = (cell for cells in rows[1:] for cell in cells if cell.strip() not in ("", "1"))
    return is_ragged and all(vote_in(cell) is None for cell in worded) and "" not in rows[2][:-1]


def _mended(table: Table, cells: list[str]) -> list[str]:
    """A footer may be short, and a last column such as "projects" may run on without quotes."""
    width, last = len(table.header), table.keys[-1] if table.keys else ""
    if is_footer(cells):
        return cells + [""] * width
    is_list = last.endswith("s") and last in CANDIDATE_KEYS and last != "comments"
    if is_list and width == 2 and filled_width(cells) != width:
        return [cells[0], ";".join(filter(None, cells[1:]))]
    return cells


def _join_spread_answers(survey: Survey) -> None:
    """Join "Night bus - Agree" and "Night bus - Disagree" into "Night bus", holding the answer."""
    grid, headings = survey.grid, survey.headings
    places = range(len(headings))
    runs = [list(run) for _, run in groupby(places, lambda at: _statement(headings[at]) or at)]
    if len(runs) == len(headings):
        return
    texts, columns, survey.headings = list(grid.texts), [], []
    for run in runs:
        marked = np.transpose([grid.where(at, lambda cell: cell not in ("", "0")) for at in run])
        if len(run) == 1 or (marked.sum(axis=1) > 1).any():
            columns += [grid.codes[:, at] for at in run]
            survey.headings += [headings[at] for at in run]
            continue
        columns.append(np.where(marked.any(axis=1), len(texts) + marked.argmax(axis=1), 0))
        texts += [headings[at].text.rpartition(" - ")[2] for at in run]
        first = headings[run[0]]
        item = first.item.rpartition(" - ")[0]
        stem = first.stem if item else ""
        survey.headings.append(first._replace(text=_statement(first), item=item, stem=stem))
    survey.grid = replace(grid, texts=texts, codes=np.transpose(columns).astype(np.uint32))
    survey.describe()


def _statement(heading: Heading) -> str:
    statement, _, ending = heading.text.rpartition(" - ")
    answer = answer_in(ending) if statement and len(ending) > 1 else None
    return statement if answer and answer.family in ("yes", "agree", "") else ""
