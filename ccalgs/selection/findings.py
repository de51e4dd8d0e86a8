"""What a selection shows, in the sentences that the terminal, the page and the JSON share."""

from collections.abc import Sequence
from typing import NamedTuple

from ccalgs.io.dataset import Dataset
from ccalgs.output.plurals import counted
from ccalgs.output.shares import estimated_percent, percent
from ccalgs.selection.results import (
    HANDFUL,
    LEAST_PER_SEAT,
    MOST_AUTOMATIC_SEATS,
    Backing,
    Candidate,
    Group,
    Member,
    Selection,
)

_MANY_UNSEEN = 0.1
"""From this share of unseen votes on, counting them as not approved needs a warning."""
_LEAST_EDGE = 0.03
"""A model is weak unless it predicts this much more of the hidden votes than guessing does."""
_MOST_POOLED_NAMES = 5


class Comparison(NamedTuple):
    """One row of the table that sets the selection beside others."""

    label: str
    covered: float
    """Voters, which for a random list is a mean."""
    estimated_cc: float | None = None
    held_out_cc: float | None = None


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
        f"Estimated: {percent(estimated.cc)} would, {supposing(selection)} "
        f"(90% interval: {percent(estimated.low)} to {percent(estimated.high)}).",
    ]


def supposing(selection: Selection) -> str:
    """What the estimate supposes."""
    return "had everyone voted on everything" + (" without mistakes" if selection.method.p else "")


def uncovered(selection: Selection) -> list[tuple[int, str]]:
    """The voters who approve no member, in up to three kinds, each with its description."""
    if len(selection.members) == 1:
        kinds = ("voted on it and did not approve", "", "did not see it")
    else:
        kinds = (
            "voted on all of them and approved none",
            "saw only some and approved none of those",
            "saw none of them",
        )
    return list(zip(selection.uncovered, kinds, strict=True))


def why_uncovered(selection: Selection) -> str:
    """That in one sentence; empty if all of them saw the whole list."""
    if not (selection.uncovered.saw_some or selection.uncovered.saw_none):
        return ""
    kinds = "; ".join(f"{count:,} {kind}" for count, kind in uncovered(selection) if count)
    return f"Of the {sum(selection.uncovered):,} not covered by the count, {kinds}."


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
    if model_is_weak(selection):
        return f"{sentence}; overall that is not clearly better, so treat its estimates as rough."
    return f"{sentence}."


def model_is_weak(selection: Selection) -> bool:
    """Whether the choice rests on a model that was not seen to beat guessing clearly."""
    if not selection.estimated:
        return False
    if selection.estimated.only_approvals or not (check := selection.estimated.check):
        return True
    edge = check.accuracy - check.baseline_accuracy
    return edge < _LEAST_EDGE or check.log_loss >= check.baseline_log_loss


def automatic_seats(selection: Selection) -> str:
    """How k was settled; empty if it was given."""
    if not (coverage := selection.held_out_by_k):
        return ""
    k, noun = len(selection.members), selection.dataset.candidate_noun
    if k + 1 not in coverage:
        why = "the most that is tried" if k >= MOST_AUTOMATIC_SEATS else "as no other would help"
        return f"The list stops at {counted(k, noun)}, {why}."
    if coverage[k + 1] - coverage[k] > LEAST_PER_SEAT:
        return f"The list stops at {counted(k, noun)}: one more would add too few to rely on."
    return (
        f"The list stops at {counted(k, noun)}: one more would take the coverage among other "
        f"people from {percent(coverage[k])} to {percent(coverage[k + 1])}."
    )


def findings(selection: Selection) -> list[str]:
    """The sentences that follow the headlines."""
    sentences = (why_uncovered, covered_twice, saturation, automatic_seats, prediction_check)
    return list(filter(None, (sentence(selection) for sentence in sentences)))


def most_popular(selection: Selection) -> str:
    """The rival's name."""
    k = len(selection.members)
    return f"The {k:,} most popular" if k > 1 else "The most popular"


def comparison(selection: Selection) -> list[Comparison]:
    """The selection, the most popular, a random list, and the best or the one with no estimate."""
    estimated, label = selection.estimated, most_popular(selection)
    random = selection.random_cc * selection.dataset.election.n
    held_out, popular_held_out, random_held_out = selection.held_out or (None, None, None)
    if estimated:
        popular, plain = estimated.popular, estimated.without_estimate
        label = f"{label}, by the estimate"
        return [
            Comparison("This selection", selection.covered, estimated.cc, held_out),
            Comparison(label, popular.covered, popular.estimated_cc, popular_held_out),
            Comparison("A random list, on average", random, estimated.random_cc, random_held_out),
            Comparison("Chosen without the estimate", plain.covered, plain.estimated_cc),
        ]
    best = "Best possible (proven)" if selection.proven_optimal else "Best possible, at most"
    return [
        Comparison("This selection", selection.covered, None, held_out),
        Comparison(label, selection.popular.covered, None, popular_held_out),
        Comparison("A random list, on average", random, None, random_held_out),
        Comparison(best, selection.covered_at_most),
    ]


def group_name(group: Group | str | None) -> str:
    """An opinion group's label."""
    name = group.name if isinstance(group, Group) else group
    return "In no group" if name is None else f"Group {name}"


def value_name(group: Group) -> str:
    """The label of those who gave one answer."""
    return "No answer" if group.name is None else group.name


def value_line(selection: Selection, group: Group) -> str:
    """Their coverage, where there is no table."""
    estimated = "" if group.estimated_cc is None else f", {percent(group.estimated_cc)} estimated"
    covered = f"{group.covered:,} of {group.voters:,} covered"
    return f"{selection.by}, {value_name(group)}: {covered}{estimated}."


def without_small_groups(groups: Sequence[Group]) -> list[Group]:
    """For a page that is handed out: groups of under a handful are pooled, and named.

    The pool must hold a handful too, or the total would give it away.
    """
    small: list[Group] = []
    voters = 0
    for group in sorted(groups, key=lambda group: group.voters):
        if group.voters < HANDFUL or 0 < voters < HANDFUL:
            small.append(group)
            voters += group.voters
    shown = [group for group in groups if group not in small]
    if not small:
        return shown
    expected = sum((group.estimated_cc or 0) * group.voters for group in small)
    names = [value_name(group) for group in sorted(small, key=lambda group: -group.voters)]
    if len(names) > _MOST_POOLED_NAMES:
        names[_MOST_POOLED_NAMES - 1 :] = [f"{len(names) - _MOST_POOLED_NAMES + 1:,} more answers"]
    pooled = Group(
        name=" + ".join(names),
        voters=voters,
        covered=sum(group.covered for group in small),
        popular_covered=sum(group.popular_covered for group in small),
        estimated_cc=None if small[0].estimated_cc is None else expected / voters,
    )
    return [*shown, pooled]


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


def weakness(selection: Selection, member: Member) -> str:
    """What little a weak seat adds; empty for any other."""
    if not (weak := member.weakness):
        return ""
    if weak.held_out or selection.estimated:
        share = estimated_percent(weak.adds, mark="about ") if weak.adds else "nobody"
        return f"weak seat: adds {share}{' among other people' * weak.held_out}"
    few = f"only {counted(member.adds, selection.dataset.voter_noun)}"
    return f"weak seat: adds {few if member.adds else 'nobody'}"


def chosen_again(selection: Selection, seat: int) -> str:
    """How often the resamples chose a member; empty if there were none, or they had to."""
    if not (stability := selection.stability) or "included" in selection.members[seat].flags:
        return ""
    share = percent(stability.chosen_shares[seat], decimals=0)
    return f"Chosen again in {share} of {stability.halves} tries."


def backed_by_opponents(member: Member) -> list[tuple[str, Backing]]:
    """What a divisive member's opponents approve, each with its label."""
    if not member.division:
        return []
    _, favourite, other_side = member.division
    labelled = [("The other side", other_side), ("Its opponents most approve", favourite)]
    if other_side == favourite:
        labelled = [("The other side, which its opponents most approve", favourite)]
    return [(label, backing) for label, backing in labelled if backing]


def backing_figures(backing: Backing) -> str:
    """How both sides voted on that."""
    return (
        f"Of those who voted on it, {backing.opponents_agree:,} of {backing.opponents_voted:,} "
        f"opponents agree, and {backing.supporters_agree:,} of {backing.supporters_voted:,} "
        "supporters."
    )


def amount(money: float) -> str:
    """A cost, with cents only if it has any.

    >>> amount(575000.0), amount(1234.5)
    ('575,000', '1,234.50')
    """
    return f"{money:,.2f}".removesuffix(".00")
