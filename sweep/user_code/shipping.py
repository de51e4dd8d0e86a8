"""Pickling a user's function with its code, for workers that lack the files or hold older ones."""

import functools
import io
import marshal
import sys
import uuid
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from sweep.user_code.ownership import import_root_of, is_users, namespace_of, users_modules

_CachedFunction = type(functools.cache(len))


def pickled_with_code(
    payload: Any, folders: Collection[Path], imported_late: Mapping[str, ModuleType]
) -> bytes:
    """The user's modules that are imported from these folders travel along.

    Those `imported_late` are put in place on arrival, where the function's import finds them.
    """
    travelling = {
        name: module
        for name, module in users_modules().items()
        if import_root_of(vars(module)) in folders
        and name not in cloudpickle.list_registry_pickle_by_value()
    }
    if late := {name: imported_late[name] for name in imported_late if name in travelling}:
        payload = _WithModules(payload, late)
    for module in travelling.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        pickled = io.BytesIO()
        _Pickler(pickled).dump(payload)
        return pickled.getvalue()
    finally:
        for module in travelling.values():
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file's name from tracebacks
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _CachedFunction) and is_users(namespace_of(value)):
            # It would travel by name, and the worker would have to import it.
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


class _WithModules:
    def __init__(self, payload: Any, modules: dict[str, ModuleType]) -> None:
        self._payload, self._modules = payload, modules

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers keep what they have unpickled; new bytes make each run install its own modules.
        return _install, (self._payload, self._modules, uuid.uuid4().bytes)


def _install(payload: Any, modules: dict[str, ModuleType], run: bytes) -> Any:
    sys.modules.update(modules)
    return payload
