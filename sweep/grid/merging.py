"""Joining a config's grid to a store's, and noticing where one label would mean two things."""

import json
import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import ccalgs
from sweep.grid.algorithms import outdated_sizes, revision_at
from sweep.grid.axes import NUMERIC_AXES, OPTIONAL_AXES, Grid, Selection, check_limits
from sweep.grid.coordinates import grid_of, listed_parameters, rounded, tables_of
from sweep.plugins.plugin import Plugin, describe_changes
from sweep.plugins.released import is_released_revision

Tables = dict[str, pd.DataFrame]
Code = Mapping[str, Mapping[str, str]]
"""For each revision of a user's function, the digests of its parts."""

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
    stored: Grid,
    wanted: Grid,
    plugins: Mapping[str, Plugin] | None = None,
    code: Code | None = None,
) -> Merge:
    """`plugins` are the algorithms behind `wanted` by label, if that comes from a config."""
    old, new = tables_of(stored), tables_of(wanted)
    listed = {
        axis: listed_parameters(stored, axis) | listed_parameters(wanted, axis)
        for axis in ("algorithm", "noise")
    }
    stored = _respelled(stored, wanted)
    for axis in old:
        labels = _new_labels(_identities(axis, old[axis]), _identities(axis, new[axis]))
        if labels:
            old[axis] = old[axis].rename(index=labels)
            stored = _with_values(stored, axis, old[axis].index.to_numpy(object))
    new["dataset"] = _with_stored_digests(new["dataset"], old["dataset"])

    sizes = _in_order(stored.values("k"), wanted.values("k")).tolist()
    notes = _accept_released_revisions(old["algorithm"], new["algorithm"], plugins or {})
    corrected = _apply_corrections(old["algorithm"], stored.values("k").tolist(), sizes)
    _apply_corrections(new["algorithm"], wanted.values("k").tolist(), sizes)
    notes += [
        each.message for name, each in corrected.items() if name not in new["algorithm"].index
    ]
    conflicts = list(_dataset_conflicts(old, new["dataset"]))
    for axis in ("algorithm", "noise"):
        conflicts += _code_conflicts(
            axis, old[axis], new[axis], corrected, code or {}, has_config=plugins is not None
        )

    dimensions = {*stored.dimensions, *wanted.dimensions}
    for axis in OPTIONAL_AXES:
        if axis not in dimensions and not stored.values(axis).equals(wanted.values(axis)):
            conflicts.append(_scalar_conflict(axis, stored, wanted, old["algorithm"]))
            stored = _with_values(stored, axis, wanted.coordinates[axis].values)
            if axis in old:
                old[axis] = new[axis]
    values = {axis: _in_order(stored.values(axis), wanted.values(axis)) for axis in NUMERIC_AXES}
    tables = {axis: _joined(old[axis], new[axis]) for axis in old}
    grid = grid_of(tables, values, dimensions, listed)
    check_limits(grid.sizes, grid.seats)
    return Merge(grid, stored, conflicts, notes)


def _with_values(grid: Grid, axis: str, values: np.ndarray) -> Grid:
    dimensions = grid.coordinates[axis].dims
    return Grid(grid.coordinates.assign_coords({axis: (dimensions, values)}), grid.chunks)


def _in_order(old: pd.Index, new: pd.Index) -> pd.Index:
    """A config that names everything sets the order, so that the way there leaves no trace."""
    return new if old.isin(new).all() else old.append(new[~new.isin(old)])


def _joined(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    others = old[~old.index.isin(new.index)]
    joined = pd.concat([others, new]) if len(others) else new
    return joined.loc[_in_order(old.index, new.index)].dropna(axis="columns", how="all")


def _respelled(stored: Grid, wanted: Grid) -> Grid:
    """A stored value takes the wanted one's place if they differ only by rounding."""
    for axis in ("M", "p"):
        old, new = (grid.values(axis).astype(float).tolist() for grid in (stored, wanted))
        arrived = {rounded(value): value for value in set(new) - set(old)}
        respelled = [x if x in new else arrived.pop(rounded(x), x) for x in old]
        if respelled != old:
            stored = _with_values(stored, axis, np.array(respelled))
    return stored


def _identities(axis: str, table: pd.DataFrame) -> dict[str, Hashable]:
    """What each label stands for. Turning a parameter into a list, or back, changes only labels."""
    if axis != "dataset":
        parameters = (json.dumps(_parameters(text)) for text in table.parameters)
        described = zip(table.get("family", table.index), table.rule, parameters, strict=True)
        return dict(zip(table.index, described, strict=True))
    seeds = [label.rpartition("-")[2] for label in table.index]
    drawn = zip(table.group, table.fingerprint, table.exposure, seeds, strict=True)
    rows = zip(table.index, table.model, drawn, strict=True)
    return {label: identity if model else label for label, model, identity in rows}


def _new_labels(old: Mapping[str, Hashable], new: Mapping[str, Hashable]) -> dict[str, str]:
    """By old label, where it changes. A label that is given up may pass to something else.

    >>> _new_labels({"f": 1, "f(x=2)": 2}, {"f(x=1)": 1, "f": 2})
    {'f': 'f(x=1)', 'f(x=2)': 'f'}
    >>> _new_labels({"f": 1, "f(x=2)": 2}, {"f": 2})
    {}
    """
    gone = {identity: label for label, identity in old.items() if new.get(label) != identity}
    arrived = {identity: label for label, identity in new.items() if old.get(label) != identity}
    moves = {label: arrived[identity] for identity, label in gone.items() if identity in arrived}
    while blocked := {label for label, to in moves.items() if to in old and to not in moves}:
        moves = {label: to for label, to in moves.items() if label not in blocked}
    return moves


def _parameters(text: str) -> dict[str, Any]:
    text = re.sub(r'"np\.u?int\d+\((-?\d+)\)"', r"\1", text)  # format 1 wrote such a repr
    return {name: rounded(value) for name, value in json.loads(text).items()}


def _with_stored_digests(datasets: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """A config that uses no categories, or not who saw what, says nothing against those stored."""
    old = old.reindex(datasets.index)
    same = (datasets.fingerprint == old.fingerprint) & (datasets.exposure == old.exposure)
    return datasets.assign(
        **{name: datasets[name].mask(same & (datasets[name] == ""), old[name]) for name in _DIGESTS}
    )


def _accept_released_revisions(
    old: pd.DataFrame, new: pd.DataFrame, plugins: Mapping[str, Plugin]
) -> list[str]:
    """Where an earlier release's digest of the code still matches, put today's in its place."""
    notes = []
    for label in old.index.intersection(list(plugins)):
        plugin, was, now = plugins[label], old.revision[label], new.revision[label]
        if plugin.is_users and was != now == plugin.revision and plugin.recognises(was):
            old.loc[label, "revision"] = now
            notes.append(plugin.note_on(was, label))
    return [note for note in notes if note]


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


def _differences(old: dict[str, Any], new: dict[str, Any]) -> str:
    return "; ".join(
        f"{key} was {old.get(key, 'not set')}, is now {new.get(key, 'not set')}"
        for key in old | new
        if old.get(key) != new.get(key)
    )


def _changed(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> pd.Index:
    shared = new.index[new.index.isin(old.index)]
    return shared[(old.loc[shared, columns] != new.loc[shared, columns]).any(axis="columns")]


def _dataset_conflicts(stored: Tables, new: pd.DataFrame) -> Iterator[Conflict]:
    old, algorithms, noise = stored["dataset"], stored["algorithm"], stored["noise"]
    changed = _changed(old, new, ["fingerprint"])
    for label in changed:
        was, now = (
            table.loc[label].drop(["group", *_DIGESTS]).replace("", None).dropna().to_dict()
            for table in (old, new)
        )
        message = f"dataset {label!r} has other approvals: {_differences(was, now)}"
        yield Conflict(message, {"dataset": [label]})

    def having(key: str) -> list[str]:
        return [label for label, text in algorithms.parameters.items() if key in json.loads(text)]

    users_models = noise.index[~noise.rule.isin(ccalgs.NOISE_MODELS)].tolist()
    under_quota, under_matroid = having("quota"), having("matroid")
    for label in _changed(old, new, ["category_fingerprint"]).difference(changed):
        for user, axis, labels in (
            ("quota", "algorithm", under_quota if old.category_fingerprint[label] else []),
            ("matroid", "algorithm", under_matroid),
            ("voter models", "noise", users_models),
        ):
            if labels:
                message = f"dataset {label!r} has other categories for its {user}"
                yield Conflict(message, {"dataset": [label], axis: labels})

    readers = [label for label, axes in algorithms["axes"].items() if "t" not in axes.split()]
    for label in _changed(old, new, ["exposure", "seen_fingerprint"]).difference(changed):
        was, now = (table.exposure[label] or "none" for table in (old, new))
        if readers and (was != now or old.seen_fingerprint[label]):
            cause = f": exposure was {was}, is now {now}" if was != now else ""
            message = f"dataset {label!r} has other unseen votes{cause}"
            yield Conflict(message, {"dataset": [label], "algorithm": readers})


def _code_conflicts(
    axis: str,
    old: pd.DataFrame,
    new: pd.DataFrame,
    corrected: Mapping[str, Conflict],
    code: Code,
    has_config: bool,
) -> Iterator[Conflict]:
    """Those of the algorithms, or of the voter models."""
    columns = [name for name in ("rule", "revision", "parameters", "axes") if name in old]
    for label in _changed(old, new, columns):
        was, now = (_settings(table.loc[label]) for table in (old, new))
        revisions = was["revision"], now["revision"]
        if label in corrected and was | {"revision": now["revision"]} == now:
            yield corrected[label]
        elif was != now:
            cause = _differences(was, now)
            if len(set(map(is_released_revision, revisions))) > 1 and not has_config:
                cause += (
                    ". One store is from an earlier release, whose revisions cannot be compared "
                    "with today's; run its config once more, which keeps its cells"
                )
            elif revisions[0] != revisions[1] and not all(each.isdigit() for each in revisions):
                cause = f"{describe_revisions(*revisions, code)}: {cause}"
            kind = "voter model" if axis == "noise" else axis
            yield Conflict(f"{kind} {label!r}: {cause}", {axis: [label]})


def describe_revisions(old: str, new: str, code: Code) -> str:
    """Name what differs. An algorithm's revision joins that of its matroid with a plus."""
    old_parts, new_parts = (
        {
            name: digest
            for each in revision.split("+")
            for name, digest in code.get(each, {}).items()
        }
        for revision in (old, new)
    )
    return describe_changes(old_parts, new_parts)


def _settings(row: pd.Series) -> dict[str, Any]:
    settings = {"name": row.rule, "revision": row.revision}
    if "axes" in row and ":" in row.rule:
        settings["reads_ballots"] = "t" not in row["axes"].split()
    return settings | _parameters(row.parameters)


def _scalar_conflict(axis: str, stored: Grid, wanted: Grid, algorithms: pd.DataFrame) -> Conflict:
    was, now = stored.coordinates[axis].item(), wanted.coordinates[axis].item()
    outdated: Selection = {
        "algorithm": [label for label, axes in algorithms["axes"].items() if axis in axes.split()]
    }
    if axis == "noise":  # most voter models make no difference at p = 0
        axes = ccalgs.Algorithm("greedy").axes
        rates = stored.values("p").tolist()
        outdated["p"] = [p for p in rates if "noise" in axes(p, was) | axes(p, now)]
    both = json.dumps([was, now])
    return Conflict(f"{axis} was {was}, is now {now} ({axis} = {both} keeps both)", outdated)
