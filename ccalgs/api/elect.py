"""One run of one algorithm: `elect`, and the result that it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ccalgs.api.algorithm import Algorithm
from ccalgs.core.election import Election, bits_of, stream_key_of
from ccalgs.core.errors import InputError, error_rate, positive_number, seed_number, whole_number
from ccalgs.core.matroids import Matroid, Quota, Uniform
from ccalgs.core.packing import check_size
from ccalgs.core.seats import seats_under
from ccalgs.core.sizes import check_room
from ccalgs.kernels.coverage import count_covered
from ccalgs.kernels.random import new_stream
from ccalgs.queries.budget import budget_for
from ccalgs.queries.noise import noise_label
from ccalgs.queries.oracle import MAX_QUERIES, Electorate, RuleOracle
from ccalgs.queries.simulation import SimulatedElectorate
from ccalgs.rules.outcome import Certified


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """A committee, how good it is, and how many questions it took.

    Attributes
    ----------
    committee : tuple of int
        Column indices, in the order in which they were seated.
    cc : float
        The true share of voters who approve a member. NaN for an `Electorate`: nobody knows it.
    queries : int
        The voter-candidate answers that were asked for.
    upper_bound : float or None
        A proven limit on any allowed committee's score. Only ``optimal`` gives one, and only if
        it got the true ballots.
    time_limited : bool
        Whether the search ran out of time, so that another run may give another committee.

    Examples
    --------
    >>> elect(Election([[1, 0], [1, 1], [0, 1]]), "optimal", k=2).proven_optimal
    True
    """

    committee: tuple[int, ...]
    cc: float
    queries: int
    upper_bound: float | None = None
    time_limited: bool = False

    @property
    def proven_optimal(self) -> bool:
        """Whether no allowed committee can score higher."""
        return self.upper_bound is not None and self.cc >= self.upper_bound


_with_default_parameters = lru_cache(Algorithm)


def elect(
    election: Election | Electorate,
    algorithm: str | Algorithm | Callable[..., Any],
    k: int,
    *,
    M: float | None = None,
    t: int = 20,
    p: float = 0.0,
    noise: str = "independent",
    seed: int = 0,
    matroid: Matroid | Quota | Uniform | None = None,
    max_queries: int = MAX_QUERIES,
    visible: Election | None = None,
    **parameters: Any,
) -> Result:
    """Elect k candidates. The same arguments give the same committee, here and in a sweep.

    Parameters
    ----------
    election : Election or Electorate
        An election whose voters are simulated, or an `Electorate` that answers for itself.
    algorithm : str, callable or Algorithm
        A name from `ALGORITHMS`, a function ``(oracle, k, rng)``, or an `Algorithm`.
    k : int
        The size of the committee.
    M : float, optional
        The budget: the mean number of query sets that a voter is shown. Algorithms that show
        query sets need it; those that read every ballot ignore it, and `t` too.
    t : int, default 20
        The number of candidates in a query set.
    p : float, default 0
        The share of answers that are wrong, below 0.5. An `Electorate` makes its own mistakes;
        there p only tells the inaccurate algorithms how often to repeat a question.
    noise : str, default "independent"
        How the wrong answers are spread; see `noise_label`.
    seed : int, default 0
        Together with the election's `fingerprint`, it decides every random draw.
    matroid : Quota, Uniform or Matroid, optional
        A constraint on the committee. An algorithm that cannot respect it refuses it.
    max_queries : int, default 10**10
        A run that would sample or repeat more answers than this is refused before it starts.
    visible : Election, optional
        Some of the election's votes, as from `hide_votes`. An algorithm that reads ballots gets
        only these; one that shows query sets still asks the voters. Both are scored on all votes.
    **parameters
        The algorithm's own, which `Algorithm` lists.

    Returns
    -------
    Result
        The committee, its true score and the number of questions asked.

    Raises
    ------
    InfeasibleError
        If no such run exists: k > m, t <= k, too small a budget, or quota that cannot be met.
    InputError
        If an argument is wrong.

    References
    ----------
    Lindeboom, Brehm, Grossi and Murukannaiah, "Diverse Committees with Incomplete or Inaccurate
    Approval Ballots", AAMAS 2026, arXiv:2506.10843.

    Examples
    --------
    >>> election = Election([[1, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 1]])
    >>> result = elect(election, "greedy", k=2)
    >>> result.committee, result.cc, result.queries
    ((0, 2), 1.0, 12)
    """
    if callable(algorithm) and not isinstance(visible, Election | None):
        parameters["visible"], visible = visible, None  # the function's own keyword of that name
    algorithm = _resolved(algorithm, parameters)
    k, t, p = whole_number("k", k, 1), whole_number("t", t, 1), error_rate("p", p)
    M = None if M is None else positive_number("M", M)
    noise = noise if noise == "independent" else noise_label(noise)
    seed = seed_number(seed)
    if not (matroid is None or algorithm.respects_matroids or isinstance(matroid, Uniform)):
        raise InputError(f"{algorithm.name} cannot respect a quota or any other matroid")

    if visible is not None:
        _check_visible(visible, election)
    hidden = visible is not None and algorithm.reads_ballots

    electorate: Electorate
    if isinstance(election, Election):
        stream = new_stream(stream_key_of(election), seed)
        ballots = visible if visible and hidden else election
        electorate = SimulatedElectorate(ballots, p, noise, stream, hidden or algorithm.reads_seen)
    elif isinstance(election, Electorate):
        check_size(whole_number("n", election.n), whole_number("m", election.m))
        stream, electorate = new_stream(0, seed), election
    else:
        raise InputError(
            f"cannot elect from a {type(election).__name__}; pass it through ccalgs.read first"
        )

    seats = seats_under(matroid, k, electorate.m)
    if algorithm._rule.samples and not algorithm._is_custom:
        check_room(k, t)
    if algorithm.reads_ballots and algorithm._is_custom:
        t = electorate.m  # a sweep counts on t making no difference to it
    budget = budget_for(electorate.n, M) if M and algorithm._on_budget else None
    oracle = RuleOracle(electorate, t, budget, whole_number("max_queries", max_queries, 1), stream)
    if budget:
        oracle.announce(budget * oracle.t)
    told = (p,) if algorithm._rule.told_p else ()
    outcome = algorithm._rule.function(oracle, seats, stream, *told, **algorithm.parameters)
    return _scored(outcome, election, oracle.queries, truthful=p == 0 and not hidden)


def _check_visible(visible: object, election: object) -> None:
    if not (isinstance(visible, Election) and isinstance(election, Election)):
        raise InputError("visible must be an Election with some of the votes of another")
    if (visible.n, visible.m) != (election.n, election.m):
        raise InputError(f"visible is {visible}, but the election is {election}")


def _resolved(
    algorithm: str | Algorithm | Callable[..., Any], parameters: dict[str, Any]
) -> Algorithm:
    if isinstance(algorithm, Algorithm):
        if parameters:
            raise InputError(f"give {', '.join(parameters)} to Algorithm, not to elect")
        return algorithm
    if isinstance(algorithm, str) and not parameters:
        return _with_default_parameters(algorithm)
    return Algorithm(algorithm, **parameters)


def _scored(
    outcome: list[int] | Certified, election: Election | Electorate, queries: int, truthful: bool
) -> Result:
    committee, most, time_limited = (
        outcome if isinstance(outcome, Certified) else (outcome, None, False)
    )
    cc, upper_bound = math.nan, None
    if isinstance(election, Election):
        cc = count_covered(bits_of(election), np.array(committee, np.int64)) / election.n
        if most is not None and truthful:
            upper_bound = most / election.n
    return Result(
        committee=tuple(committee),
        cc=cc,
        queries=queries,
        upper_bound=upper_bound,
        time_limited=time_limited,
    )
