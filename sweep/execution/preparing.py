"""Bringing a store to the shape that a run needs, without losing or mixing a cell."""

import platform
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import ccalgs
from sweep.errors import indented
from sweep.execution.request import Request, Shard
from sweep.execution.sharding import cells_of_shard
from sweep.grid.axes import Grid, Selection
from sweep.grid.experiment import Experiment
from sweep.grid.merging import Conflict, merge
from sweep.store import prepare
from sweep.store.damage import Damage
from sweep.store.folder import OutputFolder
from sweep.store.prepare import Source
from sweep.store.store import Store
from sweep.tasks.identity import installed_version

_PACKAGES = ("ccalgs", "numpy", "numba", "highspy", "dask", "distributed", "xarray", "zarr")


@dataclass(frozen=True)
class Change:
    """What a run must do to its store before it computes."""

    grid: Grid
    metrics: dict[str, str]
    source: Source | None = None
    """The present store, and what of it is kept."""
    damage: Damage = field(default_factory=Damage)
    replaced: list[str] = field(default_factory=list)
    """What has changed its meaning, in words."""
    notes: list[str] = field(default_factory=list)


def prepare_store(
    folder: OutputFolder, experiment: Experiment, request: Request, say: Callable[[str], None]
) -> tuple[Store, Damage]:
    """The folder's store, with a cell for all that the config asks; and the damage it had."""
    change = needed_change(folder, experiment, request)
    present = change.source.store if change.source else None
    if change.damage:
        say(f"{change.damage.describe(folder.store)}\nRepairing it: lost cells are pending again.")
    if present and request.recompute:
        labels = ", ".join(request.recompute)
        say(f"Discarding the results of {labels}. To resume this run, leave out --recompute.")
    for note in change.notes:
        say(note)
    wanted = cells_of_shard(Shard(1, 1), experiment, change.grid)
    assert wanted
    attrs = _attrs(experiment, request)
    store = prepare.prepare_store(
        folder, change.grid, attrs, change.metrics, (), change.source, wanted, change.damage
    )
    return store, change.damage


def needed_change(
    folder: OutputFolder,
    experiment: Experiment,
    request: Request,
) -> Change:
    """Found without writing. Raises InputError if the run would mix results."""
    recomputed = _recomputed(request.recompute, experiment)
    metrics = {name: metric.revision for name, metric in experiment.metrics.items()}
    if not folder.current_store():
        return Change(experiment.grid, metrics)

    stored = Store.open(folder, experiment.config.text, experiment.grid)
    damage = stored.verify()
    merged = merge(stored.grid, experiment.grid, experiment.algorithms)
    conflicts = [*merged.conflicts, *_metric_conflicts(stored, metrics)]
    unsettled = [each.message for each in conflicts if not _is_within(each.outdated, recomputed)]
    if unsettled and not request.replace:
        raise ccalgs.InputError(
            f"{folder} holds results that {experiment.config.origin} would mix with others:\n"
            f"{indented(unsettled)}\n"
            "Use new labels or another --out; or --replace, which discards those results."
        )

    outdated = [conflict.outdated for conflict in merged.conflicts]
    outdated += [{axis: recomputed[axis]} for axis in ("dataset", "algorithm") if recomputed[axis]]
    changed = {name for name in metrics if stored.metrics.get(name, metrics[name]) != metrics[name]}
    source = Source(
        stored,
        merged.renamed,
        outdated,
        outdated_metrics=frozenset(changed.union(recomputed["metric"])),
        retry_infeasible=experiment.config.max_queries > stored.attrs["max_queries"],
    )
    return Change(
        merged.grid,
        stored.metrics | metrics,
        source,
        damage,
        [each.message for each in conflicts],
        merged.notes,
    )


def _attrs(experiment: Experiment, request: Request) -> dict[str, Any]:
    versions = {package: installed_version(package) for package in _PACKAGES}
    return ({"shard": str(request.shard)} if request.shard else {}) | {
        "config": experiment.config.text,
        "versions": {"python": platform.python_version()} | versions,
        "max_queries": experiment.config.max_queries,
        "candidates": experiment.candidates,
    }


def _recomputed(labels: tuple[str, ...], experiment: Experiment) -> Selection:
    """The datasets, algorithms and metrics that `--recompute` names."""
    known: dict[str, Collection[str]] = {
        "algorithm": experiment.algorithms,
        "metric": experiment.metrics,
        "dataset": experiment.datasets,
    }
    everything = [label for group in known.values() for label in group]
    for label in labels:
        if label not in everything:
            error = ccalgs.InputError.unknown("algorithm, metric or dataset", label, everything)
            raise ccalgs.InputError(f"cannot recompute: {error}")
    return {kind: [label for label in group if label in labels] for kind, group in known.items()}


def _is_within(outdated: Selection, recomputed: Selection) -> bool:
    return any(
        kind in outdated and set(outdated[kind]) <= set(labels)
        for kind, labels in recomputed.items()
    )


def _metric_conflicts(stored: Store, metrics: dict[str, str]) -> list[Conflict]:
    return [
        Conflict(f"metric {name!r}: revision was {was}, is now {now}", {"metric": [name]})
        for name, now in metrics.items()
        # One that failed everywhere has nothing to mix, and is simply tried again.
        if (was := stored.metrics.get(name, now)) != now and stored.has_values(name)
    ]
