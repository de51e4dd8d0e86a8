"""Clocks, and how a measurement is printed."""

import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from typing import NamedTuple


def at_least(what: str, value: float, target: float, form: str = "{:,.1f}×") -> str:
    verdict = "met" if value >= target else "MISSED"
    return f"{what}: {form.format(value)} (target at least {form.format(target)}: {verdict})"


def at_most(what: str, value: float, target: float, form: str = "{:,.2f}×") -> str:
    verdict = "met" if value <= target else "MISSED"
    return f"{what}: {form.format(value)} (target at most {form.format(target)}: {verdict})"


def require(holds: object, what: str) -> None:
    """A ratio means nothing unless both sides give equally good answers."""
    if not holds:
        sys.exit(f"The two sides differ: {what}")


def fastest(
    *functions: Callable[[], object],
    rounds: int = 7,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """The best seconds a call of each. They take turns, so that a busy machine slows all alike."""
    timers = [timeit.Timer(function, timer=clock) for function in functions]
    for timer in timers:
        timer.timeit(1)  # loads the kernels
    calls = [max(1, int(0.05 / timer.timeit(1))) for timer in timers]
    times = [[t.timeit(n) / n for t, n in zip(timers, calls, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


class Usage(NamedTuple):
    seconds: float
    cpu: float
    """With that of its worker processes."""
    gigabytes: float
    """The peak of the largest of those processes."""


# A child inherits its parent's peak memory, so a small process starts and measures the real one.
_METER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def python(*arguments: str | int | os.PathLike[str]) -> Usage:
    """Run a fresh interpreter, start-up included."""
    command = [sys.executable, "-c", _METER, sys.executable, *map(str, arguments)]
    started = time.perf_counter()
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(result.stderr)
    cpu, peak = map(float, result.stdout.split())
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(time.perf_counter() - started, cpu, peak * unit / 1e9)
