"""How many queries the paper's upper bounds ask for, and ours for `greedy-debiased`."""

import math
from dataclasses import dataclass
from itertools import repeat

from ccalgs.core.errors import (
    InfeasibleError,
    error_rate,
    open_share,
    positive_number,
    real_number,
    whole_number,
)
from ccalgs.core.sizes import check_room, check_seats, sets_in_round

GAMMA, DELTA, XI, C2 = 0.95, 0.05, 2.0, 1.0

_MOST_VOTERS_PER_SET = 1e200
"""It leaves room in a float for the factors of rounds and sets."""


@dataclass(frozen=True, kw_only=True)
class SamplingBound:
    """What Theorem 1 or 2 requires.

    Attributes
    ----------
    queries : int
        The most voter-candidate answers that the algorithm asks for.
    additive_loss : float
        With probability 1 - delta, the CC score is at least (1 - 1/e)·OPT - additive_loss. From
        1 - 1/e upward, that promises nothing.
    ratio : float
        The share of the optimum that the paper states, (1 - 1/e)·gamma. It is no guarantee: an
        election with a small optimum can miss it on most seeds.
    M : float or None
        The queries as query sets per voter, if n was given.
    break_even_n : int
        The fewest voters for which the queries are fewer than asking everyone everything.
    epsilon : float
        The margin of the estimates.
    ell, rounds : int
        The voters per query set, and the most rounds.
    beta : float
        The least gain for which local search goes on; 0 for greedy.

    Examples
    --------
    >>> round(greedy_bound(m=100, k=3, gamma=0.99).additive_loss, 3)
    0.03
    """

    queries: int
    ratio: float
    M: float | None
    break_even_n: int
    epsilon: float
    ell: int
    rounds: int
    beta: float
    additive_loss: float = math.inf


@dataclass(frozen=True, kw_only=True)
class RepetitionBound:
    """What Theorem 3 requires.

    Attributes
    ----------
    U : int
        How often each question is asked.
    queries : int
        The voter-candidate answers in all.
    M : float
        Those as query sets per voter.
    ratio : float
        The share of the optimum that is reached with probability 1 - delta, on any election.

    Examples
    --------
    >>> inaccurate_bound(n=100, m=10, p=0.1).queries
    20000
    """

    queries: int
    ratio: float
    M: float
    U: int


def greedy_bound(
    *,
    m: int,
    k: int,
    t: int = 20,
    gamma: float = GAMMA,
    delta: float = DELTA,
    n: int | None = None,
    p: float = 0.0,
) -> SamplingBound:
    """Count the queries that Theorem 1 asks of ``greedy-incomplete``, or of ``greedy-debiased``.

    With probability 1 - delta they give a CC score of at least (1 - 1/e)·(OPT - k·epsilon); under
    a matroid, 1/2 stands for 1 - 1/e. The paper states (1 - 1/e)·gamma·OPT, which fails where
    the optimum is small.

    Parameters
    ----------
    m, k : int
        The numbers of candidates and seats.
    t : int, default 20
        The number of candidates in a query set.
    gamma : float, default 0.95
        It sets the margin: epsilon = (1 - gamma) / (gamma·(1 - 1/e)).
    delta : float, default 0.05
        The chance that the guarantee fails.
    n : int, optional
        The number of voters, to express the queries as M.
    p : float, default 0
        The chance that an answer is wrong, independently of the others. Above 0, the count is for
        ``greedy-debiased``, by the proof in the manual's page on guarantees.

    Returns
    -------
    SamplingBound
        The queries, and what they guarantee.

    Raises
    ------
    InfeasibleError
        If k > m, or a query set has no room beside the members.
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> bound = greedy_bound(m=1000, k=8, t=20, gamma=0.85)
    >>> bound.ell, bound.queries
    (326, 4329280)
    >>> greedy_bound(m=1000, k=8, t=20, gamma=0.85, p=0.1).ell
    2644
    """
    m, k, t = _sizes(m, k, t)
    gamma, delta = open_share("gamma", gamma), open_share("delta", delta)
    epsilon = (1 - gamma) * math.e / (gamma * (math.e - 1))
    p = error_rate("p", p)
    # One voter's debiased gain lies in an interval of this length; 1 at p = 0.
    spread = math.prod(repeat((1 - p) / (1 - 2 * p), k - 1 if p else 0)) / (1 - 2 * p)
    ell = _hoeffding(2 * spread * spread, epsilon, 2 * m * k / delta)
    loss = (1 - 1 / math.e) * k * epsilon
    return _sampling_bound(m, k, t, n, gamma, epsilon, ell, loss, rounds=k)


def local_search_bound(
    *,
    m: int,
    k: int,
    t: int = 20,
    gamma: float = GAMMA,
    delta: float = DELTA,
    xi: float = XI,
    c2: float = C2,
    n: int | None = None,
) -> SamplingBound:
    """Count the queries that Theorem 2 asks of ``local-search-incomplete``.

    With probability 1 - delta they give a CC score of at least (1 - 1/e)·OPT - k·beta, under any
    matroid. The paper states (1 - 1/e)·gamma·OPT, which fails where the optimum is small.

    Parameters
    ----------
    m, k : int
        The numbers of candidates and seats.
    t : int, default 20
        The number of candidates in a query set.
    gamma : float, default 0.95
        It sets the least gain worth a swap: beta = c2·(1 - gamma) / (gamma·k·ln k).
    delta : float, default 0.05
        The chance that the guarantee fails.
    xi : float, default 2
        Above 1. A larger one allows more rounds, each with a smaller sample.
    c2 : float, default 1
        The constant in beta.
    n : int, optional
        The number of voters, to express the queries as M.

    Returns
    -------
    SamplingBound
        The queries, and what they guarantee.

    Raises
    ------
    InfeasibleError
        Unless 3 <= k < m, and a query set has room beside the members.
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> f"{local_search_bound(m=1000, k=8, t=20, gamma=0.85).queries:.3g}"
    '9.37e+11'
    """
    from ccalgs.core.scores import alpha  # loads numba, which the other bounds can do without

    m, k, t = _sizes(m, k, t)
    if k < 3 or k == m:
        raise InfeasibleError(f"Theorem 2 needs 3 <= k < m; got k = {k} and m = {m}")
    gamma, delta = open_share("gamma", gamma), open_share("delta", delta)
    xi = checked_xi("xi", xi)
    beta = least_gain(k, gamma, positive_number("c2", c2))
    epsilon = (xi - 1) / (2 * xi) * beta
    rounds = xi * alpha(k) / beta if beta else math.inf
    ell = _hoeffding((2 - 2 / math.e) ** 2 / 2, epsilon, 2 * (m - k) * k * rounds / delta)
    return _sampling_bound(m, k, t, n, gamma, epsilon, ell, k * beta, math.ceil(rounds), beta)


def inaccurate_bound(
    *, n: int, m: int, p: float, delta: float = DELTA, t: int = 20
) -> RepetitionBound:
    """Count the repeats that Theorem 3 asks of ``greedy-inaccurate``.

    With probability 1 - delta the majority of the repeats gets every answer right, and greedy
    then reaches 1 - 1/e of the optimum.

    Parameters
    ----------
    n, m : int
        The numbers of voters and candidates.
    p : float
        The chance that an answer is wrong, below 0.5, independently of the others.
    delta : float, default 0.05
        The chance that any majority is wrong.
    t : int, default 20
        The number of candidates in a query set, to express the queries as M.

    Returns
    -------
    RepetitionBound
        The repeats and the queries.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> inaccurate_bound(n=1921, m=197, p=0.1).U
    32
    """
    n, m, t = whole_number("n", n, 1), whole_number("m", m, 1), whole_number("t", t, 1)
    p, delta = error_rate("p", p), open_share("delta", delta)
    repeats = 1
    if p:
        # Near a half, 4p(1 - p) rounds to 1.
        evidence = -math.log1p(-((1 - 2 * p) ** 2)) if p > 0.25 else -math.log(4 * p * (1 - p))
        repeats = math.ceil(2 * (math.log(n * m) - math.log(delta)) / evidence)
    ratio = 1 - 1 / math.e
    return RepetitionBound(
        queries=repeats * n * m, ratio=ratio, M=repeats * m / min(t, m), U=repeats
    )


def least_gain(k: int, gamma: float, c2: float) -> float:
    """The paper's beta. With one seat ln k is 0, and one swap finds the optimum: any gain does."""
    return c2 * (1 - gamma) / (gamma * k * math.log(k)) if k > 1 else 0.0


def checked_xi(name: str, xi: object) -> float:
    return real_number(name, xi, "above 1", lambda number: number > 1)


def _sizes(m: int, k: int, t: int) -> tuple[int, int, int]:
    m, k, t = whole_number("m", m, 1), whole_number("k", k, 1), whole_number("t", t, 1)
    check_seats(k, m)
    if t < m:
        check_room(k, t)
    return m, k, min(t, m)


def _hoeffding(scale: float, epsilon: float, estimates_over_delta: float) -> int:
    ell = scale / epsilon / epsilon * math.log(estimates_over_delta) if epsilon else math.inf
    if not ell < _MOST_VOTERS_PER_SET:
        raise InfeasibleError("these constants ask for more queries than can be counted")
    return max(1, math.ceil(ell))


def _sampling_bound(
    m: int,
    k: int,
    t: int,
    n: int | None,
    gamma: float,
    epsilon: float,
    ell: int,
    additive_loss: float,
    rounds: int,
    beta: float = 0.0,
) -> SamplingBound:
    # As in the proofs, every round is charged like the most expensive one, with k members.
    shown = rounds * (sets_in_round(m, t, k) if m > k else 1) * ell
    return SamplingBound(
        queries=shown * t,
        ratio=(1 - 1 / math.e) * gamma,
        M=None if n is None else shown / whole_number("n", n, 1),
        break_even_n=shown * t // m + 1,
        epsilon=epsilon,
        ell=ell,
        rounds=rounds,
        beta=beta,
        additive_loss=additive_loss,
    )
