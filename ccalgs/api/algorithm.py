"""An algorithm with its parameters, checked once."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ccalgs.core.errors import InputError, flag
from ccalgs.rules.custom import check_signature, run_custom
from ccalgs.rules.table import PARAMETER_CHECKS, RULES, Rule

ALGORITHMS: tuple[str, ...] = tuple(RULES)
"""The names of the built-in algorithms."""


class Algorithm:
    """A built-in algorithm by name, or a function ``(oracle, k, rng)``, with its parameters.

    Parameters
    ----------
    rule : str or callable
        A name from `ALGORITHMS`, or your own function. It gets an `Oracle`, the committee size
        and a NumPy generator, and returns k distinct columns. If it has the attribute
        ``reads_ballots = True``, it has no budget and may call `Oracle.ask_everything`.
    **parameters
        Your function's keywords, or those of the built-in algorithm; see Notes.

    Attributes
    ----------
    name : str
        The built-in name, or ``module:function``.
    parameters : dict
        Those given, and for a built-in algorithm the defaults of the others.
    revision : int
        A number that rises whenever a release changes a built-in algorithm's results.
    respects_matroids : bool
        Whether it can be run under a quota or another matroid.
    reads_ballots : bool
        Whether it asks every voter about every candidate, rather than showing query sets.
    reads_seen : bool
        Whether it can tell a vote that was never cast from a no.

    Raises
    ------
    InputError
        If the name or a parameter is unknown, or a value is out of range.

    Notes
    -----
    These built-in algorithms take parameters; the others take none.

    ``greedy-incomplete``
        ``guarantee=False``: ignore M, and sample as Theorem 1 asks. Only then do these count:
        ``gamma=0.95``, which sets the margin epsilon of `greedy_bound`, and ``delta=0.05``, the
        chance that the score falls below (1 - 1/e)·(OPT - k·epsilon).
    ``local-search``
        ``beta``: the least gain worth a swap. By default it follows from ``gamma=0.95`` and the
        constant ``c2=1``, as in Algorithm 3. The score is at least (1 - 1/e)·OPT - k·beta.
    ``local-search-incomplete``
        ``guarantee=False``: ignore M, and sample as Theorem 2 asks. Only then do ``gamma``,
        ``delta``, ``c2`` and ``xi=2`` count; a larger xi takes more rounds of smaller samples.
    ``greedy-epsilon``
        ``epsilon=0.01``: how much CC score each pick may fall short of the best.
    ``greedy-inaccurate``
        ``repeats``: how often each question is asked. By default it follows from p and
        ``delta=0.05``, the chance that any majority is wrong (Theorem 3).
    ``local-search-inaccurate``
        Those of ``greedy-inaccurate`` and of ``local-search``.
    ``local-search-pav``
        ``stop="swap"``: stop when no swap gains enough. With ``"addition"``, stop when no outsider
        would add 1/(``alpha``·k) per voter; ``alpha=1``.
    ``optimal``
        ``time_limit=30``: the seconds after which it returns its best committee and a bound.
    ``polis-routing``
        ``estimate_gains=True``: allow for how often each candidate was shown. Otherwise the final
        greedy counts an unseen vote as a no.
    ``racing``
        ``ask_again=True``: whether a large budget may ask a voter about a finalist twice.

    Examples
    --------
    >>> sorted(Algorithm("greedy-incomplete").axes(p=0))
    ['M', 'k', 'p', 'seed', 't']
    >>> Algorithm("greedy-epsilon", epsilon=0.1).parameters
    {'epsilon': 0.1}
    """

    def __init__(self, rule: str | Callable[..., Any], /, **parameters: Any) -> None:
        if callable(rule):
            self.name = f"{rule.__module__}:{getattr(rule, '__name__', type(rule).__name__)}"
            check_signature(rule, self.name, parameters)
            reads = flag(f"{self.name}.reads_ballots", _declares_reading(rule))
            self._rule = Rule(
                partial(run_custom, rule),
                random=True,
                samples=not reads,
                respects_matroids=False,
                reads_seen=reads,
            )
        elif isinstance(rule, str) and rule in RULES:
            self.name, self._rule = rule, RULES[rule]
            parameters = _with_defaults(rule, self._rule, parameters)
        else:
            raise InputError.unknown("algorithm", rule, RULES)
        self.parameters = parameters
        self.revision = self._rule.revision
        self.respects_matroids = self._rule.respects_matroids
        self.reads_ballots = not self._rule.samples
        self.reads_seen = self._rule.reads_seen
        self._is_custom = callable(rule)
        self._on_budget = self._rule.samples and (
            self._is_custom or not parameters.get("guarantee")
        )

    def axes(self, p: float) -> frozenset[str]:
        """Name the settings that can change the result.

        Parameters
        ----------
        p : float
            The error rate. Without errors, the noise model never matters, and the seed may not.

        Returns
        -------
        frozenset of str
            Some of M, p, k, t, noise and seed.
        """
        used = {
            "M": self._on_budget,
            "p": True,
            "k": True,
            "t": self._rule.samples,
            "noise": p > 0,
            "seed": self._rule.random or p > 0,
        }
        return frozenset(axis for axis, matters in used.items() if matters)

    def __repr__(self) -> str:
        settings = "".join(f", {key}={value!r}" for key, value in self.parameters.items())
        return f"Algorithm({self.name!r}{settings})"


def _declares_reading(rule: Callable[..., Any]) -> object:
    inherited = _declares_reading(rule.func) if isinstance(rule, partial) else False
    return getattr(rule, "reads_ballots", inherited)


def _with_defaults(name: str, rule: Rule, given: dict[str, Any]) -> dict[str, Any]:
    defaults = rule.function.__kwdefaults__ or {}
    parameters = dict(defaults)
    for key, value in given.items():
        if key not in defaults:
            raise InputError.unknown(f"{name} parameter", key, defaults)
        if not (value is None and defaults[key] is None):
            parameters[key] = PARAMETER_CHECKS[key](key, value)
    changed = [key for key in defaults if parameters[key] != defaults[key]]
    if changed and parameters.get("guarantee") is False:
        raise InputError(f"{changed[0]} has no effect on {name} unless guarantee is true")
    if "alpha" in changed and parameters["stop"] != "addition":
        raise InputError(f"alpha has no effect on {name} unless stop is 'addition'")
    return parameters
