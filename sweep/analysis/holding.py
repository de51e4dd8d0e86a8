"""The settings that a figure or table holds fixed: choosing them, and taking those cells."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from sweep.analysis.algorithms import AlgorithmTable
from sweep.analysis.coordinates import Labelled, coordinates_along, format_label, labels
from sweep.analysis.designs import partners
from sweep.grid.axes import AXIS_TABLE, OPTIONAL_AXES, SETTING_AXES

PAPER_SETTINGS = {"k": 8, "t": 20, "noise": "independent", "p": 0.0, "M": 3.0}
PAPER_SETTINGS |= {axis: AXIS_TABLE[axis].default for axis in OPTIONAL_AXES}
PAPER_ERROR_RATE = 0.1

_BUDGET_AXES = ("M", "t")
"""Algorithms may differ in these and still solve the same problem."""


class Held(dict[str, Any]):
    """A label for each axis that is held. In a union of grids, some points stand elsewhere."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        self.elsewhere: dict[str, xr.DataArray] = {}
        """For an axis on which any do: its label for each algorithm and setting that is shown."""
        self.paired: dict[str, str] = {}
        """Each held axis that moves with a shown one."""
        self.exceptions: dict[str, dict[str, Any]] = {}
        """Where an algorithm stands that was never run at the held t."""

    def in_words(self, axis: str) -> str:
        if axis in self.paired:
            return f"{axis} paired with {self.paired[axis]}"
        return f"{axis} = {format_label(self[axis])}"

    def of(self, algorithm: str) -> dict[str, Any]:
        return {**self, **self.exceptions.get(algorithm, {})}


def choose_held(options: xr.Dataset, shown: Iterable[str], known: AlgorithmTable) -> Held:
    """The labels nearest the paper's, among those at which most algorithms have results.

    `options` says of each algorithm and setting whether any cell is ``done``, and ``wanted``.
    """
    axes = [axis for axis in PAPER_SETTINGS if axis not in shown]
    done, wanted, settings = options["done"].variable, options["wanted"].variable, {}
    for axis in axes:
        algorithms = done.any([each for each in SETTING_AXES if each in done.dims and each != axis])
        points = wanted.any([each for each in axes if each in wanted.dims and each != axis])
        counts = [
            flags.sum([each for each in flags.dims if each != axis]).values.tolist()
            for flags in (algorithms, points)
        ]
        fullness = dict(zip(labels(options, axis), zip(*counts, strict=True), strict=True))
        most = max(fullness.values())
        settings[axis] = nearest([x for x in fullness if fullness[x] == most], PAPER_SETTINGS[axis])
        place = {axis: list(fullness).index(settings[axis])}
        done, wanted = done.isel(place), wanted.isel(place)
    held = Held(settings)
    if not wanted.all():
        _follow_pairs(held, options["wanted"], known)
        _follow_set_sizes(held, options["wanted"], known)
    return held


def _follow_pairs(held: Held, wanted: xr.DataArray, known: AlgorithmTable) -> None:
    """Where each shown k has its own t, say, a line along k must take t along with it."""
    algorithms = labels(wanted, "algorithm")
    for axis in held:
        for shown in (each for each in SETTING_AXES if each not in held):
            users = [label for label in algorithms if {axis, shown} <= known[label].axes]
            others = [each for each in SETTING_AXES if each not in (axis, shown)]
            asked = wanted.any(others).transpose("algorithm", shown, axis)
            for group in [[each] for each in users] if axis in _BUDGET_AXES else [users]:
                places = partners(asked.sel(algorithm=group).any("algorithm").values)
                if places is not None and held.paired.setdefault(axis, shown) == shown:
                    moving = group if axis in _BUDGET_AXES else algorithms
                    _move(
                        held, wanted, axis, moving, xr.Variable(shown, asked[axis].values[places])
                    )


def _follow_set_sizes(held: Held, wanted: xr.DataArray, known: AlgorithmTable) -> None:
    """An algorithm with a t of its own joins the rest, at as many questions if M is held too."""
    if "t" not in held or "t" in held.paired:
        return
    problem = {axis: held[axis] for axis in held if axis not in (*_BUDGET_AXES, *held.paired)}
    for label in set(known.using("t")) & set(labels(wanted, "algorithm")):
        asked = wanted.sel(problem).sel(algorithm=label)
        asked = asked.any([axis for axis in asked.dims if axis not in _BUDGET_AXES])
        pairs = asked.to_series().reorder_levels(_BUDGET_AXES).loc[lambda flags: flags].index
        if held["t"] in pairs.get_level_values("t"):
            continue
        moves_budget = "M" in held and known[label].on_budget
        if moves_budget:
            pairs = [(M, t) for M, t in pairs if np.isclose(M * t, held["M"] * held["t"])]
        if len(pairs):
            budget, size = min(pairs, key=lambda pair: abs(pair[1] - held["t"]))
            held.exceptions[label] = {"M": budget, "t": size} if moves_budget else {"t": size}
            for axis, value in held.exceptions[label].items():
                _move(held, wanted, axis, [label], value)


def _move(held: Held, grid: xr.DataArray, axis: str, algorithms: list[str], to: Any) -> None:
    points = {each: grid[each].values for each in grid.dims if each not in held}
    start = np.full([len(each) for each in points.values()], held[axis], object)
    places = held.elsewhere.get(axis, xr.DataArray(start, points, list(points)))
    moved = places.variable.where(~places.algorithm.isin(algorithms).variable, to)
    held.elsewhere[axis] = places.copy(data=moved.data)


def at(data: Labelled, held: Mapping[str, Any], **kept: Iterable[Any]) -> Labelled:
    """The cells at the `held` settings and among the `kept` labels. No axis is lost."""
    elsewhere: dict[str, xr.DataArray] = held.elsewhere if isinstance(held, Held) else {}
    wanted = {axis: [label] for axis, label in held.items() if axis not in elsewhere}
    wanted |= {axis: list(values) for axis, values in kept.items()}
    places = {}
    for axis in wanted.keys() & set(data.dims):
        place_of = {label: place for place, label in enumerate(labels(data, axis))}
        if wanted[axis] != list(place_of):
            places[axis] = [place_of[label] for label in wanted[axis]]
    data = data.isel(places)
    for axis in elsewhere:
        data = _pointwise(data, axis, elsewhere[axis], held[axis])
    return data


def _pointwise(data: Labelled, axis: str, sources: xr.DataArray, label: Any) -> Labelled:
    """Take each point from its own place along an axis, which keeps just the `label`."""
    points = {each: labels(data, str(each)) for each in sources.dims}
    sources = sources.reindex(points, fill_value=label)
    places = data.indexes[axis].get_indexer(sources.values.ravel().tolist())
    data = data.drop_vars([axis, *coordinates_along(data, axis)])
    data = data.isel({axis: xr.Variable(sources.dims, places.reshape(sources.shape))})
    return data.expand_dims({axis: [label]})


def nearest(values: list, preferred: Any) -> Any:
    if isinstance(preferred, str):
        return preferred if preferred in values else values[0]
    return min(values, key=lambda value: abs(value - preferred))
