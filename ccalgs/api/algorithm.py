"""An algorithm with its parameters, checked once."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ccalgs.core.errors import InputError
from ccalgs.rules.custom import check_signature, run_custom
from ccalgs.rules.table import PARAMETER_CHECKS, RULES, Rule

ALGORITHMS: tuple[str, ...] = tuple(RULES)
"""The names of the built-in algorithms."""


class Algorithm:
    """A built-in algorithm by name, or a function ``(oracle, k, rng)``, with its parameters.

    Attributes
    ----------
    name
        The built-in name, or ``module:function``.
    parameters
        Those given, and for a built-in algorithm the defaults of the others.
    revision
        A number that rises whenever a release changes a built-in algorithm's results.
    respects_matroids
        Whether it can be run under a quota or another matroid.

    >>> sorted(Algorithm("greedy-incomplete").axes(p=0))
    ['M', 'k', 'p', 'seed', 't']
    >>> Algorithm("greedy-epsilon", epsilon=0.1).parameters
    {'epsilon': 0.1}
    """

    def __init__(self, rule: str | Callable[..., Any], /, **parameters: Any) -> None:
        if callable(rule):
            self.name = f"{rule.__module__}:{getattr(rule, '__name__', type(rule).__name__)}"
            check_signature(rule, self.name, parameters)
            function = partial(run_custom, rule)
            self._rule = Rule(function, random=True, samples=True, respects_matroids=False)
        elif isinstance(rule, str) and rule in RULES:
            self.name, self._rule = rule, RULES[rule]
            parameters = _with_defaults(rule, self._rule, parameters)
        else:
            raise InputError.unknown("algorithm", rule, RULES)
        self.parameters = parameters
        self.revision = self._rule.revision
        self.respects_matroids = self._rule.respects_matroids
        self._is_custom = callable(rule)
        self._on_budget = self._is_custom or (
            self._rule.samples and not parameters.get("guarantee")
        )

    def axes(self, p: float) -> frozenset[str]:
        """Which of M, p, k, t, noise and seed can change the result, at this error rate."""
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
