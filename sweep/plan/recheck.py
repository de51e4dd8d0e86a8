"""Computing a few stored results of each user's function again, before a run keeps them all.

A revision cannot see a data file, a library's version or stray randomness, but a result shows them.
Generators need no such check, since every run draws their elections.
"""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sweep.execute.calls import Measurement
from sweep.execute.task import Batch, Task, run_task
from sweep.grid.axes import AXES, Grid
from sweep.grid.experiment import Experiment
from sweep.plan.buffer import Buffer, Slab
from sweep.plan.measurements import distinct_committees
from sweep.plan.settings import Settings
from sweep.store.prepare import Source
from sweep.store.store import Store
from sweep.store.variables import Status, is_finished, record_variables

SECONDS = 4.0
"""For all calls together. Starting the child process and compiling come on top."""
REMINDER = "WARNING: your code no longer gives some stored results; --replace discards them."

_DIFFERING_CELLS = "differing_cells"
_CELLS_PER_FUNCTION = {Status.DONE: 12, Status.INFEASIBLE: 4}
_MOST_SLABS_READ = 50


class Function(NamedTuple):
    """A user's function, and the labels whose results come from it."""

    name: str
    axis: str
    """Either `algorithm`, `noise` or `metric`."""
    labels: tuple[str, ...]


class Difference(NamedTuple):
    function: Function
    cell: dict[str, Any]
    """Its value along each axis."""
    description: str


class _Cell(NamedTuple):
    """Positions in the store."""

    dataset: int
    algorithm: int
    setting: int
    seed: int


def find_differences(
    experiment: Experiment, store: Store, before: Grid, log: Callable[[str], None]
) -> list[Difference]:
    """At most one for each function. `before` is the store's grid as the last run left it.

    The calls run in a child process here, so that a complete store needs no cluster.
    """
    if not (functions := _users_functions(experiment)):
        return []
    checker = _Checker(experiment, store, before)
    pending = {function: cells for function in functions if (cells := checker.sample(function))}
    unchecked = dict.fromkeys(pending, "there was no time for it")
    differences = []
    while pending and checker.seconds_left > 0:
        function = next(iter(pending))  # they take turns
        cell, *rest = pending.pop(function)
        # One slow function must leave time for those that have not had a turn.
        limit = checker.seconds_left / (2 if unchecked.keys() & pending.keys() else 1)
        try:
            difference = checker.check(function, cell, limit)
        except _NoResultError as error:
            if function in unchecked or not error.is_timeout:
                unchecked[function] = str(error)
            continue
        unchecked.pop(function, None)
        if difference:
            differences.append(difference)
        elif rest:
            pending[function] = rest
    for function, cause in unchecked.items():
        log(f"The stored results of {function.name} are kept without a check: {cause}")
    return differences


def discarding(differences: list[Difference], store: Store) -> Source:
    """The store without the results of the functions that differ."""
    functions = [each.function for each in differences]
    cells = [{each.axis: list(each.labels)} for each in functions if each.axis != "metric"]
    metrics = [name for each in functions if each.axis == "metric" for name in each.labels]
    return Source(store, store.grid, cells, frozenset(metrics))


def remembered(differences: list[Difference]) -> dict[str, Any]:
    """Attributes for the store, so that later runs look at these cells first."""
    return {_DIFFERING_CELLS: {each.function.labels[0]: each.cell for each in differences}}


def explain(differences: list[Difference], replace: bool) -> str:
    lines = [f"  {each.function.name}: {each.description}" for each in differences]
    advice = (
        "All results of that code are discarded and computed again."
        if replace
        else "They are KEPT, so this cube may mix old and new. --replace discards them."
    )
    return "\n".join(
        [
            "WARNING: your code has not changed, but it no longer gives the stored results.",
            *lines,
            "Likely causes: a data file that it reads, a library's version, or randomness that "
            "is not taken from rng.",
            advice,
        ]
    )


def _users_functions(experiment: Experiment) -> list[Function]:
    """A function's variants go together, since what has changed for one may have for all."""
    labelled = [
        *(("algorithm", e.label, p) for e in experiment.algorithms.values() for p in e.plugins),
        *(("noise", label, model.plugin) for label, model in experiment.voter_models.items()),
        *(("metric", label, plugin) for label, plugin in experiment.metrics.items()),
    ]
    labels = defaultdict(list)
    for axis, label, plugin in labelled:
        if plugin.is_users:  # two lambdas have one name
            labels[plugin.name, axis, id(plugin.function)].append(label)
    return [Function(name, axis, tuple(each)) for (name, axis, _), each in labels.items()]


class _NoResultError(Exception):
    def __init__(self, message: str, is_timeout: bool) -> None:
        super().__init__(message)
        self.is_timeout = is_timeout


class _Checker:
    def __init__(self, experiment: Experiment, store: Store, before: Grid) -> None:
        self.seconds_left = SECONDS
        self._experiment, self._store, self._grid = experiment, store, store.grid
        self._buffer = Buffer(store, experiment.wanted(store.grid))
        self._settings = Settings(experiment, store.grid)
        self._has_cells = store.count(self._buffer.wanted) > 0
        self._labels = {axis: store.grid.values(axis) for axis in AXES}
        old, new = (grid.table("dataset").category_fingerprint for grid in (before, store.grid))
        self._has_same_categories = (old.reindex(new.index) == new).to_numpy()
        self._rng = np.random.default_rng(0)

    def sample(self, function: Function) -> list[_Cell]:
        """Finished cells from all over the grid, the cheapest first.

        Where there are some in which no other function of the user's takes part, only those.
        """
        experiment = self._experiment
        anything: dict[str, Any] = {
            "algorithm": experiment.algorithms,
            "noise": experiment.voter_models,
        }
        built_in = {
            "algorithm": [
                label
                for label, entry in experiment.algorithms.items()
                if not any(plugin.is_users for plugin in entry.plugins)
            ],
            "noise": [name for name, e in experiment.voter_models.items() if not e.plugin.is_users],
        }
        own = {function.axis: function.labels}
        cells: list[_Cell] = []
        for status, count in _CELLS_PER_FUNCTION.items():
            found: list[_Cell] = []
            for labels in (built_in | own, anything | own):
                found = found or list(itertools.islice(self._cells(labels, status), count))
            cells += found
        return self._differed_before(function) + sorted(cells, key=self._guess_seconds)

    def check(self, function: Function, cell: _Cell, time_limit: float) -> Difference | None:
        slab, at = self._slab(cell)
        entry = self._experiment.algorithms[self._labels["algorithm"][cell.algorithm]]
        rows = self._settings.rows(np.array([cell.setting]), cell.seed)
        started = time.monotonic()
        dataset = self._experiment.packed(self._labels["dataset"][cell.dataset])
        self.seconds_left -= time.monotonic() - started
        trial = Batch(dataset, self._settings.call(entry, self._store.records), rows)
        if function.axis == "metric":
            names = function.labels[:1]
            call = Measurement(names, self._experiment.metrics[names[0]].payload)
            batch = Batch(dataset, call, distinct_committees(slab["committee"][at][None])[0])
        else:
            batch, names = trial, ("status", "committee", "queries")
            if self._store.records and slab["recorded"][at]:
                records = record_variables(self._store.records)
                names += tuple(name for name in records if records[name].reproducible)
        stored = {name: slab[name][at] for name in names}
        fresh = self._compute(batch, time_limit)
        for name in names:
            if not _is_same(stored[name], fresh[name]):
                where = f"{entry.label} on {dataset.label} ({trial.call.describe(rows[0])})"
                was, now = (_in_words(name, each[name]) for each in (stored, fresh))
                description = f"for {where}, {name} was {was} and is now {now}"
                return Difference(function, self._coordinates(cell), description)
        return None

    def _compute(self, batch: Batch, time_limit: float) -> np.void:
        (result,) = run_task(Task([batch], time_limit))
        self.seconds_left -= result.seconds
        if (error := result.errors.get(0)) and error.status == Status.FAILED:
            is_timeout = error.message.startswith("timed out")
            slow = f"one takes longer than {time_limit:.1f} s"
            raise _NoResultError(slow if is_timeout else f"here, {error.message}", is_timeout)
        return result.records[0]

    def _cells(self, labels: dict[str, Any], status: Status) -> Iterator[_Cell]:
        """Cells with these labels, an equal share from each pair of dataset and algorithm."""
        algorithms, models = (
            self._labels[axis].isin(list(labels[axis])) for axis in ("algorithm", "noise")
        )
        pairs = self._rng.permutation(np.argwhere(self._has_cells[..., status] & algorithms))
        # Any function may read the categories, so datasets with new ones come first.
        pairs = pairs[np.argsort(self._has_same_categories[pairs[:, 0]], kind="stable")]
        starts = np.arange(0, self._grid.sizes["seed"], self._grid.chunks["seed"])
        slabs = ((*pair, start) for start in self._rng.permutation(starts) for pair in pairs)
        for dataset, algorithm, start in itertools.islice(slabs, _MOST_SLABS_READ):
            slab = self._buffer.slab(dataset, algorithm, start)
            usable = _is_usable(slab, labels.get("metric", ())) & (slab["status"] == status)
            cells = np.argwhere(usable & models[self._grid.settings["noise"], None])
            share = min(len(cells), -(-_CELLS_PER_FUNCTION[status] // len(pairs)))
            for setting, seed in self._rng.choice(cells, share, replace=False):
                yield _Cell(dataset, algorithm, setting, start + seed)

    def _differed_before(self, function: Function) -> list[_Cell]:
        coordinates = self._store.attrs.get(_DIFFERING_CELLS, {}).get(function.labels[0], {})
        if not all(coordinates.get(axis) in self._labels[axis] for axis in AXES):
            return []
        at = {axis: self._labels[axis].get_loc(coordinates[axis]) for axis in AXES}
        is_setting = np.all([along == at[axis] for axis, along in self._grid.settings.items()], 0)
        cell = _Cell(at["dataset"], at["algorithm"], int(is_setting.argmax()), at["seed"])
        slab, place = self._slab(cell)
        metrics = function.labels if function.axis == "metric" else ()
        return [cell] if _is_usable(slab, metrics)[place] else []

    def _coordinates(self, cell: _Cell) -> dict[str, Any]:
        at = cell._asdict() | {axis: at[cell.setting] for axis, at in self._grid.settings.items()}
        return {axis: self._labels[axis].tolist()[at[axis]] for axis in AXES}

    def _slab(self, cell: _Cell) -> tuple[Slab, tuple[int, int]]:
        slab = self._buffer.slab(cell.dataset, cell.algorithm, cell.seed)
        return slab, (cell.setting, cell.seed % self._grid.chunks["seed"])

    def _guess_seconds(self, cell: _Cell) -> float:
        entry = self._experiment.algorithms[self._labels["algorithm"][cell.algorithm]]
        facts = self._experiment.facts[self._labels["dataset"][cell.dataset]]
        return float(self._settings.guess_seconds(entry, facts.n, facts.m)[cell.setting])


def _is_usable(slab: Slab, metrics: tuple[str, ...]) -> np.ndarray:
    """A search that ran out of time need not give the same committee again."""
    finished = slab.wanted & is_finished(slab["status"])
    return finished & ~(np.isnan(slab[metrics[0]]) if metrics else slab["time_limited"])


def _is_same(stored: np.ndarray, fresh: np.ndarray) -> bool:
    if stored.dtype.kind == "f":  # another processor may round the last digits differently
        return np.allclose(stored, fresh, rtol=1e-9, atol=1e-12, equal_nan=True)
    return np.array_equal(stored, fresh)


def _in_words(name: str, value: np.ndarray) -> str:
    if name == "status":
        return Status(int(value)).name.lower()
    return str((value[value >= 0] if name == "committee" else value).tolist())
