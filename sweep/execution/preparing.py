"""Bringing a store to the shape that a run needs, without losing or mixing a cell."""

import platform
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import ccalgs
from sweep.errors import indented
from sweep.execution.request import Request
from sweep.grid.axes import Grid, Selection
from sweep.grid.experiment import Experiment
from sweep.grid.merging import Conflict, merge
from sweep.store.arrays import Arrays
from sweep.store.candidates import as_attribute, candidates_in
from sweep.store.copying import Source
from sweep.store.damage import Damage, find_damage, users_arrays, users_attrs
from sweep.store.folder import OutputFolder
from sweep.store.format import FORMAT_VERSION
from sweep.store.layout import Layout
from sweep.store.opening import StandIn
from sweep.store.replacing import replace_store
from sweep.tasks.identity import installed_version

_PACKAGES = ("ccalgs", "numpy", "numba", "highspy", "dask", "distributed", "xarray", "zarr")


@dataclass(frozen=True)
class Change:
    """What a run must do to its store before it computes."""

    layout: Layout
    """That of the store afterwards."""
    source: Source | None = None
    """The present store, and what of it is kept."""
    damage: Damage = field(default_factory=Damage)
    replaced: list[str] = field(default_factory=list)
    """What has changed its meaning, in words."""
    notes: list[str] = field(default_factory=list)

    @property
    def needs_copy(self) -> bool:
        if not (source := self.source):
            return True
        stored = source.store
        return bool(
            self.damage
            or source.outdated
            or source.outdated_metrics
            or source.retry_infeasible
            or stored.attrs["format_version"] < FORMAT_VERSION
            or stored.metrics != self.layout.metrics
            or not stored.grid.coordinates.equals(self.layout.grid.coordinates)
        )


def prepare_store(
    folder: OutputFolder, experiment: Experiment, request: Request, say: Callable[[str], None]
) -> tuple[Arrays, Damage]:
    """The folder's store, with a cell for all that the config asks; and the damage it had."""
    change = needed_change(folder, experiment, request, folder.confirm_claim)
    present = change.source.store if change.source else None
    if change.damage:
        say(f"{change.damage.describe(folder.store)}\nRepairing it: lost cells are pending again.")
    if present and request.recompute:
        labels = ", ".join(request.recompute)
        say(f"Discarding the results of {labels}. To resume this run, leave out --recompute.")
    for note in change.notes:
        say(note)
    if present and not change.needs_copy:
        present.update_attrs(change.layout.attrs, users_arrays(present))
        return present, change.damage
    sources = [change.source] if change.source else []
    return replace_store(folder, change.layout, sources, present), change.damage


def needed_change(
    folder: OutputFolder,
    experiment: Experiment,
    request: Request,
    confirm_claim: Callable[[], None] | None = None,
) -> Change:
    """Found without writing. Raises InputError if the run would mix results."""
    recomputed = _recomputed(request.recompute, experiment)
    metrics = {name: metric.revision for name, metric in experiment.metrics.items()}
    if not (files := folder.current_store()):
        grid = experiment.grid
        return Change(Layout.new(grid, _attrs({}, grid, experiment, request), metrics))

    stored = Arrays(files, confirm_claim, StandIn(experiment.config.text, experiment.grid))
    damage = find_damage(stored)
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
    attrs = _attrs(stored.attrs | users_attrs(stored), merged.grid, experiment, request)
    layout = Layout.new(merged.grid, attrs, stored.metrics | metrics)
    return Change(layout, source, damage, [each.message for each in conflicts], merged.notes)


def _attrs(
    stored: dict[str, Any],
    grid: Grid,
    experiment: Experiment,
    request: Request,
) -> dict[str, Any]:
    fingerprints = grid.table("dataset").fingerprint.to_dict()
    candidates = candidates_in(stored) | experiment.candidates
    versions = {package: installed_version(package) for package in _PACKAGES}
    return (
        {name: value for name, value in stored.items() if name != "shard"}
        | ({"shard": str(request.shard)} if request.shard else {})
        | {
            "config": experiment.config.text,
            "versions": {"python": platform.python_version()} | versions,
            "max_queries": experiment.config.max_queries,
            "fingerprints": fingerprints,
            "candidates": as_attribute(candidates, fingerprints),
        }
    )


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


def _metric_conflicts(stored: Arrays, metrics: dict[str, str]) -> list[Conflict]:
    return [
        Conflict(f"metric {name!r}: revision was {was}, is now {now}", {"metric": [name]})
        for name, now in metrics.items()
        # One that failed everywhere has nothing to mix, and is simply tried again.
        if (was := stored.metrics.get(name, now)) != now and stored.has_values(name)
    ]
