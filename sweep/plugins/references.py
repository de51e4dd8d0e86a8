"""What a function names outside itself: globals, enclosed values, and modules that it imports."""

import dis
import importlib
import importlib.util
import itertools
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from sweep.plugins.definitions import nested_code
from sweep.plugins.ownership import Namespace

_READS_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_READS_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_IMPORTERS = ("import_module", "__import__")
_LOOKS_UP_NAMES = ("globals", "eval", "exec")


class Global(NamedTuple):
    namespace: Namespace
    name: str

    @property
    def value(self) -> Any:
        return self.namespace[self.name]


def globals_read(
    function: FunctionType, is_own: Callable[[Namespace], bool]
) -> dict[str, list[Global]]:
    """By name as written, each with the globals on the way there.

    Of an own module, `helper.score` reads that attribute alone.
    """
    found = {}
    for steps in _instructions(function.__code__):
        for place, step in enumerate(steps):
            if step.opname in _READS_GLOBAL and step.argval in function.__globals__:
                path = [Global(function.__globals__, step.argval)]
                for following in steps[place + 1 : place + 10]:
                    module = path[-1].value
                    if not (
                        following.opname in _READS_ATTRIBUTE
                        and isinstance(module, ModuleType)
                        and is_own(vars(module))
                        and following.argval in vars(module)
                    ):
                        break
                    path.append(Global(vars(module), following.argval))
                found[".".join(each.name for each in path)] = path
    return dict(sorted(found.items()))


def all_globals(namespace: Namespace) -> list[Global]:
    """Without those that the import system sets."""
    kept = ("__all__", "__getattr__", "__version__")
    return [
        Global(namespace, name) for name in sorted(namespace) if name in kept or not is_dunder(name)
    ]


def is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def enclosed(function: FunctionType) -> dict[str, Any]:
    """The variables of outer functions that it uses, unless they are not assigned yet."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            values[name] = cell.cell_contents
    return values


def looks_up_names(function: FunctionType) -> bool:
    """Whether it finds globals by names that are known only when it runs."""
    return any(
        step.opname in _READS_GLOBAL
        and step.argval in _LOOKS_UP_NAMES
        and step.argval not in function.__globals__
        for steps in _instructions(function.__code__)
        for step in steps
    )


def imports_by_variable(function: FunctionType) -> bool:
    """Whether it imports a module whose name is known only when it runs."""
    return any(
        callee.argval in _IMPORTERS and not _is_whole_constant(steps[place + 1 :])
        for steps in _instructions(function.__code__)
        for place, callee in enumerate(steps)
        if callee.opname in _READS_GLOBAL + _READS_ATTRIBUTE
    )


def modules_imported(
    code: CodeType,
    package: str | None,
    is_own: Callable[[Namespace], bool],
    on_error: Callable[[str, BaseException], None] = lambda name, error: None,
) -> dict[str, ModuleType]:
    """The own modules that the code imports when it runs in `package`, with their packages."""
    found = {}
    imports = list(_imports(code, package))
    submodules = {f"{name}.{member}" for name, members in imports for member in members}
    for name in sorted({name for name, _ in imports} | submodules):
        try:
            if _is_own_package(name.partition(".")[0], is_own):
                importlib.import_module(name)
                while name:
                    found[name], name = sys.modules[name], name.rpartition(".")[0]
        except (Exception, SystemExit) as error:
            is_absent = isinstance(error, ModuleNotFoundError) and error.name == name
            if name and not is_absent:  # `from helper import score` tries helper.score too
                on_error(name, error)
    return found


def globals_imported(function: FunctionType, modules: Mapping[str, ModuleType]) -> list[Global]:
    """What it takes from its `modules_imported`. A module that it takes whole gives them all."""
    found: list[Global] = []
    for name, members in _imports(function.__code__, function.__globals__.get("__package__")):
        if name in modules and members and set(members) <= vars(modules[name]).keys():
            found += [Global(vars(modules[name]), member) for member in members]
        else:
            packages = [each for each in sorted(modules) if f"{name}.".startswith(f"{each}.")]
            found += [each for package in packages for each in all_globals(vars(modules[package]))]
    return found


def _instructions(outer: CodeType) -> Iterator[list[dis.Instruction]]:
    for code in nested_code(outer):
        steps = dis.get_instructions(code)
        yield [step for step in steps if step.opname not in ("EXTENDED_ARG", "PUSH_NULL")]


def _is_whole_constant(steps: list[dis.Instruction]) -> bool:
    """Whether the argument that these steps begin is a constant, unlike f"rules.{name}"."""
    rest = itertools.takewhile(lambda step: not step.opname.startswith("CALL"), steps)
    builds_text = any(step.opname in ("BUILD_STRING", "BINARY_OP") for step in rest)
    return steps[0].opname == "LOAD_CONST" and not builds_text


def _imports(code: CodeType, package: str | None) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each module's full name, with the names that are taken `from` it."""
    for steps in _instructions(code):
        for before, previous, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                written, members = "." * before.argval + step.argval, previous.argval or ()
            elif previous.argval in _IMPORTERS and step.opname == "LOAD_CONST":
                written, members = str(step.argval), ()
            else:
                continue
            with suppress(ImportError):
                yield importlib.util.resolve_name(written, package), members


def _is_own_package(name: str, is_own: Callable[[Namespace], bool]) -> bool:
    """This imports nothing, as a library may be slow to load or present only on the workers."""
    if name == "__main__":
        return False
    if name in sys.modules:
        return is_own(vars(sys.modules[name]))
    spec = importlib.util.find_spec(name)
    if spec is None:
        return False
    file = spec.origin if spec.has_location else None
    return is_own({"__name__": name, "__file__": file, "__path__": spec.submodule_search_locations})
