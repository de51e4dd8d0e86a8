"""The config's algorithms: checked, labelled, and described for the store."""

import json
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import ccalgs
from sweep.config.loading import Config
from sweep.config.schema import MAX_ALGORITHMS, AlgorithmTable
from sweep.errors import located
from sweep.grid.corrections import revision_at
from sweep.grid.parameters import Variants, described
from sweep.user_code.function import UserFunction, is_user_function


@dataclass(frozen=True)
class LabelledAlgorithm:
    label: str
    algorithm: ccalgs.Algorithm
    quota: dict[str, Any] | None
    """The `lower` and `upper` of a `ccalgs.Quota`; each dataset supplies the groups."""
    revision: str
    pickled: bytes
    family: str
    """The label without the parameters that were `listed`."""
    listed: list[str]
    user_function: UserFunction | None

    def description(self) -> dict[str, str]:
        """Its coordinates along the cube's algorithm dimension."""
        parameters = self.algorithm.parameters | ({"quota": self.quota} if self.quota else {})
        return {
            "rule": self.algorithm.name,
            "parameters": json.dumps(parameters, sort_keys=True, default=described),
            "axes": " ".join(sorted(self.algorithm.axes(p=0.1))),
            "revision": self.revision,
            "family": self.family,
        }


def resolve_algorithms(config: Config) -> list[LabelledAlgorithm]:
    resolved: dict[str, LabelledAlgorithm] = {}
    for place, table in enumerate(config.grid.algorithm):
        with located(f"{config.origin}: grid.algorithm[{place}]"):
            for entry in _variants(table, config, room=MAX_ALGORITHMS - len(resolved)):
                if resolved.setdefault(entry.label, entry) is not entry:
                    raise ccalgs.InputError(
                        f"{entry.label!r} is listed more than once; give each variant its own label"
                    )
    return list(resolved.values())


def _variants(table: AlgorithmTable, config: Config, room: int) -> Iterator[LabelledAlgorithm]:
    own = UserFunction(table.name, config.folder) if is_user_function(table.name) else None
    variants = Variants(table.model_extra or {}, own.function if own else None)
    if variants.count > room:
        raise ccalgs.InputError(
            f"its lists give {variants.count:,} variants; a grid may have {MAX_ALGORITHMS:,}"
        )
    quota = table.quota.model_dump(exclude_none=True) if table.quota else None
    if quota == {}:
        raise ccalgs.InputError("a quota needs lower, upper or both")
    for parameters in variants.combinations():
        algorithm = ccalgs.Algorithm(own.function if own else table.name, **parameters)
        _check_fit(algorithm, config, has_quota=bool(quota))
        if own:
            revision, pickled = own.revision(_beyond_json(parameters)), own.pickled(algorithm)
        else:
            revision, pickled = _revision_in(config, algorithm), pickle.dumps(algorithm)
        family = table.label or (own.name if own else algorithm.name)
        settings = ", ".join(variants.settings(parameters))
        label = f"{family}({settings})" if settings else family
        yield LabelledAlgorithm(
            label, algorithm, quota, revision, pickled, family, variants.listed, own
        )


def _check_fit(algorithm: ccalgs.Algorithm, config: Config, has_quota: bool) -> None:
    if "M" in algorithm.axes(p=0) and "M" not in config.grid.model_fields_set:
        function = algorithm.name.partition(":")[2]
        other_way = f"; if it reads every ballot, set {function}.reads_ballots = True"
        raise ccalgs.InputError(
            f"{algorithm.name} runs on a budget, so the grid needs M{other_way if function else ''}"
        )
    if has_quota and not algorithm.respects_matroids:
        raise ccalgs.InputError(f"{algorithm.name} cannot respect a quota")


def _revision_in(config: Config, algorithm: ccalgs.Algorithm) -> str:
    return revision_at(algorithm.name, str(algorithm.revision), algorithm.parameters, config.grid.k)


def _beyond_json(parameters: dict[str, Any]) -> dict[str, Any]:
    """Those that the `parameters` coordinate cannot vouch for, such as arrays and functions."""
    beyond = {}
    for name, value in parameters.items():
        try:
            json.dumps(value)
        except TypeError:
            beyond[name] = value
    return beyond
