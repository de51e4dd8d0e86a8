"""How to choose: the algorithm, the objective and the treatment of unseen votes, made to agree."""

from dataclasses import dataclass, replace

from ccalgs.api.algorithm import Algorithm
from ccalgs.core.errors import InputError, error_rate, seed_number

OBJECTIVES = ("cc", "pav")
UNSEEN_TREATMENTS = ("no", "estimate")

# What an algorithm goes with, its default first. Any other goes only with "cc" and "no".
_OBJECTIVES_OF = {
    "greedy-pav": ["pav"],
    "local-search-pav": ["pav"],
    "greedy-estimated": ["cc", "pav"],
}
_TREATMENTS_OF = {"greedy-pav": ["no", "estimate"], "greedy-estimated": ["estimate"]}
_TIME_LIMIT_NEEDS_OPTIMAL = "--time-limit needs --algorithm optimal"


@dataclass(frozen=True, kw_only=True)
class Method:
    """A consistent set of options. `method_from_options` makes one from what the user typed."""

    algorithm: str = "greedy-swap"
    objective: str = "cc"
    unseen: str = "no"
    time_limit: float | None = None
    seed: int = 0
    p: float = 0.0
    """The share of the answers that the estimate takes to be mistakes."""

    @property
    def estimates(self) -> bool:
        """Whether unseen votes are estimated, rather than counted as not approved."""
        return self.unseen == "estimate"

    @property
    def is_sequential_pav(self) -> bool:
        """Whether the seats are filled one by one, each for the most PAV score."""
        return self.objective == "pav" and self.algorithm != "local-search-pav"

    @property
    def counting_rule(self) -> Algorithm:
        """The algorithm to run on the votes cast: the one named, or else one to compare with."""
        if self.estimates or self.is_sequential_pav:
            return Algorithm("greedy-swap")
        if self.time_limit is None:
            return Algorithm(self.algorithm)
        return Algorithm(self.algorithm, time_limit=self.time_limit)

    @property
    def for_resamples(self) -> "Method":
        """The same, unless it is the exact search, which is too slow to repeat so often."""
        if self.algorithm == "optimal":
            return replace(self, algorithm="greedy-swap", time_limit=None)
        return self


def method_from_options(
    algorithm: str | None = None,
    objective: str | None = None,
    unseen: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    p: float | None = None,
) -> Method:
    """Fill in the options that were not given, and refuse those that contradict each other.

    Parameters
    ----------
    algorithm, objective, unseen : str, optional
        As typed, or None. "greedy-pav" implies the objective "pav", "greedy-estimated" implies
        estimating, and the other way round.
    time_limit : float, optional
        Seconds for the algorithm "optimal".
    seed : int, default 0
        For the estimate, and for algorithms that draw at random.
    p : float, optional
        The error rate. It implies estimating.

    Returns
    -------
    Method

    Raises
    ------
    InputError
        If a value is unknown, or the algorithm cannot do what another option asks.

    Examples
    --------
    >>> method_from_options(unseen="estimate").algorithm
    'greedy-estimated'
    >>> method_from_options(objective="pav").algorithm
    'greedy-pav'
    """
    if objective is None:
        objective = _OBJECTIVES_OF.get(algorithm or "", OBJECTIVES)[0]
    if p is not None:
        p = error_rate("--error-rate", p)
        if unseen == "no" or (algorithm and algorithm not in _TREATMENTS_OF):
            clash = "--unseen no" if unseen == "no" else f"--algorithm {algorithm}"
            raise InputError(f"--error-rate needs the estimate, so it does not go with {clash}")
        unseen = unseen or "estimate"
    if unseen is None:
        unseen = _TREATMENTS_OF.get(algorithm or "", UNSEEN_TREATMENTS)[0]
    if objective not in OBJECTIVES:
        raise InputError.unknown("--objective", objective, OBJECTIVES)
    if unseen not in UNSEEN_TREATMENTS:
        raise InputError.unknown("--unseen", unseen, UNSEEN_TREATMENTS)

    if objective == "pav":
        default = "greedy-pav"
    else:
        default = "greedy-estimated" if unseen == "estimate" else "greedy-swap"
    if algorithm is not None:
        _check_algorithm(algorithm, time_limit)
        _check_agreement(algorithm, objective, unseen)
    elif time_limit is not None:
        raise InputError(_TIME_LIMIT_NEEDS_OPTIMAL)
    return Method(
        algorithm=default if algorithm is None else algorithm,
        objective=objective,
        unseen=unseen,
        time_limit=time_limit,
        seed=seed_number(seed),
        p=p or 0.0,
    )


def _check_algorithm(name: str, time_limit: float | None) -> None:
    rule = Algorithm(name)
    if "M" in rule.axes(p=0):
        raise InputError(
            f"{name} samples answers on a budget, but select has all the votes; "
            "run it with ccalgs.elect or in a sweep"
        )
    if time_limit is not None and "time_limit" not in rule.parameters:
        raise InputError(_TIME_LIMIT_NEEDS_OPTIMAL)


def _check_agreement(algorithm: str, objective: str, unseen: str) -> None:
    if objective not in _OBJECTIVES_OF.get(algorithm, ["cc"]):
        clash = f"--objective {objective}"
    elif unseen not in _TREATMENTS_OF.get(algorithm, ["no"]):
        clash = f"--unseen {unseen}"
    else:
        return
    raise InputError(f"{clash} does not go with --algorithm {algorithm}; leave one of them out")
