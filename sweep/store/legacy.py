"""All that concerns stores of formats 1 and 2. A run or a merge copies them to today's format.

Format 1 has neither checksums nor a spare copy, so it is checked by what its values must be. The
same goes for a later store that has lost those files.
"""

import json
import numbers
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import ccalgs
from sweep.grid.axes import AXES, NUMERIC_AXES, Grid, Selection
from sweep.store.checksums import METADATA, CheckedFiles, Manifest, fault_of
from sweep.store.files import Files
from sweep.store.schema import Region, Schema, StoredArray
from sweep.store.variables import VARIABLES, Status

if TYPE_CHECKING:
    from sweep.store.store import Store

_MAY_LACK_A_FILE = ("model", "category_fingerprint", "seed", "seat")
"""Format 1 writes no chunk of only zeros or empty texts, and these can be such."""
_ONCE_NEEDED_T_ABOVE_K = ("polis-routing", "sampled-approval", "non-adaptive")


def has_checksums(schema: Schema) -> bool:
    return bool(schema.attrs["format_version"] > 1)


def describes_m_twice(schema: Schema) -> bool:
    """Whether `m` has a metadata file, which a disk that ignores letter case takes for M's."""
    return bool(schema.attrs["format_version"] < 3)


def miscounted_queries(store: "Store | Schema") -> list[Selection]:
    """The cells whose `queries` counted the votes that an exposure hides."""
    datasets, algorithms = store.grid.table("dataset"), store.grid.table("algorithm")
    if store.attrs["format_version"] > 2 or "exposure" not in datasets:
        return []
    readers = [label for label, axes in algorithms["axes"].items() if "t" not in axes.split()]
    masked = datasets.index[datasets.exposure != ""].tolist()
    return [{"dataset": masked, "algorithm": readers}] if masked and readers else []


def once_infeasible(schema: Schema) -> list[Selection]:
    """The cells that were refused for t ≤ k, by algorithms that now run there."""
    grid, algorithms = schema.grid, schema.grid.table("algorithm")
    labels = algorithms.index[algorithms.rule.isin(_ONCE_NEEDED_T_ABOVE_K)].tolist()
    if schema.attrs["format_version"] > 2 or not labels:
        return []
    sizes = grid.values("k").tolist()
    return [
        {"algorithm": labels, "t": [t], "k": [k for k in sizes if t <= k]} for t in grid.values("t")
    ]


def _merged(files: Files, paths: Iterable[str], key: str) -> set[str]:
    """The arrays that have only one file `key` between them and their namesakes."""
    namesakes = defaultdict(list)
    for path in paths:
        namesakes[path.casefold()].append(path)
    return {
        path
        for group in namesakes.values()
        if len(group) > 1 and len({files.read(f"{path}/{key}") for path in group} - {None}) == 1
        for path in group
    }


def read_schema(
    files: Files, manifest: Manifest | None, config_text: str | None, config_grid: Grid | None
) -> tuple[Schema, list[str]]:
    """From Zarr's own files; and the keys of the damaged coordinates that were found elsewhere."""
    root = files.read(METADATA)
    recovered: list[str] = []

    def is_sound(name: str, array: StoredArray, chunks: Mapping[str, bytes | None]) -> bool:
        if manifest:
            return all(manifest.accepts(*chunk) for chunk in chunks.items())
        needs_no_file = name in _MAY_LACK_A_FILE or (
            name == "m" and array.metadata["fill_value"] > 0
        )
        if name in overwritten or (None in chunks.values() and not needs_no_file):
            return False
        return _is_plausible(name, array.decode(chunks), attrs)

    def values_of(name: str, array: StoredArray) -> np.ndarray:
        chunks = {key: files.read(key) for key in array.chunk_keys()}
        try:
            if is_sound(name, array, chunks):
                return array.decode(chunks)
        except ValueError:
            pass
        key = next((key for key, data in chunks.items() if not data), next(iter(chunks)))
        known = _known_from_attributes(name, array.shape, attrs)
        if known is None and config_grid and config_text == attrs.get("config"):
            known = _known_from_config(name, array, attrs, config_grid)
        if known is None or known.shape != array.shape:
            raise _beyond_repair(files, key, chunks[key])
        recovered.append(key)
        return known

    if manifest and not manifest.accepts(METADATA, root):
        raise _beyond_repair(files, METADATA, root)
    try:
        metadata = json.loads(root or b"")
        attrs = metadata["attributes"]
        if not metadata.get("consolidated_metadata"):
            metadata["consolidated_metadata"] = {"metadata": _members(files)}
        members = metadata["consolidated_metadata"]["metadata"]
        # Nothing in format 1 tells whether the one chunk that is left holds M or m.
        overwritten = _merged(files, members, METADATA) & _merged(files, members, "c/0")
        overwritten = overwritten if attrs["format_version"] == 1 else set()
        return Schema.parse(json.dumps(metadata).encode(), values_of), recovered
    except ccalgs.InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise _beyond_repair(files, METADATA, root) from None


def implausible_chunks(checked: CheckedFiles, schema: Schema, region: Region) -> dict[str, str]:
    """By variable, the faults that show without checksums."""
    faults, values, data = {}, {}, {}
    for name in dict.fromkeys(["status", *schema.arrays]):
        data[name] = checked.read(schema.key(name, region))
        try:
            values[name] = schema.decode(name, region, data[name])
        except ValueError:
            faults[name] = fault_of(data[name])
    if faults.keys() & VARIABLES.keys():
        return faults

    def along(axis: str, name: str) -> np.ndarray:
        labels = np.atleast_1d(schema.grid.coordinates[name].values)[region[axis]]
        return labels.reshape([-1 if each == axis else 1 for each in AXES])

    done, rule = values["status"] == Status.DONE, along("algorithm", "rule")
    committee, m = values["committee"], along("dataset", "m")
    has_bound = done & (rule == "optimal") & (along("p", "p") == 0)
    is_wrong = {
        "status": ~np.isin(values["status"], list(Status)),
        "cc": done & ~((values["cc"] >= 0) & (values["cc"] <= 1)),
        "committee": done & ((committee[..., 0] < 0) | (committee.max(axis=-1) >= m)),
        # A user's algorithm may ask nothing.
        "queries": done & (values["queries"] < np.isin(rule, list(ccalgs.ALGORITHMS))),
        "upper_bound": has_bound & np.isnan(values["upper_bound"]),
    }
    return faults | {name: fault_of(data[name]) for name in is_wrong if is_wrong[name].any()}


def _members(files: Files) -> dict[str, Any]:
    """The metadata of each array and group in the root, from its own file."""
    keys = (key.partition("/") for key in files.sizes())
    names = [name for name, _, rest in keys if rest == METADATA]
    return {name: json.loads(files.read(f"{name}/{METADATA}") or b"") for name in names}


def _beyond_repair(files: Files, key: str, data: bytes | None) -> ccalgs.InputError:
    by_config = ", run the very config that last wrote the store if that names every value,"
    return ccalgs.InputError(
        f"{files} is damaged: {key} is {fault_of(data)}, and the store has no second copy of it. "
        f"Restore it from a backup{'' if key == METADATA else by_config} or choose another --out"
    )


def _is_plausible(name: str, values: np.ndarray, attrs: dict[str, Any]) -> bool:
    if (known := _known_from_attributes(name, values.shape, attrs)) is not None:
        return bool(np.array_equal(values, known))
    if name in NUMERIC_AXES:
        ascends = (np.diff(values.ravel()) > 0).all()
        stated = _stated_in_config(name, attrs)
        return bool(ascends and all(np.isclose(values, each).any() for each in stated))
    return True


def _known_from_attributes(
    name: str, shape: tuple[int, ...], attrs: dict[str, Any]
) -> np.ndarray | None:
    if name == "seat":
        return np.arange(shape[0])
    if name in ("dataset", "fingerprint") and isinstance(table := attrs.get("fingerprints"), dict):
        return np.array(list(table if name == "dataset" else table.values()), object)
    return None


def _known_from_config(
    name: str, array: StoredArray, attrs: dict[str, Any], grid: Grid
) -> np.ndarray | None:
    """A store has every value of its latest config, so with equally many it has no others."""
    if name not in grid.coordinates.coords:
        return None
    if name == "revision":  # the same config can name code that has changed since
        return np.full(grid.sizes["algorithm"], "lost", object)
    if array.dimensions == ["dataset"]:
        table = attrs["fingerprints"]
        labels = list(json.loads(table) if isinstance(table, str) else table)
        if grid.values("dataset").tolist() != labels:
            return None
    return grid.coordinates[name].values


def _stated_in_config(axis: str, attrs: dict[str, Any]) -> list[float]:
    """The values that the store's latest config gives an axis in so many words."""
    text = str(attrs.get("config", ""))
    try:
        given = (json.loads if text.startswith("{") else tomllib.loads)(text)["grid"][axis]
    except (ValueError, KeyError, TypeError):
        return []
    listed = given if isinstance(given, list) else [] if axis == "seed" else [given]
    return [value for value in listed if isinstance(value, numbers.Real)]  # type: ignore[misc]
