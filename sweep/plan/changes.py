"""What a run must do to its store before it computes, so that no cell is lost or mixed."""

import platform
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import ccalgs
from sweep.errors import indented
from sweep.execute.environment import installed_version
from sweep.grid.axes import Grid, Selection
from sweep.grid.experiment import Experiment
from sweep.grid.merging import Code, Conflict, describe_revisions, merge
from sweep.store.candidates import Candidates
from sweep.store.damage import Damage
from sweep.store.folder import OutputFolder
from sweep.store.legacy import miscounted_queries
from sweep.store.prepare import Source
from sweep.store.store import Store

_PACKAGES = ("ccalgs", "numpy", "numba", "highspy", "dask", "distributed", "xarray", "zarr")
_MISCOUNTED = "under an exposure, `queries` of an earlier release counted hidden votes too"


@dataclass(frozen=True)
class Change:
    grid: Grid
    """That of the store afterwards."""
    source: Source | None = None
    """The present store, and what of it is kept."""
    damage: Damage = field(default_factory=Damage)
    replaced: list[str] = field(default_factory=list)
    """What has changed its meaning, in words."""
    notes: list[str] = field(default_factory=list)


def needed_change(
    folder: OutputFolder, experiment: Experiment, replace: bool, recompute: Collection[str]
) -> Change:
    """Found without writing. Raises InputError if the run would mix results."""
    recomputed = _recomputed(recompute, experiment)
    if not folder.current_store():
        return Change(experiment.grid)

    store = Store.open(folder, experiment.config.text, experiment.grid)
    damage = store.verify()
    code = {**store.attrs.get("code", {}), **_code(experiment)}
    plugins = {label: entry.plugin for label, entry in experiment.algorithms.items()}
    merged = merge(store.grid, experiment.grid, plugins, code)
    changed_metrics = _changed_metrics(store, experiment, code)
    conflicts, notes = list(merged.conflicts), list(merged.notes)
    outdated = [conflict.outdated for conflict in conflicts]
    outdated += [
        {axis: recomputed[axis]} for axis in recomputed if axis != "metric" and recomputed[axis]
    ]
    # A metric that failed everywhere has nothing to mix, and is simply tried again.
    conflicts += [each for name, each in changed_metrics.items() if store.has_values(name)]
    for name, was in store.metrics.items():
        if name in experiment.metrics and name not in changed_metrics:
            notes += filter(None, [experiment.metrics[name].note_on(was, name)])

    for selection in miscounted_queries(store):  # which no copy of the store keeps
        if merged.grid.sizes == experiment.grid.sizes:
            notes.append(f"Some cells are computed again: {_MISCOUNTED}.")
        else:  # this config would not bring all of them back
            conflicts.append(Conflict(f"{_MISCOUNTED}; run the store's whole config", selection))

    unsettled = [each.message for each in conflicts if not _is_within(each.outdated, recomputed)]
    if unsettled and not replace:
        raise ccalgs.InputError(
            f"{folder} holds results that {experiment.config.origin} would mix with others:\n"
            f"{indented(unsettled)}\n"
            "Use new labels or another --out; or --replace, which discards those results."
        )
    source = Source(
        store,
        merged.renamed,
        outdated,
        outdated_metrics=frozenset({*changed_metrics, *recomputed["metric"]}),
        retry_infeasible=experiment.config.max_queries > store.attrs["max_queries"],
    )
    return Change(merged.grid, source, damage, [each.message for each in conflicts], notes)


def cube_attrs(experiment: Experiment) -> dict[str, Any]:
    versions = {package: installed_version(package) for package in _PACKAGES}
    candidates = {
        label: Candidates(each.ids, each.texts) for label, each in experiment.facts.items()
    }
    code = _code(experiment)
    return {
        "config": experiment.config.text,
        "versions": {"python": platform.python_version()} | versions,
        "max_queries": experiment.config.max_queries,
        "candidates": candidates,
    } | ({"code": code} if code else {})


def _code(experiment: Experiment) -> Code:
    return {plugin.revision: plugin.parts for plugin in experiment.plugins if plugin.is_users}


def _recomputed(labels: Collection[str], experiment: Experiment) -> Selection:
    """The algorithms, metrics, datasets and voter models that `--recompute` names."""
    known: dict[str, Collection[str]] = {
        "algorithm": experiment.algorithms,
        "metric": experiment.metrics,
        "dataset": experiment.datasets,
        "noise": [label for label, each in experiment.voter_models.items() if each.plugin.is_users],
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


def _changed_metrics(store: Store, experiment: Experiment, code: Code) -> dict[str, Conflict]:
    changed = {}
    for name, metric in experiment.metrics.items():
        was, now = store.metrics.get(name, metric.revision), metric.revision
        if not metric.recognises(was):
            cause = f"{describe_revisions(was, now, code)}: revision was {was}, is now {now}"
            changed[name] = Conflict(f"metric {name!r}: {cause}", {"metric": [name]})
    return changed
