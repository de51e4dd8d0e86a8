"""A selection for other programs: JSON and CSV."""

import csv
import io
import json
from dataclasses import asdict
from typing import Any

from ccalgs.output.escaping import inert
from ccalgs.selection.findings import findings
from ccalgs.selection.notes import selection_notes, warnings_about
from ccalgs.selection.results import Candidate, EstimatedMember, Member, Rival, Selection

_Fields = dict[str, Any]


def as_json(selection: Selection) -> str:
    """Everything that the table and the page show."""
    dataset, n = selection.dataset, selection.dataset.election.n
    fields = {
        "committee": [member.id for member in selection.members],
        "covered": selection.covered,
        "voters": n,
        "cc": selection.covered / n,
        **_estimated_totals(selection),
        "covered_twice": selection.covered_twice,
        "candidates": dataset.election.m,
        "title": dataset.title or None,
        "algorithm": selection.method.algorithm,
        "objective": selection.method.objective,
        "unseen": selection.method.unseen,
        "seed": selection.method.seed,
        "unseen_share": selection.unseen_share,
        "records_disagreement": dataset.records_disagreement,
        "enough_seats": selection.enough_seats,
        "covered_at_most": selection.covered_at_most,
        "upper_bound": selection.covered_at_most / n,
        "proven_optimal": selection.proven_optimal,
        "time_limited": selection.time_limited,
        "most_popular": _rival(selection.popular, n),
        **_estimate_checks(selection),
        "members": [
            _member(member) | estimates
            for member, estimates in zip(selection.members, _estimates(selection), strict=True)
        ],
        "groups": _groups(selection),
        "left_out": dataset.left_out,
        "voters_left_out": dataset.voters_left_out,
        "findings": findings(selection),
        "warnings": warnings_about(dataset),
        "notes": selection_notes(selection),
    }
    return json.dumps(fields, indent=2) + "\n"


def as_csv(selection: Selection) -> str:
    """One row for each member."""
    n, rows = selection.dataset.election.n, []
    for member, estimates in zip(selection.members, _estimates(selection), strict=True):
        words = {"id": member.id, "text": member.text, "category": member.category}
        counts = {"approvals": member.votes.agree, "adds": member.adds, "covered": member.covered}
        rows.append(
            {
                **{name: inert(cell or "") for name, cell in words.items()},
                **counts,
                **{f"{name}_share": f"{count / n:.6f}" for name, count in counts.items()},
                "flags": " ".join(member.flags),
                **_votes(member),
                "more_oppose": str(member.more_oppose).lower(),
                "few_votes": str(member.votes.are_few).lower(),
                "alternatives": inert(" | ".join(each.id for each in member.alternatives)),
                "alternative_count": member.alternative_count,
                **{name: f"{share:.6f}" for name, share in estimates.items()},
            }
        )
    output = io.StringIO()
    writer = csv.DictWriter(output, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return output.getvalue()


def _votes(candidate: Candidate) -> dict[str, int]:
    return dict(zip(("agree", "disagree", "pass", "unseen"), candidate.votes, strict=True))


def _candidate(candidate: Candidate) -> _Fields:
    return {
        "id": candidate.id,
        "text": candidate.text,
        "flags": candidate.flags,
        "votes": _votes(candidate),
        "more_oppose": candidate.more_oppose,
        "few_votes": candidate.votes.are_few,
    }


def _member(member: Member) -> _Fields:
    return {
        "id": member.id,
        "text": member.text,
        "category": member.category,
        "approvals": member.votes.agree,
        "adds": member.adds,
        "covered": member.covered,
        **_candidate(member),
        "alternatives": [_candidate(each) | {"loss": each.loss} for each in member.alternatives],
        "alternative_count": member.alternative_count,
    }


def _rival(rival: Rival, n: int) -> _Fields:
    counts = {"committee": rival.ids, "covered": rival.covered, "cc": rival.covered / n}
    return counts if rival.estimated_cc is None else counts | {"estimated_cc": rival.estimated_cc}


# If an estimate was asked for and nothing is unseen, its keys stay and hold the counted shares.


def _estimated_totals(selection: Selection) -> dict[str, float]:
    if not selection.method.estimates:
        return {}
    n, estimated = selection.dataset.election.n, selection.estimated
    cc = selection.covered / n
    return {
        "estimated_cc": estimated.cc if estimated else cc,
        "estimated_low": estimated.low if estimated else cc,
        "estimated_high": estimated.high if estimated else cc,
        "estimated_twice": estimated.covered_twice if estimated else selection.covered_twice / n,
    }


def _estimates(selection: Selection) -> list[dict[str, float]]:
    if not selection.method.estimates:
        return [{} for _ in selection.members]
    n = selection.dataset.election.n
    members = (
        selection.estimated.members
        if selection.estimated
        else [
            EstimatedMember(each.votes.agree / n, each.adds / n, each.covered / n)
            for each in selection.members
        ]
    )
    return [
        {f"estimated_{name}_share": share for name, share in each._asdict().items()}
        for each in members
    ]


def _groups(selection: Selection) -> list[_Fields]:
    groups = [asdict(group) for group in selection.groups]
    if not selection.method.estimates:
        return groups
    counted = [group.covered / group.voters for group in selection.groups]
    shares = selection.estimated.groups if selection.estimated else counted
    return [group | {"estimated_cc": share} for group, share in zip(groups, shares, strict=True)]


def _estimate_checks(selection: Selection) -> _Fields:
    if not selection.method.estimates:
        return {}
    names = ("estimated_most_popular", "without_estimate", "prediction_check")
    if not (estimated := selection.estimated):
        return dict.fromkeys(names)
    n, check = selection.dataset.election.n, estimated.check
    rivals = (_rival(each, n) for each in (estimated.popular, estimated.without_estimate))
    return dict(zip(names, [*rivals, asdict(check) if check else None], strict=True))
