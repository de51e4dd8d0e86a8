"""A digest of all of the user's code that a function can reach, and of the values that it reads.

It is taken from the objects in memory, and sees into them as `pickle` does, so it describes what
the workers get. Comments, docstrings, formatting and unrelated functions do not count. Installed
libraries count by name alone.
"""

import ast
import dataclasses
import hashlib
import heapq
import inspect
import itertools
import pickle
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from sweep.plugins import references
from sweep.plugins.definitions import bytecode_of, definitions_in_source, definitions_of, memo_setup
from sweep.plugins.importing import was_edited
from sweep.plugins.ownership import (
    Namespace,
    OwnCode,
    is_extension,
    is_importable,
    is_users,
    namespace_of,
)
from sweep.plugins.references import Global
from sweep.plugins.wrappers import is_compiled_class, is_numba_type, overloads_of, taken_apart

PLAIN = (type(None), bool, int, float, complex)
_CLASS_BOOKKEEPING = {
    *("__dict__", "__doc__", "__firstlineno__", "__module__", "__signature__", "__slotnames__"),
    *("__static_attributes__", "__weakref__", "_abc_impl", "_value2member_map_"),
}
_FIELD_OPTIONS = ("name", "default", "default_factory", "init", "repr", "hash", "compare")


def checksum(content: bytes | str) -> str:
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    return hashlib.sha256(content).hexdigest()


class Opaque(NamedTuple):
    """A value that cannot be pickled, and so cannot be seen into."""

    part: str
    cause: str
    path: tuple[Any, ...]
    """The value, then the globals and definitions through which it was reached."""


class CodeDigest:
    """Everything that the `roots`, such as a function and its parameters, lead to.

    Attributes
    ----------
    parts
        A digest for each function, class and global, and for each root. A part names the
        others that it uses, so an edit changes only its own.
    namespaces
        The own modules that it reaches.
    """

    def __init__(self, roots: Mapping[str, Any], own: OwnCode) -> None:
        self.own = own
        self.parts: dict[str, str] = {}
        self.opaque: list[Opaque] = []
        self.namespaces: dict[int, Namespace] = {}
        self._warnings: set[str] = set()
        self._edited: set[str] = set()
        self._names: dict[Any, str] = {}
        self._uses_of_name: Counter[str] = Counter()
        self._pending: list[tuple[str, bool, tuple[Any, ...]]] = []
        self._seen: dict[int, tuple[str, Any]] = {}
        self._library_globals: dict[str, dict[int, str]] = {}
        self._kept_alive: list[Any] = []  # or another object could get the same id
        self._path: tuple[Any, ...] = ()

        for name, value in roots.items():
            self._add_part(name, name, value)
        while self._pending:
            self._part, is_definition, self._path = heapq.heappop(self._pending)
            value = self._path[0]
            self._first_in_part = len(self._seen)
            try:
                content = tuple(self._contents(value)) if is_definition else value
                self.parts[self._part] = self._digest(content)
            except RecursionError:
                self.parts[self._part] = self._opaque(None, "it is nested too deeply")

    @property
    def warnings(self) -> list[str]:
        edited = {each["__file__"] for each in self.namespaces.values() if was_edited(each)}
        return sorted(self._warnings) + [
            f"{file} was edited after Python imported it, and the code as imported is what runs; "
            "reload the module or restart Python"
            for file in sorted(edited | self._edited)
        ]

    def _add_part(self, key: Any, name: str, value: Any, is_definition: bool = False) -> str:
        """The name of the part; it is digested later, once."""
        if key not in self._names:
            self._uses_of_name[name] += 1
            uses = self._uses_of_name[name]
            self._names[key] = name if uses == 1 else f"{name} ({uses})"
            self._kept_alive.append(value)
            heapq.heappush(self._pending, (self._names[key], is_definition, (value, *self._path)))
        return self._names[key]

    def _global(self, found: Global) -> str:
        self.namespaces[id(found.namespace)] = found.namespace
        value = found.value
        if self._is_definition(value) and value.__qualname__ == found.name:
            return self._digest(value)
        key, name = (id(found.namespace), found.name), _qualified(found.namespace, found.name)
        return self._add_part(key, name, value)

    def _is_definition(self, value: Any) -> bool:
        """Whether it is a function or class of the user's with a name of its own."""
        if isinstance(value, FunctionType):
            return value.__globals__ in self.own and "<" not in value.__qualname__
        return isinstance(value, type) and namespace_of(value) in self.own

    def _digest(self, value: Any) -> str:
        if type(value) in PLAIN or isinstance(value, np.dtype):
            return repr(value)
        if is_numba_type(value):
            return re.sub("#[0-9a-f]+", "", repr(value))  # without a compiled class's address
        if type(value) is bytes:
            return checksum(value)
        if type(value) is str or isinstance(value, PurePath):
            # The study's folder may move, or lie elsewhere on another machine.
            text = str(value).removeprefix(self.own.folder)
            return repr((text, text != str(value), isinstance(value, str)))
        if self._is_definition(value):
            name = _qualified(namespace_of(value), value.__qualname__)
            return self._add_part(id(value), name, value, is_definition=True)
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        if library_name := self._library_name(value):
            return library_name
        if type(value) is not tuple:  # whether equal tuples are one object is up to Python
            place = f"{self._part} #{len(self._seen) - self._first_in_part}"
            self._seen[id(value)] = (place, value)
        digest = hashlib.sha256(type(value).__name__.encode())
        for each in self._contents(value):
            digest.update(f"{self._digest(each)},".encode(errors="backslashreplace"))
        return digest.hexdigest()

    def _library_name(self, value: Any) -> str | None:
        """For a library's module, function, class or ready-made object such as scipy's `norm`."""
        if type(value) in (list, tuple, dict, set, frozenset, np.ndarray):
            return None
        namespace: Namespace
        if isinstance(value, ModuleType):
            namespace, name = vars(value), ""
        elif isinstance(value, type) or (callable(value) and is_importable(value)):
            namespace, name = namespace_of(value), value.__qualname__
            is_made_to_order = "<locals>" in name or namespace["__name__"] in ("types", "abc")
            if is_made_to_order and not is_importable(value):
                return None
        else:
            namespace = namespace_of(type(value))
            module = str(namespace["__name__"])
            if module not in self._library_globals:
                known = {id(each): key for key, each in namespace.items() if key != "_"}
                self._library_globals[module] = known
            if not (name := self._library_globals[module].get(id(value), "")):
                return None
        if namespace in self.own:
            return None
        if is_extension(namespace) and is_users(namespace):
            name += checksum(Path(namespace["__file__"]).read_bytes())
        # Libraries rearrange their private modules between versions.
        package, *modules = str(namespace.get("__name__")).split(".")
        public = itertools.takewhile(lambda module: not module.startswith("_"), modules)
        return ".".join([package, *public, name])

    def _contents(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            yield from value
        elif type(value) in (dict, MappingProxyType):
            yield from (item for item in value.items() if item[0] != "__doc__")
        elif type(value) in (set, frozenset):
            yield from sorted(map(self._digest_apart, value))
        elif type(value) is np.ndarray:
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            yield value.dtype, value.shape, content
        elif isinstance(value, CodeType):
            yield bytecode_of(value)
        elif isinstance(value, property):
            yield type(value), value.fget, value.fset, value.fdel
        elif is_compiled_class(value):
            yield self._opaque(value, "cannot pickle a jitclass")
        elif reduced := taken_apart(value):
            yield from (each for each in reduced if not _is_ours(each))
        elif isinstance(value, FunctionType):
            yield from self._function_contents(value)
        elif isinstance(value, type):
            yield type(value), value.__name__, value.__bases__, *_class_members(value)
        elif isinstance(value, ModuleType):
            yield from self._whole_module(vars(value))
        else:
            yield from self._pickled_contents(value)

    def _digest_apart(self, member: Any) -> str:
        """A set's members come in any order, so none may leave a trace for the next."""
        seen = len(self._seen)
        digest = self._digest(member)
        while len(self._seen) > seen:
            self._seen.popitem()
        return digest

    def _whole_module(self, namespace: Namespace) -> list[tuple[str, str]]:
        return [(each.name, self._global(each)) for each in references.all_globals(namespace)]

    def _function_contents(self, function: FunctionType) -> Iterator[Any]:
        code, namespace = function.__code__, function.__globals__
        held = _defaults(function) | references.enclosed(function)
        if namespace not in self.own:  # as a library's decorator returns
            yield code.co_qualname, held, vars(function)
            return
        definitions = definitions_of(code)
        yield tuple(ast.unparse(definition) for definition in definitions)
        if len(definitions) != 1:
            yield bytecode_of(code)
        is_main = namespace.get("__name__") == "__main__"
        if not (definitions_in_source(code) or is_main) and Path(code.co_filename).is_file():
            self._edited.add(code.co_filename)
        self.namespaces[id(namespace)] = namespace
        yield vars(function), function.__annotations__, overloads_of(function)
        for name, value in held.items():
            part = f"{name} in {_qualified(namespace, code.co_name)}"
            yield self._as_memo(function, name, value) or self._add_part(
                (id(function), name), part, value
            )
        for name, path in references.globals_read(function, self.own.__contains__).items():
            yield name, self._as_memo(function, name, path[-1].value) or self._global(path[-1])
        package = namespace.get("__package__")
        is_own = self.own.__contains__
        modules = references.modules_imported(code, package, is_own, self._cannot_import)
        for found in references.globals_imported(function, modules):
            yield found.name, self._global(found)

        looks_up_names = references.looks_up_names(function)
        if looks_up_names and not is_main:
            yield self._whole_module(namespace)
        if (looks_up_names and is_main) or references.imports_by_variable(function):
            self._warnings.add(
                f"{code.co_qualname} calls globals, eval, exec or import_module. What only they "
                "find is neither sent to the workers nor watched for edits; name it in the code, "
                "as in a dict of functions"
            )

    def _cannot_import(self, module: str, error: BaseException) -> None:
        self._warnings.add(
            f"{module} cannot be imported here ({type(error).__name__}: {error}), so it is "
            "neither sent to the workers nor watched for edits"
        )

    def _as_memo(self, function: FunctionType, name: str, value: Any) -> tuple[str, ...] | None:
        """What stands for a dict in which the function keeps results."""
        if type(value) is not dict or (setup := memo_setup(function, name)) is None:
            return None
        if value:
            self._warnings.add(
                f"{function.__qualname__} seems to keep results in {name}, so what that holds is "
                "not watched for edits. It is sent as it is; empty it if it may be out of date"
            )
        return "memo", *setup

    def _pickled_contents(self, value: Any) -> Iterator[Any]:
        if isinstance(value, dataclasses.Field):  # its other attributes vary with Python's version
            yield *(getattr(value, each) for each in _FIELD_OPTIONS), value.kw_only, value.metadata
            return
        try:
            reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
            if isinstance(reduced, str):
                if namespace_of(value) in self.own and hasattr(value, "__module__"):
                    raise pickle.PicklingError(f"cannot pickle {value!r} but by its name")
                pickle.dumps(value)
                reduced = (type(value), reduced)
        except RecursionError:
            raise
        except Exception as error:
            yield self._opaque(value, str(error))
            return
        yield from (list(part) if isinstance(part, Iterator) else part for part in reduced)

    def _opaque(self, value: Any, cause: str) -> str:
        self.opaque.append(Opaque(self._part, cause, (value, *self._path)))
        return "opaque"


def _qualified(namespace: Namespace, name: str) -> str:
    module = namespace.get("__name__")
    return name if module in ("__main__", None) else f"{module}.{name}"


def _is_ours(value: Any) -> bool:
    """The names of our private functions must not decide a revision."""
    return isinstance(value, FunctionType) and value.__module__ == taken_apart.__module__


def _defaults(function: FunctionType) -> dict[str, Any]:
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    positional = zip(reversed(names), reversed(function.__defaults__ or ()), strict=False)
    return dict(positional) | (function.__kwdefaults__ or {})


def _class_members(kind: type) -> Iterator[tuple[str, Any]]:
    """Without what Python or pydantic derive from the rest, which differs between versions."""
    for name, member in list(vars(kind).items()):
        if name == "__dataclass_params__":
            yield name, tuple(getattr(member, each) for each in ("eq", "order", "frozen", "repr"))
        elif name == "__annotations__":  # reading it creates it
            yield from member.items()
        elif not (
            name in _CLASS_BOOKKEEPING
            or (name.startswith("__pydantic_") and name != "__pydantic_fields__")
            or (dataclasses.is_dataclass(kind) and _is_generated(member))
        ):
            yield name, member


def _is_generated(member: Any) -> bool:
    function = inspect.unwrap(member) if isinstance(member, FunctionType) else None
    code = getattr(function, "__code__", None)
    return bool(code) and (
        "__create_fn__" in code.co_qualname or function.__module__ == "dataclasses"  # type: ignore[union-attr]
    )
