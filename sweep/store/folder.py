"""An output folder: where things are in it, who may write, and replacing its store at once."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

import ccalgs
from ccalgs.output.atomic import replacing

FORMAT = "ccalgs-sweep"
FORMAT_VERSION = 1


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / ".sweep"
        self.store = (path / "results.zarr").resolve()
        self.staged = self.store.with_name(f".{self.store.name}.next")
        self.retired = self.store.with_name(f".{self.store.name}.previous")

    @classmethod
    def around(cls, place: str | os.PathLike[str]) -> "OutputFolder":
        """The folder itself or, given a store, the folder around it."""
        path = Path(place).expanduser()
        return cls(path.resolve().parent if (path / "zarr.json").is_file() else path)

    @property
    def name(self) -> str:
        return self.path.resolve().name

    def locate(self, name: str) -> Path | str:
        return self.path / name

    def write(self, name: str, data: bytes) -> None:
        with replacing(self.path / name, make_folder=True) as file:
            file.write(data)

    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    def current_store(self) -> Path | None:
        """The store to read, checked; None if there is none yet."""
        for store in (self.store, self.retired):
            if store.is_file() or (store.is_dir() and any(store.iterdir())):
                check_format(store)
                return store
        return None

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Be the only writer. The system frees the lock of a process that dies."""
        if not (self.current_store() or self.private.is_dir()):
            for name in ("figures", "report.html"):
                if (self.path / name).exists():
                    raise ccalgs.InputError(
                        f"{self.path / name} was not written by a sweep, and a run would replace "
                        "it; choose another --out"
                    )
        lock = filelock.FileLock(self.private / "lock", blocking=False)
        try:
            self.private.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise ccalgs.InputError(
                f"{self.path} is in use by another run; wait for it, or choose another --out"
            ) from None
        except OSError as error:
            raise ccalgs.InputError(f"cannot write to {self.path}: {error.strerror}") from None
        try:
            self._tidy()
            yield
        finally:
            lock.release()

    def publish_staged(self) -> None:
        """Put the staged store in the place of the present one."""
        if os.name == "posix":
            for file in self.staged.rglob("*"):
                descriptor = os.open(file, os.O_RDONLY)
                os.fsync(descriptor)
                os.close(descriptor)
        if not (self.store.exists() and _exchange(self.staged, self.store)):
            # Between these two steps, `current_store` finds the retired one.
            if self.store.exists():
                self.store.rename(self.retired)
            self.staged.rename(self.store)
        self._tidy()

    def discard_staged(self) -> None:
        shutil.rmtree(self.staged, ignore_errors=True)

    def _tidy(self) -> None:
        """Clear up after a run that ended anywhere."""
        self.discard_staged()
        if self.retired.exists():
            # Renaming first means that a half-deleted store is never taken for a whole one.
            self.retired.rename(self.staged if self.store.exists() else self.store)
            self.discard_staged()
        for unfinished in self.store.rglob("*.partial"):
            unfinished.unlink()


def check_format(store: Path) -> None:
    try:
        attrs = json.loads((store / "zarr.json").read_bytes())["attributes"]
        ours, version = attrs["format"] == FORMAT, int(attrs["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        ours = False
    if not ours:
        raise ccalgs.InputError(f"{store} is not a sweep's store, and is left as it is")
    if version > FORMAT_VERSION:
        raise ccalgs.InputError(
            f"{store} has store format {version}, but this ccalgs reads up to format "
            f"{FORMAT_VERSION}; upgrade ccalgs"
        )


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, if the system and the file system can."""
    paths = os.fsencode(first), os.fsencode(second)
    working_folder, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE and RENAME_SWAP alike
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "renameat2"):
        return bool(libc.renameat2(working_folder, paths[0], working_folder, paths[1], swap) == 0)
    if sys.platform == "darwin":
        return bool(ctypes.CDLL(None).renamex_np(*paths, swap) == 0)
    return False
