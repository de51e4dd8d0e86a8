"""Pickling a user's function with all of its own code, for workers that lack it or hold another.

Functions, classes and globals travel as they are in memory. A module with a value that cannot be
pickled travels as its source instead, with the own modules that it imports.
"""

import importlib
import io
import marshal
import pickle
import pkgutil
import re
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from sweep.plugins import payload, references
from sweep.plugins.definitions import compiled, nested_code, source_in
from sweep.plugins.digest import PLAIN, Opaque
from sweep.plugins.ownership import Namespace, OwnCode, is_extension, is_importable, namespace_of
from sweep.plugins.payload import Source
from sweep.plugins.wrappers import overloads_of, taken_apart

_FUNCTION_ATTRIBUTES = (
    *("__name__", "__qualname__", "__module__", "__doc__", "__annotations__"),
    *("__defaults__", "__kwdefaults__", "__dict__"),
)


def pickled(content: Any, own: OwnCode, sources: Mapping[str, Source]) -> bytes:
    stream = io.BytesIO()
    # Workers keep what they have loaded. New bytes make each run start from its own copy.
    pickle.dump((uuid.uuid4().bytes, dict(sources)), stream)
    with _by_value(own.imported().values()):
        _Pickler(stream, own, sources).dump(content)
    return stream.getvalue()


def pickled_name(name: str) -> bytes:
    """For something built in."""
    return pickle.dumps((None, {})) + pickle.dumps((name, {}))


def module_that_defines(opaque: Opaque, own: OwnCode) -> str | None:
    """The first module to hold the value as a global, or else the nearest thing that holds it."""
    modules = own.imported()
    for holder in opaque.path:
        for name, module in modules.items():
            if holder is not None and any(holder is each for each in vars(module).values()):
                return name
    return None


def sources_of(names: Iterable[str], own: OwnCode) -> dict[str, Source]:
    """Of these modules, of their packages, and of the own modules that any of them imports."""
    sources: dict[str, Source] = {}
    pending = list(names)
    while pending:
        name = pending.pop()
        if name and name not in sources and (namespace := vars(sys.modules[name])) in own:
            text = source_in(namespace.get("__file__") or "")
            sources[name] = Source(_header(namespace), text)
            package = namespace.get("__package__")
            pending += references.modules_imported(compiled(text), package, own.__contains__)
            pending.append(name.rpartition(".")[0])
    return sources


def _header(namespace: Namespace) -> dict[str, Any]:
    header = {
        key: namespace[key] for key in ("__name__", "__package__", "__file__") if key in namespace
    }
    return header | ({"__path__": list(namespace["__path__"])} if "__path__" in namespace else {})


@contextmanager
def _by_value(modules: Iterable[ModuleType]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    registered = [module for module in modules if module.__name__ not in already]
    for module in registered:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in registered:
            cloudpickle.unregister_pickle_by_value(module)


class _EmptyModule:
    """Arrives as a module without globals. Each function brings those that it reads."""

    def __init__(self, namespace: Namespace) -> None:
        self.namespace = namespace


class _InSandbox:
    """Arrives as the sandbox, or as what this path leads to there."""

    def __init__(self, module: str = "", *attributes: str) -> None:
        self.path = (module, *attributes)


_SANDBOX = _InSandbox()


class _Pickler(cloudpickle.Pickler):
    """Unlike cloudpickle's own, its functions share their globals with their module."""

    def __init__(self, stream: io.BytesIO, own: OwnCode, sources: Mapping[str, Source]) -> None:
        super().__init__(stream)
        self._own = own
        self._modules: dict[int, _EmptyModule | _InSandbox] = {}
        self._paths: dict[int, tuple[str, ...]] = {
            id(importlib): ("importlib",),
            id(importlib.import_module): ("", "import_module"),
        }
        for name in sources:
            module = sys.modules[name]
            self._modules[id(vars(module))] = _InSandbox(name)
            for found in references.all_globals(vars(module)):
                is_plain = type(found.value) in (*PLAIN, str, bytes, ModuleType)
                if not (is_plain or self._is_librarys(found.value)):
                    self._paths.setdefault(id(found.value), (name, found.name))
        self._paths |= {id(sys.modules[name]): (name,) for name in sources}

    def persistent_id(self, value: Any) -> tuple[str, ...] | None:
        return value.path if type(value) is _InSandbox else self._paths.get(id(value))

    def reducer_override(self, value: Any) -> Any:
        if type(value) is _EmptyModule:
            return payload.Sandbox.new_module, (_SANDBOX, _header(value.namespace))
        if isinstance(value, ModuleType) and vars(value) in self._own:
            everything = {each.name: each.value for each in references.all_globals(vars(value))}
            return payload.same, (self._module(vars(value)),), everything
        if isinstance(value, ModuleType) and is_extension(vars(value)):
            return pkgutil.resolve_name, (f"{value.__name__}:",)
        if isinstance(value, CellType):
            with suppress(ValueError):  # not assigned yet
                return payload.new_cell, (), (None, {"cell_contents": value.cell_contents})
            return payload.new_cell, ()
        if self._is_librarys(value):
            is_compiled = is_extension(namespace_of(value))
            return NotImplemented if is_compiled else super().reducer_override(value)
        if reduced := taken_apart(value):
            return reduced
        if isinstance(value, FunctionType) and value.__globals__ in self._own:
            return self._function(value)
        reduced = super().reducer_override(value)
        return _untracked(reduced) if isinstance(value, type) else reduced

    def _is_librarys(self, value: Any) -> bool:
        if isinstance(value, ModuleType):
            return vars(value) not in self._own
        return callable(value) and is_importable(value) and namespace_of(value) not in self._own

    def _module(self, namespace: Namespace) -> _EmptyModule | _InSandbox:
        return self._modules.setdefault(id(namespace), _EmptyModule(namespace))

    def _function(self, function: FunctionType) -> tuple[Any, ...]:
        code, namespace, is_own = function.__code__, function.__globals__, self._own.__contains__
        values, libraries = [], []
        paths = list(references.globals_read(function, is_own).values())
        modules = references.modules_imported(code, namespace.get("__package__"), is_own)
        paths += [[each] for each in references.globals_imported(function, modules)]
        if references.looks_up_names(function) and namespace.get("__name__") != "__main__":
            paths += [[each] for each in references.all_globals(namespace)]
        for path in paths:
            read = [*(self._module(each.namespace) for each in path[1:]), path[-1].value]
            for found, value in zip(path, read, strict=True):
                module = self._module(found.namespace)
                # A module from source has its own globals, but may lack a submodule.
                if isinstance(module, _EmptyModule) or isinstance(found.value, ModuleType):
                    values.append((module, found.name, value))
            libraries += _submodules_used(path[-1].value, code)
        imports = {name: self._module(vars(m)) for name, m in modules.items() if is_own(vars(m))}
        attributes = {name: getattr(function, name) for name in _FUNCTION_ATTRIBUTES}
        state = (_SANDBOX, attributes, values, imports, overloads_of(function), libraries)
        arguments = (marshal.dumps(code), self._module(namespace), function.__closure__ or ())
        return payload.new_function, arguments, state, None, None, payload.fill_function


def _submodules_used(package: Any, code: CodeType) -> list[ModuleType]:
    """After `import concurrent.futures`, the global is only `concurrent`."""
    if not (isinstance(package, ModuleType) and "__path__" in vars(package)):
        return []
    names = {name for each in nested_code(code) for name in each.co_names}
    candidates = (f"{package.__name__}.{name}" for name in sorted(names))
    used = [sys.modules[name] for name in candidates if sys.modules.get(name)]
    return [*used, *(deeper for module in used for deeper in _submodules_used(module, code))]


def _untracked(reduced: Any) -> Any:
    """cloudpickle tags a class with an id, and on arrival overwrites any class with that id."""
    if reduced is NotImplemented:
        return reduced
    build, arguments, *rest = reduced
    is_id = [isinstance(each, str) and re.fullmatch("[0-9a-f]{32}", each) for each in arguments]
    fresh = (
        uuid.uuid4().hex if found else each for each, found in zip(arguments, is_id, strict=True)
    )
    return build, tuple(fresh), *rest
