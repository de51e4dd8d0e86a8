"""What the cube says about its algorithms, and which of them belong together."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import xarray as xr

from sweep.analysis.cube_access import (
    format_label,
    is_absent,
    labels,
    listed_parameters,
    with_switches_in_words,
)

_COMPLETE_RULES = {
    "approval-voting": "approval-voting",
    "greedy-estimated": "greedy-estimated",
    "greedy-pav": "greedy-pav",
    "greedy-swap": "greedy-swap",
    "local-search": "local-search",
    "local-search-inaccurate": "local-search",
    "local-search-incomplete": "local-search",
    "local-search-pav": "local-search-pav",
    "optimal": "optimal",
}


@dataclass(frozen=True)
class AlgorithmInfo:
    """One label along ``algorithm``. Its `parameters` leave out the `quota`."""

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
        return _COMPLETE_RULES.get(self.rule, "greedy")


class AlgorithmTable:
    """The cube's algorithms, in its order."""

    def __init__(self, cube: xr.Dataset | xr.DataArray) -> None:
        self._entries = {}
        columns = (labels(cube, name) for name in ("algorithm", "rule", "parameters", "axes"))
        for label, rule, text, axes in zip(*columns, strict=True):
            parameters = json.loads(text)
            quota = parameters.pop("quota", None) or None
            self._entries[label] = AlgorithmInfo(
                label, rule, parameters, quota, frozenset(axes.split())
            )
        self._listed = dict(zip(self._entries, listed_values(cube), strict=True))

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


def listed_values(data: xr.Dataset | xr.DataArray) -> list[dict[str, Any]]:
    """For each algorithm, the listed parameters that it has."""
    columns = {name: labels(data, name) for name in listed_parameters(data, "algorithm")}
    return [
        {name: values[place] for name, values in columns.items() if not is_absent(values[place])}
        for place in range(len(labels(data, "algorithm")))
    ]


def labels_without(data: xr.Dataset | xr.DataArray, shown: Collection[str]) -> list[str]:
    """Each algorithm's label without the parameters that are `shown` elsewhere.

    Algorithms that differ in nothing else then share a label, and so a line or a row.
    """
    data = with_switches_in_words(data.coords.to_dataset(), "algorithm")
    whole = labels(data, "algorithm")
    families = labels(data, "family") if "family" in data.coords else whole
    shortened, identities = [], []
    for label, family, listed in zip(whole, families, listed_values(data), strict=True):
        rest = [
            f"{name}={format_label(value)}" for name, value in listed.items() if name not in shown
        ]
        short = f"{family}({', '.join(rest)})" if rest else family
        shortened.append(label if len(rest) == len(listed) else short)
        identities.append((shortened[-1], *(listed.get(name) for name in shown)))
    # Two algorithms must never stand at one point, where one would hide the other.
    return shortened if len(set(identities)) == len(whole) else whole
