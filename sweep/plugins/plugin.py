"""`Plugin`: all that a sweep knows of an algorithm, generator, voter model, matroid or metric."""

import ast
import inspect
import pickle
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import ccalgs
from sweep.plugins import packing
from sweep.plugins.definitions import syntax_tree
from sweep.plugins.digest import CodeDigest, checksum
from sweep.plugins.importing import import_function, importable_from
from sweep.plugins.ownership import OwnCode, has_file
from sweep.plugins.payload import Payload, Source
from sweep.plugins.released import released_revision

_DIGITS = 12
_MOST_NAMED = 5


def is_user_function(given: object, folder: Path | None = None) -> bool:
    """Whether a config in `folder` names a function of the user's, not something built in."""
    if isinstance(given, str) and given.startswith("abcvoting:"):
        return any((each / "abcvoting.py").is_file() for each in (folder or Path(), Path()))
    return callable(given) or (isinstance(given, str) and ":" in given)


def describe_changes(old_parts: Mapping[str, str], new_parts: Mapping[str, str]) -> str:
    """Name the functions and values that differ between two revisions."""
    # A part that came or went follows from a change in one that both have.
    names = [name for name, digest in new_parts.items() if old_parts.get(name, digest) != digest]
    names = names or sorted(old_parts.keys() ^ new_parts.keys())
    # A wrapper and its function are two parts of one name, such as "score" and "score (2)".
    names = list(dict.fromkeys(name.partition(" (")[0] for name in names))
    if not (old_parts and new_parts and names):
        return "its code, or a value that it reads, has changed"
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"{', '.join(names[:_MOST_NAMED])}{more} changed"


@dataclass(frozen=True)
class _Snapshot:
    """A function's code at one moment, digested and pickled together."""

    revision: str
    parts: dict[str, str]
    pickled: bytes
    warnings: list[str]


class Plugin:
    """A user's function, or the name of something built in, with its parameters.

    Attributes
    ----------
    name, short_name
        With and without its module.
    function
        The function itself, or the name of what is built in.
    revision
        The function's own, or a digest of all of the user's code and values that it can reach.
    parts
        What the revision is made of, for `describe_changes`.
    warnings
        What the user should hear before the run.
    """

    def __init__(
        self,
        name: str,
        function: Any,
        parameters: Mapping[str, Any],
        snapshot: _Snapshot,
        folder: Path | None = None,
    ) -> None:
        self.name, self.function, self.parameters = name, function, dict(parameters)
        self.is_users = folder is not None
        self.short_name = name.partition(":")[2] if self.is_users else name
        self.revision, self.parts = snapshot.revision, snapshot.parts
        self.warnings = snapshot.warnings
        self._snapshot, self._folder = snapshot, folder

    @classmethod
    def load(cls, given: str | Callable[..., Any], folder: Path) -> "Plugin":
        """A function, or its ``module:function``, looked for first in the config's `folder`."""
        with importable_from(folder):
            function = import_function(given) if isinstance(given, str) else given
            own_name = getattr(function, "__name__", type(function).__name__)
            name = given if isinstance(given, str) else f"{function.__module__}:{own_name}"
            return cls(name, function, {}, _snapshot(name, function, {}), folder)

    @classmethod
    def built_in(cls, name: str, parameters: Mapping[str, Any], revision: str) -> "Plugin":
        return cls(name, name, parameters, _Snapshot(revision, {}, packing.pickled_name(name), []))

    def with_parameters(self, parameters: Mapping[str, Any]) -> "Plugin":
        snapshot = self._snapshot
        if self._folder and (_not_plain(parameters) or _not_plain(self.parameters)):
            with importable_from(self._folder):
                snapshot = _snapshot(self.name, self.function, _not_plain(parameters))
        return Plugin(self.name, self.function, parameters, snapshot, self._folder)

    @cached_property
    def payload(self) -> Payload:
        in_snapshot = _not_plain(self.parameters) if self.is_users else {}
        plain = self.parameters | dict.fromkeys(in_snapshot)
        return Payload(self._snapshot.pickled, pickle.dumps(plain))

    def check_call(self, *positional: str) -> None:
        """Refuse a function that cannot take these arguments, named as the manual names them."""
        try:
            if self.is_users:
                inspect.signature(self.function).bind(*positional, **self.parameters)
        except TypeError as error:
            call = ", ".join([*positional, *(f"{key}=..." for key in self.parameters)])
            raise ccalgs.InputError(
                f"{self.name} cannot be called with ({call}): {error}"
            ) from None

    def recognises(self, stored_revision: str) -> bool:
        """Whether results under this revision, perhaps an earlier release's, are of this code."""
        if stored_revision == self.revision or self._folder is None:
            return stored_revision == self.revision
        with importable_from(self._folder):
            released = released_revision(self.function, self.parameters, stored_revision)
        return stored_revision == released

    def note_on(self, stored_revision: str, label: str) -> str | None:
        """What the user should hear when results under a recognised revision are kept."""
        if stored_revision == self.revision:
            return None
        added = "helpers and globals" if stored_revision.startswith("code-") else "all its values"
        return (
            f"The results of {label!r} were stored before {added} counted toward its revision. "
            f"They are kept; if those have changed since, use --recompute {label}"
        )


def _not_plain(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Those that the store's JSON cannot vouch for, such as arrays and functions."""
    return {name: value for name, value in parameters.items() if not _is_plain(value)}


def _is_plain(value: Any) -> bool:
    if type(value) is dict:
        return all(type(key) is str and _is_plain(each) for key, each in value.items())
    if type(value) in (list, tuple):
        return all(map(_is_plain, value))
    return type(value) in (type(None), bool, int, float, str)


def _snapshot(name: str, function: Callable[..., Any], parameters: Mapping[str, Any]) -> _Snapshot:
    own, short_name = OwnCode(function), name.partition(":")[2]
    roots = {f"the parameter {key}": parameters[key] for key in sorted(parameters)}
    digest = CodeDigest({"the function": function} | roots, own)
    pickled, sources, cause = _pickled(name, (function, parameters), digest)
    warnings = digest.warnings
    if sources:
        warnings.append(
            f"{name} needs {cause}. So the workers run {', '.join(sorted(sources))} from source, "
            "and do not see what you have changed there in memory"
        )

    if hasattr(function, "revision"):
        # It speaks for the function's code, but not for what a config hands to that.
        parts = _shortened(CodeDigest(roots, own).parts)
        revision = f"{function.revision}-{_combined(parts)}" if parts else str(function.revision)
        parts[f"{short_name}.revision"] = str(function.revision)
        return _Snapshot(revision, parts, pickled, warnings)
    if unseen := [each for each in digest.opaque if not packing.module_that_defines(each, own)]:
        raise ccalgs.InputError(
            f"edits to {unseen[0].part} would go unnoticed ({unseen[0].cause}); give {name} a "
            f"revision, as in {short_name}.revision = 1"
        )
    texts = {module: ast.unparse(syntax_tree(source.text)) for module, source in sources.items()}
    parts = _shortened(digest.parts | {f"the source of {key}": texts[key] for key in texts})
    return _Snapshot(f"digest-{_combined(parts)}", parts, pickled, warnings)


def _shortened(parts: Mapping[str, str]) -> dict[str, str]:
    return {name: checksum(parts[name])[:_DIGITS] for name in sorted(parts)}


def _combined(parts: Mapping[str, str]) -> str:
    return checksum(repr(parts))[:_DIGITS]


def _pickled(name: str, content: Any, digest: CodeDigest) -> tuple[bytes, dict[str, Source], str]:
    """The bytes, the modules that are in them as source, and why they are."""
    own, opaque = digest.own, digest.opaque
    defining = {packing.module_that_defines(each, own) or "" for each in opaque}
    names = (str(each.get("__name__")) for each in digest.namespaces.values())
    reached = {name for name in names if has_file(name, sys.modules.get(name))}
    causes = [f"{each.part} ({each.cause})" for each in opaque]
    for modules in (defining, defining | reached):
        try:
            sources = packing.sources_of(modules, own)
            return packing.pickled(content, own, sources), sources, "".join(causes[:1])
        except Exception as error:
            causes.append(f"a value that cannot be pickled ({error})")
    raise ccalgs.InputError(f"{name} cannot be sent to another process: it needs {causes[0]}")
