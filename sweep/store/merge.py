"""`sweep merge`: one store from several, be they shards of one grid or different grids."""

from collections.abc import Callable, Sequence
from typing import Any

import ccalgs
from sweep.errors import indented
from sweep.grid.axes import AXES, Grid
from sweep.grid.merging import merge
from sweep.store.arrays import Arrays
from sweep.store.candidates import Candidates, as_attribute, candidates_in
from sweep.store.copying import Source
from sweep.store.damage import find_damage, users_arrays
from sweep.store.failures import FailureLog
from sweep.store.folder import STORE_NAME, OutputFolder, Place
from sweep.store.layout import Layout
from sweep.store.replacing import replace_store
from sweep.store.summary import Summary, totals


def merge_stores(places: Sequence[Place], out: Place, say: Callable[[str], None]) -> str:
    """Write the cells of all to `out`, beside those that it has, and return a summary."""
    inputs, folder = [OutputFolder.around(place) for place in places], OutputFolder.at(out)
    for each in inputs:
        if str(each.store) == str(folder.store):
            raise ccalgs.InputError(
                f"{each} is an input, and those are left alone; choose another --out"
            )
    stores = [_opened(each, say) for each in inputs]
    for store in stores:
        if own := users_arrays(store):
            say(f"Left out, as they are your own: {', '.join(own)} in {store.files}")
    _joined_layout(stores)  # so that stores that disagree leave no trace in `out`

    with folder.claimed(say), folder.reporting_errors("merge into"):
        present = _opened(folder, say) if folder.current_store() else None
        layout, sources = _joined_layout([present, *stores] if present else stores)
        joined, log = replace_store(folder, layout, sources, present), FailureLog(folder)
        for cause in (cause for each in inputs for cause in FailureLog(each)):
            log.add(cause)
        log.save()
        summary = Summary(joined, log)
    lines = [str(joined.grid), totals(summary.counts), *summary.explanations()]
    lines += [] if present else _missing_shards(stores)
    return "\n".join([*lines, f"Cube: {folder.locate(STORE_NAME)}"])


def _opened(folder: OutputFolder, say: Callable[[str], None]) -> Arrays:
    with folder.reporting_errors("read"):
        store = Arrays(folder.existing_store())
        if damage := find_damage(store):
            say(f"{damage.describe(store.files)}\nWhat it has lost counts as pending.")
    return store


def _joined_layout(stores: Sequence[Arrays]) -> tuple[Layout, list[Source]]:
    grid = _joined_grid(stores)
    limit = max(store.attrs["max_queries"] for store in stores)
    sources = []
    for store in stores:
        labels = merge(store.grid, grid).renamed
        assert all((labels.positions_in(grid)[axis] >= 0).all() for axis in AXES)
        sources.append(Source(store, labels, retry_infeasible=store.attrs["max_queries"] < limit))
    fingerprints = grid.table("dataset").fingerprint.to_dict()
    attrs: dict[str, Any] = {name: stores[-1].attrs[name] for name in ("config", "versions")} | {
        "max_queries": limit,
        "fingerprints": fingerprints,
        "candidates": as_attribute(_joined_candidates(sources), fingerprints),
    }
    return Layout.new(grid, attrs, _joined_metrics(stores)), sources


def _joined_grid(stores: Sequence[Arrays]) -> Grid:
    # Colleagues who each chose one t, or one noise, get a cube with both.
    varied = {
        axis: (axis, stores[0].grid.values(axis).to_numpy())
        for axis in ("t", "noise")
        if len({value for store in stores for value in store.grid.values(axis)}) > 1
    }
    grid = Grid(stores[0].grid.coordinates.assign_coords(varied))
    for place, store in enumerate(stores[1:], start=1):
        merged = merge(grid, store.grid)
        if merged.conflicts:
            others = (each for each in stores[:place] if _conflicts(each.grid, store.grid, varied))
            messages = [conflict.message for conflict in merged.conflicts]
            raise _disagreement(next(others, stores[0]), store, messages)
        grid = merged.grid
    return grid


def _conflicts(first: Grid, second: Grid, varied: dict[str, Any]) -> bool:
    return bool(merge(Grid(first.coordinates.assign_coords(varied)), second).conflicts)


def _joined_metrics(stores: Sequence[Arrays]) -> dict[str, str]:
    holders: dict[str, Arrays] = {}
    for store in stores:
        for name, now in store.metrics.items():
            if (was := holders.setdefault(name, store).metrics[name]) != now:
                message = f"metric {name!r}: revision was {was}, is now {now}"
                raise _disagreement(holders[name], store, [message])
    return {name: store.metrics[name] for name, store in holders.items()}


def _joined_candidates(sources: Sequence[Source]) -> dict[str, Candidates]:
    joined: dict[str, Candidates] = {}
    holders: dict[str, Arrays] = {}
    for source in sources:
        store, known = source.store, candidates_in(source.store.attrs)
        for old, label in zip(
            *(g.values("dataset") for g in (store.grid, source.labels)), strict=True
        ):
            if old not in known:
                continue
            ours, theirs = joined.get(label, known[old]), known[old]
            if any(a and b and a != b for a, b in zip(ours, theirs, strict=True)):
                message = f"dataset {label!r} has other ids or texts for its candidates"
                raise _disagreement(holders[label], store, [message])
            joined[label] = Candidates(ours.ids or theirs.ids, ours.texts or theirs.texts)
            holders.setdefault(label, store)
    return joined


def _disagreement(first: Arrays, second: Arrays, messages: list[str]) -> ccalgs.InputError:
    return ccalgs.InputError(
        f"the stores disagree on what a label means. From {first.files} to {second.files}:\n"
        f"{indented(messages)}"
    )


def _missing_shards(stores: Sequence[Arrays]) -> list[str]:
    shards = [store.attrs.get("shard", "").partition("/") for store in stores]
    if len(sizes := {total for _, _, total in shards}) > 1 or not (total := sizes.pop()):
        return []
    missing = set(range(1, int(total) + 1)) - {int(number) for number, _, _ in shards}
    return (
        [f"Shards not given: {', '.join(map(str, sorted(missing)))} of {total}"] if missing else []
    )
