"""The checksum of every file of a store, and reading and writing by them.

Zarr takes a missing chunk for one that was never written, and a chunk's own checksum cannot tell
that it is stale or in the wrong place. The manifest can. A change is announced in it before any
file is touched, so wherever a run is killed, each file has one of two listed checksums.
"""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import ccalgs
from sweep.store.files import Files

METADATA = "zarr.json"
INTEGRITY = "_integrity"
"""An empty Zarr group, so that Zarr passes over the two files in it."""
MANIFEST = f"{INTEGRITY}/checksums.json"
SPARE = f"{INTEGRITY}/spare.zip"
"""A second copy of the metadata and the coordinates, which no trial could compute again."""

REPAIR_HINT = "`sweep run` with its config repairs it"


class DamagedFileError(ccalgs.InputError):
    def __init__(self, store: object, key: str, fault: str) -> None:
        super().__init__(store, key, fault)
        self.key, self.fault = key, fault

    def __str__(self) -> str:
        return f"{self.args[0]} is damaged: {self.key} is {self.fault}; {REPAIR_HINT}"


class StoreChangedError(ccalgs.InputError):
    def __str__(self) -> str:
        return f"a run has rearranged {self.args[0]} since it was opened; open it again"


def checksum(data: bytes | None) -> str | None:
    return None if data is None else hashlib.sha256(data).hexdigest()[:16]


def fault_of(data: bytes | None) -> str:
    """In a word, what is wrong with a file that failed its check."""
    return "missing" if data is None else "altered" if data else "empty"


@dataclass(frozen=True)
class Manifest:
    layout: str
    """It changes whenever a cell moves, or comes to stand for something else."""
    files: dict[str, str | None]
    announced: dict[str, str | None] = field(default_factory=dict)
    """The files being replaced, with their new checksums."""

    @classmethod
    def read(cls, files: Files) -> "Manifest | None":
        """None if it is damaged, or the store has none."""
        try:
            content = json.loads(files.read(MANIFEST) or b"")
            own = content.pop("checksum")
            return cls(**content) if own == checksum(json.dumps(content).encode()) else None
        except (ValueError, KeyError, TypeError, AttributeError):
            return None

    def encode(self) -> bytes:
        """Sorted, so that equal stores are equal byte for byte, in whatever order they grew."""
        content = json.loads(json.dumps(vars(self), sort_keys=True))
        return json.dumps(content | {"checksum": checksum(json.dumps(content).encode())}).encode()

    def accepts(self, key: str, data: bytes | None) -> bool:
        """Whether the file may hold this or, given None, may be absent."""
        listed = self.files.get(key)
        return checksum(data) in (listed, self.announced.get(key, listed))


class CheckedFiles:
    """A store's files, each checked against the manifest if there is one."""

    def __init__(self, files: Files, manifest: Manifest | None) -> None:
        self.files, self.manifest = files, manifest

    def is_listed(self, key: str) -> bool:
        manifest = self.manifest
        return manifest is None or key in manifest.files or key in manifest.announced

    def read(self, key: str) -> bytes | None:
        """None if the file was never written."""
        data = self.files.read(key)
        if self.manifest is None and Manifest.read(self.files):
            raise StoreChangedError(self.files)
        while self.manifest and not self.manifest.accepts(key, data):
            # A running sweep may have moved on since the manifest was read.
            latest = Manifest.read(self.files)
            if latest is None or latest.layout != self.manifest.layout:
                raise StoreChangedError(self.files)
            if latest == self.manifest:
                raise DamagedFileError(self.files, key, fault_of(data))
            self.manifest = latest
            if not latest.accepts(key, data):
                data = self.files.read(key)
        return data

    def write(self, *steps: Mapping[str, bytes]) -> None:
        """Each step's files are safely stored before any of the next appears."""
        assert self.manifest, "a store without checksums is copied, not written to"
        layout, listed = self.manifest.layout, self._settled(self.manifest)
        new = {key: checksum(data) for step in steps for key, data in step.items()}
        self.manifest, completed = Manifest(layout, listed, new), Manifest(layout, listed | new)
        self.files.write({MANIFEST: self.manifest.encode()}, *steps, {MANIFEST: completed.encode()})
        self.manifest = completed

    def _settled(self, manifest: Manifest) -> dict[str, str | None]:
        """The checksums after as much of an interrupted write as has happened."""
        if manifest.announced:  # it may not have got as far as announcing itself
            manifest = Manifest.read(self.files) or manifest
        announced = manifest.announced.items()
        arrived = {key: new for key, new in announced if checksum(self.files.read(key)) == new}
        return manifest.files | arrived


def zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for key, data in sorted(files.items()):
            # A ZipInfo has no date, so that equal files give equal bytes.
            archive.writestr(zipfile.ZipInfo(key), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


def read_spare(files: Files, manifest: Manifest | None) -> dict[str, bytes] | None:
    """The files in the spare copy; None if that is missing, damaged or out of date."""
    spare = files.read(SPARE)
    is_stale = manifest and not manifest.accepts(SPARE, spare)
    if manifest and is_stale and manifest.accepts(METADATA, files.read(METADATA)):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(spare or b"")) as archive:
            content = {key: archive.read(key) for key in archive.namelist()}
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError):
        return None
    return content if METADATA in content else None
