"""`read`: any supported source as an Election, with the format told from the content."""

import os
import warnings
from collections.abc import Sequence
from itertools import compress
from typing import Any

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.io import preprocessing
from ccalgs.io.categories import with_categories
from ccalgs.io.dataset import Dataset
from ccalgs.io.formats import frames, pabulib, polis, preflib, spreadsheet
from ccalgs.io.sources import documents_at
from ccalgs.io.tables.decoding import Document
from ccalgs.io.tables.delimited import Sheet

_PREPROCESSING = ("none", "paper")


def read(
    source: Any,
    *,
    preprocess: str = "none",
    categories: str | os.PathLike[str] | None = None,
    approve: str | Sequence[str] | None = None,
    keep_rejected: bool = False,
    keep_meta: bool = False,
) -> Election:
    """Read an election. Only agreement approves: a pass or an unseen statement does not.

    Parameters
    ----------
    source
        The path of a Polis export (a folder, a zip or a vote file), a PrefLib ``.cat``, a Pabulib
        ``.pb`` or a CSV or TSV table; the URL of a Polis report; an array; or a data frame.
    preprocess
        "paper" drops the voters who approve nothing, then the candidates that at least half of the
        original voters approve. Like the paper, it keeps rejected and meta statements.
    categories
        Where `Election.categories` comes from: a file of id, category rows, or "data" for
        Pabulib's category or the Polis opinion group of a statement's author.
    approve
        The category of a ``.cat`` file that approves, or several, where the names leave it open.
    keep_rejected, keep_meta
        Keep the Polis statements that moderators rejected, or marked as about the participant.

    Raises
    ------
    InputError
        With the file, line and cause, if the source is broken, ambiguous or too large.

    Warns
    -----
    UserWarning
        If the election may not be the one meant, as when rejected statements cannot be known.

    >>> election = read([[1, -1, 0], [1, 1, float("nan")]])
    >>> election, election.approval_counts.tolist()
    (<Election of 2 voters and 3 candidates>, [2, 1, 0])
    """
    dataset = read_dataset(
        source,
        preprocess=preprocess,
        categories=categories,
        approve=approve,
        keep_rejected=keep_rejected,
        keep_meta=keep_meta,
    )
    doubts, is_named = list(dataset.doubts), isinstance(source, str | os.PathLike)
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
    approve: str | Sequence[str] | None = None,
    keep_rejected: bool = False,
    keep_meta: bool = False,
) -> Dataset:
    """As `read`, with all else that the source says."""
    if preprocess not in _PREPROCESSING:
        raise InputError.unknown("preprocess", preprocess, _PREPROCESSING)
    if not isinstance(categories, str | os.PathLike | None):
        raise InputError(f"categories must be 'data' or a file's path; got {categories!r}")
    several = approve if isinstance(approve, list | tuple) else [approve]
    approving = [str(name) for name in several if name is not None]
    is_named = isinstance(source, str | os.PathLike)
    if is_named:
        dataset = _from_name(os.fsdecode(source), approving, needs_comments=preprocess != "paper")
    else:
        dataset = _from_memory(source)
    try:
        if approving and dataset.format != preflib.FORMAT:
            raise InputError(f"approve is for PrefLib .cat files, but this is a {dataset.format}")
        if preprocess == "paper":
            dataset = preprocessing.as_in_paper(dataset)
        else:
            dataset = preprocessing.without_flagged(dataset, keep_rejected, keep_meta)
        if categories == "data":
            return with_categories(dataset, categories)
    except InputError as error:
        raise InputError(f"{source}: {error}" if is_named else str(error)) from None
    return dataset if categories is None else with_categories(dataset, categories)


def _from_memory(source: Any) -> Dataset:
    if isinstance(source, Election):
        return Dataset(election=source, format="Election")
    return frames.read_frame(source) if frames.is_frame(source) else frames.read_array(source)


def _from_name(name: str, approve: Sequence[str], needs_comments: bool) -> Dataset:
    documents = documents_at(name)
    if len(documents) == 1:
        return _from_document(documents[0], approve).read_from(*documents)
    parts = [polis.polis_part(Sheet(document)) for document in documents]
    if not any(parts):
        raise InputError(
            f"{name}: holds {len(documents)} data files, but no Polis export; pass one file, "
            f"such as {documents[0].name}"
        )
    for document, part in zip(documents, parts, strict=True):
        if not part:
            polis.check_not_misnamed(document)
    dataset = polis.read_export(name, filter(None, parts), needs_comments)
    return dataset.read_from(*compress(documents, parts))


def _from_document(document: Document, approve: Sequence[str]) -> Dataset:
    if preflib.is_preflib(document):
        return preflib.read_cat(document, approve)
    if pabulib.is_pabulib(document):
        return pabulib.read_pb(document)
    sheet = Sheet(document)
    if part := polis.polis_part(sheet):
        return polis.read_export(document.name, [part])
    return spreadsheet.read_sheet(sheet)
