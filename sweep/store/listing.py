"""Lists in messages."""

from collections.abc import Sequence

_LINES_SHOWN = 10


def indented(lines: Sequence[str]) -> str:
    """The first few of a list that could be long."""
    more = [f"and {len(lines) - _LINES_SHOWN:,} more"] if len(lines) > _LINES_SHOWN else []
    return "\n".join(f"  {line}" for line in [*lines[:_LINES_SHOWN], *more])
