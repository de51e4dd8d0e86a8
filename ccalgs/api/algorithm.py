"""An algorithm with its parameters, checked once."""

from collections.abc import Callable
from typing import Any

from ccalgs.core.errors import InputError, whole_number
from ccalgs.queries.noise import answers_truly
from ccalgs.rules import external
from ccalgs.rules.custom import custom_rule, names_parameter, takes_any_keyword
from ccalgs.rules.table import PARAMETER_CHECKS, RULES, Rule

ALGORITHMS: tuple[str, ...] = tuple(RULES)
"""The names of the built-in algorithms."""


class Algorithm:
    """A built-in algorithm by name, or a function ``(oracle, k, rng)``, with its parameters.

    Parameters
    ----------
    rule : str or callable
        A name from `ALGORITHMS`, ``"abcvoting:RULE"``, or your own function. That gets an `Oracle`,
        the committee size and a NumPy generator, and returns k distinct columns. With a keyword
        ``matroid`` it gets a `Constraint`. It may set three attributes to True. With
        ``reads_ballots`` it has no budget and may call `Oracle.ask_everything`. With ``knows_p``
        it may read `Oracle.p`. With ``deterministic``, a sweep runs a reader of ballots once for
        all seeds that give it the same ones.
    **parameters
        Your function's keywords, or those of the built-in algorithm; see Notes. Any algorithm
        also takes ``voter_cap``, as `elect` does, unless your function names that keyword itself.

    Attributes
    ----------
    name : str
        The built-in name, or ``module:function``.
    parameters : dict
        Those given, and for a built-in algorithm the defaults of the others.
    voter_cap : int or None
        The most questions for any one voter.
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
    ``greedy-debiased``
        Those of ``greedy-incomplete``. It is told p, and its guarantee allows for it.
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
    ``screening``
        ``ask_again=True``: whether a yes counts only if it is repeated, when p is at least 0.01.
        It asks its n·M·t questions one at a time.
    ``abcvoting:RULE``
        The keywords of abcvoting's function for that rule. ``algorithm`` is by default the fastest
        one installed, other than Gurobi.

    Examples
    --------
    >>> sorted(Algorithm("greedy-incomplete").axes(p=0))
    ['M', 'k', 'p', 'seed', 't']
    >>> Algorithm("greedy-epsilon", epsilon=0.1).parameters
    {'epsilon': 0.1}
    """

    def __init__(self, rule: str | Callable[..., Any], /, **parameters: Any) -> None:
        cap = None
        if not (callable(rule) and names_parameter(rule, "voter_cap")):
            cap = parameters.pop("voter_cap", None)
        self.voter_cap = None if cap is None else whole_number("voter_cap", cap, 1)
        capped = {} if cap is None else {"voter_cap": self.voter_cap}
        if callable(rule):
            self.name = f"{rule.__module__}:{getattr(rule, '__name__', type(rule).__name__)}"
            self._rule = custom_rule(rule, self.name, parameters)
        elif isinstance(rule, str) and rule in RULES:
            self.name, self._rule = rule, RULES[rule]
            parameters = _with_defaults(rule, self._rule, parameters)
        elif isinstance(rule, str) and rule.startswith(external.PREFIX):
            self.name = rule
            self._rule, parameters = external.abcvoting_rule(rule, parameters)
        else:
            raise InputError.unknown("algorithm", rule, RULES)
        self.parameters = parameters | capped
        self._withholds_cap = bool(capped) and not (callable(rule) and takes_any_keyword(rule))
        self.revision = self._rule.revision
        self.respects_matroids = self._rule.respects_matroids
        self.reads_ballots = not self._rule.samples
        self.reads_seen = self._rule.reads_seen
        self._is_custom = callable(rule)
        self._on_budget = self._rule.samples and (
            self._is_custom or not parameters.get("guarantee")
        )

    def axes(self, p: float, noise: str | Callable[..., Any] = "independent") -> frozenset[str]:
        """Name the settings that can change the result.

        Parameters
        ----------
        p : float
            The error rate.
        noise : str or callable, default "independent"
            The voter model. Where it gives only true answers, as most do at p = 0, it does not
            matter, and the seed may not.

        Returns
        -------
        frozenset of str
            Some of M, p, k, t, noise and seed.
        """
        may_err = not answers_truly(noise, p)
        used = {
            "M": self._on_budget,
            "p": True,
            "k": True,
            "t": self._rule.samples,
            "noise": may_err,
            "seed": self._rule.random or may_err,
        }
        return frozenset(axis for axis, matters in used.items() if matters)

    def _keywords(self) -> dict[str, Any]:
        """Those that the rule's function is called with."""
        if not self._withholds_cap:
            return self.parameters
        return {key: value for key, value in self.parameters.items() if key != "voter_cap"}

    def __repr__(self) -> str:
        settings = "".join(f", {key}={value!r}" for key, value in self.parameters.items())
        return f"Algorithm({self.name!r}{settings})"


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
