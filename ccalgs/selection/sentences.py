"""The sentences that the terminal and the page share."""

from typing import TYPE_CHECKING

from ccalgs.io.dataset import Dataset
from ccalgs.output.plurals import counted

if TYPE_CHECKING:
    from ccalgs.selection.choosing import Group, Selection


def percent(part: int, whole: int) -> str:
    """A share that reads as none or all only when it is.

    >>> percent(1, 3), percent(9_999, 10_000), percent(1, 10_000)
    ('33.3%', '>99.9%', '<0.1%')
    """
    text = f"{part / whole:.1%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text) if 0 < part < whole else text


def left_out(dataset: Dataset) -> str:
    parts = [f"{len(ids):,} {reason}" for reason, ids in dataset.left_out.items()]
    if dataset.voters_left_out:
        parts.append(f"{counted(dataset.voters_left_out, dataset.voter_noun)} with no approval")
    return ", ".join(parts) or "nothing"


def dataset_notes(dataset: Dataset) -> list[str]:
    notes = [
        f"Kept in the running: {counted(kept, f'{flag} statement')}."
        for flag, ids in dataset.flagged.items()
        if (kept := len(set(ids).intersection(dataset.election.ids)))
    ]
    doubts = [dataset.unknown_moderation, *dataset.doubts]
    voter, candidate = dataset.voter_noun, dataset.candidate_noun
    unseen = f"A {candidate} that a {voter} did not see, or passed on, counts as not approved."
    return [*notes, *filter(None, doubts), *dataset.notes, unseen]


def headline(selection: "Selection") -> str:
    dataset, k = selection.dataset, len(selection.members)
    these = f"at least one of these {k} {dataset.candidate_noun}s"
    return (
        f"{selection.covered:,} of {counted(dataset.election.n, dataset.voter_noun)} "
        f"({percent(selection.covered, dataset.election.n)}) approve "
        f"{these if k > 1 else f'this {dataset.candidate_noun}'}."
    )


def comparison(selection: "Selection") -> dict[str, int]:
    """Voters covered: by the selection, by the most popular, and at the very most."""
    best = "Best possible (proven)" if selection.proven_optimal else "Best possible, at most"
    return {
        "This selection": selection.covered,
        f"The {len(selection.popular)} most popular": selection.popular[-1].covered,
        best: selection.covered_at_most,
    }


def group_name(group: "Group") -> str:
    return "In no group" if group.name is None else f"Group {group.name}"


def selection_notes(selection: "Selection") -> list[str]:
    dataset, quota = selection.dataset, selection.quota
    pool = counted(dataset.election.m, dataset.candidate_noun)
    notes = [f"Chosen by {selection.algorithm} from {pool}. Left out: {left_out(dataset)}."]
    if quota:
        limits = [f"at least {seats} from {name!r}" for name, seats in quota.lower.items()]
        limits += [f"at most {seats} from {name!r}" for name, seats in quota.upper.items()]
        notes.append(f"Quota: {', '.join(limits)}.")
        if free := quota.groups.count(None):
            notes.append(f"In no category, so under no quota: {free:,} of the {pool}.")
    if quota or "included" in selection.members[0].flags:
        notes.append("The most popular and the best possible are under the same constraints.")
    if selection.time_limited:
        notes.append("The search ran out of time; a longer --time-limit may close the gap.")
    if idle := sum(member.adds == 0 for member in selection.members):
        notes.append(f"The same coverage is reached without {idle:,} of those selected.")
    return notes + dataset_notes(dataset)
