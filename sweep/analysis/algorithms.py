"""What the cube says about its algorithms, and which of them belong together."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import xarray as xr

from sweep.analysis.coordinates import labels, listed_values

_COMPLETE_RULES = {
    "approval-voting": "approval-voting",
    "equal-shares": "equal-shares",
    "greedy-estimated": "greedy-estimated",
    "greedy-pav": "greedy-pav",
    "greedy-swap": "greedy-swap",
    "local-search": "local-search",
    "local-search-inaccurate": "local-search",
    "local-search-incomplete": "local-search",
    "local-search-pav": "local-search-pav",
    "local-search-pav-incomplete": "local-search-pav",
    "optimal": "optimal",
    "seq-phragmen": "seq-phragmen",
}


@dataclass(frozen=True)
class AlgorithmInfo:
    """One label along ``algorithm``. Its `parameters` leave out its `quota` or matroid."""

    label: str
    rule: str
    parameters: dict[str, Any]
    quota: object
    axes: frozenset[str]

    @property
    def on_budget(self) -> bool:
        return "M" in self.axes

    @property
    def complete_rule(self) -> str:
        """The rule that this one imitates with less information; greedy, unless it is known."""
        if self.rule.startswith("abcvoting:"):
            return self.rule
        return _COMPLETE_RULES.get(self.rule, "greedy")


class AlgorithmTable:
    """The cube's algorithms, in its order."""

    def __init__(self, cube: xr.Dataset | xr.DataArray) -> None:
        self._entries = {}
        columns = (labels(cube, name) for name in ("algorithm", "rule", "parameters", "axes"))
        for label, rule, text, axes in zip(*columns, strict=True):
            parameters = json.loads(text)
            quota = parameters.pop("quota", None) or parameters.pop("matroid", None) or None
            self._entries[label] = AlgorithmInfo(
                label, rule, parameters, quota, frozenset(axes.split())
            )
        self._listed = dict(zip(self._entries, listed_values(cube, "algorithm"), strict=True))

    def __iter__(self) -> Iterator[AlgorithmInfo]:
        return iter(self._entries.values())

    def __getitem__(self, label: str) -> AlgorithmInfo:
        return self._entries[label]

    def using(self, axis: str) -> list[str]:
        return [entry.label for entry in self if axis in entry.axes]

    def running(self, rule: str, quota: object = None) -> AlgorithmInfo | None:
        """The entry that runs this rule under this quota: the one named after it, or the first."""
        matches = [entry for entry in self if (entry.rule, entry.quota) == (rule, quota)]
        return min(matches, key=lambda entry: entry.label != rule, default=None)

    def complete(self, entry: AlgorithmInfo) -> AlgorithmInfo | None:
        """The entry whose score at p = 0 this one is measured against."""
        if entry.rule == entry.complete_rule:
            return entry
        default = self.running(entry.complete_rule, entry.quota)
        if default is None:
            return None
        # Among listed variants, such as one for each beta, like is measured against like.
        listed = self._listed[entry.label].items()
        variants = (e for e in self if (e.rule, e.quota) == (default.rule, default.quota))
        agreeing = {e.label: len(listed & self._listed[e.label].items()) for e in variants}
        best = max(agreeing, key=agreeing.__getitem__)
        return self[best] if agreeing[best] > agreeing[default.label] else default

    def unconstrained(self, entry: AlgorithmInfo) -> AlgorithmInfo | None:
        """The entry that differs from this one only in having no quota."""
        wanted = (entry.rule, entry.parameters, None)
        return next((e for e in self if (e.rule, e.parameters, e.quota) == wanted), None)
