"""The config's metrics: each becomes a variable of the cube."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    name: str
    """The variable's name."""
    revision: str
    pickled: bytes | None
    """A user's ``f(election, committee)``; None for a built-in metric."""
