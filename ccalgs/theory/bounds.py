"""How many queries the paper's upper-bound theorems ask for."""

import math
from dataclasses import dataclass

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


@dataclass(frozen=True, kw_only=True)
class SamplingBound:
    """What Theorem 1 or 2 requires.

    Attributes
    ----------
    queries
        The most voter-candidate answers that the algorithm asks for.
    ratio
        The share of the optimum that it then reaches, with probability 1 - delta.
    M
        Those queries as query sets a voter, if n was given.
    break_even_n
        The fewest voters for which that is less than asking everyone everything.
    epsilon, ell, rounds
        The margin of the estimates, the voters a query set, and the most rounds.
    beta
        The least gain for which local search goes on; 0 for greedy.
    """

    queries: int
    ratio: float
    M: float | None
    break_even_n: int
    epsilon: float
    ell: int
    rounds: int
    beta: float


@dataclass(frozen=True, kw_only=True)
class RepetitionBound:
    """What Theorem 3 requires: every question `U` times. The rest is as in `SamplingBound`."""

    queries: int
    ratio: float
    M: float
    U: int


def greedy_bound(
    *, m: int, k: int, t: int = 20, gamma: float = GAMMA, delta: float = DELTA, n: int | None = None
) -> SamplingBound:
    """Theorem 1: `greedy-incomplete` is (1 - 1/e)·gamma-approximate with probability 1 - delta.

    >>> bound = greedy_bound(m=1000, k=8, t=20, gamma=0.85)
    >>> bound.ell, bound.queries
    (326, 4329280)
    """
    m, k, t = _sizes(m, k, t)
    gamma, delta = open_share("gamma", gamma), open_share("delta", delta)
    epsilon = (1 - gamma) * math.e / (gamma * (math.e - 1))
    ell = _hoeffding(2, epsilon, 2 * m * k / delta)
    return _sampling_bound(m, k, t, n, gamma, epsilon, ell, rounds=k)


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
    """Theorem 2: the same for `local-search-incomplete`, under any matroid.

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
    return _sampling_bound(m, k, t, n, gamma, epsilon, ell, math.ceil(rounds), beta)


def inaccurate_bound(
    *, n: int, m: int, p: float, delta: float = DELTA, t: int = 20
) -> RepetitionBound:
    """Theorem 3: the majority of U repeats gets every answer right with probability 1 - delta.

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
    try:
        return max(1, math.ceil(scale / epsilon / epsilon * math.log(estimates_over_delta)))
    except (OverflowError, ZeroDivisionError):
        raise InfeasibleError("these constants ask for more queries than can be counted") from None


def _sampling_bound(
    m: int,
    k: int,
    t: int,
    n: int | None,
    gamma: float,
    epsilon: float,
    ell: int,
    rounds: int,
    beta: float = 0.0,
) -> SamplingBound:
    # As in the proofs, every round is charged like the dearest, the one with k members.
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
    )
