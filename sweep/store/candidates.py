"""Each dataset's candidate ids and texts, which say what a committee's columns stand for.

They are an attribute of the cube. As a coordinate, `to_dataframe` would repeat them in every row.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweep.grid.axes import Grid

ATTRIBUTE = "candidates"


class Candidates(NamedTuple):
    ids: tuple[str, ...] | None
    """None if they are the column numbers."""
    texts: tuple[str, ...] | None


_opened: dict[tuple[str, str], Candidates] = {}
"""By label and fingerprint. `xarray.concat` and `merge` keep only the first cube's attributes."""


def candidates_of(cube: xr.Dataset) -> dict[str, Candidates]:
    """By dataset label. A dataset is left out if its store did not record them."""
    known = _opened | _by_label_and_fingerprint(cube.attrs)
    if not {"dataset", "fingerprint"} <= set(cube.coords):
        return {}
    labels, fingerprints = np.broadcast_arrays(cube["dataset"].values, cube["fingerprint"].values)
    keys = zip(labels.ravel().tolist(), fingerprints.ravel().tolist(), strict=True)
    return {key[0]: known[key] for key in keys if key in known}


def candidates_in(attrs: Mapping[str, Any]) -> dict[str, Candidates]:
    """Those of a store with these attributes, by dataset label."""
    return {label: each for (label, _), each in _by_label_and_fingerprint(attrs).items()}


def remember_candidates(cube: xr.Dataset) -> None:
    """Keep them for cubes that are later joined from this one."""
    _opened.update(_by_label_and_fingerprint(cube.attrs))


def dataset_attrs(grid: Grid, candidates: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes that describe a grid's datasets."""
    fingerprints = grid.table("dataset").fingerprint.to_dict()
    return {"fingerprints": fingerprints, ATTRIBUTE: as_attribute(candidates, fingerprints)}


def as_attribute(candidates: Mapping[str, Any], fingerprints: Mapping[str, str]) -> str:
    """JSON text for the datasets that have these `fingerprints`, in their order."""
    entries = {
        label: {"fingerprint": fingerprint} | candidates[label]._asdict()
        for label, fingerprint in fingerprints.items()
        if label in candidates
    }
    return json.dumps(entries)


def _by_label_and_fingerprint(attrs: Mapping[str, Any]) -> dict[tuple[str, str], Candidates]:
    return {
        (label, entry["fingerprint"]): Candidates(
            *(None if entry[key] is None else tuple(entry[key]) for key in Candidates._fields)
        )
        for label, entry in json.loads(attrs.get(ATTRIBUTE, "{}")).items()
    }
