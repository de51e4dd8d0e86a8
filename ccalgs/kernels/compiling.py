"""The `kernel` decorator: numba compilation, cached where it is safe and announced once."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


_KERNELS = Path(__file__).parent


def _sources_behind(module: str) -> dict[str, bytes]:
    """A kernel module's source, and that of each kernel module that it uses."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in sources and (_KERNELS / f"{name}.py").is_file():
            sources[name] = (_KERNELS / f"{name}.py").read_bytes()
            waiting += re.findall(r"ccalgs\.kernels\.(\w+)", sources[name].decode())
    return sources


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder for this machine's build of a module, if there is one."""
    build = f"{llvmlite.binding.get_host_cpu_name()} {numba.__version__} {_KERNELS}"
    digest = hashlib.sha256(os.fsencode(build))
    for _, source in sorted(_sources_behind(module).items()):
        digest.update(source)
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


_CACHE = _cache_folder("compiling")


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
    folder = _cache_folder(function.__module__.rpartition(".")[2])
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        return numba.njit(function, cache=folder is not None, nogil=True, error_model="numpy")
    finally:
        numba.config.CACHE_DIR = theirs
