"""What a selection shows, in the sentences that the terminal, the page and the JSON share."""

from typing import NamedTuple

from ccalgs.io.dataset import Dataset
from ccalgs.output.plurals import counted
from ccalgs.output.shares import percent
from ccalgs.selection.results import Candidate, Group, Selection

_MANY_UNSEEN = 0.1
"""From this share of unseen votes on, counting them as not approved needs a warning."""


class Comparison(NamedTuple):
    """One row of the table that sets the selection beside others."""

    label: str
    covered: int
    estimated_cc: float | None = None


def headline(selection: Selection) -> str:
    """The coverage that was counted."""
    dataset, covered, n = selection.dataset, selection.covered, selection.dataset.election.n
    return (
        f"{covered:,} of {counted(n, dataset.voter_noun)} ({percent(covered, n)}) "
        f"{_approve(covered)} {at_least_one(selection)}."
    )


def _approve(voters: int) -> str:
    return "approves" if voters == 1 else "approve"


def at_least_one(selection: Selection) -> str:
    """The selection, as what a covered voter approves."""
    k, noun = len(selection.members), selection.dataset.candidate_noun
    return f"at least one of these {k:,} {noun}s" if k > 1 else f"this {noun}"


def headlines(selection: Selection) -> list[str]:
    """The coverage that was counted, and then any estimate of it, with its interval."""
    if not (estimated := selection.estimated):
        return [headline(selection)]
    return [
        f"Counted:   {headline(selection)}",
        f"Estimated: {percent(estimated.cc)} would, had everyone voted on everything "
        f"(90% interval: {percent(estimated.low)} to {percent(estimated.high)}).",
    ]


def has_many_unseen(selection: Selection) -> bool:
    """Whether the choice counted many unseen votes as not approved."""
    return selection.estimated is None and selection.unseen_share >= _MANY_UNSEEN


def unseen_hint(selection: Selection) -> str:
    """One line that points to the estimate."""
    return (
        f"{percent(selection.unseen_share, decimals=0)} of the possible votes were never cast and "
        "count as not approved; --unseen estimate predicts them instead."
    )


def covered_twice(selection: Selection) -> str:
    """How many voters approve two members or more; empty if there is only one member."""
    if len(selection.members) < 2:
        return ""
    dataset, twice = selection.dataset, selection.covered_twice
    sentence = (
        f"{counted(twice, dataset.voter_noun)} ({percent(twice, dataset.election.n)}) "
        f"{_approve(twice)} two or more"
    )
    if selection.estimated:
        share = percent(selection.estimated.covered_twice)
        return f"{sentence} by the count, and {share} by the estimate."
    return f"{sentence}."


def saturation(selection: Selection) -> str:
    """That further seats add next to nothing; empty if they would add more."""
    if (enough := selection.enough_seats) is None:
        return ""
    noun, k = selection.dataset.candidate_noun, len(selection.members)
    if selection.estimated:
        basis, shares = "By the estimate", [each.covered for each in selection.estimated.members]
    else:
        n = selection.dataset.election.n
        basis, shares = "By the count", [each.covered / n for each in selection.members]
    if enough == k:
        return f"{basis}, a further {noun} would add next to nothing to the coverage."
    first = f"{noun} already covers" if enough == 1 else f"{enough:,} {noun}s already cover"
    others = "the last one adds" if k - enough == 1 else f"the other {k - enough:,} add"
    added = shares[-1] - shares[enough - 1]
    little = f"next to nothing ({percent(added)})" if added > 0 else "nothing"
    use = ", but can give people more than one" if selection.method.objective == "pav" else ""
    return f"{basis}, the first {first} {percent(shares[enough - 1])}; {others} {little}{use}."


def prediction_check(selection: Selection) -> str:
    """How well the model predicted this election's hidden votes; empty without an estimate."""
    if not selection.estimated:
        return ""
    if selection.estimated.only_approvals:
        return (
            "Every vote cast is an approval, so the model expects approval everywhere. If people "
            "left blank what they do not approve, this estimate means nothing."
        )
    if not (check := selection.estimated.check):
        return "There are too few votes to test the model on, so treat its estimates as rough."
    model, baseline = (
        percent(share, decimals=0) for share in (check.accuracy, check.baseline_accuracy)
    )
    sentence = (
        f"As a test, {counted(check.votes, 'real vote')} were hidden from the model: it "
        f"predicted {model} of them correctly (approve or not), against {baseline} for guessing "
        f"each {selection.dataset.candidate_noun}'s more common answer"
    )
    if check.log_loss >= check.baseline_log_loss:
        return f"{sentence}; overall it did no better, so treat its estimates as rough."
    return f"{sentence}."


def findings(selection: Selection) -> list[str]:
    """The sentences that follow the headlines."""
    sentences = (covered_twice, saturation, prediction_check)
    return list(filter(None, (sentence(selection) for sentence in sentences)))


def comparison(selection: Selection) -> list[Comparison]:
    """The selection, the most popular, and the best possible or the choice without an estimate."""
    k, estimated = len(selection.members), selection.estimated
    most_popular = f"The {k:,} most popular" if k > 1 else "The most popular"
    if estimated:
        popular, plain = estimated.popular, estimated.without_estimate
        return [
            Comparison("This selection", selection.covered, estimated.cc),
            Comparison(f"{most_popular}, by the estimate", popular.covered, popular.estimated_cc),
            Comparison("Chosen without the estimate", plain.covered, plain.estimated_cc),
        ]
    best = "Best possible (proven)" if selection.proven_optimal else "Best possible, at most"
    return [
        Comparison("This selection", selection.covered),
        Comparison(most_popular, selection.popular.covered),
        Comparison(best, selection.covered_at_most),
    ]


def group_name(group: Group) -> str:
    """An opinion group's label."""
    return "In no group" if group.name is None else f"Group {group.name}"


def answer_labels(dataset: Dataset) -> tuple[str, str, str, str]:
    """What to call the four `Votes`. An unticked box is not a vote against."""
    if dataset.records_disagreement:
        return "agree", "disagree", "pass", "unseen"
    return "approve", "do not approve", "pass", "unseen"


def support(candidate: Candidate, dataset: Dataset) -> str:
    """The approval among those who voted on a candidate."""
    votes, verb = candidate.votes, answer_labels(dataset)[0]
    if not votes.cast:
        return "Nobody voted on it."
    share = percent(votes.agree, votes.cast, decimals=0)
    if votes.cast == 1:
        return f"Only one {dataset.voter_noun} voted on it."
    if votes.unseen:
        return f"{share} of the {votes.cast:,} who voted on it {verb}."
    return f"{share} of the {counted(votes.cast, dataset.voter_noun)} {verb}."


def cautions(candidate: Candidate) -> list[str]:
    """What a reader must not overlook about a candidate."""
    marks = {
        "more disagree than agree": candidate.more_oppose,
        "few votes": candidate.votes.are_few,
    }
    return [mark for mark, applies in marks.items() if applies]
