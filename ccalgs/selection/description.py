"""What `ccalgs info` reports."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from ccalgs.io.ballots import approving_any
from ccalgs.io.dataset import Dataset, ListedQuestion, question_lines
from ccalgs.models.fitting import fit_resampling
from ccalgs.output.escaping import one_line
from ccalgs.output.shares import percent
from ccalgs.selection.notes import dataset_notes, left_out

_MOST_IN_A_ROW = 12
"""A longer run of columns with one role is shown by its ends."""


def describe(dataset: Dataset) -> dict[str, Any]:
    election = dataset.election
    approvals = int(election.approval_counts.sum())
    q, phi = fit_resampling(election)
    return {
        "title": dataset.title or None,
        "format": dataset.format,
        "voters": election.n,
        "candidates": election.m,
        "approvals": approvals,
        "density": approvals / (election.n * election.m),
        "q": q,
        "phi": phi,
        "empty_ballots": election.n - int(approving_any(election).sum()),
        **({"error_rate": dataset.error_rate} if dataset.error_rate else {}),
        "groups": {name: size for name, size in dataset.group_sizes().items() if name},
        "left_out": dataset.left_out,
        "voters_left_out": dataset.voters_left_out,
        "questions": [question._asdict() for question in dataset.questions],
        "columns": [{"heading": heading, "role": role} for heading, role in dataset.columns],
        "approving_answers": list(dataset.approving),
        "how_read": dataset.how_read or None,
        "notes": dataset_notes(dataset),
    }


def description_text(dataset: Dataset) -> str:
    facts = describe(dataset)
    n, approvals = facts["voters"], facts["approvals"]
    has_left_out = dataset.left_out or dataset.voters_left_out
    rows = {
        "title": dataset.title,
        "format": dataset.format,
        f"{dataset.voter_noun}s": f"{n:,} ({facts['empty_ballots']:,} approve nothing)",
        f"{dataset.candidate_noun}s": f"{facts['candidates']:,}",
        "approvals": f"{approvals:,} ({approvals / n:.1f} a {dataset.voter_noun})",
        "density": percent(approvals, n * facts["candidates"]),
        "resampling fit": f"q = {facts['q']:.4f}, phi = {facts['phi']:.2f}",
        "error rate": percent(dataset.error_rate) if dataset.error_rate else "",
        "opinion groups": ", ".join(f"{name} ({size:,})" for name, size in facts["groups"].items()),
        "left out": left_out(dataset) if has_left_out or not dataset.how_read else "",
    }
    lines = [f"{label:<16}{value}" for label, value in rows.items() if value]
    notes = filter(None, [dataset.how_read, *facts["notes"]])
    tables = [*question_table(dataset.questions), *_role_lines(dataset)]
    return "\n".join(map(one_line, [*lines, *tables, "", *notes]))


def question_table(questions: Sequence[ListedQuestion]) -> list[str]:
    lines = list(map(one_line, question_lines(questions)))
    return ["", "questions (* is the ballot; choose with --question N)", *lines] if lines else []


def _role_lines(dataset: Dataset) -> list[str]:
    if not dataset.columns:
        return []
    width = max(14, *(len(role) for _, role in dataset.columns)) + 2
    lines = ["", f"{'role':<{width}}column"]
    for role, run in groupby(dataset.columns, key=lambda column: column[1]):
        headings = [heading for heading, _ in run]
        if len(headings) > _MOST_IN_A_ROW:
            headings[3:-3] = [f"... and {len(headings) - 6:,} more ..."]
        lines += [f"{role:<{width}}{heading}" for heading in headings]
    return lines
