"""Pabulib's participatory-budgeting format, ``.pb``."""

import re
from array import array

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.io.ballots import check_size_of, from_approvals
from ccalgs.io.dataset import Dataset
from ccalgs.io.decoding import Document
from ccalgs.io.delimited import Ids, Row, Table, filled_width, rows_of
from ccalgs.io.options import Lookup
from ccalgs.io.spelling import key_of, plain_number, quoted

_SECTIONS = ("META", "PROJECTS", "VOTES")
_START = re.compile(
    r'^[ "]*META[ ";,\t]*\n[\s;,]*+"?\w+[ "]*([;,\t])', re.IGNORECASE | re.MULTILINE
)
_APPROVAL_TYPES = ("approval", "choose-1")


def is_pabulib(document: Document) -> bool:
    """META's header row, key;value, may be missing. A table may be titled "Meta", too."""
    start = _START.search(document.text, 0, 10_000)
    return bool(start and ("key" in start[0].casefold() or "vote_type" in document.text))


def read_pb(document: Document, by: str | None = None) -> Dataset:
    sections = _sections(document)
    meta = {
        key_of(cells[0]): (line, cells[1].strip() if len(cells) > 1 else "")
        for line, cells in sections["META"]
    }
    line, vote_type = meta.get("votetype", (None, ""))
    if vote_type.casefold() not in _APPROVAL_TYPES:
        raise document.error(
            f"vote_type is {quoted(vote_type)}; only 'approval' and 'choose-1' hold approvals", line
        )
    projects, votes = (Table(document, *sections[s][0], sections[s][1:]) for s in _SECTIONS[1:])
    names, categories, costs = _read_projects(projects)
    voter_ids, voters, approved = _read_votes(votes, {id_: at for at, id_ in enumerate(names)})
    n, values = len(voter_ids), None
    if by is not None:
        try:
            column = min(Lookup([name] for name in votes.header).find_all("column of VOTES", [by]))
        except InputError as error:
            raise document.error(str(error)) from None
        values = np.array([cells[column].strip() for _, cells in votes])
    for key, found in {"num_projects": len(names), "num_votes": n}.items():
        line, stated = meta.get(key_of(key), (None, str(found)))
        if plain_number(stated) != str(found):
            raise document.error(
                f"{key} is {quoted(stated)}, but the file has {found}; is it cut short?", line
            )
    check_size_of(document, n, len(names))
    texts = names.values() if any(names.values()) else None
    return Dataset(
        election=from_approvals(np.ones(n, np.int64), voters, approved, list(names), texts),
        format="Pabulib .pb",
        title=meta.get("description", (None, ""))[1],
        candidate_noun="project",
        own_categories=categories,
        costs=costs,
        budget=_amount(meta.get("budget", (None, ""))[1]),
        voter_values=values,
        voter_names=(voter_ids,),
    )


def _sections(document: Document) -> dict[str, list[Row]]:
    start = _START.search(document.text)
    sections: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for line, cells in rows_of(document, start[1] if start else ";"):
        name = cells[0].strip().upper()
        if name in _SECTIONS and filled_width(cells) == 1:
            if name in sections:
                raise document.error(f"a second {name} section starts here", line)
            rows = sections[name] = []
        else:
            rows.append((line, cells))
    for name in _SECTIONS:
        if not sections.get(name):
            raise document.error(f"the {name} section is missing or empty")
    return sections


def _read_projects(
    table: Table,
) -> tuple[dict[str, str], dict[str, tuple[str, ...]], dict[str, float]]:
    """The names, the categories and the costs."""
    project, ids = table.require("project_id"), Ids(table.document, "project")
    name, category = table.find(["name"]), table.find(["category", "categories"])
    cost = table.find(["cost"])
    names, categories, costs = {}, {}, {}
    for line, cells in table:
        id_ = ids.add(cells[project].strip(), line)
        names[id_] = "" if name is None else cells[name].strip()
        if category is not None and (listed := _listed(cells[category])):
            categories[id_] = tuple(dict.fromkeys(listed))
        if cost is not None and (amount := _amount(cells[cost])) is not None:
            costs[id_] = amount
    return names, categories, costs


def _amount(cell: str) -> float | None:
    """A sum of money. "1,000" and "1.000" have two readings, and so give none."""
    is_plain = re.fullmatch(r"[0-9]{1,15}([.,]([0-9]{1,2}|[0-9]{4,}))?", cell.strip())
    return float(cell.replace(",", ".")) if is_plain else None


def _read_votes(table: Table, columns: dict[str, int]) -> tuple[list[str], np.ndarray, np.ndarray]:
    voter, vote = table.require("voter_id"), table.require("vote")
    ids, voters, approved = Ids(table.document, "voter"), array("q"), array("q")
    for line, cells in table:
        for project in _listed(cells[vote]):
            if project not in columns:
                raise table.error(f"the project {quoted(project)} is not under PROJECTS", line)
            voters.append(len(ids))
            approved.append(columns[project])
        ids.add(cells[voter].strip(), line)
    return list(ids), np.array(voters, np.int64), np.array(approved, np.int64)


def _listed(cell: str) -> list[str]:
    return [item for item in map(str.strip, cell.split(",")) if item]
