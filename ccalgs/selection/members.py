"""What is shown of each seat: its votes, what it adds, and who else could take it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ccalgs.core.election import VoteCounts
from ccalgs.core.packing import Indices, Mask
from ccalgs.core.scores import cc_steps, pav_steps
from ccalgs.kernels.coverage import Floats
from ccalgs.selection.contest import Contest
from ccalgs.selection.counted import CountedVotes
from ccalgs.selection.results import (
    HANDFUL,
    LEAST_GAIN,
    Alternative,
    Member,
    Votes,
    Weakness,
)
from ccalgs.selection.sides import division_over
from ccalgs.selection.stability import Basis

_ALTERNATIVES_SHOWN = 3
_MOST_LOST_OF_MEMBER = 0.1
"""The share of a member's own contribution that its replacement may lose."""
_MOST_LOST_PER_VOTER = 0.005
"""The score per voter that it may lose: for coverage, half a percentage point."""
_LEAST_GAIN_TOGETHER = 0.03
"""As `LEAST_GAIN`, for all the later seats together."""
_LARGE_PART = 0.05
_ROUNDING = 1e-9


def members_of(
    contest: Contest,
    committee: list[int],
    basis: Basis,
    objective: str,
    weak: Sequence[Weakness | None],
) -> Iterator[Member]:
    """The members, each with the alternatives that the `basis` of the choice finds for it."""
    dataset, election = contest.dataset, contest.dataset.election
    counts, covered = election.vote_counts, (0, *CountedVotes(election).covered_after(committee))
    steps = pav_steps(contest.k) if objective == "pav" else cc_steps(contest.k)
    may_take_seat = contest.seats.exchangeable(committee)
    members_repeated = sum(contest.repeats.of(column).astype(np.int64) for column in committee)
    for seat, gains in enumerate(basis.replacement_gains(committee, steps)):
        column = committee[seat]
        allowed = may_take_seat[seat] & (column not in contest.included)
        if contest.distinct:  # an alternative may repeat only the member that it replaces
            allowed &= members_repeated == contest.repeats.of(column)
        alternatives = about_as_good(gains, column, committee, allowed, basis.approval)
        facts = _facts(contest, counts, column)
        repeated = contest.repeats.first_repeated(column, committee[:seat])
        yield Member(
            **facts,
            category=election.categories[column] if election.categories else None,
            cost=dataset.costs.get(facts["id"]),
            adds=covered[seat + 1] - covered[seat],
            covered=covered[seat + 1],
            weakness=None if column in contest.included else weak[seat],
            repeats=None if repeated is None else election.ids[repeated],
            division=division_over(dataset, column, facts["votes"]),
            alternatives=tuple(
                Alternative(
                    **_facts(contest, counts, other), loss=float(gains[column] - gains[other])
                )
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


def weaknesses(
    shares: Sequence[float], n: int, held_out: Sequence[float] | None
) -> Iterator[Weakness | None]:
    """For each seat, what it adds if that is next to nothing, given the share covered after each.

    `held_out` has the same shares among held-out voters, if the list was tested.
    A handful of voters is next to nothing too, unless it is a large part of the few there are.

    >>> list(weaknesses([0.5, 0.875, 0.90625], 128, None))
    [None, None, Weakness(adds=0.03125, held_out=False)]
    """
    least = max(LEAST_GAIN * shares[-1], min(HANDFUL / n, _LARGE_PART)) - _ROUNDING
    yield None
    for seat in range(1, len(shares)):
        if (adds := shares[seat] - shares[seat - 1]) < least:
            yield Weakness(adds, held_out=False)
        elif held_out and (adds := held_out[seat] - held_out[seat - 1]) < LEAST_GAIN * held_out[-1]:
            yield Weakness(adds, held_out=True)
        else:
            yield None


def about_as_good(
    gains: Floats, member: int, committee: Sequence[int], allowed: Mask, approval: Floats
) -> Indices:
    """The outsiders who could take one member's seat at next to no loss, best first.

    Parameters
    ----------
    gains : numpy.ndarray
        The score per voter that each candidate would add to the other members.
    member : int
        The member to replace.
    committee : sequence of int
        All members.
    allowed : numpy.ndarray
        Who may take the seat.
    approval : numpy.ndarray
        Each candidate's share of approval, which breaks ties.

    Returns
    -------
    numpy.ndarray
        Their columns.

    Examples
    --------
    >>> gains = np.array([0.2, 0.0, 0.199, 0.1, 0.2])
    >>> about_as_good(gains, 0, [0, 1], np.full(5, True), gains).tolist()
    [4, 2]
    """
    most_lost = min(_MOST_LOST_OF_MEMBER * gains[member], _MOST_LOST_PER_VOTER)
    qualifies = allowed & (gains >= gains[member] - most_lost - _ROUNDING)
    qualifies[list(committee)] = False
    columns = np.flatnonzero(qualifies)
    return columns[np.lexsort((-approval[columns], -gains[columns].round(9)))]


def enough_seats(covered_after: Sequence[float], next_gain: float | None) -> int | None:
    """The number of members after which more add next to no coverage.

    Parameters
    ----------
    covered_after : sequence of float
        The coverage after each member.
    next_gain : float or None
        The most that one more candidate could add, in the same unit; None if none is left.

    Returns
    -------
    int or None
        None if every member matters, and one more would too or there is none to add.

    Examples
    --------
    >>> enough_seats([600, 900, 905, 906], next_gain=1)
    2
    >>> enough_seats([600, 900], next_gain=5), enough_seats([600, 900], next_gain=50)
    (2, None)
    """
    k, reached = len(covered_after), covered_after[-1]
    # A weak last member proves nothing while a strong candidate waits, as under PAV or a quota.
    if not reached or (next_gain is not None and next_gain >= LEAST_GAIN * reached):
        return None
    seats = k
    while (
        seats > 1
        and covered_after[seats - 1] - covered_after[seats - 2] < LEAST_GAIN * reached
        and reached - covered_after[seats - 2] < _LEAST_GAIN_TOGETHER * reached
    ):
        seats -= 1
    return None if seats == k and next_gain is None else seats
