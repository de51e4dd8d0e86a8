"""Finding the files of a store that are missing, empty or altered, and the cells lost with them."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import ccalgs
from ccalgs.output.plurals import counted
from sweep.errors import indented
from sweep.store.arrays import Arrays, DamagedFileError, Region
from sweep.store.format import INTEGRITY, MANIFEST, ROOT, SPARE
from sweep.store.layout import chunks_of, coordinate_values, listed_coordinates
from sweep.store.manifest import checksum_or_none
from sweep.store.opening import fault_of
from sweep.store.variables import VARIABLES, Status


@dataclass
class Damage:
    faults: dict[str, str] = field(default_factory=dict)
    """For each damaged file: missing, empty or altered."""
    lost: set[str] = field(default_factory=set)
    """The chunks that cannot be trusted. A trial is kept whole or not at all."""
    cells: int = 0
    """How many cells the chunks with lost trials span."""

    def __bool__(self) -> bool:
        return bool(self.faults)

    @property
    def could_mislead(self) -> bool:
        """Whether it touches a file that Zarr reads."""
        return any(not key.startswith(f"{INTEGRITY}/") for key in self.faults)

    def describe(self, store: object) -> str:
        lines = [f"{key} is {fault}" for key, fault in self.faults.items()]
        extent = f", which affects {counted(self.cells, 'cell')}" if self.cells else ""
        return f"{store} is damaged{extent}:\n{indented(lines)}"


def find_damage(store: Arrays, read_up_to: float = math.inf) -> Damage:
    """Check the store, and have it read what is lost as pending from now on.

    Of a store with more bytes than `read_up_to`, only chunks with a missing or empty file are read.
    """
    sizes = store.files.sizes()
    damage = Damage(dict(_description_faults(store)))
    reads_all = sum(sizes.values()) <= read_up_to
    for region in store.grid.chunk_regions():
        keys = {name: store.key(name, region) for name in store.layout.variables}
        listed = store.manifest.files if store.manifest else {}
        keys_in_use = {name: key for name, key in keys.items() if key in sizes or key in listed}
        if not keys_in_use or not (reads_all or _looks_incomplete(store, keys, sizes)):
            continue
        faults = _chunk_faults(store, region) if store.manifest else _implausible(store, region)
        damage.faults |= {keys[name]: fault for name, fault in faults.items()}
        damage.lost |= {keys[name] for name in faults}
        if faults.keys() & VARIABLES.keys():
            damage.lost |= set(keys.values())
            damage.cells += math.prod(span.stop - span.start for span in region.values())
    if damage:
        _root_has_its_checksum(store)  # raises if the cause is a run that has swapped the store
    store.disregarded = damage.lost
    return damage


def users_arrays(store: Arrays) -> dict[str, Any]:
    """The metadata of what a user has added to the store, by name."""
    ours = {name.casefold() for name in [*store.layout.arrays, INTEGRITY]}
    keys = (key.partition("/") for key in store.files.sizes())
    names = [name for name, _, rest in keys if rest == ROOT and name.casefold() not in ours]
    found = {name: _parsed(store.files.read(f"{name}/{ROOT}")) for name in names}
    return {name: metadata for name, metadata in found.items() if metadata}


def users_attrs(store: Arrays) -> dict[str, Any]:
    attrs = _parsed(store.files.read(ROOT)).get("attributes", {})
    return {name: attrs[name] for name in attrs.keys() - store.layout.stored_attrs().keys()}


def _looks_incomplete(store: Arrays, keys: Mapping[str, str], sizes: Mapping[str, int]) -> bool:
    if store.manifest:
        expected = [key for key in keys.values() if key in store.manifest.files]
    else:
        expected = [keys[name] for name in ("cc", "committee", "queries")]
    return any(key not in sizes for key in expected) or 0 in map(sizes.get, keys.values())


def _description_faults(store: Arrays) -> Iterator[tuple[str, str]]:
    """Metadata and coordinates go by meaning, since xarray rewrites them when it adds an array."""
    layout, read = store.layout, store.files.read
    if layout.attrs["format_version"] > 1:
        if store.manifest is None:
            yield MANIFEST, fault_of(read(MANIFEST))
        if store.originals is None:
            yield SPARE, fault_of(read(SPARE))
        if _parsed(data := read(key := f"{INTEGRITY}/{ROOT}")).get("node_type") != "group":
            yield key, fault_of(data)
    yield from ((key, fault_of(read(key))) for key in store.rebuilt)
    for name in layout.arrays:
        data = read(key := f"{name}/{ROOT}")
        # Where case is ignored, `M` and `m` share this file. Readers use the root's copy of both.
        namesakes = (each for each in layout.arrays.values() if each.name.lower() == name.lower())
        if not any(array.is_described_by(_parsed(data)) for array in namesakes):
            yield key, fault_of(data)
    if store.originals is None:
        return  # then the layout has just been read, and checked, from the files below
    if not _root_is_sound(store, data := read(ROOT)):
        yield ROOT, fault_of(data)
    for name, array in layout.coordinates.items():
        for key, _ in chunks_of(array):
            if (data := read(key)) != store.originals[key] and not _holds_values(store, name, data):
                yield key, fault_of(data)


def _root_has_its_checksum(store: Arrays) -> bool:
    """Going by the latest list, since a run may have rewritten the root after it was opened."""
    try:
        store.checked_bytes(ROOT, even_if_unlisted=True)
    except DamagedFileError:
        return False
    return store.manifest is not None


def _root_is_sound(store: Arrays, data: bytes | None) -> bool:
    if _root_has_its_checksum(store):
        return True
    try:
        root = _parsed(data)
        attrs, ours = root["attributes"], store.layout.stored_attrs()
        members = root["consolidated_metadata"]["metadata"]
        return (
            (root["zarr_format"], root["node_type"]) == (3, "group")
            and root["consolidated_metadata"]["kind"] == "inline"
            and set(ours.pop("coordinates").split()) <= listed_coordinates(attrs, members)
            and all(attrs[name] == value for name, value in ours.items())
            and all(
                each.is_described_by(members[each.name]) for each in store.layout.arrays.values()
            )
        )
    except (KeyError, TypeError, AttributeError):
        return False


def _holds_values(store: Arrays, coordinate: str, data: bytes | None) -> bool:
    array, expected = (
        store.layout.coordinates[coordinate],
        store.grid.coordinates[coordinate].values,
    )
    try:
        values = coordinate_values(array, lambda key: data)
    except ValueError:
        return False
    return bool(np.array_equal(values, expected, equal_nan=array.dtype.kind == "f"))


def _chunk_faults(store: Arrays, region: Region) -> dict[str, str]:
    """By variable, going by the checksums."""
    faults, found = {}, {}
    for name in dict.fromkeys(["status", *store.layout.variables]):
        try:
            found[name] = store.checked_bytes(store.key(name, region), even_if_unlisted=True)
        except DamagedFileError as error:
            faults[name] = error.fault
    assert store.manifest
    announced = {name: store.manifest.announced.get(store.key(name, region)) for name in VARIABLES}
    is_new = {
        name: checksum_or_none(data) == announced[name]
        for name, data in found.items()
        if announced.get(name)
    }
    if is_new.get("status"):  # then the results that it vouches for must have arrived too
        faults |= {name: "out of date" for name in is_new if not is_new[name]}
    return faults


def _implausible(store: Arrays, region: Region) -> dict[str, str]:
    """By variable, as far as it shows without checksums: in format 1, or if those are lost."""
    faults, values, data = {}, {}, {}
    for name in dict.fromkeys(["status", *store.layout.variables]):
        data[name] = store.checked_bytes(store.key(name, region))
        try:
            values[name] = store.decoded(name, region, data[name])
        except DamagedFileError as error:
            faults[name] = error.fault
    if faults.keys() & VARIABLES.keys():
        return faults

    def along(axis: str, name: str) -> np.ndarray:
        labels = np.atleast_1d(store.grid.coordinates[name].values)[region[axis]]
        return labels.reshape([-1 if each == axis else 1 for each in region])

    done, rule = values["status"] == Status.DONE, along("algorithm", "rule")
    committee, m = values["committee"], along("dataset", "m")
    is_wrong = {
        "status": ~np.isin(values["status"], list(Status)),
        "cc": done & ~((values["cc"] >= 0) & (values["cc"] <= 1)),
        "committee": done & ((committee[..., 0] < 0) | (committee.max(axis=-1) >= m)),
        # A user's algorithm may ask nothing.
        "queries": done & (values["queries"] < np.isin(rule, list(ccalgs.ALGORITHMS))),
        "upper_bound": done
        & (rule == "optimal")
        & (along("p", "p") == 0)
        & np.isnan(values["upper_bound"]),
    }
    return faults | {name: fault_of(data[name]) for name in is_wrong if is_wrong[name].any()}


def _parsed(data: bytes | None) -> dict[str, Any]:
    try:
        content = json.loads(data or b"")
    except ValueError:
        return {}
    return content if isinstance(content, dict) else {}
