"""Surveys that give each answer to a statement a column of its own."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from ccalgs.io.tables.cell_values import answer_in
from ccalgs.io.tables.grid import Grid
from ccalgs.io.tables.headings import Heading


def with_one_column_each(grid: Grid, headings: list[Heading]) -> tuple[Grid, list[Heading]]:
    """Join "Night bus - Agree" and "Night bus - Disagree" into "Night bus", holding the answer."""
    runs = [
        list(run) for _, run in groupby(range(len(headings)), lambda at: _stem(headings[at]) or at)
    ]
    if len(runs) == len(headings):
        return grid, headings
    texts, columns, joined = list(grid.texts), [], []
    for run in runs:
        marked = np.transpose([grid.where(at, lambda cell: cell not in ("", "0")) for at in run])
        if len(run) == 1 or (marked.sum(axis=1) > 1).any():
            columns += [grid.codes[:, at] for at in run]
            joined += [headings[at] for at in run]
            continue
        columns.append(np.where(marked.any(axis=1), len(texts) + marked.argmax(axis=1), 0))
        texts += [headings[at].text.rpartition(" - ")[2] for at in run]
        heading = headings[run[0]]
        item = heading.item.rpartition(" - ")[0]
        question = heading.question if item else ""
        joined.append(replace(heading, text=_stem(heading), item=item, question=question))
    return replace(grid, texts=texts, codes=np.transpose(columns).astype(np.uint32)), joined


def _stem(heading: Heading) -> str:
    stem, _, ending = heading.text.rpartition(" - ")
    answer = answer_in(ending) if stem and len(ending) > 1 else None
    return stem if answer and answer.family in ("yes", "agree", "") else ""
