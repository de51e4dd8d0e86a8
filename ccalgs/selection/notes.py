"""The small print: how a selection was made, and from what."""

from typing import TYPE_CHECKING

from ccalgs.io.dataset import Dataset
from ccalgs.output.plurals import counted

if TYPE_CHECKING:  # `ccalgs info` uses this module, and should not wait for numba
    from ccalgs.selection.results import Selection

NOTHING_TO_ESTIMATE = "The file records no unseen votes, so there was nothing to estimate."


def left_out(dataset: Dataset) -> str:
    """How many candidates each reason removed, and how many voters."""
    parts = [f"{len(ids):,} {reason}" for reason, ids in dataset.left_out.items()]
    if dataset.voters_left_out:
        parts.append(f"{counted(dataset.voters_left_out, dataset.voter_noun)} with no approval")
    return ", ".join(parts) or "nothing"


def warnings_about(dataset: Dataset) -> list[str]:
    """The reasons to doubt that the election is the one that was meant."""
    return list(filter(None, [dataset.unknown_moderation, *dataset.doubts]))


def dataset_notes(dataset: Dataset, estimated: bool = False) -> list[str]:
    """What the reader noticed, and how unseen votes and passes count."""
    notes = [
        f"Kept in the running: {counted(kept, f'{flag} statement')}."
        for flag, ids in dataset.flagged.items()
        if (kept := len(set(ids).intersection(dataset.election.ids)))
    ]
    voter, candidate = dataset.voter_noun, dataset.candidate_noun
    counting = f"{candidate} that a {voter} did not see, or passed on, counts as not approved."
    counting = f"In the counted figures, a {counting}" if estimated else f"A {counting}"
    return [*notes, *warnings_about(dataset), *dataset.notes, counting]


def selection_notes(selection: "Selection") -> list[str]:
    """How the selection was made, one sentence or two a line."""
    dataset = selection.dataset
    notes = [_how_chosen(selection), dataset.how_read, *_constraint_notes(selection)]
    if selection.time_limited:
        notes.append("The search ran out of time; a longer --time-limit may close the gap.")
    if selection.method.objective == "pav":
        notes.append(
            f"The objective is PAV: a {dataset.voter_noun}'s first approved "
            f"{dataset.candidate_noun} scores 1, their second 1/2, their third 1/3, and so on."
        )
    elif not selection.estimated and (idle := sum(not each.adds for each in selection.members)):
        notes.append(f"The same coverage is reached without {idle:,} of those selected.")
    notes += [*_estimate_notes(selection), _stability_note(selection)]
    return [*filter(None, notes), *dataset_notes(dataset, selection.estimated is not None)]


def _how_chosen(selection: "Selection") -> str:
    dataset = selection.dataset
    pool = counted(dataset.election.m, dataset.candidate_noun)
    chosen = f"Chosen by {selection.method.algorithm} from {pool}."
    if dataset.how_read and not (dataset.left_out or dataset.voters_left_out):
        return chosen  # "nothing" would contradict the columns or rows that the reader left out
    return f"{chosen} Left out: {left_out(dataset)}."


def _constraint_notes(selection: "Selection") -> list[str]:
    dataset, quota, notes = selection.dataset, selection.quota, []
    if quota:
        limits = [f"at least {seats} from {name!r}" for name, seats in quota.lower.items()]
        limits += [f"at most {seats} from {name!r}" for name, seats in quota.upper.items()]
        notes.append(f"Quota: {', '.join(limits)}.")
        if free := quota.groups.count(None):
            pool = counted(dataset.election.m, dataset.candidate_noun)
            notes.append(f"In no category, so under no quota: {free:,} of the {pool}.")
    if selection.distinct:
        notes.append(
            f"No {dataset.candidate_noun} was chosen beside one that is close to it in both "
            "wording and votes."
        )
    if quota or "included" in selection.members[0].flags:
        notes.append("The selections it is compared with are under the same constraints.")
    return notes


def _estimate_notes(selection: "Selection") -> list[str]:
    if selection.estimated is None:
        return [NOTHING_TO_ESTIMATE] if selection.method.estimates else []
    voter, p = selection.dataset.voter_noun, selection.method.p
    how = "takes every answer as true, and predicts the unseen votes"
    if p:
        how = f"takes {100 * p:.3g}% of the answers to be mistakes, and predicts true opinions"
    notes = [
        f"The estimate {how} from {voter}s who voted alike. Its range is a 90% interval, and its "
        f"seed is {selection.method.seed}."
    ]
    if silent := selection.estimated.silent_voters:
        notes.append(
            f"{counted(silent, voter)} cast no vote that counts here; the estimate takes "
            f"them to be like the other {voter}s."
        )
    return notes


def _stability_note(selection: "Selection") -> str:
    if not (stability := selection.stability):
        return ""
    method, voter = selection.method, selection.dataset.voter_noun
    note = (
        f"To test it, the list was chosen again {stability.splits} times without one {voter} in "
        f"{stability.folds}, and scored on those held out. It was also chosen again from "
        f"{stability.halves} random halves of the {voter}s."
    )
    if selection.estimated:
        return f"{note} Each time, the model was fitted afresh."
    if method.for_resamples != method:
        return f"{note} To save time, {method.for_resamples.algorithm} chose those lists."
    return note
