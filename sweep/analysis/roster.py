"""What the cube says about its algorithms, and which of them belong together."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import xarray as xr

from sweep.analysis.cube_access import labels

_COMPLETE_RULES = {
    "approval-voting": "approval-voting",
    "greedy-swap": "greedy-swap",
    "local-search": "local-search",
    "local-search-inaccurate": "local-search",
    "local-search-incomplete": "local-search",
    "local-search-pav": "local-search-pav",
    "optimal": "optimal",
}


@dataclass(frozen=True)
class Entry:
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


class Roster:
    """The cube's algorithms, in its order."""

    def __init__(self, cube: xr.Dataset | xr.DataArray) -> None:
        self._entries = {}
        columns = (labels(cube, name) for name in ("algorithm", "rule", "parameters", "axes"))
        for label, rule, text, axes in zip(*columns, strict=True):
            parameters = json.loads(text)
            quota = parameters.pop("quota", None) or None
            self._entries[label] = Entry(label, rule, parameters, quota, frozenset(axes.split()))

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries.values())

    def __getitem__(self, label: str) -> Entry:
        return self._entries[label]

    def using(self, axis: str) -> list[str]:
        return [entry.label for entry in self if axis in entry.axes]

    def running(self, rule: str, quota: object = None) -> Entry | None:
        """The entry that runs this rule under this quota: the one named after it, or the first."""
        matches = [entry for entry in self if (entry.rule, entry.quota) == (rule, quota)]
        return min(matches, key=lambda entry: entry.label != rule, default=None)

    def complete(self, entry: Entry) -> Entry | None:
        """The entry whose score at p = 0 this one is measured against."""
        if entry.rule == entry.complete_rule:
            return entry
        return self.running(entry.complete_rule, entry.quota)

    def unconstrained(self, entry: Entry) -> Entry | None:
        """The entry that differs from this one only in having no quota."""
        wanted = (entry.rule, entry.parameters, None)
        return next((e for e in self if (e.rule, e.parameters, e.quota) == wanted), None)
