"""`read`: any supported source as an Election, with the format told from the content."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from ccalgs.api.live.reading import is_saved_text, live_dataset
from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.io.categories import with_categories
from ccalgs.io.dataset import Dataset
from ccalgs.io.decoding import Document
from ccalgs.io.delimited import Sheet
from ccalgs.io.formats import frames, pabulib, polis, preflib
from ccalgs.io.narrowing import (
    as_in_paper,
    with_named_candidates,
    without_flagged,
    without_named_voters,
)
from ccalgs.io.options import ReadOptions, option
from ccalgs.io.sources import documents_at
from ccalgs.io.spelling import listed, quoted
from ccalgs.io.survey.table import read_sheet

_PREPROCESSING = ("none", "paper")


def read(
    source: Any,
    *,
    preprocess: str = "none",
    categories: str | os.PathLike[str] | None = None,
    approve: str | int | Sequence[str | int] | None = None,
    keep_rejected: bool = False,
    keep_meta: bool = False,
    candidates: str | int | Sequence[str | int] | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    agree_sign: int | None = None,
    exclude_voters: str | int | Sequence[str | int] | None = None,
    question: str | int | Sequence[str | int] | None = None,
) -> Election:
    """Read an election. Only agreement approves: a pass or an unseen statement does not.

    The format is told from the content, and a table's questions from its headings and
    cells. The options override each guess. In a name, ``*`` stands for any text.

    Parameters
    ----------
    source : str, path-like, array_like or data frame
        The path of a Polis export (a folder, a zip or a vote file), a PrefLib ``.cat``, a Pabulib
        ``.pb``, a CSV or TSV table or a workbook; the URL of a Polis report; the votes; or a
        `LiveElection`, its database or its JSON.
    preprocess : {"none", "paper"}
        "paper" drops the voters who approve nothing, then the candidates that at least half of the
        original voters approve. Like the paper, it keeps rejected and meta statements.
    categories : str or path-like, optional
        Where `Election.categories` comes from: a file of id, category rows, or "data" for
        Pabulib's category or the Polis opinion group of a statement's author.
    approve : str, int or a list of them, optional
        The answers in a table, or the categories of a ``.cat`` file, that approve. No other does.
    keep_rejected, keep_meta : bool
        Keep the Polis statements that moderators rejected, or marked as about the participant.
    candidates : str, int or a list of them, optional
        The columns or the questions that hold the candidates, or the only candidates to keep.
    ignore : str, int or a list of them, optional
        Columns, questions or candidates to leave out.
    layout : {"voter-rows", "candidate-rows", "vote-rows"}, optional
        Whether each row of a table is a voter, a candidate or a single vote.
    sheet : str or int, optional
        A workbook's sheet, by its name or by its number from 1.
    encoding : str, optional
        The encoding of a text file, such as "windows-1250".
    agree_sign : {1, -1}, optional
        Which number agrees. Polis's database, unlike its exports, has -1.
    exclude_voters : str, int or a list of them, optional
        Voters to leave out, by name or id. In a table also "COLUMN=VALUE" for those who gave that
        answer, and "(blank)" for those who gave none.
    question : int, str or a list of them, optional
        The questions of a survey that make up the ballot, by their wording or by the numbers that
        ``ccalgs info`` shows.

    Returns
    -------
    Election
        With the candidates' ids and texts, and who saw what if the source tells.

    Raises
    ------
    InputError
        With the file, line and cause, if the source is broken, ambiguous or too large.

    Warns
    -----
    UserWarning
        If the election may not be the one meant, with the option that settles it.

    Examples
    --------
    >>> election = read([[1, -1, 0], [1, 1, float("nan")]])
    >>> election, election.approval_counts.tolist()
    (<Election of 2 voters and 3 candidates>, [2, 1, 0])
    >>> read([[5, 2, 4], [1, 3, 5]], approve=[4, 5]).approval_counts.tolist()
    [1, 0, 2]
    """
    dataset = read_dataset(
        source,
        preprocess=preprocess,
        categories=categories,
        approve=approve,
        keep_rejected=keep_rejected,
        keep_meta=keep_meta,
        candidates=candidates,
        ignore=ignore,
        layout=layout,
        sheet=sheet,
        encoding=encoding,
        agree_sign=agree_sign,
        exclude_voters=exclude_voters,
        question=question,
    )
    doubts, is_named = list(dataset.doubts), _is_name(source)
    if dataset.unknown_moderation and not (keep_rejected or preprocess == "paper"):
        doubts.append(dataset.unknown_moderation)
    for doubt in doubts:
        warnings.warn(f"{source}: {doubt}" if is_named else doubt, stacklevel=2)
    return dataset.election


def read_dataset(
    source: Any,
    *,
    preprocess: str = "none",
    categories: str | os.PathLike[str] | None = None,
    keep_rejected: bool = False,
    keep_meta: bool = False,
    **overrides: Any,
) -> Dataset:
    """As `read`, with all else that the source says. `by` names a column for `voter_values`."""
    if preprocess not in _PREPROCESSING:
        raise InputError.unknown("preprocess", preprocess, _PREPROCESSING)
    if not isinstance(categories, str | os.PathLike | None):
        raise InputError(f"categories must be 'data' or a file's path; got {categories!r}")
    options = ReadOptions.given(**overrides)
    is_named = _is_name(source)
    if live := live_dataset(source, options):  # first, as no other reader may open a database
        dataset = live
    elif is_named:
        dataset = _from_name(os.fsdecode(source), options, needs_comments=preprocess != "paper")
    else:
        dataset = _from_memory(source, options)
    try:
        if options.by is not None and dataset.voter_values is None:
            raise InputError(
                "--by needs a survey with a row for each voter, or a Pabulib file"
                + "; the opinion groups are shown without it" * (dataset.voter_groups is not None)
            )
        if not dataset.columns:  # a plain table's reader has applied these to its rows and columns
            options.refuse(f"this {dataset.format}, which has no questions", "question")
            dataset = without_named_voters(dataset, options.exclude_voters)
            dataset = with_named_candidates(dataset, options.candidates, options.ignore)
        if preprocess == "paper":
            dataset = as_in_paper(dataset)
        else:
            dataset = without_flagged(dataset, keep_rejected, keep_meta)
        if categories == "data":
            return with_categories(dataset, categories)
    except InputError as error:
        raise InputError(f"{source}: {error}" if is_named else str(error)) from None
    return dataset if categories is None else with_categories(dataset, categories)


def _is_name(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and not is_saved_text(source)


def _from_memory(source: Any, options: ReadOptions) -> Dataset:
    options.refuse("votes that are not in a file", "sheet", "encoding")
    if isinstance(source, Election):
        options.refuse("an Election", "approve", "agree_sign", "layout")
        return Dataset(election=source, format="Election")
    return (frames.read_frame if frames.is_frame(source) else frames.read_array)(source, options)


def _from_name(name: str, options: ReadOptions, needs_comments: bool) -> Dataset:
    documents = documents_at(name, options)
    if len(documents) == 1:
        return _from_document(documents[0], options).read_from(*documents)
    parts = [polis.polis_part(Sheet(document)) for document in documents]
    if not any(parts):
        if len({document.name for document in documents}) == 1:
            return _from_sheets(documents, options)
        raise InputError(
            f"{name}: holds {len(documents)} data files, but no Polis export; pass one file, "
            f"such as {documents[0].name}"
        )
    for document, part in zip(documents, parts, strict=True):
        if not part:
            polis.check_not_misnamed(document)
    dataset = polis.read_export(name, filter(None, parts), options, needs_comments)
    return dataset.read_from(*compress(documents, parts))


def _from_sheets(sheets: list[Document], options: ReadOptions) -> Dataset:
    """The one sheet of a workbook that holds votes. The others may hold notes or results."""
    datasets, errors = {}, {}
    for sheet in sheets:
        try:
            datasets[sheet] = _from_document(sheet, options)
        except InputError as error:
            errors[sheet] = error
    largest = max(sheets, key=lambda sheet: sheet.text.count(","))
    names = listed(sheet.sheet for sheet in sheets)
    if not datasets:
        raise InputError(f"{errors[largest]} (the sheets are {names}; see {option('sheet')})")
    voted = {sheet: each for sheet, each in datasets.items() if each.election.approval_counts.any()}
    if not voted and largest in errors:  # any list of remarks reads as a ballot with no ticks
        raise errors[largest]
    datasets = voted or datasets
    sheet, dataset = next(iter(datasets.items()))
    if len({each.election.fingerprint for each in datasets.values()}) > 1:
        raise InputError(
            f"{sheet.name}: the sheets {listed(each.sheet for each in datasets)} hold different "
            f"votes; choose one, as with {option('sheet', sheet.sheet)}"
        )
    if largest in errors:
        dataset = dataset.doubting(
            f"The sheet {quoted(sheet.sheet)} was read, since the larger {quoted(largest.sheet)} "
            f"could not be. To see why, give {option('sheet', largest.sheet)}."
        )
    how_read = f"Read from the sheet {quoted(sheet.sheet)}. {dataset.how_read}"
    return replace(dataset, how_read=how_read.strip()).read_from(sheet)


def _from_document(document: Document, options: ReadOptions) -> Dataset:
    if preflib.is_preflib(document):
        options.refuse(f"{document.name}, a PrefLib file", "layout", "agree_sign")
        return preflib.read_cat(document, options.approve)
    if pabulib.is_pabulib(document):
        options.refuse(f"{document.name}, a Pabulib file", "layout", "agree_sign", "approve")
        return pabulib.read_pb(document, options.by)
    sheet = Sheet(document)
    if part := polis.polis_part(sheet):
        return polis.read_export(document.name, [part], options)
    return read_sheet(sheet, options)
