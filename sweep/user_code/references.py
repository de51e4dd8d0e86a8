"""What a function's code names outside itself: globals, and modules that it imports."""

import dis
import importlib
import importlib.util
import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from sweep.user_code.definitions import nested_code
from sweep.user_code.ownership import is_users

_READS_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME")
_READS_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_IMPORTERS = ("import_module", "__import__")
_LOOKS_UP_NAMES = ("globals", "eval", "exec")


def globals_read(function: FunctionType, is_followed: Callable[[Any], bool]) -> dict[str, Any]:
    """By name. In a module that `is_followed`, `helper.score` stands for that attribute alone."""
    found = {}
    for steps in _instructions(function):
        for place, step in enumerate(steps):
            if step.opname in _READS_GLOBAL and step.argval in function.__globals__:
                name, value = step.argval, function.__globals__[step.argval]
                for following in steps[place + 1 : place + 10]:
                    if not (
                        following.opname in _READS_ATTRIBUTE
                        and isinstance(value, ModuleType)
                        and is_followed(vars(value))
                        and following.argval in vars(value)
                    ):
                        break
                    name, value = f"{name}.{following.argval}", vars(value)[following.argval]
                found[name] = value
    return dict(sorted(found.items()))


def looks_up_names(function: FunctionType) -> bool:
    """Whether it finds globals by names that are known only when it runs."""
    return any(
        step.opname in _READS_GLOBAL
        and step.argval in _LOOKS_UP_NAMES
        and step.argval not in function.__globals__
        for steps in _instructions(function)
        for step in steps
    )


def modules_imported(function: FunctionType) -> dict[str, ModuleType]:
    """The user's modules that the function imports when it is called, with their packages."""
    found = {}
    for name in sorted(_names_imported(function)):
        package = name.partition(".")[0]
        # One that cannot be imported fails in the trial, with a traceback.
        with suppress(Exception, SystemExit):
            if _is_users_package(package):
                importlib.import_module(name)
                while name:
                    found[name], name = sys.modules[name], name.rpartition(".")[0]
    return found


def _instructions(function: FunctionType) -> Iterator[list[dis.Instruction]]:
    for code in nested_code(function.__code__):
        yield [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _names_imported(function: FunctionType) -> Iterator[str]:
    for steps in _instructions(function):
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(ImportError):
                    written = "." * level.argval + step.argval
                    package = function.__globals__.get("__package__")
                    name = importlib.util.resolve_name(written, package)
                    yield name
                    yield from (f"{name}.{member}" for member in members.argval or ())
        for callee, argument in itertools.pairwise(steps):
            if callee.argval in _IMPORTERS and argument.opname == "LOAD_CONST":
                yield str(argument.argval)


def _is_users_package(name: str) -> bool:
    """This imports nothing, as a library may be slow to load or present only on the workers."""
    if name == "__main__":
        return False
    if name in sys.modules:
        return is_users(vars(sys.modules[name]))
    spec = importlib.util.find_spec(name)
    if spec is None:
        return False
    file = spec.origin if spec.has_location else None
    return is_users(
        {"__name__": name, "__file__": file, "__path__": spec.submodule_search_locations}
    )
