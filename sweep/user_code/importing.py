"""Importing a user's ``module:function`` as its files are now, even in a long-lived process."""

import importlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import ccalgs
from sweep.user_code.ownership import is_users, place_of, users_modules

_imported: dict[str, tuple[Path, bytes]] = {}
"""The user's modules that were imported here, each with its file and what that held."""


@contextmanager
def importable_from(folder: Path) -> Iterator[None]:
    """Look beside the config first, then in the working folder, then among installed modules."""
    search = [str(folder), str(Path.cwd())]
    sys.path[:0] = search
    importlib.invalidate_caches()
    # Python would trust its .pyc after an edit that keeps the file's size and second.
    writes_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    if any(_is_outdated(name) for name in _imported):
        _forget_imports()
    before = set(sys.modules)
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes_no_bytecode
        for entry in search:
            sys.path.remove(entry)
        for name in (set(sys.modules) - before) & users_modules().keys():
            _remember(name)


def import_function(name: str) -> Callable[..., Any]:
    """Call this within `importable_from`."""
    module_name, _, function_name = name.partition(":")
    if _is_shadowed(module_name):
        del sys.modules[module_name]
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise ccalgs.InputError(f"cannot import {module_name!r}: {cause}{_where(error)}") from None
    if module_name not in _imported and module_name in users_modules():
        _remember(module_name)
    function = getattr(module, function_name, None)
    if not callable(function):
        known = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise ccalgs.InputError.unknown(f"function in {module_name}:", function_name, known)
    return function


def _where(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    if "importlib" not in frame.filename:
        return f" ({frame.filename}, line {frame.lineno})"
    return "" if isinstance(error, SyntaxError) else f" (looked in {sys.path[0]})"


def _remember(name: str) -> None:
    if file := place_of(vars(sys.modules[name])):
        _imported[name] = (file, _content(file))


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""


def _is_outdated(name: str) -> bool:
    file, content = _imported[name]
    return _content(file) != content or _is_shadowed(name)


def _is_shadowed(name: str) -> bool:
    """Whether a module of this name is imported, but from another study's folder."""
    namespace = getattr(sys.modules.get(name), "__dict__", {})
    if "." in name or not namespace.get("__file__") or not is_users(namespace):
        return False
    spec = PathFinder.find_spec(name, sys.path[:2])
    return bool(
        spec
        and spec.origin
        and Path(spec.origin).resolve() != Path(namespace["__file__"]).resolve()
    )


def _forget_imports() -> None:
    """All of them, as one module may hold what it took from another."""
    for name in _imported:
        sys.modules.pop(name, None)
    _imported.clear()
