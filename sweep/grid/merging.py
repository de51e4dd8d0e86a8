"""Joining a config's grid to a store's, and noticing where one label would mean two things."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sweep.grid.algorithms import LabelledAlgorithm
from sweep.grid.axes import NUMERIC_AXES, Grid, Selection, check_limits
from sweep.grid.coordinates import grid_of


@dataclass(frozen=True)
class Conflict:
    message: str
    outdated: Selection
    """The cells that replacing would discard."""


@dataclass(frozen=True)
class Merge:
    grid: Grid
    """The store's coordinates after the run: those it has, and the config's."""
    renamed: Grid
    """Its present coordinates, under the labels that they have in `grid`."""
    conflicts: list[Conflict]


def merge(
    stored: Grid, wanted: Grid, entries: Mapping[str, LabelledAlgorithm] | None = None
) -> Merge:
    old_algorithms, algorithms = (grid.table("algorithm") for grid in (stored, wanted))
    old_datasets, datasets = (grid.table("dataset") for grid in (stored, wanted))
    old_datasets = old_datasets.rename(index=_relabelled(old_datasets, datasets))
    stored = _with(stored, dataset=old_datasets.index.to_numpy(object))
    # A config without categories says nothing against the stored ones.
    old_categories = old_datasets.category_fingerprint.reindex(datasets.index, fill_value="")
    silent = (datasets.category_fingerprint == "") & (
        datasets.fingerprint == old_datasets.fingerprint.reindex(datasets.index)
    )
    datasets["category_fingerprint"] = datasets.category_fingerprint.mask(silent, old_categories)
    conflicts = [
        *_dataset_conflicts(old_datasets, datasets, old_algorithms),
        *_algorithm_conflicts(old_algorithms, algorithms),
    ]

    dimensions = frozenset(
        axis for axis in ("t", "noise") if axis in {*stored.dimensions, *wanted.dimensions}
    )
    for axis in ("t", "noise"):
        if (
            axis not in dimensions
            and stored.coordinates[axis].item() != wanted.coordinates[axis].item()
        ):
            conflicts.append(_scalar_conflict(axis, stored, wanted, old_algorithms))
            stored = _with(stored, **{axis: wanted.coordinates[axis].variable})
    axes = {
        axis: _in_order(stored.values(axis), wanted.values(axis))
        for axis in (*NUMERIC_AXES, "noise")
    }
    grid = grid_of(
        _joined(old_datasets, datasets), _joined(old_algorithms, algorithms), axes, dimensions
    )
    check_limits(grid.sizes, grid.seats)
    return Merge(grid, stored, conflicts)


def _with(grid: Grid, **coordinates: Any) -> Grid:
    return Grid(grid.coordinates.assign_coords(coordinates), grid.chunks)


def _in_order(old: pd.Index, new: pd.Index) -> pd.Index:
    """A config that names everything sets the order, so that the way there leaves no trace."""
    return new if old.isin(new).all() else old.append(new[~new.isin(old)])


def _joined(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    others = old[~old.index.isin(new.index)]
    joined = pd.concat([others, new]) if len(others) else new
    return joined.loc[_in_order(old.index, new.index)].dropna(axis="columns", how="all")


def _relabelled(old: pd.DataFrame, new: pd.DataFrame) -> dict[str, str]:
    """Turning a model's parameter into a list changes its elections' labels, not the elections."""

    def generated(table: pd.DataFrame, unless_in: pd.DataFrame) -> dict[Any, str]:
        rows = table[(table.model != "") & ~table.index.isin(unless_in.index)]
        seeds = [label.rpartition("-")[2] for label in rows.index]
        keys = zip(rows.group, rows.fingerprint, seeds, strict=True)
        return dict(zip(keys, rows.index, strict=True))

    gone, arrived = generated(old, new), generated(new, old)
    return {label: arrived[key] for key, label in gone.items() if key in arrived}


def _differences(old: dict[str, Any], new: dict[str, Any]) -> str:
    return "; ".join(
        f"{key} was {old.get(key, 'not set')}, is now {new.get(key, 'not set')}"
        for key in old | new
        if old.get(key) != new.get(key)
    )


def _changed(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> pd.Index:
    shared = new.index[new.index.isin(old.index)]
    return shared[(old.loc[shared, columns] != new.loc[shared, columns]).any(axis="columns")]


def _dataset_conflicts(
    old: pd.DataFrame, new: pd.DataFrame, old_algorithms: pd.DataFrame
) -> Iterator[Conflict]:
    changed = _changed(old, new, ["fingerprint"])
    for label in changed:
        was, now = (
            table.loc[label].drop(["group", "category_fingerprint"]).dropna().to_dict()
            for table in (old, new)
        )
        message = f"dataset {label!r} has other approvals: {_differences(was, now)}"
        yield Conflict(message, {"dataset": [label]})
    under_quota = [
        label for label, text in old_algorithms.parameters.items() if "quota" in json.loads(text)
    ]
    for label in _changed(old, new, ["category_fingerprint"]).difference(changed):
        if under_quota and old.category_fingerprint[label]:
            message = f"dataset {label!r} has other categories for its quota"
            yield Conflict(message, {"dataset": [label], "algorithm": under_quota})


def _algorithm_conflicts(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Conflict]:
    for label in _changed(old, new, ["rule", "revision", "parameters"]):
        was, now = (
            {"name": row.rule, "revision": row.revision} | json.loads(row.parameters)
            for row in (old.loc[label], new.loc[label])
        )
        if was != now:
            yield Conflict(f"algorithm {label!r}: {_differences(was, now)}", {"algorithm": [label]})


def _scalar_conflict(axis: str, stored: Grid, wanted: Grid, algorithms: pd.DataFrame) -> Conflict:
    was, now = stored.coordinates[axis].item(), wanted.coordinates[axis].item()
    outdated: Selection = {
        "algorithm": [label for label, axes in algorithms["axes"].items() if axis in axes.split()]
    }
    if axis == "noise":
        outdated["p"] = [p for p in stored.values("p").tolist() if p]
    both = json.dumps([was, now])
    return Conflict(f"{axis} was {was}, is now {now} ({axis} = {both} keeps both)", outdated)
