"""A cube made ready for figures and tables, with the defaults that they share."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pandas as pd
import xarray as xr

from sweep.analysis.cube_access import (
    DONE,
    Labelled,
    as_dimensions,
    distinct,
    finished,
    labels,
    snapshot,
    spelled,
)
from sweep.analysis.relative import relative_score
from sweep.analysis.roster import Entry, Roster
from sweep.grid.axes import SETTING_AXES

PAPER_SETTINGS = {"k": 8, "t": 20, "noise": "independent", "p": 0.0, "M": 3.0}
PAPER_ERROR_RATE = 0.1

_CELLS_IN_MEMORY = 2_000_000
_MOST_GROUPS = 8


class Study:
    """The `finished` cube with every axis as a dimension. A small one is read once, here."""

    def __init__(self, cube: xr.Dataset) -> None:
        if isinstance(cube, xr.Dataset):
            cube = cube.drop_vars(["committee", "seat"], errors="ignore")
            if "status" in cube and cube.status.size <= _CELLS_IN_MEMORY:
                cube = snapshot(cube)
        self.cube = as_dimensions(finished(cube), "dataset", "algorithm", *SETTING_AXES, "seed")
        self.roster = Roster(self.cube)

    def with_few_groups(self) -> "Study":
        """The same, with all groups as one if they are too many for a panel each."""
        count = len(distinct(self.cube, "group"))
        if count <= _MOST_GROUPS:
            return self
        pooled = [f"all {count} groups"] * self.cube.sizes["dataset"]
        return Study(self.cube.assign_coords(group=("dataset", pooled)))

    def varies(self, name: str) -> bool:
        return name in self.cube.coords and len(distinct(self.cube, name)) > 1

    def typical(self, *shown: str, **choices: Iterable[Any]) -> dict[str, Any]:
        """A value for each setting that is not `shown`, within the `choices` for any axis.

        It is the one nearest the paper's, among those at which most algorithms have results.
        """
        done = self._done.sel({axis: list(values) for axis, values in choices.items()})
        held = {}
        for axis, preferred in PAPER_SETTINGS.items():
            if axis in shown:
                continue
            others = [other for other in SETTING_AXES if other != axis]
            algorithms = done.any(others).sum("algorithm")
            fullest = labels(done.isel({axis: algorithms == algorithms.max()}), axis)
            held[axis] = nearest(fullest, preferred)
            done = done.sel({axis: [held[axis]]})
        return held

    @property
    def error_rates(self) -> list[float]:
        """The smallest p, and the p above it that is nearest the paper's."""
        smallest, *others = labels(self.cube, "p")
        return [smallest, nearest(others, PAPER_ERROR_RATE)] if others else [smallest]

    @cached_property
    def baseline(self) -> Entry | None:
        """Greedy, if it has results at p = 0: one yardstick keeps algorithms comparable."""
        greedy = self.roster.running("greedy")
        return greedy if greedy and self._has_accurate_results(greedy) else None

    @cached_property
    def score(self) -> xr.DataArray:
        """The CC score, relative to the `baseline` if there is one."""
        return relative_score(self.cube, self.baseline.label) if self.baseline else self.cube.cc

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
        on_budget = table["algorithm"].isin(self.roster.using("M"))
        table = table.assign(M=table["M"].where(on_budget))
        keys = table.columns[: table.columns.get_loc("M") + 1]
        return table.sort_values("missing_cells", kind="stable").drop_duplicates(keys).sort_index()

    def counterparts(self, entries: Iterable[Entry]) -> dict[str, Entry]:
        """The complete algorithm of each entry that has one with results at p = 0."""
        pairs = ((entry.label, self.roster.complete(entry)) for entry in entries)
        return {label: to for label, to in pairs if to and self._has_accurate_results(to)}

    def describe(self, held: dict[str, Any], algorithms: Iterable[str]) -> str:
        """The held settings that matter to these algorithms, such as ``M = 3, k = 8``."""
        matter = {axis for label in algorithms for axis in self.roster[label].axes}
        if held.get("p") == 0 or (held.get("noise") == "independent" and not self.varies("noise")):
            matter.discard("noise")
        shown = [axis for axis in SETTING_AXES if axis in held and axis in matter]
        return ", ".join(f"{axis} = {spelled(held[axis])}" for axis in shown)

    @cached_property
    def _done(self) -> xr.DataArray:
        return (self.cube.status == DONE).any(["dataset", "seed"]).compute()

    def _has_accurate_results(self, entry: Entry) -> bool:
        return 0 in labels(self.cube, "p") and bool(
            self._done.sel(algorithm=entry.label, p=0).any()
        )


def at(data: Labelled, held: dict[str, Any], **kept: Iterable[Any]) -> Labelled:
    """The cells at the `held` settings and among the `kept` labels. No axis is lost."""
    wanted = {axis: [label] for axis, label in held.items()}
    wanted |= {axis: list(values) for axis, values in kept.items()}
    return data.sel({axis: values for axis, values in wanted.items() if axis in data.dims})


def nearest(values: list, preferred: Any) -> Any:
    if isinstance(preferred, str):
        return preferred if preferred in values else values[0]
    return min(values, key=lambda value: abs(value - preferred))
