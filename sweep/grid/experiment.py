"""Everything that a config asks for: coordinates, and what stands behind each label."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import ccalgs
from sweep.config.loading import Config
from sweep.errors import located
from sweep.grid.algorithms import resolve_algorithms
from sweep.grid.axes import NUMERIC_AXES, check_limits
from sweep.grid.coordinates import grid_of
from sweep.grid.datasets import Dataset, resolve_datasets
from sweep.grid.metrics import Metric

_KEPT_BYTES = 200_000_000


class Candidates(NamedTuple):
    ids: tuple[str, ...] | None
    """None if they are the column numbers."""
    texts: tuple[str, ...] | None


class Experiment:
    """Making one loads every election once, so that all bad input shows before any work."""

    def __init__(self, config: Config, data_dir: Path | None) -> None:
        self.config = config
        self.algorithms = {entry.label: entry for entry in resolve_algorithms(config)}
        self.datasets = {dataset.label: dataset for dataset in resolve_datasets(config, data_dir)}
        axes = {axis: getattr(config.grid, axis) for axis in (*NUMERIC_AXES, "noise")}
        sizes = {axis: len(values) for axis, values in axes.items()}
        with located(config.origin):
            counts = {"dataset": len(self.datasets), "algorithm": len(self.algorithms)}
            check_limits(sizes | counts, seats=max(config.grid.k))
        self.metrics: dict[str, Metric] = {}
        self.candidates: dict[str, Candidates] = {}
        self._kept: dict[str, ccalgs.Election] = {}
        self._kept_bytes = 0
        datasets = {label: self._describe(dataset) for label, dataset in self.datasets.items()}
        algorithms = {label: entry.description() for label, entry in self.algorithms.items()}
        self._fingerprints = {label: row["fingerprint"] for label, row in datasets.items()}
        self.grid = grid_of(
            pd.DataFrame.from_dict(datasets, orient="index"),
            pd.DataFrame.from_dict(algorithms, orient="index"),
            axes,
            config.dimensions,
        )

    def election(self, label: str) -> ccalgs.Election:
        election = self._kept.get(label) or self.datasets[label].load()
        if election.fingerprint != self._fingerprints[label]:
            raise ccalgs.InputError(f"the dataset {label!r} changed while the sweep was running")
        return election

    def visible_election(self, label: str) -> ccalgs.Election | None:
        """The votes that algorithms that read ballots get, if the config hides some."""
        return None

    def _describe(self, dataset: Dataset) -> dict[str, Any]:
        with located(f"{dataset.place} ({dataset.label})"):
            election = dataset.load()
            groups = dataset.groups(election)
            self._check_quota(groups)
        numbered = election.ids == tuple(map(str, range(election.m)))
        self.candidates[dataset.label] = Candidates(
            None if numbered else election.ids, election.texts
        )
        self._kept_bytes += election.m * (election.n // 8 + 200)
        if self._kept_bytes < _KEPT_BYTES or len(self.datasets) == 1:
            self._kept[dataset.label] = election
        digest = hashlib.sha256(json.dumps(groups).encode()).hexdigest()[:32]
        return {name: float(value) for name, value in dataset.parameters.items()} | {
            "group": dataset.group,
            "n": election.n,
            "m": election.m,
            "model": dataset.model,
            "preprocess": dataset.preprocess,
            "fingerprint": election.fingerprint,
            "category_fingerprint": digest if groups else "",
        }

    def _check_quota(self, groups: Sequence[str | None] | None) -> None:
        for entry in self.algorithms.values():
            if entry.quota:
                with located(f"the quota of {entry.label!r}"):
                    if groups is None:
                        raise ccalgs.InputError(
                            'this dataset needs categories: "data", a file or a number of groups'
                        )
                    ccalgs.Quota(groups, **entry.quota)
