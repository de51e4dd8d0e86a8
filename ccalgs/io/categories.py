"""The category of each candidate, which a quota counts it in."""

import os
from collections.abc import Collection
from dataclasses import replace

from ccalgs.core.election import relabelled
from ccalgs.core.errors import InputError
from ccalgs.io.dataset import Dataset
from ccalgs.io.decoding import Document
from ccalgs.io.delimited import Ids, Sheet, Table, filled_width
from ccalgs.io.sources import document_at
from ccalgs.io.spelling import folded, key_of, plain_number, quoted
from ccalgs.io.survey.words import CANDIDATE_KEYS

_ID_KEYS = ["id", *CANDIDATE_KEYS]
_CATEGORY_KEYS = ["category", "categories", "group", "topic", "theme"]


def with_categories(dataset: Dataset, source: str | os.PathLike[str]) -> Dataset:
    """Fill `Election.categories` from a file, or from the dataset itself if `source` is "data"."""
    election = dataset.election
    if source == "data":
        categories = _own_categories(dataset)
    else:
        document = document_at(source)
        categories = _from_file(document, dataset)
        dataset = dataset.read_from(document)
    labelled = relabelled(election, categories=categories)
    return replace(dataset, election=labelled)


def _own_categories(dataset: Dataset) -> tuple[str | None, ...]:
    advice = "pass a file of id, category rows instead"
    listed = [dataset.own_categories.get(id_, ()) for id_ in dataset.election.ids]
    if not any(listed):
        raise InputError(
            f"this {dataset.format} has no categories of its own (those are Pabulib's 'category', "
            f"or the authors' opinion groups in a Polis matrix with comments.csv); {advice}"
        )
    for id_, names in zip(dataset.election.ids, listed, strict=True):
        if len(names) > 1:
            raise InputError(
                f"{dataset.candidate_noun} {quoted(id_)} is in several categories "
                f"({', '.join(map(quoted, names))}), but a quota needs disjoint ones; {advice}"
            )
    return tuple(names[0] if names else None for names in listed)


def _from_file(document: Document, dataset: Dataset) -> tuple[str | None, ...]:
    known = dataset.every_id.union(dataset.aliases)
    table = _category_table(Sheet(document), known)
    id_column, category_column = table.require(*_ID_KEYS), table.require(*_CATEGORY_KEYS)
    ids, category_of = Ids(table.document, "candidate"), {}
    spellings: dict[str, str] = {}
    for line, cells in table:
        id_ = _as_id(cells[id_column], known)
        if id_ not in known:
            raise table.error(f"the election has no candidate {quoted(id_)}", line)
        id_ = dataset.aliases.get(id_, id_)
        name = " ".join(cells[category_column].split())
        # "Parks" and "parks" would otherwise each get a quota.
        category_of[ids.add(id_, line)] = spellings.setdefault(folded(name), name) or None
    categories = tuple(map(category_of.get, dataset.election.ids))
    if not any(categories):
        raise table.error("gives no candidate a category")
    return categories


def _category_table(sheet: Sheet, known: Collection[str]) -> Table:
    if table := sheet.table_with(_ID_KEYS, _CATEGORY_KEYS):
        return table
    rows = [(line, cells) for line, cells in sheet.top if filled_width(cells) > 1]
    if not rows or filled_width(rows[0][1]) != 2:
        raise sheet.document.error("needs two columns, or columns named 'id' and 'category'")
    line, (id_, category, *_) = rows[0]
    is_header = key_of(id_) in _ID_KEYS or key_of(category) in _CATEGORY_KEYS
    if is_header and _as_id(id_, known) not in known:
        return sheet.table_under(line, ["id", "category"])
    return sheet.table_under(line - 1, ["id", "category"])


def _as_id(cell: str, known: Collection[str]) -> str:
    return cell.strip() if cell.strip() in known else plain_number(cell)
