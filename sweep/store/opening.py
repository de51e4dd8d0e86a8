"""Finding a store's layout, from the spare copy or else from Zarr's own files."""

import json
import numbers
import tomllib
from typing import Any, NamedTuple

import numpy as np

import ccalgs
from sweep.grid.axes import NUMERIC_AXES, Grid
from sweep.store.encoding import ZarrArray
from sweep.store.files import Files
from sweep.store.format import ROOT, SPARE
from sweep.store.layout import Layout, chunks_of, coordinate_values, unzipped
from sweep.store.manifest import Manifest

_MAY_LACK_A_FILE = ("model", "category_fingerprint", "seed", "seat")
"""Format 1 writes no chunk of only zeros or empty texts, and these can be such."""


class StandIn(NamedTuple):
    """A config's text and grid. If it wrote a store of format 1, it knows its coordinates."""

    config: str
    grid: Grid


class Opened(NamedTuple):
    layout: Layout
    manifest: Manifest | None
    originals: dict[str, bytes] | None
    """The files of the spare copy, if it is sound."""
    rebuilt: list[str]
    """The keys of damaged coordinates whose values were found elsewhere."""


def open_layout(store: Files, stand_in: StandIn | None = None) -> Opened:
    while True:
        manifest = Manifest.read(store)
        opened = _from_spare(store, manifest) or _from_zarr(store, manifest, stand_in)
        latest = Manifest.read(store)
        # Otherwise a run has swapped the store meanwhile.
        if (latest and latest.layout) == (manifest and manifest.layout):
            return opened


def fault_of(data: bytes | None) -> str:
    """In a word, what is wrong with a file that failed its check."""
    return "missing" if data is None else "altered" if data else "empty"


def _from_spare(store: Files, manifest: Manifest | None) -> Opened | None:
    spare = store.read(SPARE)
    originals = unzipped(spare or b"")
    if not originals or ROOT not in originals:
        return None
    if manifest and not manifest.accepts(SPARE, spare) and manifest.accepts(ROOT, store.read(ROOT)):
        return None
    layout = Layout.parse(originals[ROOT], lambda array: coordinate_values(array, originals.get))
    return Opened(layout, manifest, originals, [])


def _from_zarr(store: Files, manifest: Manifest | None, stand_in: StandIn | None) -> Opened:
    root = store.read(ROOT)
    rebuilt: list[str] = []

    def values_of(array: ZarrArray) -> np.ndarray:
        chunks = {key: store.read(key) for key, _ in chunks_of(array)}
        try:
            values = coordinate_values(array, chunks.get)
            if manifest and all(manifest.accepts(*chunk) for chunk in chunks.items()):
                return values
            if not manifest and _is_plausible(array, values, None in chunks.values(), attrs):
                return values
        except ValueError:
            pass
        key = next((key for key, data in chunks.items() if not data), next(iter(chunks)))
        if (known := _known_elsewhere(array, attrs, stand_in)) is None:
            raise _beyond_repair(store, key, chunks[key])
        rebuilt.append(key)
        return known

    if manifest and not manifest.accepts(ROOT, root):
        raise _beyond_repair(store, ROOT, root)
    try:
        metadata = json.loads(root or b"")
        attrs = metadata["attributes"]
        if not metadata.get("consolidated_metadata"):
            metadata["consolidated_metadata"] = {"metadata": member_metadata(store)}
        return Opened(
            Layout.parse(json.dumps(metadata).encode(), values_of), manifest, None, rebuilt
        )
    except ccalgs.InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise _beyond_repair(store, ROOT, root) from None


def member_metadata(store: Files) -> dict[str, Any]:
    """The metadata of each array and group in the root, from its own file."""
    keys = (key.partition("/") for key in store.sizes())
    return {
        name: json.loads(store.read(f"{name}/{ROOT}") or b"")
        for name, _, rest in keys
        if rest == ROOT
    }


def _beyond_repair(store: Files, key: str, data: bytes | None) -> ccalgs.InputError:
    hint = (
        ""
        if key == ROOT
        else ", run the very config that last wrote the store if that names every value,"
    )
    return ccalgs.InputError(
        f"{store} is damaged: {key} is {fault_of(data)}, and the store has no second copy of it. "
        f"Restore it from a backup{hint} or choose another --out"
    )


def _is_plausible(
    array: ZarrArray, values: np.ndarray, lacks_a_file: bool, attrs: dict[str, Any]
) -> bool:
    """What can be checked of a coordinate without a checksum."""
    if lacks_a_file and array.name not in _MAY_LACK_A_FILE:
        return False
    if (known := _known_from_attributes(array, attrs)) is not None:
        return bool(np.array_equal(values, known))
    if array.name in NUMERIC_AXES:
        ascends = (np.diff(values.ravel()) > 0).all()
        return bool(ascends and np.isin(_stated(array.name, attrs), values).all())
    return True


def _known_from_attributes(array: ZarrArray, attrs: dict[str, Any]) -> np.ndarray | None:
    if array.name == "seat":
        return np.arange(array.shape[0])
    if array.name in ("dataset", "fingerprint") and isinstance(attrs.get("fingerprints"), dict):
        table = attrs["fingerprints"]
        return np.array(list(table if array.name == "dataset" else table.values()), object)
    return None


def _known_elsewhere(
    array: ZarrArray, attrs: dict[str, Any], stand_in: StandIn | None
) -> np.ndarray | None:
    if (known := _known_from_attributes(array, attrs)) is not None:
        return known if known.shape == array.shape else None
    if stand_in is None or stand_in.config != attrs.get("config"):
        return None
    # A store has every value of its latest config, so with equally many it has no others.
    values = stand_in.grid.coordinates.coords.get(array.name)
    if values is None or values.shape != array.shape:
        return None
    if array.dimensions == ["dataset"]:
        labels = stand_in.grid.values("dataset").tolist()
        return values.values if labels == list(attrs["fingerprints"]) else None
    if array.name == "revision":  # the same config can name code that has changed since
        return np.full(array.shape, "lost", object)
    return values.values


def _stated(axis: str, attrs: dict[str, Any]) -> list[float]:
    """The values that the store's latest config gives an axis in so many words."""
    text = str(attrs.get("config", ""))
    try:
        given = (json.loads if text.startswith("{") else tomllib.loads)(text)["grid"][axis]
    except (ValueError, KeyError, TypeError):
        return []
    listed = given if isinstance(given, list) else [] if axis == "seed" else [given]
    return [value for value in listed if isinstance(value, numbers.Real)]  # type: ignore[misc]
