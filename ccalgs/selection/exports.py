"""A selection for other programs: JSON and CSV."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ccalgs.output.escaping import inert
from ccalgs.selection.findings import findings
from ccalgs.selection.notes import selection_notes, warnings_about
from ccalgs.selection.results import (
    Candidate,
    Division,
    EstimatedMember,
    Group,
    Member,
    Rival,
    Selection,
    Votes,
)
from ccalgs.selection.verdict import cautions, verdict

_Fields = dict[str, Any]


def as_json(selection: Selection) -> str:
    """Everything that the table and the page show."""
    dataset, n = selection.dataset, selection.dataset.election.n
    headline, points, _ = verdict(selection)
    fields = {
        "committee": [member.id for member in selection.members],
        "covered": selection.covered,
        "voters": n,
        "cc": selection.covered / n,
        **_estimated_totals(selection),
        **_held_out_totals(selection),
        "uncovered": selection.uncovered._asdict(),
        "covered_twice": selection.covered_twice,
        "candidates": dataset.election.m,
        "title": dataset.title or None,
        "algorithm": selection.method.algorithm,
        "objective": selection.method.objective,
        "unseen": selection.method.unseen,
        "error_rate": selection.method.p,
        "distinct": selection.distinct,
        "seed": selection.method.seed,
        "unseen_share": selection.unseen_share,
        "records_disagreement": dataset.records_disagreement,
        "enough_seats": selection.enough_seats,
        "covered_at_most": selection.covered_at_most,
        "upper_bound": selection.covered_at_most / n,
        "proven_optimal": selection.proven_optimal,
        "time_limited": selection.time_limited,
        "most_popular": _rival(selection.popular, n),
        "random_cc": selection.random_cc,
        **_estimate_checks(selection),
        "members": [
            _member(member) | estimates | _resampled(selection, seat)
            for seat, (member, estimates) in enumerate(_with_estimates(selection))
        ],
        "groups": _groups(selection, selection.groups),
        "by": selection.by,
        "by_values": _groups(selection, selection.by_values),
        "total_cost": selection.total_cost,
        "budget": dataset.budget,
        "left_out": dataset.left_out,
        "voters_left_out": dataset.voters_left_out,
        "verdict": [headline, *points],
        "cautions": cautions(selection),
        "findings": findings(selection),
        "warnings": warnings_about(dataset),
        "notes": selection_notes(selection),
    }
    return json.dumps(fields, indent=2) + "\n"


def as_csv(selection: Selection) -> str:
    """One row for each member."""
    n, rows = selection.dataset.election.n, []
    for seat, (member, estimates) in enumerate(_with_estimates(selection)):
        words = {"id": member.id, "text": member.text, "category": member.category}
        counts = {"approvals": member.votes.agree, "adds": member.adds, "covered": member.covered}
        rows.append(
            {
                **{name: inert(cell or "") for name, cell in words.items()},
                **counts,
                **{f"{name}_share": f"{count / n:.6f}" for name, count in counts.items()},
                "flags": " ".join(member.flags),
                **_votes(member.votes),
                "more_oppose": str(member.more_oppose).lower(),
                "few_votes": str(member.votes.are_few).lower(),
                "alternatives": inert(" | ".join(each.id for each in member.alternatives)),
                "alternative_count": member.alternative_count,
                **{name: f"{share:.6f}" for name, share in estimates.items()},
                "weak_seat": str(member.weakness is not None).lower(),
                "divisive": str(member.division is not None).lower(),
                "repeats": inert(member.repeats or ""),
                **({"cost": member.cost} if selection.dataset.costs else {}),
                **{name: f"{share:.6f}" for name, share in _resampled(selection, seat).items()},
            }
        )
    output = io.StringIO()
    writer = csv.DictWriter(output, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return output.getvalue()


def _votes(votes: Votes) -> dict[str, int]:
    return dict(zip(("agree", "disagree", "pass", "unseen"), votes, strict=True))


def _candidate(candidate: Candidate) -> _Fields:
    return {
        "id": candidate.id,
        "text": candidate.text,
        "flags": candidate.flags,
        "votes": _votes(candidate.votes),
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
        "weak_seat": member.weakness is not None,
        "repeats": member.repeats,
        "division": _division(member.division) if member.division else None,
        "cost": member.cost,
    }


def _division(division: Division) -> _Fields:
    groups, favourite, other_side = division
    return {
        "groups": [{"name": name, **_votes(votes)} for name, votes in groups.items()],
        "opponents_favourite": favourite and favourite._asdict(),
        "other_side": other_side and other_side._asdict(),
    }


def _held_out_totals(selection: Selection) -> _Fields:
    if not (held_out := selection.held_out):
        return {}
    by_k = {"held_out_by_k": selection.held_out_by_k} if selection.held_out_by_k else {}
    return {
        "held_out_cc": held_out.selection,
        "held_out_popular_cc": held_out.popular,
        "held_out_random_cc": held_out.random,
        **by_k,
    }


def _resampled(selection: Selection, seat: int) -> dict[str, float]:
    if not (stability := selection.stability):
        return {}
    return {
        "chosen_share": stability.chosen_shares[seat],
        "held_out_covered_share": stability.covered_after[seat],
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
        "estimated_random_cc": selection.shares.random,
    }


def _with_estimates(selection: Selection) -> list[tuple[Member, dict[str, float]]]:
    if not selection.method.estimates:
        return [(member, {}) for member in selection.members]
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
        (member, {f"estimated_{name}_share": share for name, share in each._asdict().items()})
        for member, each in zip(selection.members, members, strict=True)
    ]


def _groups(selection: Selection, groups: Sequence[Group]) -> list[_Fields]:
    rows = [asdict(group) for group in groups]
    for row in rows:
        if not selection.method.estimates:
            del row["estimated_cc"]
        elif not selection.estimated:
            row["estimated_cc"] = row["covered"] / row["voters"]
    return rows


def _estimate_checks(selection: Selection) -> _Fields:
    if not selection.method.estimates:
        return {}
    names = ("estimated_most_popular", "without_estimate", "prediction_check")
    if not (estimated := selection.estimated):
        return dict.fromkeys(names)
    n, check = selection.dataset.election.n, estimated.check
    rivals = (_rival(each, n) for each in (estimated.popular, estimated.without_estimate))
    return dict(zip(names, [*rivals, asdict(check) if check else None], strict=True))
