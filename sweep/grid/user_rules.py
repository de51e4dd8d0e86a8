"""Importing a user's ``module:function``, and carrying it to workers that lack the file."""

import ast
import hashlib
import importlib
import inspect
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

import ccalgs


def import_rule(name: str, folder: Path) -> Callable[..., Any]:
    """Look beside the config first, then in the working folder, then among installed modules."""
    module_name, _, function_name = name.partition(":")
    search = [str(folder), str(Path.cwd())]
    sys.path[:0] = search
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        inside = "importlib" not in frame.filename
        where = f"{frame.filename}, line {frame.lineno}" if inside else f"looked in {folder}"
        raise ccalgs.InputError(
            f"cannot import {module_name!r}: {type(error).__name__}: {error} ({where})"
        ) from None
    finally:
        for entry in search:
            sys.path.remove(entry)
    function = getattr(module, function_name, None)
    if not callable(function):
        known = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise ccalgs.InputError.unknown(f"function in {module_name}:", function_name, known)
    return function


def revision_of(function: Callable[..., Any]) -> str:
    """The function's own `revision`, or else a digest of its module's code without comments."""
    if hasattr(function, "revision"):
        return str(function.revision)
    in_script = function.__module__ == "__main__"
    try:
        source = inspect.getsource(function if in_script else sys.modules[function.__module__])
        code = ast.unparse(ast.parse(source))
    except (OSError, TypeError, SyntaxError, KeyError):
        raise ccalgs.InputError(
            f"cannot read the source of {function!r} to notice changes; give it a revision, as in "
            "my_rule.revision = 1"
        ) from None
    return f"code-{hashlib.sha256(code.encode()).hexdigest()[:12]}"


def pickled_with_code(algorithm: ccalgs.Algorithm, function: Callable[..., Any]) -> bytes:
    """Pickle an algorithm together with its function's module and that module's loose siblings."""
    installed = ("site-packages", "dist-packages")
    home = getattr(sys.modules.get(function.__module__), "__file__", None)
    modules = [
        module
        for name, module in list(sys.modules.items())
        if home
        and not any(part in installed for part in Path(home).parts)
        and name != "__main__"
        and (file := getattr(module, "__dict__", {}).get("__file__"))
        and Path(file).parent == Path(home).parent
        and name == module.__name__
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(algorithm))
    except Exception as error:
        raise ccalgs.InputError(f"{algorithm.name} cannot be sent to workers: {error}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
