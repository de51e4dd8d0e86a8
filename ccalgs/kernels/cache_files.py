"""Compiled kernels on disk: a checksummed file for each kernel, signature and kind of machine."""

import hashlib
import os
import re
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (ccalgs[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT_SECONDS = 120
"""For another process that compiles the same kernel. It may be frozen, or on a lost node."""
_ONE_ANNOUNCEMENT_SECONDS = 20
"""Processes that begin to compile within this time, as a sweep's workers do, share a message."""


def name_for(function: Callable[..., Any], target: object) -> str:
    """The file of a kernel as its source is now, for a `target` whose repr says all else."""
    module, name = function.__module__, re.sub(r"\W", "", function.__qualname__)
    key = repr((_source_digest(module), sys.implementation.cache_tag, target))
    digest = hashlib.sha256(key.encode()).hexdigest()[:24]
    return f"{module.rpartition('.')[2]}.{name}-{digest}.kernel"


def read(name: str) -> bytes | None:
    """What was written under this name, unless it is missing or damaged."""
    for root in _roots():
        with suppress(OSError):
            content = (root / name).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(name, code):
                return code
    return None


def write(name: str, code: bytes) -> None:
    if (root := writable_root()) is None:
        return
    draft = root / f"{uuid.uuid4().hex}.draft"
    try:
        draft.write_bytes(_checksum(name, code) + code)
        draft.replace(root / name)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def turn_to_compile(name: str) -> Iterator[None]:
    """Wait while another process compiles this, where the file system has locks."""
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # a timeout is an OSError
            if not any((root / name).exists() for root in _roots()) and writable_root():
                from filelock import FileLock

                lock = FileLock(f"{writable_root()}/{name}.lock", _LONGEST_WAIT_SECONDS)
                held.enter_context(lock)
        yield


@cache
def writable_root() -> Path | None:
    for root in _roots():
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=root, buffering=0) as probe:
                probe.write(b"a full disk takes empty files")
            return root
    return None


def was_just_announced() -> bool:
    """Whether another process has just said that it compiles. If not, this one now has."""
    marker = Path(f"{writable_root()}/announced")
    with suppress(OSError):
        if abs(time.time() - marker.stat().st_mtime) < _ONE_ANNOUNCEMENT_SECONDS:
            return True
    with suppress(OSError):
        marker.touch()
    return False


@cache
def _roots() -> tuple[Path, ...]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = (
        Path(chosen) / "ccalgs" if chosen else platformdirs.user_cache_path("ccalgs") / "kernels"
    )
    return first, _PACKAGE / "kernels" / "__pycache__"


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


@cache
def _source_digest(module: str) -> str:
    """Of the module and all of ours that it imports: their kernels and constants are built in."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        file = _PACKAGE.parent / f"{name.replace('.', '/')}.py"
        if name not in sources and file.is_file():
            sources[name] = file.read_bytes()
            for package, members in _IMPORT.findall(sources[name].decode()):
                waiting += [package, *(f"{package}.{each}" for each in re.findall(r"\w+", members))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()
