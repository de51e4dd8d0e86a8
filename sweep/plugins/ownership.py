"""Telling a user's own code from Python's, installed libraries' and ours."""

import sys
from collections.abc import Callable, Mapping
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import Any

Namespace = Mapping[str, Any]
"""The globals of a module."""

_OURS = ("ccalgs", "sweep")
_INSTALLED = {"site-packages", "dist-packages"}
_path = cache(Path)  # every imported module is asked for its own, for each function


def is_users(namespace: Namespace) -> bool:
    """Whether the module with these globals is a script, a notebook or a file of the user's."""
    return _is_users(package_of(namespace), place_of(namespace))


@cache
def _is_users(package: str, place: Path | None) -> bool:
    if package == "__main__":
        return True
    if package in _OURS:
        return False
    if place is None:
        return package not in sys.stdlib_module_names and package not in sys.builtin_module_names
    in_python = package in sys.stdlib_module_names and place.is_relative_to(sys.base_prefix)
    return not in_python and _INSTALLED.isdisjoint(place.parts)


class OwnCode:
    """The modules that count toward a function's revision, and that travel with it.

    These are the user's Python modules, and the function's own package even if it is installed.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        namespace = namespace_of(function)
        package = package_of(namespace)
        self.package = None if package in _OURS or package in sys.stdlib_module_names else package
        self.folder = str(import_root_of(namespace) or "")

    def __contains__(self, namespace: Namespace) -> bool:
        package = package_of(namespace)
        if place_of(namespace) is None:  # a library's compiled module may have such submodules
            namespace = getattr(sys.modules.get(package), "__dict__", namespace)
        return (package == self.package or is_users(namespace)) and not is_extension(namespace)

    def imported(self) -> dict[str, ModuleType]:
        """Those that are imported from files now. A module comes after those that it imports."""
        return {
            name: module
            for name, module in list(sys.modules.items())
            if has_file(name, module) and vars(module) in self
        }


def has_file(name: str, module: Any) -> bool:
    """Whether this entry of `sys.modules` was imported from a file or folder, under that name."""
    namespace = getattr(module, "__dict__", {})
    return namespace.get("__name__") == name != "__main__" and bool(place_of(namespace))


def is_extension(namespace: Namespace) -> bool:
    return str(namespace.get("__file__")).endswith(tuple(EXTENSION_SUFFIXES))


def package_of(namespace: Namespace) -> str:
    """The top-level name that the module is imported under."""
    return str(namespace.get("__name__", "")).partition(".")[0]


def place_of(namespace: Namespace) -> Path | None:
    """The module's file, or the folder of a package without one."""
    place = namespace.get("__file__") or next(iter(namespace.get("__path__") or ()), None)
    return _path(place) if isinstance(place, str) else None


def import_root_of(namespace: Namespace) -> Path | None:
    """The folder that the module's top-level package lies in."""
    if (place := place_of(namespace)) is None:
        return None
    depth = str(namespace.get("__name__", "")).count(".") + (place.stem == "__init__")
    folders = place.resolve().parents
    return folders[min(depth, len(folders) - 1)]


def namespace_of(named: Any) -> Namespace:
    """The globals of the module that defines a function, a class or an object's class."""
    name = getattr(named, "__module__", None)
    return getattr(sys.modules.get(str(name)), "__dict__", None) or {"__name__": name}


def is_importable(value: Any) -> bool:
    """Whether its own module and qualified name lead back to it."""
    found = sys.modules.get(str(getattr(value, "__module__", None)))
    for name in str(getattr(value, "__qualname__", None)).split("."):
        found = getattr(found, name, None)
    return found is value
