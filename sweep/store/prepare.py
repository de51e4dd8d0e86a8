"""Bringing a store to the shape that a run needs, without losing or mixing a cell.

Growing arrays in place takes many steps that an interruption could separate. A copy beside the
store takes one: `OutputFolder.staging`.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import ccalgs
from sweep.grid.axes import AXES, Grid
from sweep.store.candidates import candidates_in, dataset_attrs
from sweep.store.checksums import MANIFEST, METADATA, SPARE, Manifest, checksum, zipped
from sweep.store.copying import Source, copied_chunks
from sweep.store.folder import FORMAT_VERSION, OutputFolder
from sweep.store.schema import ONLY_CONSOLIDATED, Schema, check_names
from sweep.store.store import Chunk, Store, Wanted
from sweep.store.variables import Status, all_variables

_HAS_UNWANTED = "has_unwanted"
"""An attribute, so that readers of a lazy cube can tell without loading the status."""
_BYTES_PER_BATCH = 16_000_000
_FILES_PER_BATCH = 256


def prepare_store(
    folder: OutputFolder,
    grid: Grid,
    attrs: Mapping[str, Any],
    metrics: Mapping[str, str],
    records: Collection[str],
    source: Source | None,
    wanted: Wanted,
) -> Store:
    """Create, extend, migrate or repair the store of a claimed folder, and open it for writing.

    `attrs`, `metrics` (with their revisions) and `records` are the config's; the present store,
    `source`, keeps its others. `wanted` masks the cells of `grid` that the config asks for.
    """
    present = source.store if source else None
    kept = (
        {name: value for name, value in present.attrs.items() if name != "shard"} if present else {}
    )
    candidates = candidates_in(kept) | attrs.get("candidates", {})
    code = kept.get("code", {}) | attrs.get("code", {})
    attrs = {**kept, **attrs, **dataset_attrs(grid, candidates), **({"code": code} if code else {})}
    if present:
        metrics, records = present.metrics | dict(metrics), {*present.records, *records}
    check_names(grid, metrics, records)
    if source and not _needs_copy(source, grid, metrics, records):
        has_unwanted = _mark_pending(source.store, wanted)
        source.store.update_attrs(_marked(attrs, has_unwanted))
        return source.store
    schema = Schema.new(grid, attrs, metrics, records)
    chunks = copied_chunks([source] if source else [], schema, wanted)
    return replace_store(folder, schema, chunks, present)


def replace_store(
    folder: OutputFolder, schema: Schema, chunks: Iterable[Chunk], present: Store | None
) -> Store:
    """Put a new store in the place of the present one, in a step that no interruption can split."""
    own = present.users_files() if present else {}
    if present and own and not _keeps_places(present, schema, own):
        raise ccalgs.InputError(
            f"{present.files} holds variables of your own ({', '.join(own)}), "
            "which an extension would lose; move them to another store first"
        )
    checksums: dict[str, str | None] = {}
    has_unwanted = False

    def chunk_files() -> Iterator[tuple[str, bytes]]:
        nonlocal has_unwanted
        for name, region, values in chunks:
            has_unwanted |= name == "status" and bool((values == Status.UNWANTED).any())
            key, data = schema.key(name, region), schema.encode(name, region, values)
            checksums[key] = checksum(data)
            yield key, data
        for key in (key for keys in own.values() for key in keys):
            yield key, (present.files.read(key) if present else None) or b""

    with folder.staging() as staged:
        for batch in _batches(chunk_files()):
            folder.confirm_claim()
            staged.write(batch)
        schema = schema.with_attrs(_marked(schema.attrs, has_unwanted))
        assert schema.files
        files = schema.files | {SPARE: zipped(schema.files)}
        del files[ONLY_CONSOLIDATED]
        files |= {METADATA: present.root_for(schema)} if present else {}
        checksums |= {key: checksum(data) for key, data in files.items()}
        manifest = Manifest(schema.layout_checksum(), checksums)
        folder.confirm_claim()
        staged.write(files | {MANIFEST: manifest.encode()})
    return Store(folder.store, schema, manifest, folder.confirm_claim)


def _needs_copy(
    source: Source, grid: Grid, metrics: Mapping[str, str], records: Collection[str]
) -> bool:
    store = source.store
    return bool(
        store.damage
        or source.outdated
        or source.outdated_metrics
        or source.retry_infeasible
        or store.attrs["format_version"] < FORMAT_VERSION
        or store.metrics != metrics
        or store.schema.arrays.keys() != all_variables(metrics, records).keys()
        or not store.grid.coordinates.equals(grid.coordinates)
    )


def _mark_pending(store: Store, wanted: Wanted) -> bool:
    """Make the cells pending that are wanted for the first time. True if unwanted ones remain."""
    changed, has_unwanted = [], False
    for region in store.grid.chunk_regions() if _HAS_UNWANTED in store.attrs else ():
        status = store.read("status", region)
        if (asked := (status == Status.UNWANTED) & wanted(region)).any():
            status[asked] = Status.PENDING
            changed.append(("status", region, status))
        has_unwanted |= bool((status == Status.UNWANTED).any())
    store.write(changed)
    return has_unwanted


def _marked(attrs: Mapping[str, Any], has_unwanted: bool) -> dict[str, Any]:
    others = {name: value for name, value in attrs.items() if name != _HAS_UNWANTED}
    return others | ({_HAS_UNWANTED: 1} if has_unwanted else {})


def _keeps_places(present: Store, schema: Schema, own: Collection[str]) -> bool:
    """Whether arrays that a user added would still line up with the cells."""
    old, new = present.grid, schema.grid
    taken = {
        name.casefold() for name in [*schema.members, *(a.path for a in schema.members.values())]
    }
    return (
        old.dimensions == new.dimensions
        and all(old.values(axis).equals(new.values(axis)) for axis in AXES)
        and not any(name.casefold() in taken for name in own)
    )


def _batches(files: Iterable[tuple[str, bytes]]) -> Iterator[dict[str, bytes]]:
    """The files of a batch are synced together."""
    batch: dict[str, bytes] = {}
    for key, data in files:
        batch[key] = data
        if len(batch) >= _FILES_PER_BATCH or sum(map(len, batch.values())) > _BYTES_PER_BATCH:
            yield batch
            batch = {}
    yield batch
