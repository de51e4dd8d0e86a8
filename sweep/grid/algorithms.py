"""The config's algorithms: checked, labelled, and described for the store."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import ccalgs
from sweep.config.schema import MAX_ALGORITHMS, AlgorithmTable
from sweep.plugins.plugin import Plugin, is_user_function
from sweep.plugins.variants import Variants, described


@dataclass(frozen=True)
class LabelledAlgorithm:
    label: str
    family: str
    """The label without the parameters that were `listed`."""
    listed: list[str]
    algorithm: ccalgs.Algorithm
    plugin: Plugin
    quota: dict[str, Any] | None
    """The `lower` and `upper` of a `ccalgs.Quota`; each dataset supplies the groups."""
    matroid: Plugin | None
    """The user's ``f(election)``."""

    @property
    def plugins(self) -> list[Plugin]:
        return [self.plugin, self.matroid] if self.matroid else [self.plugin]

    def description(self, sizes: Iterable[int]) -> dict[str, str]:
        """Its coordinates along the algorithm dimension of a cube with these committee sizes."""
        name, parameters = self.algorithm.name, dict(self.algorithm.parameters)
        if self.quota:
            parameters["quota"] = self.quota
        if self.matroid:
            parameters["matroid"] = self.matroid.name
        revision = "+".join(plugin.revision for plugin in self.plugins)
        return {
            "rule": name,
            "parameters": json.dumps(parameters, sort_keys=True, default=described),
            "axes": " ".join(sorted(self.algorithm.axes(p=0.1))),
            "revision": revision_at(name, revision, parameters, sizes),
            "family": self.family,
        }


def algorithms_of(
    table: AlgorithmTable, folder: Path, warn: Callable[[str], None]
) -> Iterator[LabelledAlgorithm]:
    """One for each combination of the table's lists."""
    own = Plugin.load(table.name, folder) if is_user_function(table.name, folder) else None
    if isinstance(table.name, str) and "." in table.name and ":" not in table.name:
        raise ccalgs.InputError(f'unknown algorithm {table.name!r}; your own is "module:function"')
    limits = table.quota.model_dump(exclude_none=True) if table.quota else {}
    if table.quota and not limits:
        raise ccalgs.InputError("a quota needs lower, upper or both")
    variants = Variants(table.model_extra or {}, own.function if own else None)
    quotas = Variants({f"quota_{side}": limit for side, limit in limits.items()}, None)
    if (count := variants.count * quotas.count) > MAX_ALGORITHMS:
        raise ccalgs.InputError(
            f"its lists give {count:,} variants; a grid may have {MAX_ALGORITHMS:,}"
        )
    for warning in variants.warnings:
        warn(warning)

    for given, quota in itertools.product(variants.combinations(), quotas.combinations()):
        parameters, matroid = _without_matroid(given, folder)
        algorithm = ccalgs.Algorithm(own.function if own else table.name, **parameters)
        if quota and matroid:
            raise ccalgs.InputError("give a quota or a matroid, not both")
        if (quota or matroid) and not algorithm.respects_matroids:
            advice = "; give it a keyword `matroid`" if own else ""
            constraint = "a quota" if quota else "a matroid"
            raise ccalgs.InputError(f"{algorithm.name} cannot respect {constraint}{advice}")
        family = table.label or (own.name if own else algorithm.name)
        settings = ", ".join(variants.settings(given) + quotas.settings(quota))
        yield LabelledAlgorithm(
            label=f"{family}({settings})" if settings else family,
            family=family,
            listed=variants.listed + quotas.listed,
            algorithm=algorithm,
            plugin=own.with_parameters(parameters)
            if own
            else Plugin.built_in(algorithm.name, parameters, str(algorithm.revision)),
            quota={name.removeprefix("quota_"): limit for name, limit in quota.items()} or None,
            matroid=matroid,
        )


def _without_matroid(given: dict[str, Any], folder: Path) -> tuple[dict[str, Any], Plugin | None]:
    """A value that names no function stays a parameter, as a user's algorithm may have one."""
    if not is_user_function(given.get("matroid"), folder):
        return given, None
    matroid = Plugin.load(given["matroid"], folder)
    matroid.check_call("election")
    return {name: value for name, value in given.items() if name != "matroid"}, matroid


class _Correction(NamedTuple):
    """One that left some results as they were. A grid without others keeps the earlier revision."""

    before: str
    after: str
    affects: Callable[[Mapping[str, Any], int], bool]
    """Given the parameters and k."""


_CORRECTIONS = {
    "local-search-pav": _Correction(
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
