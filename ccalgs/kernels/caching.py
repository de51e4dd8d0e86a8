"""Compiled kernels on disk: one checksummed file for each kernel, signature and kind of machine.

numba's own cache numbers its files through an index, so two processes can file their code under
each other's entry. It also loads damaged files, and misses edits to kernels that a kernel calls.
"""

import hashlib
import os
import pickle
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

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (ccalgs[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT_SECONDS = 120
"""For another process that compiles the same kernel. It may be frozen, or on a lost node."""
_ONE_ANNOUNCEMENT_SECONDS = 20
"""Processes that begin to compile within this time, as a sweep's workers do, share a message."""


class KernelCache(NullCache):
    """What numba asks for a function's compiled code. Any fault here only means compiling again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__qualname__

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for root in _roots():
            with suppress(Exception):
                content = (root / name).read_bytes()
                checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, pickled):
                    # numba would first import all that compiling needs, which takes 0.3 s.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if (root := writable_root()) is None or compiled.library.has_dynamic_globals:
            return
        name = self._file_name(signature, compiled.target_context)
        pickled = serialize.dumps(compiled._reduce())
        draft = root / f"{uuid.uuid4().hex}.draft"
        with suppress(OSError):
            try:
                draft.write_bytes(_checksum(name, pickled) + pickled)
                draft.replace(root / name)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def turn(self, signature: Any, context: Any) -> Iterator[None]:
        """Wait while another process compiles this, where the file system has locks."""
        name = self._file_name(signature, context)
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # a timeout is an OSError
                if not any((root / name).exists() for root in _roots()) and writable_root():
                    from filelock import FileLock

                    lock = FileLock(f"{writable_root()}/{name}.lock", _LONGEST_WAIT_SECONDS)
                    held.enter_context(lock)
            yield

    def _file_name(self, signature: Any, context: Any) -> str:
        processor = context.codegen().magic_tuple()
        versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
        settings = (np.__version__, numba.config.BOUNDSCHECK, int(numba.config.OPT))
        key = repr((_source_digest(self._module), signature, processor, versions, settings))
        name = re.sub(r"\W", "", self._name)
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        return f"{self._module.rpartition('.')[2]}.{name}-{digest}.kernel"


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


def _checksum(name: str, pickled: bytes) -> bytes:
    return hashlib.sha256(name.encode() + pickled).digest()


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
