"""A selection for other programs: JSON and CSV."""

import csv
import io
import json
from dataclasses import asdict

from ccalgs.output.escaping import inert
from ccalgs.selection.choosing import Selection
from ccalgs.selection.sentences import selection_notes


def as_json(selection: Selection) -> str:
    dataset, n = selection.dataset, selection.dataset.election.n
    popular = selection.popular
    fields = {
        "committee": [member.id for member in selection.members],
        "covered": selection.covered,
        "voters": n,
        "cc": selection.covered / n,
        "candidates": dataset.election.m,
        "title": dataset.title or None,
        "algorithm": selection.algorithm,
        "covered_at_most": selection.covered_at_most,
        "upper_bound": selection.covered_at_most / n,
        "proven_optimal": selection.proven_optimal,
        "time_limited": selection.time_limited,
        "most_popular": {
            "committee": [member.id for member in popular],
            "covered": popular[-1].covered,
            "cc": popular[-1].covered / n,
        },
        "members": [asdict(member) for member in selection.members],
        "groups": [asdict(group) for group in selection.groups],
        "left_out": dataset.left_out,
        "voters_left_out": dataset.voters_left_out,
        "notes": selection_notes(selection),
    }
    return json.dumps(fields, indent=2) + "\n"


def as_csv(selection: Selection) -> str:
    n, output = selection.dataset.election.n, io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    counts = ["approvals", "adds", "covered"]
    writer.writerow(["id", "text", "category", *counts, *(f"{c}_share" for c in counts), "flags"])
    for member in selection.members:
        words = [inert(cell or "") for cell in (member.id, member.text, member.category)]
        voters = [member.approvals, member.adds, member.covered]
        shares = [f"{count / n:.6f}" for count in voters]
        writer.writerow([*words, *voters, *shares, " ".join(member.flags)])
    return output.getvalue()
