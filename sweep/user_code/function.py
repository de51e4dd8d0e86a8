"""`UserFunction`: all that a sweep needs to know of a function that a config names."""

import inspect
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import ccalgs
from sweep.user_code.importing import import_function, importable_from
from sweep.user_code.ownership import import_root_of, namespace_of
from sweep.user_code.revision import Reach, released_revision
from sweep.user_code.shipping import pickled_with_code


def is_user_function(given: object) -> bool:
    """Whether a config names a function of the user's, rather than something built in."""
    return callable(given) or (isinstance(given, str) and ":" in given)


class UserFunction:
    """A function, or its ``module:function``, looked for first in the config's `folder`.

    Attributes
    ----------
    name, short_name
        With and without its module.
    released_revision
        What a store of format 1 holds in place of `revision`.
    doubts
        What the user should hear before the run.
    """

    def __init__(self, given: str | Callable[..., Any], folder: Path) -> None:
        self._folder = folder
        with importable_from(folder):
            self.function = import_function(given) if isinstance(given, str) else given
            self._reach = self._reach_with({})
        own_name = getattr(self.function, "__name__", type(self.function).__name__)
        self.name = given if isinstance(given, str) else f"{self.function.__module__}:{own_name}"
        self.short_name = self.name.partition(":")[2]
        self.released_revision = released_revision(self.function)
        self.doubts = [
            f"{file} was edited after Python imported it, and the code as imported is what runs; "
            "reload the module or restart Python"
            for file in sorted(self._reach.edited_files if self._reach else ())
        ]
        self.doubts += [
            f"{name} calls globals, eval or exec. What only they find is neither sent to the "
            "workers nor watched for edits; name it in the code, as in a dict of functions"
            for name in sorted(self._reach.looking_up if self._reach else ())
        ]

    def revision(self, arguments: Mapping[str, Any] | None = None) -> str:
        """Its own `revision`, or a digest of what it and these arguments can reach."""
        if hasattr(self.function, "revision"):
            return str(self.function.revision)
        with importable_from(self._folder):
            reach = self._reach_with(arguments) if arguments else self._reach
        if reach is None:
            raise ccalgs.InputError(
                f"{self.name} reads values that are nested too deeply to notice changes; give it a "
                f"revision, as in {self.short_name}.revision = 1"
            )
        return reach.revision

    def check_call(self, *positional: str, **keywords: Any) -> None:
        """Refuse a function that cannot take these arguments, named as the manual names them."""
        try:
            inspect.signature(self.function).bind(*positional, **keywords)
        except TypeError as error:
            call = ", ".join([*positional, *(f"{key}=..." for key in keywords)])
            raise ccalgs.InputError(
                f"{self.name} cannot be called with ({call}): {error}"
            ) from None

    def pickled(self, payload: Any) -> bytes:
        """Something that holds the function, with the user's modules that lie near it."""
        script = getattr(sys.modules.get("__main__"), "__dict__", {})
        own = {root} if (root := import_root_of(namespace_of(self.function))) else set()
        near = {self._folder.resolve(), Path.cwd().resolve(), import_root_of(script) or Path.cwd()}
        late = self._reach.imported_late if self._reach else {}
        # What cannot travel whole may still be there for the workers to import.
        for folders in (own | near, own):
            try:
                return pickled_with_code(payload, folders, late)
            except Exception as error:
                cause = error
        raise ccalgs.InputError(f"{self.name} cannot be sent to another process: {cause}")

    def _reach_with(self, arguments: Mapping[str, Any]) -> Reach | None:
        try:
            return Reach(self.function, arguments)
        except RecursionError:
            return None
