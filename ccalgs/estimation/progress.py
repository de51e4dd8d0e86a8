"""Telling the user, on standard error, how far a long computation has come."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

QUIET_SECONDS = 3.0
"""Work that ends sooner prints nothing."""

_SECONDS_BETWEEN_LOG_LINES = 15.0


def with_progress(steps: Sequence[Item], task: str, show: bool = True) -> Iterator[Item]:
    """Yield the steps. A terminal gets one line that is redrawn, and a log a line now and then."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    due, width = None, 0
    try:
        for done, step in enumerate(steps, 1):
            yield step
            now = time.monotonic()
            if due is None:  # the first step may have waited for the compiler
                due = now + QUIET_SECONDS
            if show and now >= due and sys.stderr is not None:
                line = f"{task}: {done / len(steps):.0%}"
                print(line, end="\r" if on_terminal else "\n", file=sys.stderr, flush=True)
                due, width = now + (0.2 if on_terminal else _SECONDS_BETWEEN_LOG_LINES), len(line)
    finally:
        if on_terminal and width:
            print(" " * width, end="\r", file=sys.stderr, flush=True)
