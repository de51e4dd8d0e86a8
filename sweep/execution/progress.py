"""What a run says on standard error while it works."""

import time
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
        self._started = self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        self._console.print(
            printable(text), markup=False, emoji=False, highlight=False, soft_wrap=True
        )

    def start(self) -> None:
        self._started = self._last_line = time.monotonic()
        if self._is_live:
            self._bar.start()

    def advance(self, done: int, total: int, unit: str, share_of_work: float) -> None:
        now = time.monotonic()
        elapsed = max(now - self._started, 1e-9)
        text = f"{done:,} of {total:,} {unit}, {done / elapsed:,.0f} per second"
        if share_of_work > 0:
            left = min(1e9, max(0, elapsed / share_of_work - elapsed))
            text += f", {timedelta(seconds=round(left))} left"
        self._bar.update(self._task, completed=share_of_work, description=text)
        if not self._is_live and now > self._last_line + _SECONDS_BETWEEN_LINES:
            self._last_line = now
            self.say(text)

    def stop(self) -> None:
        if self._is_live:
            self._bar.stop()
