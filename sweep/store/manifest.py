"""The checksum of every file of a store.

Zarr takes a missing chunk for one that was never written, and a chunk's own checksum cannot tell
that it is stale or in the wrong place. This list can. A change is announced in it before any file
is touched, so wherever a run is killed, each file has one of two listed checksums.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field

import ccalgs
from sweep.store.files import Files
from sweep.store.format import MANIFEST


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def checksum_or_none(data: bytes | None) -> str | None:
    return None if data is None else checksum(data)


@dataclass(frozen=True)
class Manifest:
    layout: str
    """`Layout.identity`."""
    files: dict[str, str]
    announced: dict[str, str] = field(default_factory=dict)
    """The files being replaced, with their new checksums."""

    @classmethod
    def read(cls, store: Files) -> "Manifest | None":
        """None if it is damaged, or the store has none."""
        try:
            content = json.loads(store.read(MANIFEST) or b"")
            own = content.pop("checksum")
            return cls(**content) if own == checksum(json.dumps(content).encode()) else None
        except (ValueError, KeyError, TypeError, AttributeError):
            return None

    def encode(self) -> bytes:
        """Sorted, so that equal stores are equal byte for byte, in whatever order they grew."""
        content = json.loads(json.dumps(vars(self), sort_keys=True))
        return json.dumps(content | {"checksum": checksum(json.dumps(content).encode())}).encode()

    def accepts(self, key: str, data: bytes | None) -> bool:
        """Whether the file may hold this, or, given None, may be absent."""
        found = checksum_or_none(data)
        return found == self.files.get(key) or (
            found is not None and found == self.announced.get(key)
        )

    def settled(self, store: Files) -> "Manifest":
        """The list for as much of an announced change as has happened."""
        announced = self.announced.items()
        done = {key: new for key, new in announced if checksum_or_none(store.read(key)) == new}
        return Manifest(self.layout, self.files | done)

    def announcing(self, files: Mapping[str, bytes]) -> "Manifest":
        return Manifest(self.layout, self.files, {key: checksum(files[key]) for key in files})

    def completed(self) -> "Manifest":
        return Manifest(self.layout, self.files | self.announced)


class StoreChangedError(ccalgs.InputError):
    def __init__(self, store: object) -> None:
        super().__init__(store)

    def __str__(self) -> str:
        return f"a run has rearranged {self.args[0]} since it was opened; open it again"
