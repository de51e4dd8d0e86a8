"""Everything that a config asks for: coordinates, and what stands behind each label."""

import hashlib
import json
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ccalgs
from sweep.config.loading import Config
from sweep.errors import located
from sweep.grid.algorithms import resolve_algorithms
from sweep.grid.axes import NUMERIC_AXES, check_limits
from sweep.grid.coordinates import grid_of
from sweep.grid.dataset import Dataset
from sweep.grid.dataset_tables import resolve_datasets
from sweep.grid.metrics import check_names, resolve_metrics
from sweep.grid.parameters import as_coordinate, coordinate_name
from sweep.user_code.child_process import ChildProcess

_TO_STANDARD_ERROR = partial(print, file=sys.stderr)
_KEPT_BYTES = 200_000_000


class Candidates(NamedTuple):
    ids: tuple[str, ...] | None
    """None if they are the column numbers."""
    texts: tuple[str, ...] | None


class Experiment:
    """Making one loads every election once, so that all bad input shows before any work.

    `doubts` then holds what the user should hear. `say` is told if a generator takes long.
    """

    def __init__(
        self, config: Config, data_dir: Path | None, say: Callable[[str], None] = _TO_STANDARD_ERROR
    ) -> None:
        self.config = config
        self.doubts: list[str] = []
        self.algorithms = {entry.label: entry for entry in resolve_algorithms(config)}
        self.metrics = resolve_metrics(config)
        child = ChildProcess(config.cell_timeout, say)
        with self._noting_warnings():
            self.datasets = {each.label: each for each in resolve_datasets(config, data_dir, child)}
        axes = {axis: getattr(config.grid, axis) for axis in (*NUMERIC_AXES, "noise")}
        sizes = {axis: len(values) for axis, values in axes.items()}
        with located(config.origin):
            counts = {"dataset": len(self.datasets), "algorithm": len(self.algorithms)}
            check_limits(sizes | counts, seats=max(config.grid.k))

        self.candidates: dict[str, Candidates] = {}
        self._kept: dict[str, ccalgs.Election] = {}
        self._kept_bytes = 0
        self._reads_seen = any(entry.algorithm.reads_seen for entry in self.algorithms.values())
        try:
            with self._noting_warnings():
                datasets = {label: self._describe(each) for label, each in self.datasets.items()}
        finally:
            child.stop()
        self._fingerprints = {label: row["fingerprint"] for label, row in datasets.items()}

        algorithms = {label: entry.description() for label, entry in self.algorithms.items()}
        self.grid = grid_of(
            pd.DataFrame.from_dict(datasets, orient="index").loc[list(datasets)],
            pd.DataFrame.from_dict(algorithms, orient="index"),
            axes,
            config.dimensions,
            {name for entry in self.algorithms.values() for name in entry.listed},
        )
        with located(config.origin):
            check_names(self.metrics, set(map(str, self.grid.coordinates.coords)))
        own = [entry.user_function for entry in self.algorithms.values()]
        own += [metric.user_function for metric in self.metrics.values()]
        self.doubts += [doubt for function in own if function for doubt in function.doubts]
        self.doubts = list(dict.fromkeys(self.doubts))

    def election(self, label: str) -> ccalgs.Election:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # they are in `doubts`
            election = self._kept.get(label) or self.datasets[label].load()
        if election.fingerprint != self._fingerprints[label]:
            raise ccalgs.InputError(f"the dataset {label!r} changed while the sweep was running")
        return election

    def visible_election(self, label: str) -> ccalgs.Election | None:
        """The votes that algorithms that read ballots get, if the config hides some."""
        hide = self.datasets[label].hide
        return hide(self.election(label)) if hide else None

    @contextmanager
    def _noting_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            yield
        self.doubts += [str(each.message) for each in caught or () if each.category is UserWarning]

    def _describe(self, dataset: Dataset) -> dict[str, Any]:
        with located(f"{dataset.place} ({dataset.label})"):
            election = dataset.load()
            visible = dataset.hide(election) if dataset.hide else None
            groups = dataset.groups(election)
            self._check_quota(groups)
        self.doubts += dataset.doubts
        numbered = election.ids == tuple(map(str, range(election.m)))
        self.candidates[dataset.label] = Candidates(
            None if numbered else election.ids, election.texts
        )
        self._kept_bytes += election.m * (election.n // 8 + 200)
        if self._kept_bytes < _KEPT_BYTES or len(self.datasets) == 1:
            self._kept[dataset.label] = election
        parameters = {
            coordinate_name(name, "dataset"): as_coordinate(value)
            for name, value in dataset.parameters.items()
            if name not in ("n", "m")
        }
        seen_matters = visible or self._reads_seen
        return parameters | {
            "group": dataset.group,
            "n": election.n,
            "m": election.m,
            "model": dataset.model,
            "preprocess": dataset.preprocess,
            "unseen": dataset.unseen,
            "exposure": dataset.exposure,
            "fingerprint": election.fingerprint,
            "category_fingerprint": _digest(json.dumps(groups).encode()) if groups else "",
            "seen_fingerprint": _seen_digest(visible or election) if seen_matters else "",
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


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _seen_digest(election: ccalgs.Election) -> str:
    return "complete" if election.is_complete else _digest(np.packbits(election.seen).tobytes())
