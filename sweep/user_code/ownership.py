"""Telling a user's own code from Python's, installed libraries' and ours."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_OURS = ("ccalgs", "sweep")
_INSTALLED = {"site-packages", "dist-packages"}


def is_users(namespace: Mapping[str, Any]) -> bool:
    """Whether the module with these globals is a script, a notebook or a file of the user's."""
    package, place = package_of(namespace), place_of(namespace)
    if package == "__main__":
        return True
    if package in _OURS:
        return False
    if place is None:
        return package not in sys.stdlib_module_names and package not in sys.builtin_module_names
    in_python = package in sys.stdlib_module_names and place.is_relative_to(sys.base_prefix)
    return not in_python and _INSTALLED.isdisjoint(place.parts)


def is_pythons_or_ours(package: str) -> bool:
    return package in _OURS or package in sys.stdlib_module_names


def package_of(namespace: Mapping[str, Any]) -> str:
    """The top-level name that the module is imported under."""
    return str(namespace.get("__name__", "")).partition(".")[0]


def place_of(namespace: Mapping[str, Any]) -> Path | None:
    """The module's file, or the folder of a package without one."""
    place = namespace.get("__file__") or next(iter(namespace.get("__path__") or ()), None)
    return Path(place) if isinstance(place, str) else None


def import_root_of(namespace: Mapping[str, Any]) -> Path | None:
    """The folder that the module's top-level package lies in."""
    if (place := place_of(namespace)) is None:
        return None
    depth = str(namespace.get("__name__", "")).count(".") + (place.stem == "__init__")
    folders = place.resolve().parents
    return folders[min(depth, len(folders) - 1)]


def namespace_of(named: Any) -> Mapping[str, Any]:
    """The globals of the module that defines a function, a class or an object's class."""
    name = getattr(named, "__module__", None)
    return getattr(sys.modules.get(str(name)), "__dict__", None) or {"__name__": name}


def users_modules() -> dict[str, Any]:
    """Those that are imported now, by name."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if (namespace := getattr(module, "__dict__", {})).get("__name__") == name != "__main__"
        and place_of(namespace)
        and is_users(namespace)
    }
