"""The revisions that earlier releases stored, computed as they did, so that their stores resume.

Nothing here may change what it returns: `tests/sweeps/plugins/test_released.py` has the values.
"""

import ast
import hashlib
import inspect
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import PurePath
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from sweep.plugins import references
from sweep.plugins.definitions import bytecode_of, definitions_of
from sweep.plugins.digest import checksum
from sweep.plugins.ownership import Namespace, OwnCode, is_users, namespace_of, package_of

_DIGITS = 12
_PLAIN = (type(None), bool, int, float, complex, bytes)


def is_released_revision(revision: str) -> bool:
    """Whether it is a digest from a store of format 1 or 2."""
    return revision.startswith(("code-", "source-"))


def released_revision(
    function: Callable[..., Any], parameters: Mapping[str, Any], stored: str
) -> str | None:
    """What the release that wrote `stored` would write for the function as it is now."""
    if hasattr(function, "revision"):
        return str(function.revision)
    if stored.startswith("code-"):
        return _module_digest(function)
    if not stored.startswith("source-"):
        return None
    counted = {name: value for name, value in parameters.items() if not _is_json(value)}
    try:
        return f"source-{_ReachDigest(function).digest((function, counted))[:_DIGITS]}"
    except RecursionError:
        return None


def _module_digest(function: Callable[..., Any]) -> str | None:
    """Format 1: of the function's module, or of it alone in a script."""
    in_script = function.__module__ == "__main__"
    try:
        source = inspect.getsource(function if in_script else sys.modules[function.__module__])
        return f"code-{checksum(ast.unparse(ast.parse(source)))[:_DIGITS]}"
    except (OSError, TypeError, SyntaxError, KeyError):
        return None


def _is_json(value: Any) -> bool:
    try:
        json.dumps(value)
    except TypeError:
        return False
    return True


class _ReachDigest:
    """Format 2: of what the function reaches, without the values that it could not see into."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._own = OwnCode(function)
        self._visited: dict[int, tuple[int, Any]] = {}

    def _is_followed(self, namespace: Namespace) -> bool:
        return package_of(namespace) == self._own.package or is_users(namespace)

    def digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if type(value) is str or isinstance(value, PurePath):
            # The study's folder may move, or lie elsewhere on another machine.
            return repr(
                str(value).removeprefix(self._own.folder) if self._own.folder != "/" else value
            )
        if id(value) in self._visited:
            return f"as number {self._visited[id(value)][0]}"
        if type(value) is not tuple:  # whether equal tuples are one object is up to Python
            self._visited[id(value)] = (len(self._visited), value)
        digest = hashlib.sha256(type(value).__name__.encode())
        for part in self._parts(value):
            digest.update(f"{self.digest(part)},".encode(errors="backslashreplace"))
        return digest.hexdigest()

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            yield from value
        elif type(value) in (dict, MappingProxyType):
            yield from value.items()
        elif type(value) in (set, frozenset):
            yield from sorted(map(self._digest_apart, value))
        elif type(value) is np.ndarray:
            content = value.tolist() if value.dtype.hasobject else checksum(value.tobytes())
            yield str(value.dtype), value.shape, content
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        elif isinstance(value, type):
            yield from self._class_parts(value)
        elif isinstance(value, ModuleType):
            yield value.__name__
            if self._is_followed(vars(value)):
                yield from sorted(
                    item for item in vars(value).items() if not references.is_dunder(item[0])
                )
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
        digest = self.digest(member)
        while len(self._visited) > visited:
            self._visited.popitem()
        return digest

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        code = function.__code__
        if not self._is_followed(function.__globals__):
            yield package_of(function.__globals__), code.co_qualname
            if "<locals>" in code.co_qualname:  # a library's decorator may hold the user's function
                yield from filter(callable, _enclosed(function))
            return
        if definitions := definitions_of(code):
            yield [ast.unparse(definition) for definition in definitions]
            if len(definitions) > 1:
                yield bytecode_of(code)
        else:
            yield bytecode_of(code)
        imported = references.modules_imported(
            code, function.__globals__.get("__package__"), is_users
        )
        read = references.globals_read(function, self._is_followed)
        yield function.__defaults__, function.__kwdefaults__, vars(function), _enclosed(function)
        yield {name: path[-1].value for name, path in read.items()}, imported

    def _class_parts(self, kind: type) -> Iterator[Any]:
        namespace = namespace_of(kind)
        yield package_of(namespace), kind.__qualname__
        if not self._is_followed(namespace):
            return
        yield kind.__bases__
        for name, member in list(vars(kind).items()):
            if name == "__dataclass_fields__":
                yield [(key, each.default, each.default_factory) for key, each in member.items()]
            elif not references.is_dunder(name) or self._is_written_method(member):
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
        if "__wrapped__" in attributes and not self._is_followed(namespace_of(type(value))):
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


def _enclosed(function: FunctionType) -> list[Any]:
    values = references.enclosed(function)
    return [values.get(name) for name in function.__code__.co_freevars]
