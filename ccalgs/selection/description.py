"""What `ccalgs info` reports."""

from typing import Any

from ccalgs.io.ballots import approving_any
from ccalgs.io.dataset import Dataset
from ccalgs.models.fitting import fit_resampling
from ccalgs.output.escaping import one_line
from ccalgs.selection.sentences import dataset_notes, left_out, percent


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
        "groups": {name: size for name, size in dataset.group_sizes().items() if name},
        "left_out": dataset.left_out,
        "voters_left_out": dataset.voters_left_out,
        "notes": dataset_notes(dataset),
    }


def description_text(dataset: Dataset) -> str:
    facts = describe(dataset)
    n, approvals = facts["voters"], facts["approvals"]
    rows = {
        "title": dataset.title,
        "format": dataset.format,
        f"{dataset.voter_noun}s": f"{n:,} ({facts['empty_ballots']:,} approve nothing)",
        f"{dataset.candidate_noun}s": f"{facts['candidates']:,}",
        "approvals": f"{approvals:,} ({approvals / n:.1f} a {dataset.voter_noun})",
        "density": percent(approvals, n * facts["candidates"]),
        "resampling fit": f"q = {facts['q']:.4f}, phi = {facts['phi']:.2f}",
        "opinion groups": ", ".join(f"{name} ({size:,})" for name, size in facts["groups"].items()),
        "left out": left_out(dataset),
    }
    lines = [f"{label:<16}{value}" for label, value in rows.items() if value]
    return "\n".join(map(one_line, [*lines, "", *facts["notes"]]))
