"""An output folder: where things are in it, who may write, and replacing its store at once."""

import ctypes
import json
import os
import re
import sys
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

import ccalgs
from ccalgs.output.atomic import replace_patiently, replacing
from sweep.store.bucket import BucketFiles
from sweep.store.checksums import METADATA, SPARE
from sweep.store.files import DRAFT_SUFFIX, Files, LocalFiles, sync
from sweep.store.lease import Lease, LeaseHeldError

Place = str | os.PathLike[str]
"""A path, or an ``s3://`` URL."""

FORMAT = "ccalgs-sweep"
FORMAT_VERSION = 3
STORE_NAME = "results.zarr"
_PRIVATE = ".sweep"
# `Path` turns the two slashes into one. A single letter is a Windows drive.
_URL = re.compile(r"([A-Za-z][A-Za-z0-9+]+)://(.*)|(s3|gs|az|https?):[/\\](.*)", re.DOTALL)


class OutputFolder(ABC):
    files: Files
    store: Files
    staged: Files
    """Where a new store is built, within `staging`."""
    name: str
    _lease: Lease | None = None

    @staticmethod
    def at(place: Place, store_name: str = STORE_NAME) -> "OutputFolder":
        if not isinstance(place, str | os.PathLike):
            raise ccalgs.InputError(
                f"expected a folder's path or URL; got a {type(place).__name__}"
            )
        if url := _bucket_and_prefix(place):
            return _BucketFolder(*url, store_name)
        return _LocalFolder(Path(place).expanduser(), store_name)

    @staticmethod
    def around(place: Place) -> "OutputFolder":
        """The folder itself or, given a store, the folder around it."""
        folder = OutputFolder.at(place)
        if not folder._is_a_store():
            return folder
        if _bucket_and_prefix(place):
            parent, _, name = str(folder).rpartition("/")
            return OutputFolder.at(parent, name)
        path = Path(place).expanduser().resolve()
        return OutputFolder.at(path.parent, path.name)

    def __str__(self) -> str:
        return str(self.files)

    @property
    def private(self) -> Files:
        """The lock and the causes of failures."""
        return self.files.below(_PRIVATE)

    def locate(self, name: str) -> Path | str:
        return self.files.locate(name)

    def write(self, name: str, data: bytes) -> None:
        """Put a file, such as a figure, beside the store."""
        with self.reporting_errors("write to"):
            self.files.write({name: data})

    def remove(self, name: str) -> None:
        with self.reporting_errors("write to"):
            self.files.remove(name)

    def current_store(self) -> Files | None:
        """The store to read, of a format that this release knows; None if there is none yet."""
        with self.reporting_errors("read"):
            if store := self._current_store():
                _check_format(store)
        return store

    def existing_store(self) -> Files:
        if store := self.current_store():
            return store
        raise ccalgs.InputError(f"{self} holds no {STORE_NAME}; `sweep run` writes one")

    def check_fit_for_output(self) -> None:
        """Refuse a folder in which a run would overwrite what is not its own."""
        if self._is_a_store():
            raise ccalgs.InputError(f"{self} is a Zarr store; --out takes the folder around it")
        with self.reporting_errors("read"):
            if self.current_store() or self._holds(_PRIVATE):
                return
            for name in filter(self._holds, ("figures", "report.html")):
                raise ccalgs.InputError(
                    f"{self.locate(name)} was not written by a sweep, and a run would replace it; "
                    "choose another --out"
                )

    @contextmanager
    def claimed(self, log: Callable[[str], None] = lambda line: None) -> Iterator[None]:
        """Be the only writer of the store, by whatever path others come to it."""
        self.check_fit_for_output()
        with ExitStack() as stack:
            try:
                with self.reporting_errors("write to"):
                    stack.enter_context(self._system_lock())
                    self._lease = stack.enter_context(self._new_lease(log))
                    self._tidy()
            except LeaseHeldError as held:
                who = f" ({held})" if held.args else ""
                raise ccalgs.InputError(
                    f"{self} is in use by another run{who}; wait for it, or choose another --out"
                ) from None
            stack.callback(setattr, self, "_lease", None)
            yield

    @property
    def is_claimed(self) -> bool:
        return self._lease is not None

    def confirm_claim(self) -> None:
        assert self._lease, "only the folder's writer may write"
        self._lease.confirm()

    @contextmanager
    def staging(self) -> Iterator[Files]:
        """A place for a new store, which replaces the present one if the block ends well."""
        try:
            yield self.staged
        except BaseException:
            with suppress(OSError, ccalgs.InputError):
                self.confirm_claim()
                self.staged.clear()
            raise
        self.confirm_claim()
        self._publish_staged()

    @contextmanager
    def reporting_errors(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ccalgs.InputError(f"cannot {action} {self}: {error.strerror or error}") from None

    def _is_a_store(self) -> bool:
        with self.reporting_errors("read"):
            return any(self.files.read(key) is not None for key in (METADATA, SPARE))

    def _system_lock(self) -> AbstractContextManager[None]:
        return nullcontext()

    @abstractmethod
    def _holds(self, name: str) -> bool: ...

    @abstractmethod
    def _new_lease(self, log: Callable[[str], None]) -> Lease: ...

    @abstractmethod
    def _current_store(self) -> Files | None: ...

    @abstractmethod
    def _publish_staged(self) -> None: ...

    @abstractmethod
    def _tidy(self) -> None:
        """Clear up after a run that ended anywhere."""


class _LocalFolder(OutputFolder):
    """The staged store and the present one swap names."""

    def __init__(self, path: Path, store_name: str) -> None:
        self._path, self.name = path, path.resolve().name
        self._store = (path / store_name).resolve()
        self._staged = self._store.with_name(f".{self._store.name}.next")
        self._retired = self._store.with_name(f".{self._store.name}.previous")
        self.files, self.store, self.staged = map(LocalFiles, (path, self._store, self._staged))

    def write(self, name: str, data: bytes) -> None:
        with replacing(self._path / name, make_folder=True) as file:  # through a symbolic link
            file.write(data)

    def _holds(self, name: str) -> bool:
        return (self._path / name).exists()

    @contextmanager
    def _system_lock(self) -> Iterator[None]:
        """The first release knows no lease, and takes this lock where the file system has it."""
        (self._path / _PRIVATE).mkdir(parents=True, exist_ok=True)
        with (self._path / _PRIVATE / "lock").open("ab") as file:
            try:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise LeaseHeldError from None
            except (ImportError, OSError):
                pass  # the lease needs no help
            yield

    def _new_lease(self, log: Callable[[str], None]) -> Lease:
        # Beside the real store, where every symbolic link to it leads.
        return Lease(LocalFiles(self._store.with_name(_PRIVATE)), f"{self._store.name}.writer", log)

    def _current_store(self) -> Files | None:
        for store in (self._store, self._retired):
            if store.is_file() or (store.is_dir() and any(store.iterdir())):
                return LocalFiles(store)
        return None

    def _publish_staged(self) -> None:
        if not (self._store.exists() and _exchange(self._staged, self._store)):
            # Between these two steps, `current_store` finds the retired one.
            if self._store.exists():
                replace_patiently(self._store, self._retired)
            replace_patiently(self._staged, self._store)
        sync([self._store.parent])
        self._tidy()

    def _tidy(self) -> None:
        # NFS keeps a deleted file in its folder for as long as a reader has it open.
        with suppress(OSError):
            self.staged.clear()
            if self._retired.exists() and self._store.exists():
                # Renaming first means that a half-deleted store is never taken for a whole one.
                self._retired.rename(self._staged)
                self.staged.clear()
        if self._retired.exists() and not self._store.exists():
            self._retired.rename(self._store)
        for draft in self._store.rglob(f"*{DRAFT_SUFFIX}"):
            draft.unlink()


class _BucketFolder(OutputFolder):
    """S3 cannot rename. A marker sends readers to the staged store while that is copied over."""

    store: BucketFiles
    staged: BucketFiles
    _MARKER = "staged-is-current"

    def __init__(self, bucket: str, prefix: str, store_name: str) -> None:
        files = self.files = BucketFiles(bucket, prefix)
        self.store, self.staged = files.below(store_name), files.below(f".{store_name}.next")
        self.name = str(files).rpartition("/")[2]

    def _holds(self, name: str) -> bool:
        return self.files.read(name) is not None or bool(self.files.below(name).sizes())

    def _new_lease(self, log: Callable[[str], None]) -> Lease:
        return Lease(self.private, f"{STORE_NAME}.writer", log)

    def _current_store(self) -> Files | None:
        if self.private.read(self._MARKER) is not None:
            return self.staged
        return self.store if self.store.read(METADATA) or self.store.sizes() else None

    def _publish_staged(self) -> None:
        self.private.write({self._MARKER: b"\n"})
        self._tidy()

    def _tidy(self) -> None:
        if self.private.read(self._MARKER) is not None:
            # Without its root, the half-copied store cannot be opened by other programs either.
            self.store.remove(METADATA)
            self.store.clear()
            self.confirm_claim()
            self.staged.copy_to(self.store, self.staged.sizes().keys() - {METADATA})
            self.confirm_claim()
            self.staged.copy_to(self.store, [METADATA])
            self.private.remove(self._MARKER)
        self.staged.clear()


@contextmanager
def destination(place: Place) -> Iterator[Path]:
    """Where to write a file that a user named. One for S3 is uploaded if the block ends well."""
    if not (url := _bucket_and_prefix(place)):
        yield Path(place)
        return
    prefix, _, name = url[1].rpartition("/")
    folder = _BucketFolder(url[0], prefix, STORE_NAME)
    with tempfile.TemporaryDirectory() as temporary:
        yield (path := Path(temporary, name))
        with folder.reporting_errors("write to"):
            BucketFiles(url[0], prefix).upload(name, path)


def _check_format(files: Files) -> None:
    """Refuse what is no sweep's store, or is of a later format."""
    try:
        attrs = json.loads(files.read(METADATA) or b"")["attributes"]
        is_ours, version = attrs["format"] == FORMAT, int(attrs["format_version"])
    except (ValueError, KeyError, TypeError):
        is_ours = False
    if not is_ours and files.read(SPARE) is None:
        raise ccalgs.InputError(
            f"{files} is not a sweep's store, or its {METADATA} is damaged; it is left as it is. "
            "A lazy cube that you saved opens with xarray.open_zarr"
        )
    if is_ours and version > FORMAT_VERSION:
        raise ccalgs.InputError(
            f"{files} has store format {version}, but this ccalgs reads up to format "
            f"{FORMAT_VERSION}; upgrade ccalgs"
        )


def _bucket_and_prefix(place: Place) -> tuple[str, str] | None:
    if not (url := _URL.fullmatch(os.fspath(place))):
        return None
    scheme, rest = (url[1], url[2]) if url[1] else (url[3], url[4].replace("\\", "/"))
    bucket, _, prefix = rest.partition("/")
    if scheme.lower() != "s3":
        raise ccalgs.InputError(f"a store is on disk or at s3://bucket/folder, not at {scheme}://")
    if "@" in bucket or ":" in bucket:
        raise ccalgs.InputError(
            "an S3 URL is s3://bucket/folder; the keys and the server (AWS_ENDPOINT_URL) go in "
            "the environment"
        )
    parts = [part for part in prefix.split("/") if part]
    if not re.fullmatch(r"[\w.-]+", bucket, re.ASCII) or {".", ".."} & set(parts):
        raise ccalgs.InputError(f"s3://{rest} is not of the form s3://bucket/folder")
    return bucket, "/".join(parts)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, if the system and the file system can."""
    paths = os.fsencode(first), os.fsencode(second)
    working_folder, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE and RENAME_SWAP alike
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "renameat2"):
        return bool(libc.renameat2(working_folder, paths[0], working_folder, paths[1], swap) == 0)
    if sys.platform == "darwin":
        return bool(ctypes.CDLL(None).renamex_np(*paths, swap) == 0)
    return False
