"""The `kernel` decorator: numba compilation on first use, kept on disk and announced."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core import event

from ccalgs.kernels import cache_files

try:
    from ccalgs.kernels.numba_internals import install_cache
except Exception:  # a new numba can fail it in any way
    install_cache = None  # type: ignore[assignment]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It checks no bounds, and releases the GIL."""
    options = {"nogil": True, "error_model": "numpy"}
    if install_cache is None:
        with suppress(RuntimeError):  # numba finds no writable folder
            return numba.njit(function, cache=True, **options)
    dispatcher = numba.njit(function, **options)
    if install_cache is not None and not numba.config.DISABLE_JIT:
        install_cache(dispatcher)
    return dispatcher


class _Compiling(threading.local):
    seconds = 0.0
    depth = 0
    """Kernels are compiled from within those that call them."""
    stopped_at = 0.0


_compiling = _Compiling()


def working_seconds() -> float:
    """A clock that stands still while this thread compiles, so a first run gets no less time."""
    return time.monotonic() - _compiling.seconds


class _ClockStopper(event.Listener):
    def on_start(self, _: Any) -> None:
        if not _compiling.depth:
            _compiling.stopped_at = time.monotonic()
        _compiling.depth += 1

    def on_end(self, _: Any) -> None:
        if _compiling.depth == 1:
            _compiling.seconds += time.monotonic() - _compiling.stopped_at
        _compiling.depth = max(0, _compiling.depth - 1)  # it may have started before this listened


class _Announcer(event.Listener):
    """Explains the pause when a kernel is compiled rather than loaded."""

    announced = False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if self.announced or not module.startswith("ccalgs."):
            return
        self.announced = True
        if cache_files.writable_root() is None:
            fate = "every process will, until NUMBA_CACHE_DIR names a writable folder"
        elif cache_files.was_just_announced():
            return
        else:
            fate = "later runs reuse them"
        print(f"Compiling kernels that this machine has not used before; {fate}.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compiler_lock", _ClockStopper())
event.register("numba:compile", _Announcer())
