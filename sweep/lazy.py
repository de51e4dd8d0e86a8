"""A config's grid as Dask arrays over `run_task`, with no store."""

import os
import sys
import uuid
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

import ccalgs
from sweep.child_process import stop_child
from sweep.config.loading import ConfigSource, load_config
from sweep.execute.calls import Measurement, Trial
from sweep.execute.task import Batch, Call, Task, run_task
from sweep.grid.axes import AXES, Grid
from sweep.grid.elections import PackedDataset
from sweep.grid.experiment import Experiment
from sweep.plan.changes import cube_attrs
from sweep.plan.measurements import distinct_committees, measurement_calls
from sweep.plan.settings import Settings
from sweep.store.cube import cube_from_arrays
from sweep.store.schema import check_names
from sweep.store.variables import Status, all_variables


def lazy_cube(
    config: ConfigSource, *, data_dir: str | os.PathLike[str] | None = None
) -> xr.Dataset:
    """Describe a config's cube as Dask arrays, and compute no trial yet.

    A chunk is one dataset and one algorithm, so ``.sel(...).compute()`` runs only the datasets and
    algorithms chosen: on Dask's threaded or synchronous scheduler, or on any `distributed.Client`.
    The values equal those of `run`. Nothing is stored or resumed, and each ``compute`` runs its
    trials again, so compute the variables that you need together.

    Parameters
    ----------
    config : str, path-like or dict
        A TOML file, the name of a shipped config, or the same tables as a dict.
    data_dir : str or path-like, optional
        Where the Polis open data is kept; by default the user's cache folder.

    Returns
    -------
    xarray.Dataset
        The variables of `open_cube`, with the config's metrics and records. A trial that fails
        gives a warning, and status 3 in its cells.

    Raises
    ------
    ccalgs.InputError
        If the config or a dataset is wrong. Each election is loaded once, to check it.

    See Also
    --------
    run : Compute the cube into a store, which survives a kill and can be extended.

    Examples
    --------
    >>> import sweep
    >>> cube = sweep.lazy_cube("demo")
    >>> part = cube.sel(algorithm="greedy-incomplete", dataset="parties-000").compute()
    >>> bool((part.status == 1).all())
    True
    """
    try:
        experiment = Experiment(load_config(config), data_dir, partial(print, file=sys.stderr))
        task = Task([], experiment.config.cell_timeout)
        datasets = np.array([_Dataset(experiment.packed(d), task) for d in experiment.datasets])
    finally:
        stop_child()  # that of the user's generators
    grid, records = experiment.grid, experiment.config.records
    check_names(grid, experiment.metrics, records)
    if not any(entry.plugin.is_users for entry in experiment.algorithms.values()):
        for name in sorted(set(records) - set(ccalgs.RECORDS)):
            warnings.warn(f"no built-in algorithm notes {name!r}; is it misspelt?", stacklevel=2)
    per_dataset = da.from_array(datasets.reshape(-1, 1, 1, 1), chunks=1, name=_unique("dataset"))

    columns = _columns(experiment)
    cells = da.concatenate([column.lazy_cells(per_dataset) for column in columns], axis=1)
    arrays = {name: cells[name] for name in cells.dtype.names}
    for call in measurement_calls(experiment.metrics):
        measure, meta = partial(_measure, call), np.empty((0,) * 4, call.dtype)
        values = da.map_blocks(measure, cells, per_dataset, meta=meta, name=_unique(call.label))
        arrays |= {name: values[name] for name in call.names}

    revisions = {name: metric.revision for name, metric in experiment.metrics.items()}
    variables, attrs = all_variables(revisions, records), cube_attrs(experiment)
    if not all(column.wanted.all() for column in columns):
        attrs["has_unwanted"] = 1
    arrays = {name: _with_all_axes(arrays[name], grid) for name in variables}
    return cube_from_arrays(grid, variables, arrays, attrs)


@dataclass(frozen=True)
class _Dataset:
    packed: PackedDataset
    task: Task
    """With no batches. It is made in the client, whose versions the workers must have."""

    def run(self, call: Call, rows: np.ndarray) -> np.ndarray:
        task = replace(self.task, batches=[Batch(self.packed, call, rows)], key=uuid.uuid4().hex)
        (result,) = run_task(task)
        for row, error in result.errors.items():
            if error.status == Status.FAILED:
                where = f"{self.packed.label} ({call.describe(rows[row])})"
                warnings.warn(f"{call.label} failed on {where}: {error.message}", stacklevel=1)
        return result.records


@dataclass(frozen=True)
class _Column:
    """One algorithm's trials, which are the same on every dataset."""

    call: Trial
    rows: np.ndarray
    wanted: np.ndarray
    """By setting and seed."""
    row_of_cell: np.ndarray
    """For each wanted cell."""

    def lazy_cells(self, per_dataset: da.Array) -> da.Array:
        """By dataset, algorithm, setting and seed."""
        meta, name = np.empty((0,) * 4, self.call.dtype), _unique(self.call.label)
        chunks = (1, 1, *self.wanted.shape)
        return da.map_blocks(self._cells, per_dataset, chunks=chunks, meta=meta, name=name)

    def _cells(self, dataset: np.ndarray) -> np.ndarray:
        cells = np.empty(self.wanted.shape, self.call.dtype)
        cells[...] = self.call.blank(Status.UNWANTED)
        cells[self.wanted] = dataset.item().run(self.call, self.rows)[self.row_of_cell]
        return cells[None, None]


def _columns(experiment: Experiment) -> list[_Column]:
    grid, columns = experiment.grid, []
    settings, mask, seeds = Settings(experiment, grid), experiment.wanted(grid), grid.sizes["seed"]
    region = {axis: slice(0, size) for axis, size in grid.sizes.items()} | {"dataset": slice(0, 1)}
    for position, entry in enumerate(experiment.algorithms.values()):
        wanted = mask(region | {"algorithm": slice(position, position + 1)}).reshape(-1, seeds)
        equivalent = settings.equivalent_cells(entry)
        setting, seed = np.nonzero(wanted)
        trial_of_cell = equivalent.first[setting] * seeds + seed * equivalent.is_seeded[setting]
        trials, row_of_cell = np.unique(trial_of_cell, return_inverse=True)
        call = settings.call(entry, experiment.config.records)
        columns.append(_Column(call, settings.rows(*np.divmod(trials, seeds)), wanted, row_of_cell))
    return columns


def _measure(call: Measurement, cells: np.ndarray, dataset: np.ndarray) -> np.ndarray:
    values, is_done = np.empty(cells.shape, call.dtype), cells["status"] == Status.DONE
    values[...] = call.blank(Status.PENDING)
    if is_done.any():
        rows, numbers = distinct_committees(cells["committee"][is_done])
        values[is_done] = dataset.item().run(call, rows)[numbers]
    return values


def _with_all_axes(array: da.Array, grid: Grid) -> Any:
    """Unfold the settings of each chunk. `reshape` might merge chunks."""
    within = tuple(grid.sizes[axis] for axis in AXES[2:]) + array.shape[4:]
    chunks, new_axes = (1, 1, *within), range(array.ndim, 2 + len(within))
    meta = np.empty((0,) * len(chunks), array.dtype)
    return array.map_blocks(np.reshape, chunks, chunks=chunks, new_axis=new_axes, meta=meta)


def _unique(name: str) -> str:
    return f"{name}-{uuid.uuid4().hex}"
