"""The files below one folder, written so that a crash of the machine keeps their order."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Protocol, Self

from ccalgs.output.atomic import replace_patiently

DRAFT_SUFFIX = ".partial"
_SYNCS_AT_ONCE = 16
"""A file system commits the syncs that wait at the same time together."""


class Files(Protocol):
    """A folder on disk or in a bucket. A key is a file's path below it, with forward slashes."""

    def below(self, name: str) -> Self: ...

    def locate(self, key: str) -> Path | str:
        """The file's path or URL."""

    def read(self, key: str) -> bytes | None:
        """None if there is no such file."""

    def sizes(self) -> dict[str, int]:
        """Every file, at any depth."""

    def write(self, *steps: Mapping[str, bytes]) -> None:
        """Each file appears whole, and only when those of all earlier steps are safely stored."""

    def create(self, key: str, data: bytes) -> bool:
        """Write a file unless it exists. Of several callers, only one succeeds."""

    def remove(self, key: str) -> None: ...

    def clear(self) -> None: ...


class LocalFiles:
    """It needs neither hard links nor locks of the file system."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __str__(self) -> str:
        return str(self.path)

    def below(self, name: str) -> "LocalFiles":
        return LocalFiles(self.path / name)

    def locate(self, key: str) -> Path:
        return self.path / key

    def read(self, key: str) -> bytes | None:
        try:
            return (self.path / key).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def sizes(self) -> dict[str, int]:
        sizes = {}
        for folder, _, names in os.walk(self.path):
            prefix = "".join(f"{part}/" for part in Path(folder).relative_to(self.path).parts)
            for name in names:
                with suppress(FileNotFoundError):  # a running sweep's draft
                    sizes[prefix + name] = Path(folder, name).stat().st_size
        return sizes

    def write(self, *steps: Mapping[str, bytes]) -> None:
        drafts: list[dict[Path, Path]] = [{} for _ in steps]
        changed_folders: set[Path] = set()
        try:
            for step, targets in zip(steps, drafts, strict=True):
                for key, data in step.items():
                    target = self.path / key
                    changed_folders.update(_make_folder(target.parent))
                    draft = target.with_name(f".{uuid.uuid4().hex}{DRAFT_SUFFIX}")
                    targets[draft] = target
                    draft.write_bytes(data)
            sync([*changed_folders, *(draft for targets in drafts for draft in targets)])
            for targets in drafts:
                for draft, target in targets.items():
                    replace_patiently(draft, target)
                sync({target.parent for target in targets.values()})
                targets.clear()
        finally:
            for draft in (draft for targets in drafts for draft in targets):
                with suppress(OSError):
                    draft.unlink()

    def create(self, key: str, data: bytes) -> bool:
        target = self.path / key
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(data)
        except FileExistsError:
            return False
        except OSError:
            self.remove(key)
            raise
        return True

    def remove(self, key: str) -> None:
        (self.path / key).unlink(missing_ok=True)

    def clear(self) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self.path)


def sync(paths: Iterable[Path]) -> None:
    """Wait until these files, and these folders' lists of names, are on the disk."""
    paths = list(paths)
    if len(paths) == 1:
        _sync_one(paths[0])
    elif paths:
        with ThreadPoolExecutor(min(len(paths), _SYNCS_AT_ONCE)) as threads:
            list(threads.map(_sync_one, paths))


def _sync_one(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder, and journals its names in order
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # it cannot sync
            raise
    finally:
        os.close(descriptor)


def _make_folder(folder: Path) -> list[Path]:
    """Make it if need be, and return the folders that gained a name."""
    if folder.is_dir():
        return []
    changed = [*_make_folder(folder.parent), folder.parent]
    folder.mkdir(exist_ok=True)
    return changed
