"""Corrections of built-in algorithms that left some of their results as they were.

A grid without affected cells keeps the earlier revision, so its store needs no replacing.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple


class Correction(NamedTuple):
    before: str
    after: str
    affects: Callable[[Mapping[str, Any], int], bool]
    """Given the parameters and k."""


_CORRECTIONS = {
    "local-search-pav": Correction(
        "1", "2", lambda parameters, k: parameters["stop"] == "swap" and k < 8
    ),
}


def outdated_sizes(
    rule: str, revision: str, parameters: Mapping[str, Any], sizes: Iterable[int]
) -> list[int]:
    """The committee sizes whose results, stored under this revision, have been corrected since."""
    correction = _CORRECTIONS.get(rule)
    if correction is None or revision != correction.before:
        return []
    return [k for k in sizes if correction.affects(parameters, k)]


def revision_at(
    rule: str, revision: str, parameters: Mapping[str, Any], sizes: Iterable[int]
) -> str:
    """The earliest revision that gives today's results at these sizes."""
    correction = _CORRECTIONS.get(rule)
    if correction is None or revision not in (correction.before, correction.after):
        return revision
    affected = outdated_sizes(rule, correction.before, parameters, sizes)
    return correction.after if affected else correction.before
