"""Everything that a config asks for: coordinates, and what stands behind each label."""

import os
import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from sweep.config.loading import Config
from sweep.errors import located
from sweep.grid.axes import OPTIONAL_AXES, Grid, Mask, check_limits
from sweep.grid.coordinates import as_coordinate, coordinate_name, grid_of
from sweep.grid.datasets import Dataset, resolve_datasets
from sweep.grid.design import Design
from sweep.grid.elections import Elections, Facts, Inspector, PackedDataset, Recipe, check_unchanged
from sweep.grid.metrics import check_variables, resolve_metrics
from sweep.plugins.plugin import Plugin

DrawElsewhere = Callable[[list[Dataset], Inspector], Mapping[str, Facts]]
"""Gives the facts of any of these portable datasets that it cares to draw, by label."""

_KEPT_BYTES = 200_000_000
"""Elections beyond this are made again when their trials are due."""
_SECONDS_PER_VOTE = 1e-8


class Experiment:
    """Making one loads every election once, so that all bad input shows before any work.

    Each warning goes to `log`, once.
    """

    def __init__(
        self,
        config: Config,
        data_dir: str | os.PathLike[str] | None,
        log: Callable[[str], None],
        draw_elsewhere: DrawElsewhere = lambda datasets, inspector: {},
    ) -> None:
        self.config, self._log = config, log
        self._warnings: set[str] = set()
        self._kept: dict[str, Elections] = {}
        self._kept_bytes = 0
        self.packed = lru_cache(maxsize=2)(self._pack)
        data_dir = None if data_dir is None else Path(data_dir).expanduser()

        with self._logging_warnings():
            self._design = design = Design(config, self._warn)
            self.algorithms, self.voter_models = design.algorithms, design.voter_models
            self.metrics = resolve_metrics(config)
            self.datasets = resolve_datasets(config, data_dir, log, self._warn)
        with located(config.origin):
            sizes = {axis: len(values) for axis, values in design.values.items()}
            sizes |= {"dataset": len(self.datasets), "algorithm": len(self.algorithms)}
            check_limits(sizes, seats=max(design.values["k"]))

        self.facts = self._inspect_datasets(draw_elsewhere)
        with located(config.origin):
            self.grid = self._build_grid()
            check_variables(config, self.metrics, set(map(str, self.grid.coordinates.coords)))
        for plugin in self.plugins:
            for warning in plugin.warnings if plugin.is_users else ():
                self._warn(warning)

    @property
    def plugins(self) -> list[Plugin]:
        """Those of the algorithms, matroids, voter models and metrics."""
        return [
            *(plugin for entry in self.algorithms.values() for plugin in entry.plugins),
            *(model.plugin for model in self.voter_models.values()),
            *self.metrics.values(),
        ]

    def wanted(self, grid: Grid) -> Mask:
        """The cells that the config asks for, among those of a grid that may have more."""
        datasets = {"dataset": list(self.datasets)}
        return grid.selected([datasets | each for each in self._design.selections]).mask

    def _pack(self, label: str) -> PackedDataset:
        dataset, facts = self.datasets[label], self.facts[label]
        content: Recipe | Elections = dataset.recipe
        if not dataset.is_portable:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # logged already
                content = self._kept.get(label) or dataset.recipe.make()
            check_unchanged(label, content, facts.fingerprint)
        seconds = facts.n * facts.m * _SECONDS_PER_VOTE
        return PackedDataset(label, facts.fingerprint, pickle.dumps(content), seconds)

    def _warn(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.add(warning)
            self._log(warning)

    @contextmanager
    def _logging_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            yield
        for warning in caught or ():
            if warning.category is UserWarning:
                self._warn(str(warning.message))

    def _inspect_datasets(self, draw_elsewhere: DrawElsewhere) -> dict[str, Facts]:
        inspector = Inspector(
            quotas={label: each.quota for label, each in self.algorithms.items() if each.quota},
            reads_seen=any(each.algorithm.reads_seen for each in self.algorithms.values()),
        )
        # Files, and the first draw of each table, show most mistakes before a cluster starts.
        firsts = {each.place: each for each in reversed(self.datasets.values())}
        here = [d for d in self.datasets.values() if not d.is_portable or firsts[d.place] is d]
        facts = self._inspect_here(here, inspector)
        others = [each for each in self.datasets.values() if each.label not in facts]
        facts |= draw_elsewhere(others, inspector)
        others = [each for each in others if each.label not in facts]
        facts |= self._inspect_here(others, inspector)
        return {label: facts[label] for label in self.datasets}

    def _inspect_here(self, datasets: list[Dataset], inspector: Inspector) -> dict[str, Facts]:
        facts = {}
        with self._logging_warnings():
            for dataset in datasets:
                with located(f"{dataset.place} ({dataset.label})"):
                    elections = dataset.recipe.make()
                    facts[dataset.label] = inspector.facts(elections)
                if not dataset.is_portable:
                    self._kept_bytes += elections.true.m * (elections.true.n // 8 + 200)
                    if self._kept_bytes < _KEPT_BYTES or len(self.datasets) == 1:
                        self._kept[dataset.label] = elections
        return facts

    def _build_grid(self) -> Grid:
        values = self._design.values
        rows = {"dataset": {label: self._describe(each) for label, each in self.datasets.items()}}
        listed: dict[str, set[str]] = {}
        for axis, entries in (("algorithm", self.algorithms), ("noise", self.voter_models)):
            rows[axis] = {label: each.description(values["k"]) for label, each in entries.items()}
            listed[axis] = {name for each in entries.values() for name in each.listed}
        tables = {axis: pd.DataFrame(list(t.values()), index=list(t)) for axis, t in rows.items()}
        dimensions = {
            axis
            for axis in OPTIONAL_AXES
            if axis in self.config.listed_axes or len(values[axis]) > 1
        }
        if any(model.plugin.is_users for model in self.voter_models.values()):
            dimensions.add("noise")  # a scalar has no room for a revision
        return grid_of(tables, values, dimensions, listed)

    def _describe(self, dataset: Dataset) -> dict[str, Any]:
        facts = self.facts[dataset.label]._asdict()
        del facts["ids"], facts["texts"]
        parameters = {
            coordinate_name(name, "dataset"): as_coordinate(value)
            for name, value in dataset.parameters.items()
            if name not in ("n", "m")
        }
        given = ("group", "model", "preprocess", "unseen", "exposure", "sampled")
        return parameters | facts | {name: getattr(dataset, name) for name in given}
