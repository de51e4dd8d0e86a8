"""Libraries' wrappers around a user's function, taken apart for the digest and for the workers.

Left to themselves, these pickle by name or not at all, or with state that changes as they are used.
numba has no public way to take its own apart; the tests name each thing that we assume of it.
"""

import functools
import pickle
import sys
import uuid
from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from sweep.plugins.ownership import is_importable

_CachedFunction = type(functools.cache(len))
_SINGLE_DISPATCH = functools.singledispatch(len).__code__  # type: ignore[attr-defined]


def taken_apart(value: Any) -> tuple[Any, ...] | None:
    """What `__reduce__` should return for a wrapper; None for any other value."""
    if is_compiled_class(value):
        raise pickle.PicklingError("cannot pickle a jitclass")
    if isinstance(value, _CachedFunction):
        attributes = {key: each for key, each in vars(value).items() if key != "cache_parameters"}
        return _cached, (value.__wrapped__, value.cache_parameters()), attributes
    if type(value) is functools.cached_property:
        return functools.cached_property, (value.func,), {"attrname": value.attrname}
    if isinstance(value, FunctionType) and value.__code__ is _SINGLE_DISPATCH:
        registry = dict(value.registry)  # type: ignore[attr-defined]
        return functools.singledispatch, (registry[object],), registry, None, None, _register
    if type(value) is np.vectorize:
        options = (value.otypes, None, value.excluded, value.cache, value.signature)
        return np.vectorize, (value.pyfunc, *options)
    if _is_numba(value, "numba.core.serialize", "ReduceMixin"):
        rebuild, (packed,) = value.__reduce__()
        state = dict(packed.states)
        if "uuid" in state:  # by which numba would find and run an older copy
            state["uuid"] = None
        if state.get("frozen") is False:  # types that it has been called with so far
            state |= {key: [] for key in ("siglist", "typesigs") if key in state}
        return _compiled, (rebuild, packed.ctor, state)
    return None


def is_compiled_class(value: Any) -> bool:
    return _is_numba(value, "numba.experimental.jitclass.base", "JitClassType")


def is_numba_type(value: Any) -> bool:
    """These hold numbers that differ between processes; their names say all."""
    return _is_numba(value, "numba.core.types", "Type")


def overloads_of(function: FunctionType) -> list[tuple[Any, dict[str, Any]]]:
    """What numba's `overload` or `register_jitable` has registered for it, with the options."""
    if not (templates := sys.modules.get("numba.core.typing.templates")):
        return []
    return [
        (
            template._overload_func,
            {
                "jit_options": template._jit_options,
                "strict": template._strict,
                "inline": template._inline.value,
                "prefer_literal": template.prefer_literal,
            },
        )
        for registered, kind in templates.builtin_registry.globals
        if registered is function
        for template in kind.templates
    ]


def register_overload(function: FunctionType, overload: Any, options: dict[str, Any]) -> None:
    from numba import extending

    _detach(function)
    extending.overload(function, **options)(overload)


def _is_numba(value: Any, module: str, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


def _register(dispatcher: Any, registry: dict[type, Callable[..., Any]]) -> None:
    for kind, function in registry.items():
        dispatcher.register(kind, function)


def _compiled(rebuild: Callable[[Any], Any], kind: type, state: dict[str, Any]) -> Any:
    for value in state.values():
        _detach(value)
    fresh = {"uuid": str(uuid.uuid4())} if "uuid" in state else {}
    return rebuild(SimpleNamespace(ctor=kind, states=state | fresh))


def _detach(function: Any) -> None:
    """Keep numba from importing whatever a worker has under the name of the function's module."""
    if isinstance(function, FunctionType) and not is_importable(function):
        function.__module__ = None  # type: ignore[assignment]
