"""One run of one algorithm: `elect`, and the result that it returns."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ccalgs.api.algorithm import Algorithm
from ccalgs.core.election import Election, bits_of, stream_key_of
from ccalgs.core.errors import InputError, error_rate, positive_number, seed_number, whole_number
from ccalgs.core.matroids import Matroid, Quota, Uniform
from ccalgs.core.seats import Seats, seats_under
from ccalgs.core.sizes import check_room
from ccalgs.kernels.compiling import working_seconds
from ccalgs.kernels.coverage import count_covered
from ccalgs.kernels.random import Stream, new_stream
from ccalgs.queries.budget import budget_for
from ccalgs.queries.noise import answers_truly, noise_label
from ccalgs.queries.oracle import MAX_QUERIES, RuleOracle
from ccalgs.queries.records import Notes
from ccalgs.queries.voters import Electorate, SimulatedVoters, UsersVoters, VoterModel, Voters
from ccalgs.rules.custom import names_parameter
from ccalgs.rules.optimal import Certified

_AnyMatroid = Matroid | Quota | Uniform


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
        The voter-candidate answers that were asked for, whether or not they came. Hidden votes
        are not asked for.
    upper_bound : float or None
        A proven limit on any allowed committee's score. Only ``optimal`` gives one, and only if
        it got the true ballots.
    time_limited : bool
        Whether the search ran out of time, so that another run may give another committee.
    records : dict
        By name, the numbers that the run noted; see `records` in `elect`.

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
    records: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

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
    noise: str | VoterModel = "independent",
    seed: int = 0,
    matroid: _AnyMatroid | Callable[[Election], _AnyMatroid] | None = None,
    max_queries: int = MAX_QUERIES,
    visible: Election | None = None,
    voter_cap: int | None = None,
    records: Iterable[str] | None = None,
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
        there p is only told to the algorithms that know it.
    noise : str or callable, default "independent"
        The voter model: a built-in one, see `noise_label`, or a function ``(rng, election, p)``
        that returns an `Electorate`. Scores stay on the true ballots.
    seed : int, default 0
        Together with the election's `fingerprint`, it decides every random draw.
    matroid : Quota, Uniform, Matroid or callable, optional
        A constraint on the committee, or a function that builds one from the election. An
        algorithm that cannot respect it refuses it.
    max_queries : int, default 10**10
        A run that would sample or repeat more answers than this is refused before it starts.
    visible : Election, optional
        Some of the election's votes, as from `hide_votes`. An algorithm that reads ballots gets
        only these; one that shows query sets still asks the voters. Both are scored on all votes.
    voter_cap : int, optional
        The most questions for any one voter. An algorithm leaves unspent what does not fit.
    records : list of str, optional
        What `Result.records` is to hold; by default, what your own algorithm notes. Beside its
        names there are ``seconds``, ``voters_asked``, ``max_per_voter`` and ``anytime``: the true
        score of the latest checkpoint after each tenth of the budget, and NaN before the first.
        They never change the committee.
    **parameters
        The algorithm's own, which `Algorithm` lists.

    Returns
    -------
    Result
        The committee, its true score and the number of questions asked.

    Raises
    ------
    InfeasibleError
        If no such run exists: k > m, no room in a query set, too small a budget or cap, or quota
        that cannot be met.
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
    if callable(algorithm):  # a function keeps its own keywords of these names
        if not isinstance(visible, Election | None):
            parameters["visible"], visible = visible, None
        if records is not None and names_parameter(algorithm, "records"):
            parameters["records"], records = records, None
    if voter_cap is not None and not isinstance(algorithm, Algorithm):
        parameters["voter_cap"], voter_cap = voter_cap, None
    algorithm = _resolved(algorithm, parameters)
    rule, notes = algorithm._rule, Notes(records)
    k, t, p = whole_number("k", k, 1), whole_number("t", t, 1), error_rate("p", p)
    M = None if M is None else positive_number("M", M)
    noise = noise if noise == "independent" or callable(noise) else noise_label(noise)
    voter_cap = algorithm.voter_cap if voter_cap is None else _only_cap(voter_cap, algorithm)
    max_queries = whole_number("max_queries", max_queries, 1)
    if visible is not None:
        _check_visible(visible, election)
        visible = visible if algorithm.reads_ballots else None

    voters, stream = _voters(election, visible, p, noise, seed_number(seed), rule.reads_seen)
    seats = _seats(matroid, election, algorithm, k, voters.m)
    if rule.shows_members:
        check_room(k, t)
    if algorithm.reads_ballots and algorithm._is_custom:
        t = voters.m  # a sweep counts on t making no difference to it
    budget = budget_for(voters.n, M) if M and algorithm._on_budget else None
    known_p, hidden = p if rule.knows_p else None, visible is not None
    oracle = RuleOracle(
        voters, t, budget, max_queries, stream, seats, notes, voter_cap, known_p, hidden
    )
    if budget:
        most = budget * oracle.t
        oracle.announce(min(most, voters.n * voter_cap) if voter_cap else most)

    started = working_seconds() if notes.wanted else 0.0
    outcome = rule.function(oracle, seats, stream, **algorithm._keywords())
    if notes.wanted:
        notes.numbers["seconds"] = working_seconds() - started

    committee, upper_bound, time_limited = outcome, None, False
    if isinstance(outcome, Certified):
        committee, time_limited = outcome.committee, outcome.time_limited
        if isinstance(election, Election) and answers_truly(noise, p) and not hidden:
            upper_bound = outcome.most_covered / election.n
    found = {}
    if notes.wanted or (notes.wanted is None and algorithm._is_custom):
        found = notes.records(
            committee, partial(_true_score, election), oracle.shown, oracle.budget
        )
    return Result(
        committee=tuple(committee),
        cc=_true_score(election, committee),
        queries=oracle.queries,
        upper_bound=upper_bound,
        time_limited=time_limited,
        records=found,
    )


def _voters(
    election: Election | Electorate,
    visible: Election | None,
    p: float,
    noise: str | VoterModel,
    seed: int,
    reads_seen: bool,
) -> tuple[Voters, Stream]:
    if isinstance(election, Election):
        stream = new_stream(stream_key_of(election), seed)
        ballots, only_seen = visible or election, reads_seen or visible is not None
        if callable(noise):
            return UsersVoters.from_model(noise, ballots, p, stream, only_seen), stream
        return SimulatedVoters(ballots, p, noise, stream, only_seen), stream
    if not isinstance(election, Electorate):
        raise InputError(
            f"cannot elect from a {type(election).__name__}; pass it through ccalgs.read first"
        )
    if not answers_truly(noise, 0):
        raise InputError("a voter model needs an Election; an Electorate answers for itself")
    return UsersVoters(election), new_stream(0, seed)


def _seats(
    matroid: Any, election: Election | Electorate, algorithm: Algorithm, k: int, m: int
) -> Seats:
    if matroid is None:
        return seats_under(None, k, m)
    if not (algorithm.respects_matroids or isinstance(matroid, Uniform)):
        advice = "; your function can, if it has the keyword `matroid`" * algorithm._is_custom
        raise InputError(f"{algorithm.name} cannot respect a quota or any other matroid{advice}")
    # A class has `is_independent` too, but must still be called.
    is_built = isinstance(matroid, Matroid) and not isinstance(matroid, type)
    if callable(matroid) and not is_built:
        matroid = matroid(election)
        if matroid is None:  # a forgotten `return` must not lift the constraint
            raise InputError("the function that builds the matroid returned None")
    return seats_under(matroid, k, m)


def _only_cap(voter_cap: int, algorithm: Algorithm) -> int:
    if algorithm.voter_cap not in (None, voter_cap):
        raise InputError(
            f"voter_cap is {voter_cap!r} here, but {algorithm.voter_cap} in {algorithm}"
        )
    return whole_number("voter_cap", voter_cap, 1)


def _true_score(election: Election | Electorate, committee: list[int]) -> float:
    if not isinstance(election, Election):
        return math.nan
    return count_covered(bits_of(election), np.array(committee, np.int64)) / election.n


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
