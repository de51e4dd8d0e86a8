"""One committee under a facilitator's constraints, with the figures to judge it by."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from ccalgs.core.election import Election, VoteCounts, seen_bits_of
from ccalgs.core.scores import cc_steps, pav_steps
from ccalgs.estimation.estimate import check_estimable, estimate
from ccalgs.io.ballots import approving_any
from ccalgs.io.dataset import Dataset
from ccalgs.selection.alternatives import about_as_good
from ccalgs.selection.constraints import Constraints, Contest
from ccalgs.selection.counted import CountedVotes, choose_by_count
from ccalgs.selection.expected import ExpectedVotes
from ccalgs.selection.method import Method
from ccalgs.selection.results import (
    Alternative,
    Estimated,
    EstimatedMember,
    Group,
    Member,
    Rival,
    Selection,
    Votes,
)
from ccalgs.selection.saturation import enough_seats
from ccalgs.selection.suspect_members import with_doubts_about

_ALTERNATIVES_SHOWN = 3


def choose(dataset: Dataset, k: int, constraints: Constraints, method: Method) -> Selection:
    """Select k candidates, and work out everything that is shown about them.

    Parameters
    ----------
    dataset : Dataset
        As it was read.
    k : int
        The number of seats.
    constraints : Constraints
        What must be selected, what must not, and any quota.
    method : Method
        The algorithm, the objective, and whether to estimate unseen votes.

    Returns
    -------
    Selection

    Raises
    ------
    InputError
        If no committee meets the constraints, the election is too large to estimate, or a member
        is as likely to be no candidate at all.

    Examples
    --------
    >>> dataset = Dataset(election=Election([[1, 1, 0], [1, 1, 0], [0, 0, 1]]), format="array")
    >>> selection = choose(dataset, 2, Constraints(), Method())
    >>> [(member.id, member.adds) for member in selection.members]
    [('0', 2), ('2', 1)]
    """
    whole = dataset.election
    estimates = method.estimates and not whole.is_complete
    if estimates:
        check_estimable(whole)
    fitted = cache(partial(estimate, whole, method.seed))  # put off until the options are checked
    contest = constraints.contest(
        dataset, k, (lambda: fitted().approval_shares) if estimates else None
    )

    counted = CountedVotes(contest.dataset.election)
    by_count = choose_by_count(contest, method)
    basis: CountedVotes | ExpectedVotes
    if estimates:
        basis = ExpectedVotes(fitted(), counted.election)
        committee = basis.committee(contest, method.objective)
        estimated = _estimated(contest, committee, by_count.committee, basis, counted)
        shares = [member.covered for member in estimated.members]
    else:
        basis, committee, estimated = counted, by_count.committee, None
        shares = [covered / whole.n for covered in counted.covered_after(committee)]

    winners = [counted.election.ids[at] for at in committee if at not in contest.included]
    doubted = with_doubts_about(contest.dataset, winners)
    popular = contest.most_approved(counted.approval)
    next_gain = basis.gains(committee, cc_steps(k)).max() if k < counted.election.m else None
    return Selection(
        dataset=doubted,
        method=method,
        quota=contest.quota,
        members=tuple(_members(contest, committee, counted, basis, method.objective)),
        covered_twice=counted.covered_twice(committee),
        popular=_rival(popular, counted),
        covered_at_most=by_count.covered_at_most,
        time_limited=by_count.time_limited,
        groups=_groups(contest.dataset, committee, popular),
        unseen_share=int(whole.vote_counts.unseen.sum()) / (whole.n * whole.m),
        enough_seats=enough_seats(shares, next_gain),
        estimated=estimated,
    )


def _members(
    contest: Contest,
    committee: list[int],
    counted: CountedVotes,
    basis: CountedVotes | ExpectedVotes,
    objective: str,
) -> Iterator[Member]:
    """The members, each with the alternatives that the `basis` of the choice finds for it."""
    election = counted.election
    facts = partial(_facts, contest, election.vote_counts)
    covered = (0, *counted.covered_after(committee))
    steps = pav_steps(contest.k) if objective == "pav" else cc_steps(contest.k)
    may_take_seat = contest.seats.exchangeable(committee)
    for seat, gains in enumerate(basis.replacement_gains(committee, steps)):
        column = committee[seat]
        allowed = may_take_seat[seat] & (column not in contest.included)
        alternatives = about_as_good(gains, column, committee, allowed, basis.approval)
        yield Member(
            **facts(column),
            category=election.categories[column] if election.categories else None,
            adds=covered[seat + 1] - covered[seat],
            covered=covered[seat + 1],
            alternatives=tuple(
                Alternative(**facts(other), loss=float(gains[column] - gains[other]))
                for other in alternatives[:_ALTERNATIVES_SHOWN]
            ),
            alternative_count=alternatives.size,
        )


def _facts(contest: Contest, counts: VoteCounts, column: int) -> dict[str, Any]:
    """The fields of a `Candidate`."""
    dataset, election = contest.dataset, contest.dataset.election
    id_, votes = election.ids[column], Votes(*(int(answer[column]) for answer in counts))
    flags = ["included"] if column in contest.included else []
    if id_ in dataset.suspects and not flags:
        flags.append("doubtful")
    return {
        "id": id_,
        "text": election.texts[column] if election.texts else None,
        "votes": votes,
        "more_oppose": dataset.records_disagreement and votes.disagree > votes.agree,
        "flags": (*flags, *(flag for flag, ids in dataset.flagged.items() if id_ in ids)),
    }


def _rival(
    committee: list[int], counted: CountedVotes, expected: ExpectedVotes | None = None
) -> Rival:
    return Rival(
        ids=tuple(counted.election.ids[column] for column in committee),
        covered_after=counted.covered_after(committee),
        estimated_cc=expected.coverage(committee).mean if expected else None,
    )


def _groups(dataset: Dataset, committee: list[int], popular: list[int]) -> tuple[Group, ...]:
    if dataset.voter_groups is None:
        return ()
    covered, by_popular = (approving_any(dataset.election, each) for each in (committee, popular))
    return tuple(
        Group(
            name=name or None,
            voters=voters,
            covered=int(covered[dataset.voter_groups == name].sum()),
            popular_covered=int(by_popular[dataset.voter_groups == name].sum()),
        )
        for name, voters in dataset.group_sizes().items()
    )


def _estimated(
    contest: Contest,
    committee: list[int],
    by_count: list[int],
    expected: ExpectedVotes,
    counted: CountedVotes,
) -> Estimated:
    dataset, coverage = contest.dataset, expected.coverage(committee)
    earlier = [
        float(expected.chances_covered(committee[:size]).mean()) for size in range(1, contest.k)
    ]
    # Rounding must not let the coverage fall when a member is added.
    shares = np.maximum.accumulate([0, *earlier, coverage.mean]).clip(max=coverage.mean).tolist()
    chances = expected.chances_covered(committee)
    _, disagree, passed, _ = expected.estimate.election.vote_counts
    return Estimated(
        cc=coverage.mean,
        low=coverage.low,
        high=coverage.high,
        covered_twice=expected.coverage(committee, at_least=2).mean,
        members=tuple(
            EstimatedMember(float(expected.approval[column]), after - before, after)
            for column, (before, after) in zip(committee, pairwise(shares), strict=True)
        ),
        groups=tuple(
            float(chances[dataset.voter_groups == name].mean()) for name in dataset.group_sizes()
        ),
        popular=_rival(contest.most_approved(expected.approval), counted, expected),
        without_estimate=_rival(by_count, counted, expected),
        silent_voters=_silent_voters(expected.estimate.election),
        only_approvals=not (disagree.any() or passed.any()),
        check=expected.estimate.check,
    )


def _silent_voters(election: Election) -> int:
    if (seen := seen_bits_of(election)) is None:
        return 0
    return election.n - int(np.bitwise_count(np.bitwise_or.reduce(seen)).sum())
