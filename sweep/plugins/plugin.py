"""`Plugin`: all that a sweep knows of an algorithm, generator, voter model, matroid or metric."""

import json
import pickle
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from sweep.plugins.payload import Payload
from sweep.user_code.function import UserFunction


def is_user_function(given: object, folder: Path | None = None) -> bool:
    """Whether a config in `folder` names a function of the user's, not something built in."""
    if isinstance(given, str) and given.startswith("abcvoting:"):
        return any((each / "abcvoting.py").is_file() for each in (folder or Path(), Path()))
    return callable(given) or (isinstance(given, str) and ":" in given)


def describe_changes(old_parts: Mapping[str, str], new_parts: Mapping[str, str]) -> str:
    """Name the functions and values that differ between two revisions."""
    names = [
        name for name in {**old_parts, **new_parts} if old_parts.get(name) != new_parts.get(name)
    ]
    return f"{', '.join(names)} changed" if old_parts and names else "its code has changed"


class Plugin:
    """A user's function, or the name of something built in, with its parameters."""

    def __init__(self, name: str, own: UserFunction | None, parameters: Mapping[str, Any]) -> None:
        self.name, self._own, self.parameters = name, own, dict(parameters)
        self.short_name = own.short_name if own else name
        self.is_users = own is not None
        self.function: Any = own.function if own else name
        self.warnings = own.doubts if own else []

    @classmethod
    def load(cls, given: str | Callable[..., Any], folder: Path) -> "Plugin":
        own = UserFunction(given, folder)
        return cls(own.name, own, {})

    @classmethod
    def built_in(cls, name: str, parameters: Mapping[str, Any], revision: str) -> "Plugin":
        plugin = cls(name, None, parameters)
        plugin.revision = revision
        return plugin

    def with_parameters(self, parameters: Mapping[str, Any]) -> "Plugin":
        if self._own is None:
            return Plugin.built_in(self.name, parameters, self.revision)
        return Plugin(self.name, self._own, parameters)

    @cached_property
    def revision(self) -> str:
        assert self._own
        return self._own.revision({k: v for k, v in self.parameters.items() if not _is_json(v)})

    @property
    def parts(self) -> dict[str, str]:
        return {self.name: self.revision} if self._own else {}

    @cached_property
    def payload(self) -> Payload:
        pickled = self._own.pickled if self._own else pickle.dumps
        return Payload(pickled((self.function, self.parameters)))

    def check_call(self, *positional: str) -> None:
        if self._own:
            self._own.check_call(*positional, **self.parameters)

    def recognises(self, stored_revision: str) -> bool:
        released = self._own.released_revision if self._own else None
        return stored_revision in (self.revision, released)

    def note_on(self, stored_revision: str, label: str) -> str | None:
        """What the user should hear when results under a recognised revision are kept."""
        if not stored_revision.startswith("code-"):
            return None
        return (
            f"The results of {label!r} were stored before helpers and globals counted toward "
            f"its revision. They are kept; if those have changed since, use --recompute {label}"
        )


def _is_json(value: Any) -> bool:
    try:
        json.dumps(value)
    except TypeError:
        return False
    return True
