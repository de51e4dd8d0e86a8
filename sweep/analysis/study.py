"""A cube made ready for figures and tables, with the defaults that they share."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep.analysis.algorithms import AlgorithmInfo, AlgorithmTable
from sweep.analysis.cube_access import (
    CONDITIONS,
    DONE,
    Labelled,
    as_dimensions,
    distinct,
    finished,
    format_label,
    labels,
    snapshot,
)
from sweep.analysis.relative import over_baselines
from sweep.grid.axes import SETTING_AXES

PAPER_SETTINGS = {"k": 8, "t": 20, "noise": "independent", "p": 0.0, "M": 3.0}
PAPER_ERROR_RATE = 0.1

CELLS_IN_MEMORY = 2_000_000
"""A larger cube stays lazy, and is read again for each figure: slower, but in little memory."""

_MOST_GROUPS = 8
_CHOSEN_AXES = ("algorithm", *SETTING_AXES)


class Study:
    """The `finished` cube with every axis as a dimension. A small one is read once, here."""

    def __init__(self, cube: xr.Dataset) -> None:
        if isinstance(cube, xr.Dataset):
            cube = cube.drop_vars(["committee", "seat"], errors="ignore")
            if "status" in cube and cube.status.size <= CELLS_IN_MEMORY:
                cube = snapshot(cube)
        self.cube = as_dimensions(finished(cube), "dataset", "algorithm", *SETTING_AXES, "seed")
        self.algorithms = AlgorithmTable(self.cube)

    def regrouped(self) -> "Study":
        """The same, with groups that suit a panel each.

        Too many groups become one. Datasets whose votes were hidden or filled in differently
        never share a group, since their mean would describe none of them.
        """
        groups = labels(self.cube, "group")
        if (count := len(set(groups))) > _MOST_GROUPS:
            groups = [f"all {count} groups"] * len(groups)
        conditions = self.conditions
        mixed = pd.Series(conditions).groupby(groups).transform("nunique") > 1
        groups = [
            f"{group}, {condition}" if is_mixed and condition else group
            for group, condition, is_mixed in zip(groups, conditions, mixed, strict=True)
        ]
        if groups == labels(self.cube, "group"):
            return self
        return Study(self.cube.assign_coords(group=("dataset", groups)))

    @property
    def conditions(self) -> list[str]:
        """For each dataset, how its votes were hidden or filled in; empty if they were not."""
        columns = {name: labels(self.cube, name) for name in CONDITIONS if name in self.cube.coords}
        return [
            ", ".join(f"{name} = {each[place]}" for name, each in columns.items() if each[place])
            for place in range(self.cube.sizes["dataset"])
        ]

    def datasets(self, *names: str) -> pd.DataFrame:
        """These coordinates of each dataset, by its label."""
        columns = {name: labels(self.cube, name) for name in names}
        return pd.DataFrame(columns, index=labels(self.cube, "dataset"))

    def varies(self, name: str) -> bool:
        return name in self.cube.coords and len(distinct(self.cube, name)) > 1

    def swept_along_dataset(self, names: Iterable[str]) -> list[str]:
        """Those of these coordinates that differ among the generated datasets of some group."""
        datasets = self.datasets("group", "model", *(names := list(names)))
        counts = datasets[datasets["model"] != ""].groupby(["group", "model"]).nunique()
        return [name for name in names if (counts[name] > 1).any()]

    def typical(self, *shown: str, **choices: Iterable[Any]) -> dict[str, Any]:
        """A value for each setting that is not `shown`, within the `choices` for any axis.

        It is the one nearest the paper's, among those at which most algorithms have results.
        """
        known = {axis: labels(self.cube, axis) for axis in _CHOSEN_AXES}
        options = known | {axis: list(values) for axis, values in choices.items()}
        places = [[known[axis].index(label) for label in options[axis]] for axis in _CHOSEN_AXES]
        done = self._done[np.ix_(*places)]
        held = {}
        for axis, preferred in PAPER_SETTINGS.items():
            if axis in shown:
                continue
            along = _CHOSEN_AXES.index(axis)
            others = tuple(other for other in range(1, done.ndim) if other != along)
            algorithms = done.any(axis=others).sum(axis=0)
            fullest = [options[axis][i] for i in np.flatnonzero(algorithms == algorithms.max())]
            held[axis] = nearest(fullest, preferred)
            done = done.take([options[axis].index(held[axis])], axis=along)
        return held

    @property
    def error_rates(self) -> list[float]:
        """The smallest p, and the p above it that is nearest the paper's."""
        smallest, *others = labels(self.cube, "p")
        return [smallest, nearest(others, PAPER_ERROR_RATE)] if others else [smallest]

    @property
    def other_error_rates(self) -> str:
        """For the caption of a figure that shows only the `error_rates`."""
        others = [format_label(p) for p in labels(self.cube, "p") if p not in self.error_rates]
        return f" The grid also has p = {', '.join(others)}." if others else ""

    @cached_property
    def baseline(self) -> AlgorithmInfo | None:
        """Greedy, if it has results at p = 0: one yardstick keeps algorithms comparable."""
        greedy = self.algorithms.running("greedy")
        return greedy if greedy and self._has_accurate_results(greedy) else None

    @cached_property
    def score(self) -> xr.DataArray:
        """The CC score, relative to the `baseline` if there is one."""
        if self.baseline is None:
            return self.cube.cc
        return over_baselines(self.cube, {entry.label: self.baseline for entry in self.algorithms})

    @property
    def score_name(self) -> str:
        return f"score relative to {self.baseline.label}" if self.baseline else "CC score"

    @property
    def score_definition(self) -> str:
        if self.baseline is None:
            return "The CC score is the share of voters who approve a member."
        return f"Scores are divided by that of {self.baseline.label} at p = 0 on the same dataset."

    def without_repeats(self, table: pd.DataFrame) -> pd.DataFrame:
        """One row, the fullest and with no M, in place of an algorithm's copies along M."""
        on_budget = table["algorithm"].isin(self.algorithms.using("M"))
        table = table.assign(M=table["M"].where(on_budget))
        keys = table.columns[: table.columns.get_loc("M") + 1]
        return table.sort_values("missing_cells", kind="stable").drop_duplicates(keys).sort_index()

    def counterparts(self, entries: Iterable[AlgorithmInfo]) -> dict[str, AlgorithmInfo]:
        """The complete algorithm of each entry that has one with results at p = 0."""
        pairs = ((entry.label, self.algorithms.complete(entry)) for entry in entries)
        return {label: to for label, to in pairs if to and self._has_accurate_results(to)}

    def describe(self, held: dict[str, Any], algorithms: Iterable[str]) -> str:
        """The held settings that matter to these algorithms, such as ``M = 3, k = 8``."""
        matter = {axis for label in algorithms for axis in self.algorithms[label].axes}
        if held.get("p") == 0 or (held.get("noise") == "independent" and not self.varies("noise")):
            matter.discard("noise")
        shown = [axis for axis in SETTING_AXES if axis in held and axis in matter]
        return ", ".join(f"{axis} = {format_label(held[axis])}" for axis in shown)

    @cached_property
    def _done(self) -> np.ndarray:
        """Whether there is any result, for each algorithm and setting."""
        done = (self.cube.status.variable == DONE).any(["dataset", "seed"])
        return done.transpose(*_CHOSEN_AXES).values

    def _has_accurate_results(self, entry: AlgorithmInfo) -> bool:
        rates = labels(self.cube, "p")
        of_entry = self._done[labels(self.cube, "algorithm").index(entry.label)]
        return 0 in rates and bool(of_entry.take(rates.index(0), SETTING_AXES.index("p")).any())


def at(data: Labelled, held: dict[str, Any], **kept: Iterable[Any]) -> Labelled:
    """The cells at the `held` settings and among the `kept` labels. No axis is lost."""
    wanted = {axis: [label] for axis, label in held.items()}
    wanted |= {axis: list(values) for axis, values in kept.items()}
    places = {}
    for axis in wanted.keys() & set(data.dims):
        place_of = {label: place for place, label in enumerate(labels(data, axis))}
        if wanted[axis] != list(place_of):
            places[axis] = [place_of[label] for label in wanted[axis]]
    return data.isel(places)


def nearest(values: list, preferred: Any) -> Any:
    if isinstance(preferred, str):
        return preferred if preferred in values else values[0]
    return min(values, key=lambda value: abs(value - preferred))
