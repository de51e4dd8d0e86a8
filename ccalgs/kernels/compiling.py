"""The `kernel` decorator: numba compilation, cached where it is safe and announced once."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str | None:
    """A writable folder for this machine's build of these sources, if there is one.

    numba notices a change only in a kernel's own file, and has no lock for machines that share a
    home folder. So the name covers every kernel file, and the processor.
    """
    build = f"{llvmlite.binding.get_host_cpu_name()} {numba.__version__} {Path(__file__).parent}"
    digest = hashlib.sha256(os.fsencode(build))
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = numba.config.CACHE_DIR or platformdirs.user_cache_path("ccalgs") / "kernels"
    for parent in (Path(root), Path(__file__).parent / "__pycache__"):
        folder = parent / digest.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


_CACHE = _cache_folder()


class _Announcer(event.Listener):
    """Explains the pause when a kernel is compiled rather than loaded."""

    announced = False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if self.announced or not module.startswith("ccalgs."):
            return
        self.announced = True
        when = "once" if _CACHE else "in every process, until NUMBA_CACHE_DIR is a writable folder"
        print(f"Compiling kernels for this machine; this happens {when}.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It checks no bounds, and releases the GIL."""
    # numba reads the setting while decorating; other packages' kernels must not inherit ours.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE or ""
    try:
        return numba.njit(function, cache=_CACHE is not None, nogil=True, error_model="numpy")
    finally:
        numba.config.CACHE_DIR = theirs
