"""What a user asks of one run. It imports nothing heavy, so workers can start first."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import ccalgs

PathLike = str | os.PathLike[str]


class Shard(NamedTuple):
    number: int
    """From 1."""
    total: int

    @classmethod
    def parse(cls, given: object) -> "Shard":
        """
        >>> Shard.parse("2/8") == Shard.parse((2, 8)) == (2, 8)
        True
        """
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        found = re.fullmatch(r"\s*([0-9]{1,6})\s*/\s*([0-9]{1,6})\s*", text)
        if not (found and 1 <= int(found[1]) <= int(found[2])):
            raise ccalgs.InputError(f"a shard is I/N with I from 1 to N, such as 2/8; got {text!r}")
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"


@dataclass(frozen=True)
class Request:
    """`sweep.run` explains each field."""

    config: PathLike | Mapping[str, Any]
    out: PathLike | None = None
    data_dir: PathLike | None = None
    plots: bool = True
    replace: bool = False
    recompute: tuple[str, ...] = ()
    shard: Shard | None = None
    fail_fast: bool = False

    def place(self, config_name: str) -> PathLike:
        """The output folder."""
        suffix = f"-shard-{self.shard.number}-of-{self.shard.total}" if self.shard else ""
        return self.out or f"outputs/{config_name}{suffix}"
