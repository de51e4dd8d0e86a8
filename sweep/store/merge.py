"""`sweep merge`: one store from several, be they shards of one grid or different grids."""

from collections.abc import Callable, Sequence
from typing import Any

import ccalgs
from sweep.errors import indented
from sweep.grid.axes import AXES, OPTIONAL_AXES, Grid
from sweep.grid.merging import merge
from sweep.store import legacy
from sweep.store.candidates import Candidates, candidates_in, dataset_attrs
from sweep.store.copying import Source, copied_chunks
from sweep.store.failures import FailureLog
from sweep.store.folder import STORE_NAME, OutputFolder, Place
from sweep.store.prepare import replace_store
from sweep.store.schema import Schema, check_names
from sweep.store.store import Store
from sweep.store.summary import Summary, totals


def merge_stores(places: Sequence[Place], out: Place, log: Callable[[str], None]) -> str:
    """Write the cells of all to `out`, beside those that it has, and return a summary."""
    inputs, folder = [OutputFolder.around(place) for place in places], OutputFolder.at(out)
    for each in inputs:
        if str(each.store) == str(folder.store):
            raise ccalgs.InputError(
                f"{each} is an input, and those are left alone; choose another --out"
            )
    stores = [_opened(each, log) for each in inputs]
    for store in stores:
        if own := store.users_files():
            log(f"Left out, as they are your own: {', '.join(own)} in {store.files}")
    # Before the claim, so that stores that disagree leave no trace in `out`.
    schema, sources = _joined_schema(stores)

    with folder.claimed(log), folder.reporting_errors("merge into"):
        present = _opened(folder, log) if folder.current_store() else None
        if present:
            schema, sources = _joined_schema([present, *stores])
        joined = replace_store(folder, schema, copied_chunks(sources, schema), present)
        failures = FailureLog(folder)
        for failure in (failure for each in inputs for failure in FailureLog(each)):
            failures.add(failure)
        failures.save()
        summary = Summary(joined, failures)
    lines = [str(joined.grid), totals(summary.counts), *summary.explanations()]
    lines += [] if present else _missing_shards(stores)
    return "\n".join([*lines, f"Cube: {folder.locate(STORE_NAME)}"])


def _opened(folder: OutputFolder, log: Callable[[str], None]) -> Store:
    with folder.reporting_errors("read"):
        store = Store.open(folder)
        if damage := store.verify():
            log(f"{damage.describe(store.files)}\nWhat it has lost counts as pending.")
    for cells in legacy.miscounted_queries(store):
        log(
            f"{store.files} counted hidden votes among the queries of "
            f"{', '.join(cells['algorithm'])} under an exposure. Those cells count as pending."
        )
    return store


def _joined_schema(stores: Sequence[Store]) -> tuple[Schema, list[Source]]:
    grid = _joined_grid(stores)
    limit = max(store.attrs["max_queries"] for store in stores)
    sources = []
    for store in stores:
        labels = merge(store.grid, grid).renamed
        assert all((labels.positions_in(grid)[axis] >= 0).all() for axis in AXES)
        sources.append(Source(store, labels, retry_infeasible=store.attrs["max_queries"] < limit))
    attrs = {name: stores[-1].attrs[name] for name in ("config", "versions")}
    attrs |= {"max_queries": limit} | dataset_attrs(grid, _joined_candidates(sources))
    if code := _joined_code(stores):
        attrs["code"] = code
    metrics, records = _joined_metrics(stores), {name for each in stores for name in each.records}
    check_names(grid, metrics, records)
    return Schema.new(grid, attrs, metrics, records), sources


def _joined_grid(stores: Sequence[Store]) -> Grid:
    # Colleagues who each chose one t, or one noise, get a cube with both.
    varied = {
        axis: (axis, stores[0].grid.values(axis).to_numpy())
        for axis in OPTIONAL_AXES
        if len({value for store in stores for value in store.grid.values(axis)}) > 1
    }
    grid = Grid(stores[0].grid.coordinates.assign_coords(varied))
    for place, store in enumerate(stores[1:], start=1):
        merged = merge(grid, store.grid, code=_joined_code(stores))
        if merged.conflicts:
            others = (each for each in stores[:place] if _conflicts(each.grid, store.grid, varied))
            messages = [conflict.message for conflict in merged.conflicts]
            raise _disagreement(next(others, stores[0]), store, messages)
        grid = merged.grid
    return grid


def _conflicts(first: Grid, second: Grid, varied: dict[str, Any]) -> bool:
    return bool(merge(Grid(first.coordinates.assign_coords(varied)), second).conflicts)


def _joined_metrics(stores: Sequence[Store]) -> dict[str, str]:
    holders: dict[str, Store] = {}
    for store in stores:
        for name, now in store.metrics.items():
            if (was := holders.setdefault(name, store).metrics[name]) != now:
                message = f"metric {name!r}: revision was {was}, is now {now}"
                raise _disagreement(holders[name], store, [message])
    return {name: store.metrics[name] for name, store in holders.items()}


def _joined_code(stores: Sequence[Store]) -> dict[str, Any]:
    return {key: each for store in stores for key, each in store.attrs.get("code", {}).items()}


def _joined_candidates(sources: Sequence[Source]) -> dict[str, Candidates]:
    joined: dict[str, Candidates] = {}
    holders: dict[str, Store] = {}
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


def _disagreement(first: Store, second: Store, messages: list[str]) -> ccalgs.InputError:
    return ccalgs.InputError(
        f"the stores disagree on what a label means. From {first.files} to {second.files}:\n"
        f"{indented(messages)}"
    )


def _missing_shards(stores: Sequence[Store]) -> list[str]:
    shards = [store.attrs.get("shard", "").partition("/") for store in stores]
    if len(sizes := {total for _, _, total in shards}) > 1 or not (total := sizes.pop()):
        return []
    missing = set(range(1, int(total) + 1)) - {int(number) for number, _, _ in shards}
    return (
        [f"Shards not given: {', '.join(map(str, sorted(missing)))} of {total}"] if missing else []
    )
