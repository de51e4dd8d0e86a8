"""Importing a user's ``module:function`` as its files are now, even in a long-lived process."""

import ast
import importlib
import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import ccalgs
from sweep.plugins.definitions import literals_in, source_in, syntax_tree
from sweep.plugins.ownership import Namespace, has_file, import_root_of, is_users, place_of


class _Import(NamedTuple):
    file: Path
    content: bytes
    study_folder: Path | None
    """Where it was found, if only a config's folder or the working folder led there."""


_imported: dict[str, _Import] = {}
"""The user's modules that were imported here, and so may be imported again."""
_first_seen: dict[str, tuple[Any, str]] = {}
"""For each file, the spec of its latest import and the source when a run first met that."""
_lock = threading.RLock()


@contextmanager
def importable_from(folder: Path) -> Iterator[None]:
    """Look beside the config first, then in the working folder, then among installed modules."""
    search = [str(folder), str(Path.cwd())]
    with _lock:
        sys.path[:0] = search
        importlib.invalidate_caches()
        # Python would trust its .pyc after an edit that keeps the file's size and second.
        writes_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        on_path = {Path(entry).resolve() for entry in sys.path}
        if any(_is_outdated(name, on_path) for name in _imported):
            _forget_imports()
        before = set(sys.modules)
        try:
            yield
        finally:
            for name in set(sys.modules) - before:
                _remember(name)
            sys.dont_write_bytecode = writes_no_bytecode
            for entry in search:
                sys.path.remove(entry)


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
    if module_name not in _imported:
        _remember(module_name)
    function = getattr(module, function_name, None)
    if not callable(function):
        known = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise ccalgs.InputError.unknown(f"function in {module_name}:", function_name, known)
    return function


def was_edited(namespace: Namespace) -> bool:
    """Whether the module's file has changed since Python read it, as far as that can be told."""
    file, spec = namespace.get("__file__"), namespace.get("__spec__")
    if not (file and spec and Path(file).is_file()):
        return False
    source = source_in(file)
    if _first_seen.get(file, (None,))[0] is not spec:  # each import or reload has its own
        _first_seen[file] = (spec, source)
    seen = _first_seen[file][1]
    if seen != source and ast.dump(syntax_tree(seen)) != ast.dump(syntax_tree(source)):
        return True
    # Python keeps no record of what it read, so an earlier edit shows only in the constants.
    return Path(file).stat().st_mtime > psutil.Process().create_time() and any(
        name not in namespace or repr(namespace[name]) != repr(value)
        for name, value in literals_in(source).items()
        if not isinstance(value, set)
    )


def _where(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    if "importlib" not in frame.filename:
        return f" ({frame.filename}, line {frame.lineno})"
    return "" if isinstance(error, SyntaxError) else f" (looked in {sys.path[0]})"


def _remember(name: str) -> None:
    module = sys.modules.get(name)
    if has_file(name, module) and is_users(vars(module)) and (file := place_of(vars(module))):
        root = import_root_of(vars(module))
        entries = [Path(entry).resolve() for entry in sys.path]
        study_folder = root if root in entries[:2] and root not in entries[2:] else None
        _imported[name] = _Import(file, _content(file), study_folder)


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""


def _is_outdated(name: str, on_path: set[Path]) -> bool:
    file, content, study_folder = _imported[name]
    is_another_studys = study_folder is not None and study_folder not in on_path
    return is_another_studys or _content(file) != content or _is_shadowed(name)


def _is_shadowed(name: str) -> bool:
    """Whether a module of this name is imported, but from another study's folder."""
    namespace = getattr(sys.modules.get(name), "__dict__", {})
    if "." in name or not namespace.get("__file__") or not is_users(namespace):
        return False
    spec = PathFinder.find_spec(name, sys.path[:2])
    origin, file = spec and spec.origin, namespace["__file__"]
    return bool(origin and origin != file and Path(origin).resolve() != Path(file).resolve())


def _forget_imports() -> None:
    """All of them, as one module may hold what it took from another."""
    for name in _imported:
        sys.modules.pop(name, None)
    _imported.clear()
