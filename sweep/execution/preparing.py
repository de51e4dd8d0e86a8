"""Bringing a store to the shape that a run needs, without losing or mixing a cell."""

import platform
from typing import Any

import ccalgs
from sweep.grid.experiment import Experiment
from sweep.grid.merging import Merge, merge
from sweep.store.arrays import Arrays
from sweep.store.candidates import as_attribute, candidates_of
from sweep.store.folder import OutputFolder
from sweep.store.reshaping import copy_cells
from sweep.tasks.identity import installed_version

_PACKAGES = ("ccalgs", "numpy", "numba", "highspy", "dask", "distributed", "xarray", "zarr")
_CONFLICTS_SHOWN = 10


def merged_with(
    stored: Arrays, experiment: Experiment, folder: OutputFolder, replace: bool
) -> Merge:
    merged = merge(stored.grid, experiment.grid, experiment.algorithms)
    if merged.conflicts and not replace:
        lines = [f"  {conflict.message}" for conflict in merged.conflicts[:_CONFLICTS_SHOWN]]
        if (more := len(merged.conflicts) - _CONFLICTS_SHOWN) > 0:
            lines.append(f"  and {more:,} more")
        raise ccalgs.InputError(
            "\n".join(
                [
                    f"{folder.path} holds results that {experiment.config.origin} would mix with "
                    "others:",
                    *lines,
                    "Use new labels or another --out; or --replace, which discards those cells.",
                ]
            )
        )
    return merged


def prepare_store(folder: OutputFolder, experiment: Experiment, replace: bool) -> Arrays:
    """The folder's store, made or extended so that it has a cell for all that the config asks."""
    limit = experiment.config.max_queries
    attrs: dict[str, Any] = {
        "config": experiment.config.text,
        "versions": {"python": platform.python_version()}
        | {package: installed_version(package) for package in _PACKAGES},
        "max_queries": limit,
    }
    grid, stored, candidates = experiment.grid, None, dict(experiment.candidates)
    metrics = {name: metric.revision for name, metric in experiment.metrics.items()}
    if folder.current_store():
        stored = Arrays(folder.store, writable=True)
        merged = merged_with(stored, experiment, folder, replace)
        grid, attrs = merged.grid, stored.grid.coordinates.attrs | attrs
        metrics = stored.metrics | metrics
        candidates = candidates_of(stored.grid.coordinates) | candidates
        attrs["candidates"] = as_attribute(candidates, grid.table("dataset").fingerprint.to_dict())
        limit_raised = limit > stored.grid.coordinates.attrs["max_queries"]
        if not (
            merged.conflicts or limit_raised or metrics != stored.metrics
        ) and grid.coordinates.equals(stored.grid.coordinates.coords.to_dataset()):
            if attrs != stored.grid.coordinates.attrs:
                stored.group.update_attributes(attrs)
            return stored
        if own := [str(name) for name in stored.grid.coordinates.data_vars]:
            raise ccalgs.InputError(
                f"{folder.store} holds variables of your own ({', '.join(own)}), "
                "which an extension would lose; move them to another store first"
            )
    fingerprints = grid.table("dataset").fingerprint.to_dict()
    attrs |= {"fingerprints": fingerprints, "candidates": as_attribute(candidates, fingerprints)}
    try:
        staged = Arrays.create(folder.staged, grid, attrs, metrics)
        if stored:
            outdated = [conflict.outdated for conflict in merged.conflicts]
            copy_cells(stored, merged.renamed, staged, outdated, limit_raised)
        folder.publish_staged()
    finally:
        folder.discard_staged()
    return Arrays(folder.store, writable=True)
