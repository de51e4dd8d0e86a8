"""Finding the files of a store that are missing, empty or altered, and the cells lost with them."""

import json
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccalgs.output.plurals import counted
from sweep.errors import indented
from sweep.store import legacy
from sweep.store.checksums import (
    INTEGRITY,
    MANIFEST,
    METADATA,
    SPARE,
    CheckedFiles,
    DamagedFileError,
    checksum,
    fault_of,
)
from sweep.store.schema import (
    ONLY_CONSOLIDATED,
    Region,
    Schema,
    StoredArray,
    listed_coordinates,
    shape_of,
)
from sweep.store.variables import VARIABLES

_DECIDES_THE_VALUES = (
    *("shape", "dimension_names", "data_type", "fill_value"),
    *("chunk_grid", "chunk_key_encoding", "codecs"),
)


@dataclass
class Damage:
    faults: dict[str, str] = field(default_factory=dict)
    """For each damaged file: missing, empty or altered."""
    lost: set[str] = field(default_factory=set)
    """The chunks that cannot be trusted. A trial is kept whole or not at all."""
    cells: int = 0
    """How many cells the chunks with lost trials span."""
    shared_folders: set[str] = field(default_factory=set)
    """The arrays that a disk has merged, as their names differ only in letter case."""

    def __bool__(self) -> bool:
        return bool(self.faults)

    @property
    def stops_readers(self) -> bool:
        harmless = {INTEGRITY, *self.shared_folders}
        return bool(self.lost or {key.partition("/")[0] for key in self.faults} - harmless)

    def describe(self, store: object) -> str:
        lines = [f"{key} is {fault}" for key, fault in self.faults.items()]
        extent = f", which affects {counted(self.cells, 'cell')}" if self.cells else ""
        description = f"{store} is damaged{extent}:\n{indented(lines)}"
        if self.shared_folders:
            names = " and ".join(sorted(self.shared_folders))
            description += f"\nA disk that ignores letter case has given {names} one folder."
        return description


def find_damage(
    checked: CheckedFiles, schema: Schema, recovered: Sequence[str], read_up_to: float
) -> Damage:
    """`recovered` are the keys of damaged coordinates whose values were found elsewhere."""
    files, sizes = checked.files, checked.files.sizes()
    damage = Damage({key: fault_of(files.read(key)) for key in recovered})
    damage.faults |= _metadata_faults(checked, schema)
    if damage:
        damage.shared_folders = _shared_folders(schema, sizes)
    reads_all = checked.manifest is None or sum(sizes.values()) <= read_up_to
    for region in schema.grid.chunk_regions():
        keys = {name: schema.key(name, region) for name in schema.arrays}
        in_use = [key for key in keys.values() if key in sizes or checked.is_listed(key)]
        if not in_use or (not reads_all and all(map(sizes.get, in_use))):
            continue
        if checked.manifest:
            faults = _chunk_faults(checked, keys)
        else:
            faults = legacy.implausible_chunks(checked, schema, region)
        damage.faults |= {keys[name]: fault for name, fault in faults.items()}
        _note_losses(damage, set(faults), keys, schema, region)
    if damage:
        _root_has_its_checksum(checked)  # raises if the cause is a run that has swapped the store
    return damage


def json_object(data: bytes | None) -> dict[str, Any]:
    """Empty if the file holds none."""
    with suppress(ValueError):
        if isinstance(content := json.loads(data or b""), dict):
            return content
    return {}


def _note_losses(
    damage: Damage, names: set[str], keys: Mapping[str, str], schema: Schema, region: Region
) -> None:
    """A lost metric is measured again, and a lost record leaves its cells done."""
    if names & VARIABLES.keys():
        names = set(keys)
        damage.cells += math.prod(shape_of(region))
    elif names & set(schema.records):
        names.add("recorded")
    damage.lost |= {keys[name] for name in names}


def _chunk_faults(checked: CheckedFiles, keys: Mapping[str, str]) -> dict[str, str]:
    """By variable. The status is read first: what it calls done is then surely written."""
    faults, found = {}, {}
    for name in dict.fromkeys(["status", *keys]):
        try:
            found[name] = checksum(checked.read(keys[name]))
        except DamagedFileError as error:
            faults[name] = error.fault
    announced = checked.manifest.announced if checked.manifest else {}
    has_arrived = {
        name: found[name] == announced[keys[name]]
        for name in found.keys() & VARIABLES.keys()
        if keys[name] in announced
    }
    if has_arrived.get("status"):  # a disk that ignores fsync may have reordered the writes
        faults |= {name: "out of date" for name in has_arrived if not has_arrived[name]}
    return faults


def _metadata_faults(checked: CheckedFiles, schema: Schema) -> Iterator[tuple[str, str]]:
    """Metadata and coordinates go by meaning, since xarray rewrites them when it adds an array."""
    read, originals = checked.files.read, schema.files
    if legacy.has_checksums(schema):
        if checked.manifest is None:
            yield MANIFEST, fault_of(read(MANIFEST))
        if originals is None:
            yield SPARE, fault_of(read(SPARE))
        if json_object(data := read(key := f"{INTEGRITY}/{METADATA}")).get("node_type") != "group":
            yield key, fault_of(data)
    for array in schema.members.values():
        key = f"{array.path}/{METADATA}"
        is_expected = key != ONLY_CONSOLIDATED or legacy.describes_m_twice(schema)
        if is_expected and not _describes(json_object(data := read(key)), array):
            yield key, fault_of(data)
    if originals is None:
        return  # then the schema has just been read, and checked, from the files below
    root = read(METADATA)
    if not _root_agrees(root, schema):
        if not _root_has_its_checksum(checked):
            yield METADATA, fault_of(root)
        root = originals[METADATA]
    members = json_object(root)["consolidated_metadata"]["metadata"]
    for array in schema.coordinates.values():
        if array.path in members:
            yield from _coordinate_faults(array, members[array.path], read, originals)


def _coordinate_faults(
    array: StoredArray,
    metadata: dict[str, Any],
    read: Callable[[str], bytes | None],
    originals: Mapping[str, bytes],
) -> Iterator[tuple[str, str]]:
    """Whether a reader with the root's `metadata` for it gets the values of the spare copy."""
    expected = {key: originals.get(key) for key in array.chunk_keys()}
    found = {key: read(key) for key in expected}
    if metadata == array.metadata and found == expected:
        return
    with suppress(ValueError, KeyError, TypeError):
        values, as_read = array.decode(expected), StoredArray(array.path, metadata)
        chunks = {key: read(key) for key in as_read.chunk_keys()}
        are_equal = np.array_equal(as_read.decode(chunks), values, values.dtype.kind == "f")
        if are_equal and as_read.dimensions == array.dimensions:
            return
    changed = [(key, fault_of(data)) for key, data in found.items() if data != expected[key]]
    yield from changed or [(METADATA, "altered")]


def _shared_folders(schema: Schema, present: Collection[str]) -> set[str]:
    """The arrays whose files are found under one name in place of two."""
    folded = {key.casefold() for key in present}
    expected = [key for array in schema.coordinates.values() for key in array.chunk_keys()]
    moved = [key for key in expected if key not in present and key.casefold() in folded]
    merged = {key.partition("/")[0].casefold() for key in moved}
    return {array.path for array in schema.members.values() if array.path.casefold() in merged}


def _root_has_its_checksum(checked: CheckedFiles) -> bool:
    """Going by the latest manifest, since a run may have rewritten the root after it was opened."""
    try:
        checked.read(METADATA)
    except DamagedFileError:
        return False
    return checked.manifest is not None


def _root_agrees(data: bytes | None, schema: Schema) -> bool:
    """xarray writes `open_cube`'s tables back as dicts, and writes `m` anew or drops it."""
    root, ours = json_object(data), schema.root_attrs()
    described = ours.pop("coordinates").split()
    others = [array for name, array in schema.members.items() if name != "m"]
    try:
        attrs, members = root["attributes"], root["consolidated_metadata"]["metadata"]
        listed = {"m", *listed_coordinates(attrs, members)}
        listed |= {array.path for name, array in schema.coordinates.items() if name in listed}
        return (
            (root["zarr_format"], root["node_type"]) == (3, "group")
            and root["consolidated_metadata"]["kind"] == "inline"
            and listed.issuperset(described)
            and all(attrs[name] in (value, schema.attrs[name]) for name, value in ours.items())
            and all(_describes(members[each.path], each) for each in others)
        )
    except (KeyError, TypeError, AttributeError):
        return False


def _describes(metadata: Any, array: StoredArray) -> bool:
    """Whether a reader with that metadata gets the array's values. It may have more attributes."""
    try:
        return all(
            (metadata.get(key) or None) == (array.metadata.get(key) or None)
            for key in _DECIDES_THE_VALUES
        ) and all(metadata["attributes"][key] == value for key, value in array.attrs.items())
    except (KeyError, TypeError, AttributeError):
        return False
