"""Joining a config's grid to a store's, and noticing where one label would mean two things."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sweep.grid.algorithms import LabelledAlgorithm
from sweep.grid.axes import NUMERIC_AXES, Grid, Selection, as_variable, check_limits
from sweep.grid.coordinates import dataset_table, grid_of, listed_parameters
from sweep.grid.corrections import outdated_sizes, revision_at
from sweep.grid.relabelling import relabelled_algorithms, relabelled_datasets
from sweep.user_code.revision import is_released_revision

_DIGESTS = ("category_fingerprint", "seen_fingerprint")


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
    notes: list[str]
    """What the user should hear, though it stops nothing."""


def merge(
    stored: Grid, wanted: Grid, entries: Mapping[str, LabelledAlgorithm] | None = None
) -> Merge:
    """`entries` are the algorithms behind `wanted`, if that comes from a config."""
    old_algorithms, algorithms = (grid.table("algorithm") for grid in (stored, wanted))
    old_datasets, datasets = (dataset_table(grid) for grid in (stored, wanted))
    old_datasets = relabelled_datasets(old_datasets, datasets)
    old_algorithms = relabelled_algorithms(old_algorithms, algorithms)
    for axis, table in (("dataset", old_datasets), ("algorithm", old_algorithms)):
        stored = _with(stored, **{axis: as_variable([axis], table.index.to_numpy(object))})
    datasets = _with_stored_digests(datasets, old_datasets)
    listed = listed_parameters(old_algorithms) | listed_parameters(algorithms)

    sizes = _in_order(stored.values("k"), wanted.values("k")).tolist()
    notes = _accept_released_revisions(old_algorithms, entries or {})
    corrected = _apply_corrections(old_algorithms, stored.values("k").tolist(), sizes)
    _apply_corrections(algorithms, wanted.values("k").tolist(), sizes)
    conflicts = [
        *_dataset_conflicts(old_datasets, datasets, old_algorithms),
        *_algorithm_conflicts(old_algorithms, algorithms, corrected, has_code=entries is not None),
    ]
    notes += [each.message for label, each in corrected.items() if label not in algorithms.index]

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
    all_algorithms = _joined(old_algorithms, algorithms)
    grid = grid_of(_joined(old_datasets, datasets), all_algorithms, axes, dimensions, listed)
    check_limits(grid.sizes, grid.seats)
    return Merge(grid, stored, conflicts, notes)


def _with_stored_digests(datasets: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """A config that uses no categories, or not who saw what, says nothing against those stored."""
    old = old.reindex(datasets.index)
    same = (datasets.fingerprint == old.fingerprint) & (datasets.exposure == old.exposure)
    return datasets.assign(
        **{name: datasets[name].mask(same & (datasets[name] == ""), old[name]) for name in _DIGESTS}
    )


def _accept_released_revisions(
    algorithms: pd.DataFrame, entries: Mapping[str, LabelledAlgorithm]
) -> list[str]:
    """Where format 1's narrower digest still matches, put today's in its place."""
    notes = []
    for label in algorithms.index.intersection(list(entries)):
        entry, stored = entries[label], algorithms.revision[label]
        own = entry.user_function
        if own and stored == own.released_revision and not hasattr(own.function, "revision"):
            algorithms.loc[label, "revision"] = entry.revision
            notes.append(
                f"The results of {label!r} were stored before helpers and globals counted toward "
                f"its revision. They are kept; if those have changed since, use --recompute {label}"
            )
    return notes


def _apply_corrections(
    algorithms: pd.DataFrame, own_sizes: list[int], all_sizes: list[int]
) -> dict[str, Conflict]:
    """Find cells that a release has corrected, and bring other revisions up to `all_sizes`."""
    corrected = {}
    for label, row in algorithms.iterrows():
        algorithm = (row.rule, row.revision, json.loads(row.parameters))
        if outdated := outdated_sizes(*algorithm, own_sizes):
            message = (
                f"algorithm {label!r} has been corrected since its results at "
                f"k = {', '.join(map(str, outdated))} were stored; those at other k stay"
            )
            corrected[label] = Conflict(message, {"algorithm": [label], "k": outdated})
        else:
            algorithms.loc[label, "revision"] = revision_at(*algorithm, all_sizes)
    return corrected


def _with(grid: Grid, **coordinates: Any) -> Grid:
    return Grid(grid.coordinates.assign_coords(coordinates), grid.chunks)


def _in_order(old: pd.Index, new: pd.Index) -> pd.Index:
    """A config that names everything sets the order, so that the way there leaves no trace."""
    return new if old.isin(new).all() else old.append(new[~new.isin(old)])


def _joined(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    others = old[~old.index.isin(new.index)]
    joined = pd.concat([others, new]) if len(others) else new
    return joined.loc[_in_order(old.index, new.index)].dropna(axis="columns", how="all")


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
            table.loc[label].drop(["group", *_DIGESTS]).replace("", None).dropna().to_dict()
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
    readers = [label for label, axes in old_algorithms["axes"].items() if "t" not in axes.split()]
    for label in _changed(old, new, ["exposure", "seen_fingerprint"]).difference(changed):
        was, now = (table.exposure[label] or "none" for table in (old, new))
        if readers and (was != now or old.seen_fingerprint[label]):
            cause = f": exposure was {was}, is now {now}" if was != now else ""
            message = f"dataset {label!r} has other unseen votes{cause}"
            yield Conflict(message, {"dataset": [label], "algorithm": readers})


def _algorithm_conflicts(
    old: pd.DataFrame, new: pd.DataFrame, corrected: Mapping[str, Conflict], has_code: bool
) -> Iterator[Conflict]:
    for label in _changed(old, new, ["rule", "revision", "parameters", "axes"]):
        was, now = (_settings(table.loc[label]) for table in (old, new))
        if label in corrected and was | {"revision": now["revision"]} == now:
            yield corrected[label]
        elif was != now:
            cause = _differences(was, now)
            of_first_release = {is_released_revision(each["revision"]) for each in (was, now)}
            if len(of_first_release) > 1 and not has_code:
                cause += (
                    ". One store is from the first release, whose revisions cannot be compared "
                    "with today's; run its config once more, which keeps its cells"
                )
            elif ":" in now["name"] and was["revision"] != now["revision"]:
                cause = f"its code, or a value that it reads, has changed: {cause}"
            yield Conflict(f"algorithm {label!r}: {cause}", {"algorithm": [label]})


def _settings(row: pd.Series) -> dict[str, Any]:
    # Format 1 wrote a NumPy integer as its repr.
    parameters = json.loads(re.sub(r'"np\.u?int\d+\((-?\d+)\)"', r"\1", row.parameters))
    declared = {"reads_ballots": "t" not in row["axes"].split()} if ":" in row.rule else {}
    return {"name": row.rule, "revision": row.revision} | declared | parameters


def _scalar_conflict(axis: str, stored: Grid, wanted: Grid, algorithms: pd.DataFrame) -> Conflict:
    was, now = stored.coordinates[axis].item(), wanted.coordinates[axis].item()
    outdated: Selection = {
        "algorithm": [label for label, axes in algorithms["axes"].items() if axis in axes.split()]
    }
    if axis == "noise":
        outdated["p"] = [p for p in stored.values("p").tolist() if p]
    both = json.dumps([was, now])
    return Conflict(f"{axis} was {was}, is now {now} ({axis} = {both} keeps both)", outdated)
