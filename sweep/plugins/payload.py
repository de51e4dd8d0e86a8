"""A function and its parameters as another process gets them.

The user's modules are rebuilt there in a `Sandbox` and never enter `sys.modules` to stay, so that
neither another study's modules nor older copies of these can take their place.
"""

import builtins
import importlib
import importlib.util
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

from sweep.plugins.wrappers import register_overload

_lock = threading.RLock()


class Source(NamedTuple):
    """A module that is run again on arrival, as some value of it cannot be pickled."""

    header: dict[str, Any]
    """Its `__name__`, `__file__` and the like."""
    text: str


@dataclass(frozen=True)
class Payload:
    """Plain bytes, so that a scheduler can pass it on without running any of the user's code."""

    pickled: bytes = field(repr=False)
    plain_parameters: bytes = field(default=pickle.dumps({}), repr=False)
    """These go apart, so that a function's variants share what a worker has compiled for it."""

    def load(self) -> tuple[Any, dict[str, Any]]:
        """The function, or the name of what is built in, and its parameters."""
        with _lock:
            function, parameters = _loaded(self.pickled)
        plain = pickle.loads(self.plain_parameters)
        # `plain` names them all, in the order in which they were given.
        return function, plain | parameters


@lru_cache(maxsize=32)
def _loaded(pickled: bytes) -> tuple[Any, dict[str, Any]]:
    stream = io.BytesIO(pickled)
    _run, sources = pickle.load(stream)
    function, parameters = _Unpickler(stream, Sandbox(sources)).load()
    return function, parameters


class Sandbox:
    """Private copies of a user's modules. An import in one of them finds the others first."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources = sources
        self._builtins = vars(builtins) | {"__import__": self._import}
        self._modules = {"importlib": ModuleType("importlib")}
        vars(self._modules["importlib"]).update(
            import_module=self.import_module, __getattr__=partial(getattr, importlib)
        )

    def new_module(self, header: dict[str, Any]) -> ModuleType:
        module = ModuleType(str(header.get("__name__")))
        vars(module).update(header, __builtins__=self._builtins)
        return module

    def make_importable(self, modules: Mapping[str, ModuleType]) -> None:
        self._modules |= modules
        for name, module in modules.items():
            package, _, last = name.rpartition(".")
            if package in modules:
                vars(modules[package]).setdefault(last, module)

    def import_module(self, name: str, package: str | None = None) -> ModuleType:
        name = importlib.util.resolve_name(name, package)
        if name in self._sources:
            with _lock:
                self._run_source(name)
        return self._modules.get(name) or importlib.import_module(name)

    def _has(self, name: str) -> bool:
        return name in self._modules or name in self._sources

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        package = (globals or {}).get("__package__")
        absolute = importlib.util.resolve_name("." * level + name, package)
        if not self._has(absolute):
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        module = self.import_module(absolute)
        for member in fromlist or ():
            if self._has(f"{absolute}.{member}") and not hasattr(module, member):
                setattr(module, member, self.import_module(f"{absolute}.{member}"))
        return module if fromlist else self.import_module(absolute.partition(".")[0])

    def _run_source(self, name: str) -> None:
        package, _, last = name.rpartition(".")
        parent = self.import_module(package) if package else None
        if name in self._modules:
            return
        header, text = self._sources[name]
        module = self._modules[name] = self.new_module(header)
        # While a class is made, dataclasses and pydantic look up its module.
        displaced, sys.modules[name] = sys.modules.get(name), module
        try:
            code = compile(text, header.get("__file__") or name, "exec", dont_inherit=True)
            exec(code, vars(module))
        except BaseException:
            del self._modules[name]
            raise
        finally:
            sys.modules.pop(name, None)
            sys.modules.update({name: displaced} if displaced else {})
        if parent:
            setattr(parent, last, module)


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, sandbox: Sandbox) -> None:
        super().__init__(stream)
        self._sandbox = sandbox

    def persistent_load(self, path: Any) -> Any:
        """A path of attributes from the sandbox, or from one of its modules."""
        module, *names = path
        found = self._sandbox.import_module(module) if module else self._sandbox
        for name in names:
            found = getattr(found, name)
        return found


# What follows is called by the pickles that `packing` writes.


def new_function(code: bytes, module: ModuleType, cells: tuple[CellType, ...]) -> FunctionType:
    return FunctionType(marshal.loads(code), vars(module), closure=cells)


def fill_function(function: FunctionType, state: tuple[Any, ...]) -> None:
    sandbox, attributes, values, imports, overloads, _imported_on_arrival = state
    for name, value in attributes.items():
        setattr(function, name, value)
    for module, name, value in values:
        vars(module)[name] = value
    sandbox.make_importable(imports)
    for overload, options in overloads:
        register_overload(function, overload, options)


def new_cell() -> CellType:
    return CellType()


def same(value: Any) -> Any:
    return value
