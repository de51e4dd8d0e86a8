"""Parameters that are given as lists: one variant for each combination."""

import itertools
import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import ccalgs
from sweep.config import schema
from sweep.config.python_values import plain_number
from sweep.plugins.list_parameters import annotated_as_list, defaults_to_list, uses_as_list


class Variants:
    """The combinations of a table's parameters, for a user's `function` or something built in.

    A list is swept, unless the function takes a list there. ``{each = [...]}`` always sweeps, and
    ``{whole = [...]}`` never does.
    """

    def __init__(self, given: Mapping[str, Any], function: Callable[..., Any] | None) -> None:
        self._values: dict[str, list[Any]] = {}
        self.listed: list[str] = []
        self.warnings: list[str] = []
        for name, value in given.items():
            if (values := self._swept_values(name, value, function)) is None:
                self._values[name] = [value["whole"] if _has_only(value, "whole") else value]
            else:
                self._values[name] = _distinct(name, values)
                self.listed.append(name)
        self.listed.sort()
        self.count = math.prod(map(len, self._values.values()))

    def combinations(self) -> list[dict[str, Any]]:
        products = itertools.product(*self._values.values())
        return [dict(zip(self._values, each, strict=True)) for each in products]

    def settings(self, combination: Mapping[str, Any]) -> list[str]:
        """What tells this combination from the others, for its label."""
        return [f"{name}={as_text(combination[name])}" for name in self.listed]

    def _swept_values(
        self, name: str, value: Any, function: Callable[..., Any] | None
    ) -> list[Any] | None:
        """The parameter's annotation decides, else its default, else a guess."""
        if _has_only(value, "each"):
            return _plain_values(value["each"])
        if not (isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1):
            return None
        if function is None or (annotated := annotated_as_list(function, name)) is False:
            return _plain_values(value)
        if annotated or (default := defaults_to_list(function, name)) or len(value) == 0:
            return None
        values = _plain_values(value)
        if default is None and uses_as_list(function, name):
            reason = "the function seems to use it as a list"
        elif not all(isinstance(v, int | float | str | None) or callable(v) for v in values):
            reason = "it holds more than single values"
        elif len(values) > len(set(map(as_text, values))):
            reason = "it repeats a value"
        else:
            return values
        self.warnings.append(
            f"{name} is passed whole, as {reason}. Write {name} = {{ whole = [...] }} to confirm "
            f"that, or {name} = {{ each = [...] }} to make it an axis"
        )
        return None


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.12g}"
    if hasattr(value, "tolist"):
        value = value.tolist()
    return getattr(value, "__name__", None) or json.dumps(value, default=described)


def described(value: Any) -> str:
    """What JSON cannot hold, in words that are the same in every process."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _plain_values(given: Any) -> list[Any]:
    is_vector = getattr(given, "ndim", 0) == 1
    return [plain_number(each) for each in (given if is_vector else schema.listed(given))]


def _has_only(value: Any, key: str) -> bool:
    return isinstance(value, dict) and list(value) == [key]


def _distinct(name: str, values: list[Any]) -> list[Any]:
    try:
        schema.distinct([as_text(value) for value in values])
    except ValueError as error:
        raise ccalgs.InputError(f"{name} {error}") from None
    return values
