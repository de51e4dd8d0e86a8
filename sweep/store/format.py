"""The store's format: its version, and the files that it has beside Zarr's own."""

import json

import ccalgs
from sweep.store.files import Files

FORMAT = "ccalgs-sweep"
FORMAT_VERSION = 2

ROOT = "zarr.json"
INTEGRITY = "_integrity"
"""An empty Zarr group, so that Zarr passes over the two files in it. Format 1 has none."""
MANIFEST = f"{INTEGRITY}/checksums.json"
SPARE = f"{INTEGRITY}/spare.zip"
"""A second copy of the metadata and the coordinates, which no trial could compute again."""


def check_format(store: Files) -> None:
    """Refuse what is no sweep's store, or is of a later format."""
    try:
        attrs = json.loads(store.read(ROOT) or b"")["attributes"]
        is_ours, version = attrs["format"] == FORMAT, int(attrs["format_version"])
    except (ValueError, KeyError, TypeError):
        is_ours = False
    if not is_ours and store.read(SPARE) is None:
        raise ccalgs.InputError(
            f"{store} is not a sweep's store, or its {ROOT} is damaged; it is left as it is"
        )
    if is_ours and version > FORMAT_VERSION:
        raise ccalgs.InputError(
            f"{store} has store format {version}, but this ccalgs reads up to format "
            f"{FORMAT_VERSION}; upgrade ccalgs"
        )
