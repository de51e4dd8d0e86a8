"""Which cells a config asks for: the union of its grid tables."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import ccalgs
from sweep.config.loading import Config
from sweep.config.schema import MAX_ALGORITHMS, GridTable
from sweep.errors import located
from sweep.grid.algorithms import LabelledAlgorithm, algorithms_of
from sweep.grid.axes import AXES, NUMERIC_AXES, Selection
from sweep.grid.coordinates import spellings
from sweep.grid.voter_models import VoterModel, voter_models_of

_Entry = TypeVar("_Entry", LabelledAlgorithm, VoterModel)
_Resolver = Callable[[Any, Path, Callable[[str], None]], Iterable[_Entry]]

_GRID_AXES = tuple(axis for axis in AXES if axis not in ("dataset", "algorithm"))


class Design:
    """The algorithms, the voter models and the other axes' values, and their wanted combinations.

    A table that omits an axis means the default there. But an algorithm that ignores a numeric
    axis gets all that the other tables give, which costs no trial and keeps a baseline whole.
    """

    def __init__(self, config: Config, warn: Callable[[str], None]) -> None:
        self._config, self._warn = config, warn
        self.algorithms: dict[str, LabelledAlgorithm] = {}
        self.voter_models: dict[str, VoterModel] = {}
        self.selections: list[Selection] = []
        for place, table in config.grids.items():
            self.selections += self._selections(f"{config.origin}: {place}", table)
        if len(self.algorithms) > MAX_ALGORITHMS:
            raise ccalgs.InputError(
                f"{config.origin}: its lists give {len(self.algorithms):,} variants; a grid may "
                f"have {MAX_ALGORITHMS:,}"
            )
        self.values = {axis: self._union(axis) for axis in _GRID_AXES}
        # So that a store with more values gets no more cells than this config's own.
        self.selections = [self.values | selection for selection in self.selections]

    def _selections(self, place: str, table: GridTable) -> list[Selection]:
        algorithms = self._add(
            f"{place}.algorithm", table.algorithm, algorithms_of, self.algorithms
        )
        models = self._add(f"{place}.noise", table.noise, voter_models_of, self.voter_models)
        values = {axis: getattr(table, axis) for axis in NUMERIC_AXES}
        values["noise"] = [model.label for model in models]

        omitted = set(NUMERIC_AXES) - table.model_fields_set
        by_ignored: dict[frozenset[str], list[str]] = {}
        for entry in algorithms:
            used = {axis for m in models for axis in entry.algorithm.axes(max(table.p), m.noise)}
            if "M" in omitted & used:
                with located(place):
                    raise _needs_budget(entry.algorithm)
            by_ignored.setdefault(frozenset(omitted - used), []).append(entry.label)
        return [
            {"algorithm": labels} | {axis: values[axis] for axis in values.keys() - ignored}
            for ignored, labels in by_ignored.items()
        ]

    def _add(
        self, place: str, tables: list[Any], resolve: _Resolver[_Entry], known: dict[str, _Entry]
    ) -> list[_Entry]:
        """One grid table's algorithms or voter models. Another may have listed the same ones."""
        entries: dict[str, _Entry] = {}
        for number, table in enumerate(tables):
            with located(f"{place}[{number}]"):
                for entry in resolve(table, self._config.folder, self._warn):
                    first = known.setdefault(entry.label, entry)
                    is_other = first is not entry and _meaning(first) != _meaning(entry)
                    if is_other or entries.setdefault(entry.label, entry) is not entry:
                        raise ccalgs.InputError(
                            f"{entry.label!r} is listed more than once; give each variant its own "
                            "label"
                        )
        return list(entries.values())

    def _union(self, axis: str) -> list[Any]:
        """An axis's values. Those that differ only by rounding become one, in every selection."""
        giving = [selection for selection in self.selections if axis in selection]
        if not giving:
            return list(GridTable.model_fields[axis].default)
        if axis in ("M", "p"):
            spelling = spellings(value for selection in giving for value in selection[axis])
            for selection in giving:
                selection[axis] = [spelling[value] for value in selection[axis]]
        return list(dict.fromkeys(value for selection in giving for value in selection[axis]))


def _meaning(entry: LabelledAlgorithm | VoterModel) -> dict[str, str]:
    return entry.description(sizes=()) | {"family": ""}


def _needs_budget(algorithm: ccalgs.Algorithm) -> ccalgs.InputError:
    function = algorithm.name.partition(":")[2]
    other_way = f"; if it reads every ballot, set {function}.reads_ballots = True"
    return ccalgs.InputError(
        f"{algorithm.name} runs on a budget, so the grid needs M{other_way if function else ''}"
    )
