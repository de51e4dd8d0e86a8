"""The options that override what a reader would guess, and how messages name them."""

import codecs
import json
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from numbers import Real
from typing import Any

from ccalgs.core.errors import InputError
from ccalgs.io.spelling import folded, plain_number, quoted

LAYOUTS = ("voter-rows", "candidate-rows", "vote-rows")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read` that tell how to read a source, checked and in one form."""

    question: tuple[str, ...] = ()
    approve: tuple[str, ...] = ()
    candidates: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    layout: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    agree_sign: int | None = None
    exclude_voters: tuple[str, ...] = ()
    by: str | None = None
    """A column that describes the voters, and whose answers the dataset is to carry."""

    @classmethod
    def given(cls, **keywords: Any) -> "ReadOptions":
        """From the keywords as a user gives them, with one name or several for each list."""
        for name in ("question", "approve", "candidates", "ignore", "exclude_voters"):
            keywords[name] = _as_names(name, keywords.get(name))
        if (sheet := keywords.get("sheet")) is not None:
            if not isinstance(sheet, str | int) or isinstance(sheet, bool):
                raise InputError(f"sheet must be a name or a number; got {sheet!r}")
            keywords["sheet"] = str(sheet)
        return cls(**keywords)

    def __post_init__(self) -> None:
        if self.layout is not None and self.layout not in LAYOUTS:
            raise InputError.unknown("layout", self.layout, LAYOUTS)
        if self.agree_sign not in (None, 1, -1) or isinstance(self.agree_sign, bool):
            raise InputError(f"agree_sign must be 1 or -1; got {self.agree_sign!r}")
        if self.approve and self.agree_sign:
            raise InputError("approve and agree_sign both say which answers approve; give one")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise InputError(
                f"unknown encoding {self.encoding!r}; some known ones are utf-8, windows-1252, "
                "windows-1250, windows-1251, gbk and shift_jis"
            )

    def refuse(self, kind: str, *names: str) -> None:
        """Refuse those of these options that were given, rather than ignore them."""
        for name in names:
            if getattr(self, name):
                raise InputError(f"the option {name} does not apply to {kind}")


def _is_text_encoding(name: str) -> bool:
    try:
        b"a".decode(codecs.lookup(name).name, "replace")
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _as_names(option: str, given: object) -> tuple[str, ...]:
    """One name or several, as a tuple of texts.

    >>> _as_names("approve", [4, "5"]), _as_names("approve", "Yes"), _as_names("approve", None)
    (('4', '5'), ('Yes',), ())
    """
    if given is None:
        return ()
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if isinstance(given, bytes | dict) or not all(isinstance(name, str | Real) for name in names):
        raise InputError(f"{option} must be a name, a number or a list of them; got {given!r}")
    return tuple(map(str, names))


def option(name: str, value: str | int | None = None) -> str:
    """An option as it is typed in Python or a config, and on the command line.

    >>> print(option("ignore", "Your age"), "or", option("exclude_voters"))
    ignore="Your age" (--ignore 'Your age') or the option exclude_voters (--exclude-voters)
    """
    if value is None:
        return f"the option {name} (--{name.replace('_', '-')})"
    if isinstance(value, str):
        value = " ".join(value.split())
        value = value if len(value) <= 60 else value[:50] + "*"
    return f"{name}={json.dumps(value, ensure_ascii=False)} ({flag(name, value)})"


def flag(name: str, value: str | int) -> str:
    """An option with its value, ready to paste on the command line."""
    return f"--{name.replace('_', '-')} {shlex.quote(str(value))}"


class Lookup:
    """Finds things, such as columns, by any of their names.

    A name matches exactly if it can; else whatever its letter case and spacing; else with ``*``
    for any text; else as several names between commas.

    >>> columns = Lookup([["Age"], ["Ideas [Bus]", "Bus"], ["Ideas [Park]", "Park"]])
    >>> columns.find("bus"), columns.find("Ideas*"), columns.find("Age,Park"), columns.find("x")
    ([1], [1, 2], [0, 2], [])
    """

    def __init__(self, names: Iterable[Iterable[str]]) -> None:
        self._names = names

    @cached_property
    def _exact(self) -> dict[str, list[int]]:
        """Built on first use, since most files are read with no name to look up."""
        exact: dict[str, list[int]] = {}
        for position, aliases in enumerate(self._names):
            for alias in filter(None, aliases):
                exact.setdefault(alias, []).append(position)
        return exact

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        loose: dict[str, list[int]] = {}
        for alias, positions in self._exact.items():
            loose.setdefault(folded(plain_number(alias)), []).extend(positions)
        return loose

    def find(self, name: str) -> list[int]:
        loose = folded(plain_number(name))
        found = self._exact.get(name) or self._loose.get(loose, [])
        if not found and "*" in name:
            pattern = re.sub(r"[?[]", r"[\g<0>]", loose)  # only * is special
            found = [
                at for key, ats in self._loose.items() if fnmatchcase(key, pattern) for at in ats
            ]
        if not found and "," in name:
            parts = [self.find(part.strip()) for part in name.split(",") if part.strip()]
            found = [at for part in parts for at in part] if all(parts) else []
        return sorted(set(found))

    def find_any(self, names: Sequence[str]) -> set[int]:
        return {position for name in names for position in self.find(name)}

    def find_all(self, kind: str, names: Sequence[str], others: Iterable[str] = ()) -> set[int]:
        """As `find_any`, but each name must match. The error also suggests from the `others`."""
        for name in names:
            if not self.find(name):
                raise InputError.unknown(kind, name, dict.fromkeys([*others, *self._exact]))
        return self.find_any(names)


def find_numbered(names: Sequence[str], questions: list[str]) -> list[int]:
    """The positions of the questions that are named by their numbers, from 1, or their wording."""
    numbers = Lookup([str(at + 1)] for at in range(len(questions)))
    wordings, found = Lookup([text] for text in questions), set[int]()
    for name in names:
        matches = numbers.find(name) or wordings.find(name)
        if not matches and name.lstrip("-").isdecimal():
            raise InputError(f"has no question {name}; they run from 1 to {len(questions)}")
        if not matches:
            raise unknown_heading("question", name, questions)
        found.update(matches)
    return sorted(found)


def unknown_heading(kind: str, name: str, headings: list[str]) -> InputError:
    """The error for a name that matches none, though it may be some words of one."""
    for heading in headings if name.strip() else ():
        if re.search(rf"\b{re.escape(folded(name))}", folded(heading)):
            return InputError(
                f"unknown {kind} {name!r}; did you mean {quoted(heading)}? Give its whole "
                f"wording, or a part between stars, as in {f'*{name}*'!r}"
            )
    return InputError.unknown(kind, name, headings)
