"""A digest of all of the user's code that a function can reach, and of the values that it reads.

It is taken from the objects in memory, so it describes what will run. Comments, docstrings,
formatting and unrelated functions do not count. Installed libraries count by name alone.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path, PurePath
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from sweep.user_code import ownership
from sweep.user_code.definitions import bytecode_of, definitions_of
from sweep.user_code.references import globals_read, looks_up_names, modules_imported

_DIGITS = 12
_PLAIN = (type(None), bool, int, float, complex, bytes)


class Reach:
    """Everything that a function and its `arguments` lead to.

    Attributes
    ----------
    revision
        The digest.
    imported_late
        The user's modules that are imported inside functions.
    edited_files
        Files that no longer hold the code that Python read from them.
    looking_up
        The functions that find names as they run, and so may lead further than can be seen.
    """

    def __init__(self, function: Callable[..., Any], arguments: Mapping[str, Any]) -> None:
        self.imported_late: dict[str, ModuleType] = {}
        self.edited_files: set[str] = set()
        self.looking_up: set[str] = set()
        namespace = ownership.namespace_of(function)
        self._package = ownership.package_of(namespace)
        self._folder = str(ownership.import_root_of(namespace) or "")
        self._visited: dict[int, tuple[int, Any]] = {}
        self.revision = f"source-{self._digest((function, dict(arguments)))[:_DIGITS]}"

    def _is_followed(self, namespace: Mapping[str, Any]) -> bool:
        """The function's own package is the user's even when it is installed."""
        package = ownership.package_of(namespace)
        in_own_package = package == self._package and not ownership.is_pythons_or_ours(package)
        return in_own_package or ownership.is_users(namespace)

    def _digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if type(value) is str or isinstance(value, PurePath):
            # The study's folder may move, or lie elsewhere on another machine.
            return repr(str(value).removeprefix(self._folder) if self._folder != "/" else value)
        if id(value) in self._visited:
            return f"as number {self._visited[id(value)][0]}"
        if type(value) is not tuple:  # whether equal tuples are one object is up to Python
            self._visited[id(value)] = (len(self._visited), value)
        digest = hashlib.sha256(type(value).__name__.encode())
        for part in self._parts(value):
            digest.update(f"{self._digest(part)},".encode(errors="backslashreplace"))
        return digest.hexdigest()

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            yield from value
        elif type(value) in (dict, MappingProxyType):
            yield from value.items()
        elif type(value) in (set, frozenset):
            yield from sorted(map(self._digest_apart, value))
        elif type(value) is np.ndarray:
            content = value.tolist() if value.dtype.hasobject else _checksum(value.tobytes())
            yield str(value.dtype), value.shape, content
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        elif isinstance(value, type):
            yield from self._class_parts(value)
        elif isinstance(value, ModuleType):
            yield value.__name__
            if self._is_followed(vars(value)):
                yield from sorted(item for item in vars(value).items() if not _is_dunder(item[0]))
        elif isinstance(value, property):
            yield value.fget, value.fset
        elif isinstance(value, cached_property):
            yield value.func
        elif isinstance(value, staticmethod | classmethod):
            yield value.__func__
        else:
            yield from self._object_parts(value)

    def _digest_apart(self, member: Any) -> str:
        """A set's members come in any order, so none may leave a trace for the next."""
        visited = len(self._visited)
        digest = self._digest(member)
        while len(self._visited) > visited:
            self._visited.popitem()
        return digest

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        code = function.__code__
        if not self._is_followed(function.__globals__):
            yield ownership.package_of(function.__globals__), code.co_qualname
            if "<locals>" in code.co_qualname:  # a library's decorator may hold the user's function
                yield from filter(callable, _enclosed(function))
            return
        if definitions := definitions_of(code):
            yield [ast.unparse(definition) for definition in definitions]
            if len(definitions) > 1:
                yield bytecode_of(code)
        else:
            yield bytecode_of(code)
            if function.__module__ != "__main__" and Path(code.co_filename).is_file():
                self.edited_files.add(code.co_filename)
        if looks_up_names(function):
            self.looking_up.add(code.co_qualname)
        imported = modules_imported(function)
        self.imported_late |= imported
        yield function.__defaults__, function.__kwdefaults__, vars(function), _enclosed(function)
        yield globals_read(function, self._is_followed), imported

    def _class_parts(self, kind: type) -> Iterator[Any]:
        namespace = ownership.namespace_of(kind)
        yield ownership.package_of(namespace), kind.__qualname__
        if not self._is_followed(namespace):
            return
        yield kind.__bases__
        for name, member in list(vars(kind).items()):
            if name == "__dataclass_fields__":
                yield [(key, each.default, each.default_factory) for key, each in member.items()]
            elif not _is_dunder(name) or self._is_written_method(member):
                yield name, member

    def _is_written_method(self, member: Any) -> bool:
        """Those that Python generates differ between its versions."""
        function = inspect.unwrap(member)
        return (
            isinstance(function, FunctionType)
            and self._is_followed(function.__globals__)
            and "__create_fn__" not in function.__code__.co_qualname
        )

    def _object_parts(self, value: Any) -> Iterator[Any]:
        yield type(value)
        attributes = getattr(value, "__dict__", {})
        if "__wrapped__" in attributes and not self._is_followed(
            ownership.namespace_of(type(value))
        ):
            yield attributes["__wrapped__"]  # a cache or a compiler, whose state does not count
            return
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:  # a lock or an open file; it is refused if it has to travel
            return
        if isinstance(reduced, str):
            yield reduced
        else:
            yield from (list(part) if isinstance(part, Iterator) else part for part in reduced)


def released_revision(function: Callable[..., Any]) -> str | None:
    """The digest that format 1 stored: of the function's module, or of it alone in a script."""
    in_script = function.__module__ == "__main__"
    try:
        source = inspect.getsource(function if in_script else sys.modules[function.__module__])
        code = ast.unparse(ast.parse(source))
    except (OSError, TypeError, SyntaxError, KeyError):
        return None
    return f"code-{_checksum(code.encode())[:_DIGITS]}"


def is_released_revision(revision: str) -> bool:
    return revision.startswith("code-")


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _enclosed(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # not assigned yet
            values.append(None)
    return values
