"""The only module that touches numba's undocumented parts: it plugs in our own cache.

numba's cache numbers its files through an index, so two processes can file their code under each
other's entry. It also loads damaged files, and misses edits to kernels that a kernel calls.

Importing this raises if those parts are not as expected. `compiling` then uses numba's cache.
"""

import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.codegen import JITCPUCodegen
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from ccalgs.kernels import cache_files


class KernelCache(NullCache):
    """What numba asks for a function's compiled code. Any fault here only means compiling again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            if pickled := cache_files.read(self.file_name(signature, context)):
                # numba would first import all that compiling needs, which takes 0.3 s.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if not compiled.library.has_dynamic_globals:
                name = self.file_name(signature, compiled.target_context)
                cache_files.write(name, serialize.dumps(compiled._reduce()))

    def file_name(self, signature: Any, context: Any) -> str:
        versions = (numba.__version__, llvmlite.__version__, np.__version__)
        settings = (numba.config.BOUNDSCHECK, int(numba.config.OPT))
        processor = context.codegen().magic_tuple()
        return cache_files.name_for(self._function, (signature, processor, versions, settings))


def install_cache(dispatcher: Any) -> None:
    """Make a jitted function use a `KernelCache`, and compile in turn with other processes."""
    cache = dispatcher._cache = KernelCache(dispatcher.py_func)
    load_or_compile = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        name = cache.file_name(signature, dispatcher.targetctx)
        with global_compiler_lock, cache_files.turn_to_compile(name):
            return load_or_compile(signature)

    dispatcher.compile = compile_in_turn


def _check_numba() -> None:
    probe = numba.njit(lambda: None)
    argument_counts = [
        (probe.compile, 1),
        (probe._cache.load_overload, 2),
        (probe._cache.save_overload, 2),
        (probe.targetctx.codegen, 0),
        (JITCPUCodegen.magic_tuple, 1),
        (rtsys.initialize, 1),
        (serialize.dumps, 1),
        (CompileResult._reduce, 1),
    ]
    fits = all(len(inspect.signature(each).parameters) == count for each, count in argument_counts)
    if not (fits and type(probe._cache) is NullCache and callable(CompileResult._rebuild)):
        raise ImportError(f"numba {numba.__version__} has other internals")


_check_numba()
