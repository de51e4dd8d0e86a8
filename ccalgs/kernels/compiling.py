"""The `kernel` decorator: numba compilation on first use, kept on disk and announced."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from ccalgs.kernels import caching

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It checks no bounds, and releases the GIL."""
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    if numba.config.DISABLE_JIT:
        return dispatcher
    cache = dispatcher._cache = caching.KernelCache(function)
    load_or_compile = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with _off_the_clock(), global_compiler_lock, cache.turn(signature, dispatcher.targetctx):
            return load_or_compile(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


class _Compiling(threading.local):
    seconds = 0.0


_compiling = _Compiling()


def working_seconds() -> float:
    """A clock that stands still while this thread compiles, so a first run gets no less time."""
    return time.monotonic() - _compiling.seconds


@contextmanager
def _off_the_clock() -> Iterator[None]:
    reading = working_seconds()
    try:
        yield
    finally:
        _compiling.seconds = time.monotonic() - reading


class _Announcer(event.Listener):
    """Explains the pause when a kernel is compiled rather than loaded."""

    announced = False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if self.announced or not module.startswith("ccalgs."):
            return
        self.announced = True
        if caching.writable_root() is None:
            fate = "every process will, until NUMBA_CACHE_DIR names a writable folder"
        elif caching.was_just_announced():
            return
        else:
            fate = "later runs reuse them"
        print(f"Compiling kernels that this machine has not used before; {fate}.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
