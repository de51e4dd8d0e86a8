"""One committee under a facilitator's constraints, with the figures to judge it by."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccalgs.api.algorithm import Algorithm
from ccalgs.api.elect import elect
from ccalgs.core.election import Election, bits_of, from_bits
from ccalgs.core.errors import InfeasibleError, InputError, whole_number
from ccalgs.core.matroids import Quota
from ccalgs.core.seats import seats_under
from ccalgs.io.ballots import approving_any
from ccalgs.io.dataset import Dataset
from ccalgs.rules.exact.relaxation import upper_bound
from ccalgs.selection.constraints import Constraints, remaining_quota


@dataclass(frozen=True, kw_only=True)
class Member:
    """A selected candidate. `adds` and `covered` count voters, given the members above it."""

    id: str
    text: str | None
    category: str | None
    approvals: int
    adds: int
    covered: int
    flags: tuple[str, ...]
    """Any of "included", "rejected" and "meta"."""


@dataclass(frozen=True, kw_only=True)
class Group:
    """An opinion group, or with the name None the voters who are in none."""

    name: str | None
    voters: int
    covered: int
    popular_covered: int


@dataclass(frozen=True, kw_only=True)
class Selection:
    dataset: Dataset
    algorithm: str
    quota: Quota | None
    members: tuple[Member, ...]
    popular: tuple[Member, ...]
    """The most approved candidates, under the same constraints."""
    covered_at_most: int
    time_limited: bool
    groups: tuple[Group, ...]

    @property
    def covered(self) -> int:
        return self.members[-1].covered

    @property
    def proven_optimal(self) -> bool:
        return self.covered >= self.covered_at_most


def choose(
    dataset: Dataset,
    k: int,
    constraints: Constraints,
    algorithm: str = "greedy-swap",
    time_limit: float | None = None,
) -> Selection:
    rule = _rule(algorithm, time_limit)
    dataset, included = constraints.narrow(dataset)
    election, quota = dataset.election, constraints.quota(dataset)
    _check_seats(dataset, k, len(included))
    if (included or quota) and not rule.respects_matroids:
        raise InputError(f"{algorithm} cannot respect --include or a quota; try greedy-swap")
    open_quota = remaining_quota(quota, k, included) if quota else None

    chosen, popular, time_limited = list(included), list(included), False
    most = int(approving_any(election, included).sum())
    if open_seats := k - len(included):
        others = np.setdiff1d(np.arange(election.m), included)
        rest = _beyond(election, included, others)
        result = elect(rest, rule, open_seats, matroid=open_quota)
        seats = seats_under(open_quota, open_seats, rest.m)
        if result.upper_bound is None:
            most += upper_bound(rest, seats, list(result.committee))
        else:
            most += round(result.upper_bound * rest.n)
        chosen += others[_by_gain(rest, result.committee)].tolist()
        by_approvals = np.argsort(-election.approval_counts[others], kind="stable")
        popular += others[seats.fill(by_approvals)].tolist()
        time_limited = result.time_limited
    return Selection(
        dataset=dataset,
        algorithm=algorithm,
        quota=quota,
        members=_members(dataset, chosen, included),
        popular=_members(dataset, popular, included),
        covered_at_most=most,
        time_limited=time_limited,
        groups=_groups(dataset, chosen, popular),
    )


def _rule(name: str, time_limit: float | None) -> Algorithm:
    rule = Algorithm(name)
    if "M" in rule.axes(p=0):
        raise InputError(
            f"{name} samples answers on a budget, but select has all the votes; "
            "run it with ccalgs.elect or in a sweep"
        )
    if time_limit is None:
        return rule
    if "time_limit" not in rule.parameters:
        raise InputError("--time-limit needs --algorithm optimal")
    return Algorithm(name, time_limit=time_limit)


def _check_seats(dataset: Dataset, k: int, included: int) -> None:
    m, left_out = dataset.election.m, len(dataset.every_id) - dataset.election.m
    if whole_number("k", k, 1) > m:
        aside = f" ({left_out} more are left out)" if left_out else ""
        raise InfeasibleError(f"k = {k}, but there are only {m} {dataset.candidate_noun}s{aside}")
    if included > k:
        raise InfeasibleError(f"--include names {included} ids, more than k = {k}")


def _beyond(election: Election, included: list[int], others: np.ndarray) -> Election:
    """The other candidates, with only the approvals of voters whom the included do not cover."""
    covered = np.bitwise_or.reduce(bits_of(election)[included])
    return from_bits(bits_of(election)[others] & ~covered, election.n)


def _by_gain(election: Election, committee: Sequence[int]) -> list[int]:
    """The members in the order in which each adds the most."""
    members = sorted(committee)
    order = elect(election.take(candidates=members), "greedy", len(members)).committee
    return [members[position] for position in order]


def _members(dataset: Dataset, columns: list[int], included: list[int]) -> tuple[Member, ...]:
    election = dataset.election
    so_far = np.bitwise_or.accumulate(bits_of(election)[columns])
    covered = [0, *np.bitwise_count(so_far).sum(axis=1).tolist()]
    flagged = {"included": {election.ids[column] for column in included}, **dataset.flagged}
    return tuple(
        Member(
            id=election.ids[column],
            text=election.texts[column] if election.texts else None,
            category=election.categories[column] if election.categories else None,
            approvals=int(election.approval_counts[column]),
            adds=covered[seat + 1] - covered[seat],
            covered=covered[seat + 1],
            flags=tuple(flag for flag, ids in flagged.items() if election.ids[column] in ids),
        )
        for seat, column in enumerate(columns)
    )


def _groups(dataset: Dataset, chosen: list[int], popular: list[int]) -> tuple[Group, ...]:
    if dataset.voter_groups is None:
        return ()
    covered, by_popular = (approving_any(dataset.election, each) for each in (chosen, popular))
    return tuple(
        Group(
            name=name or None,
            voters=voters,
            covered=int(covered[dataset.voter_groups == name].sum()),
            popular_covered=int(by_popular[dataset.voter_groups == name].sum()),
        )
        for name, voters in dataset.group_sizes().items()
    )
