"""What a run says on standard error while it works."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from ccalgs.output.escaping import printable

_SECONDS_BETWEEN_LINES = 10


class Reporter:
    """A bar on a terminal; elsewhere, such as in a job's log, a line now and then."""

    def __init__(self, enabled: bool) -> None:
        self._console = Console(stderr=True, quiet=not enabled)
        self._is_live = enabled and (self._console.is_terminal or self._console.is_jupyter)
        columns = BarColumn(bar_width=24), TextColumn("{task.description}", markup=False)
        self._bar = Progress(*columns, console=self._console, transient=True, refresh_per_second=4)
        self._task = self._bar.add_task("starting", total=1)
        self._logged: set[str] = set()
        self._started = self._last_line = time.monotonic()

    def log(self, text: str) -> None:
        self._console.print(
            printable(text), markup=False, emoji=False, highlight=False, soft_wrap=True
        )

    def log_once(self, text: str) -> None:
        if text not in self._logged:
            self._logged.add(text)
            self.log(text)

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        self._started = self._last_line = time.monotonic()
        with self._bar if self._is_live else nullcontext():
            yield

    def advance(self, done: int, total: int, unit: str, seconds_left: float | None) -> None:
        """`seconds_left` is None for as long as it would be a mere guess."""
        now = time.monotonic()
        text = f"{done:,} of {total:,} {unit}"
        if seconds_left is not None:
            rate, left = done / max(now - self._started, 1e-9), round(min(seconds_left, 1e9))
            text += f", {rate:,.0f} per second, {timedelta(seconds=left)} left"
        self._bar.update(self._task, completed=done / max(total, 1), description=text)
        if not self._is_live and now > self._last_line + _SECONDS_BETWEEN_LINES:
            self._last_line = now
            self.log(text)
