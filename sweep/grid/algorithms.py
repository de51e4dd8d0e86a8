"""The config's algorithms: checked, labelled, and described for the store."""

import json
import pickle
from dataclasses import dataclass
from typing import Any

import ccalgs
from sweep.config.loading import Config
from sweep.config.schema import AlgorithmTable
from sweep.errors import located
from sweep.grid import user_rules


@dataclass(frozen=True)
class LabelledAlgorithm:
    label: str
    algorithm: ccalgs.Algorithm
    quota: dict[str, Any] | None
    """The `lower` and `upper` of a `ccalgs.Quota`; each dataset supplies the groups."""
    revision: str
    pickled: bytes

    def description(self) -> dict[str, str]:
        """Its coordinates along the cube's algorithm dimension."""
        parameters = self.algorithm.parameters | ({"quota": self.quota} if self.quota else {})
        return {
            "rule": self.algorithm.name,
            "parameters": json.dumps(parameters, sort_keys=True, default=repr),
            "axes": " ".join(sorted(self.algorithm.axes(p=0.1))),
            "revision": self.revision,
        }


def resolve_algorithms(config: Config) -> list[LabelledAlgorithm]:
    resolved: dict[str, LabelledAlgorithm] = {}
    for place, table in enumerate(config.grid.algorithm):
        with located(f"{config.origin}: grid.algorithm[{place}]"):
            entry = _resolve(table, config)
            if entry.label in resolved:
                raise ccalgs.InputError(
                    f"{entry.label!r} is listed more than once; give each variant its own label"
                )
            resolved[entry.label] = entry
    return list(resolved.values())


def _resolve(table: AlgorithmTable, config: Config) -> LabelledAlgorithm:
    rule = table.name
    if isinstance(rule, str) and ":" in rule:
        rule = user_rules.import_rule(rule, config.folder)
    algorithm = ccalgs.Algorithm(rule, **(table.model_extra or {}))
    if "M" in algorithm.axes(p=0) and "M" not in config.grid.model_fields_set:
        raise ccalgs.InputError(f"{algorithm.name} runs on a budget, so the grid needs M")
    quota = table.quota.model_dump(exclude_none=True) if table.quota else None
    if quota == {}:
        raise ccalgs.InputError("a quota needs lower, upper or both")
    if quota and not algorithm.respects_matroids:
        raise ccalgs.InputError(f"{algorithm.name} cannot respect a quota")
    if isinstance(rule, str):
        revision, pickled = str(algorithm.revision), pickle.dumps(algorithm)
    else:
        revision = user_rules.revision_of(rule)
        pickled = user_rules.pickled_with_code(algorithm, rule)
    name = table.name if isinstance(table.name, str) else algorithm.name
    return LabelledAlgorithm(table.label or name, algorithm, quota, revision, pickled)
