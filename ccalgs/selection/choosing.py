"""One committee under a facilitator's constraints, with the figures to judge it by."""

import re
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.election import Election, seen_bits_of
from ccalgs.core.errors import InfeasibleError, InputError
from ccalgs.core.scores import cc_steps
from ccalgs.estimation.estimate import check_estimable, estimate
from ccalgs.io.dataset import Dataset
from ccalgs.io.options import flag
from ccalgs.io.spelling import listed, quoted
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import new_stream
from ccalgs.output.shares import percent
from ccalgs.selection.constraints import Constraints
from ccalgs.selection.contest import Contest
from ccalgs.selection.counted import CountedVotes
from ccalgs.selection.expected import ExpectedVotes
from ccalgs.selection.findings import amount
from ccalgs.selection.members import enough_seats, members_of, weaknesses
from ccalgs.selection.method import Method
from ccalgs.selection.repeats import identical_texts
from ccalgs.selection.results import Estimated, EstimatedMember, Group, Rival, Selection
from ccalgs.selection.stability import Basis, Resampling, check_resamplable

_MOST_VALUES = 200
"""A column with more different answers names people, rather than groups."""
_STREAM_LABEL = 0x7A2D


def choose(
    dataset: Dataset,
    k: int | None,
    constraints: Constraints,
    method: Method,
    *,
    stability: bool = False,
    by: str | None = None,
) -> Selection:
    """Select k candidates, and work out everything that is shown about them.

    Parameters
    ----------
    dataset : Dataset
        As it was read.
    k : int or None
        The number of seats, or None for as many as add coverage among held-out voters.
    constraints : Constraints
        What must be selected, what must not, and any quota.
    method : Method
        The algorithm, the objective, and whether to estimate unseen votes.
    stability : bool, default False
        Whether to test the choice on resamples of the voters. It always is if k is None.
    by : str, optional
        The name of the column whose answers are the dataset's `voter_values`.

    Returns
    -------
    Selection

    Raises
    ------
    InputError
        If no committee meets the constraints, the election is too large to estimate or too small
        to resample, or a member is as likely to be no candidate at all.

    Examples
    --------
    >>> dataset = Dataset(election=Election([[1, 1, 0], [1, 1, 0], [0, 0, 1]]), format="array")
    >>> selection = choose(dataset, 2, Constraints(), Method())
    >>> [(member.id, member.adds) for member in selection.members]
    [('0', 2), ('2', 1)]
    """
    whole, resamples = dataset.election, stability or k is None
    estimates = method.estimates and (method.p > 0 or not whole.is_complete)
    if estimates:
        check_estimable(whole, method.p)
    if resamples:
        check_resamplable(whole.n - _silent_voters(whole), dataset.voter_noun)
    values = _values_in_order(dataset, by)
    # The fit is slow, so it is put off until the options are checked.
    fitted = cache(partial(estimate, whole, method.seed, p=method.p))
    contest = constraints.contest(
        dataset, k, (lambda: fitted().approval_shares) if estimates else None
    )

    counted = CountedVotes(contest.dataset.election)
    expected = ExpectedVotes(fitted(), counted.election, method.seed) if estimates else None
    basis = expected or counted
    resampling, held_out_by_k = Resampling(basis, whole.n, method), dict[int, float]()
    if k is None:
        k, held_out_by_k = resampling.automatic_seats(contest)
        while k > contest.k and _ends_weakly(replace(contest, k=k), basis, method, resampling):
            k -= 1
        contest = replace(contest, k=k)

    by_count = counted.choice(contest, method)
    committee = expected.committee(contest, method) if expected else by_count.committee
    _check_distinct(contest, committee)
    doubted = _with_doubts(contest, committee)
    if dataset.error_rate and not method.estimates:
        doubted = doubted.doubting(
            f"The live election takes {percent(dataset.error_rate)} of the answers to be mistakes, "
            "but here all count as true. To allow for mistakes, give --unseen estimate."
        )
    tested = resampling.stability(contest, committee) if resamples else None

    popular = contest.most_approved(counted.approval)
    random = list(contest.random_lists(new_stream(_STREAM_LABEL, method.seed)))
    if expected:
        estimated = _estimated(contest, committee, by_count.committee, random, expected, counted)
        shares = [member.covered for member in estimated.members]
    else:
        estimated = None
        shares = [covered / whole.n for covered in counted.covered_after(committee)]
    weak = list(weaknesses(shares, whole.n, tested.covered_after if tested else None))
    next_gain = basis.gains(committee, cc_steps(k)).max() if k < counted.election.m else None
    groups = partial(
        _groups,
        counted.chances_covered(committee),
        counted.chances_covered(popular),
        expected.chances_covered(committee) if expected else None,
    )
    return Selection(
        dataset=doubted,
        method=method,
        quota=contest.quota,
        distinct=contest.distinct,
        members=tuple(members_of(contest, committee, basis, method.objective, weak)),
        covered_twice=counted.covered_twice(committee),
        uncovered=counted.uncovered(committee),
        popular=_rival(popular, counted),
        random_cc=counted.mean_coverage(random),
        covered_at_most=by_count.covered_at_most,
        time_limited=by_count.time_limited,
        groups=groups(dataset.voter_groups, list(dataset.group_sizes())),
        by=by,
        by_values=groups(dataset.voter_values, values),
        unseen_share=int(whole.vote_counts.unseen.sum()) / (whole.n * whole.m),
        enough_seats=enough_seats(shares, next_gain),
        estimated=estimated,
        stability=tested,
        held_out_by_k=held_out_by_k,
    )


def _ends_weakly(contest: Contest, basis: Basis, method: Method, resampling: Resampling) -> bool:
    """Whether the last seat that no constraint calls for would be marked as weak."""
    committee, quota = basis.committee(contest, method), contest.quota
    shares = [basis.chances_covered(committee[: seat + 1]).mean() for seat in range(contest.k)]
    weak = weaknesses(shares, contest.dataset.election.n, resampling.covered_after(contest))
    needed = set(contest.included)
    if quota:
        for name, least in quota.lower.items():
            seated = [column for column in committee if quota.groups[column] == name]
            needed.update(seated[:least])
    optional = [each for column, each in zip(committee, weak, strict=True) if column not in needed]
    return any(optional[-1:])


def _check_distinct(contest: Contest, committee: list[int]) -> None:
    if contest.distinct and (pair := contest.first_repeat(committee)):
        later, earlier = (quoted(contest.dataset.election.ids[column]) for column in pair)
        raise InfeasibleError(
            f"--distinct found no way to fill {contest.k} seats without both {earlier} and "
            f"{later}, which say nearly the same; choose a smaller k"
        )


def _with_doubts(contest: Contest, committee: list[int]) -> Dataset:
    """The dataset, with the warnings that only these members call for."""
    dataset, ids = contest.dataset, contest.dataset.election.ids
    dataset = _with_suspects(dataset, [ids[at] for at in committee if at not in contest.included])
    members = [ids[column] for column in committee]
    return dataset.doubting(*_same_text_doubts(dataset, members), *_cost_doubts(dataset, members))


def _with_suspects(dataset: Dataset, winners: list[str]) -> Dataset:
    """The dataset with a doubt for each suspect among these ids. A grave one is refused."""
    suspects = {id_: dataset.suspects[id_] for id_ in winners if id_ in dataset.suspects}
    for id_, suspicion in suspects.items():
        if suspicion.is_grave:
            # The doubt itself was reported on reading.
            are_all = dataset.suspects.keys() >= set(dataset.election.ids)
            raise InputError(
                f"{quoted(id_)} would be selected, but may be no candidate; settle it as the "
                "warning says" + ("" if are_all else f", or select it with {flag('include', id_)}")
            )
    doubts = dict.fromkeys(suspicion.doubt for suspicion in suspects.values())
    return dataset.doubting(*(doubt for doubt in doubts if doubt not in dataset.doubts))


def _same_text_doubts(dataset: Dataset, members: list[str]) -> list[str]:
    def seated(ids: list[str]) -> int:
        return len(set(ids).intersection(members))

    twins, noun = sorted(identical_texts(dataset.election), key=seated), dataset.candidate_noun
    doubts = [
        f"The {noun}s {listed(ids)} have the same text, and "
        + ("more than one is selected." if seated(ids) > 1 else "their votes are counted apart.")
        for ids in reversed(twins)
        if seated(ids)
    ]
    if unseated := [ids for ids in twins if not seated(ids)]:
        doubts.append(
            f"Some {noun}s that were not selected have the same text, such as "
            f"{listed(unseated[0])}; their votes are counted apart."
        )
    return doubts


def _cost_doubts(dataset: Dataset, members: list[str]) -> list[str]:
    if not dataset.costs:
        return []
    total, budget = sum(dataset.costs.get(id_, 0) for id_ in members), dataset.budget
    at_least = "" if dataset.costs.keys() >= set(members) else "at least "
    against = ""
    if budget is not None:
        against = f", {'over' if total > budget else 'against'} the budget of {amount(budget)}"
    return [
        f"Costs are ignored: this selection costs {at_least}{amount(total)}{against}. For rules "
        "that keep to a budget, use the Python package pabutools."
    ]


def _rival(
    committee: list[int], counted: CountedVotes, expected: ExpectedVotes | None = None
) -> Rival:
    return Rival(
        ids=tuple(counted.election.ids[column] for column in committee),
        covered_after=counted.covered_after(committee),
        estimated_cc=expected.coverage(committee).mean if expected else None,
    )


def _values_in_order(dataset: Dataset, by: str | None) -> list[str]:
    """The answers in the column `by`, with numbers in them by size, and a blank last."""
    if by is None or dataset.voter_values is None:
        return []
    values = np.unique(dataset.voter_values).tolist()
    if len(values) > _MOST_VALUES:
        raise InputError(
            f"--by takes a column with up to {_MOST_VALUES} different answers, but {quoted(by)} "
            f"has {len(values):,}"
        )

    def padded(value: str) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), value.casefold())

    return sorted(values, key=lambda value: (not value, padded(value)))


def _groups(
    covered: Floats,
    by_popular: Floats,
    chances: Floats | None,
    name_of_voter: NDArray[np.str_] | None,
    names: list[str],
) -> tuple[Group, ...]:
    def group(name: str) -> Group:
        voters = np.asarray(name_of_voter) == name
        return Group(
            name=name or None,
            voters=int(voters.sum()),
            covered=int(covered[voters].sum()),
            popular_covered=int(by_popular[voters].sum()),
            estimated_cc=None if chances is None else float(chances[voters].mean()),
        )

    return tuple(map(group, names))


def _estimated(
    contest: Contest,
    committee: list[int],
    by_count: list[int],
    random: list[list[int]],
    expected: ExpectedVotes,
    counted: CountedVotes,
) -> Estimated:
    coverage = expected.coverage(committee)
    earlier = [
        float(expected.chances_covered(committee[:size]).mean()) for size in range(1, contest.k)
    ]
    # Rounding must not let the coverage fall when a member is added.
    shares = np.maximum.accumulate([0, *earlier, coverage.mean]).clip(max=coverage.mean).tolist()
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
        random_cc=expected.mean_coverage(random),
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
