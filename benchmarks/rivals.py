"""The same trials, by the same function, through joblib, xyzpy and Dask's own interfaces.

The rivals are handed the list of distinct trials, and keep their scores in memory. The sweep finds
that list itself, and stores every cell's committee too. Start-up counts on both sides.
"""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.trials import by_other_way, by_sweep, distinct_trials

_SIZE = 40, 50  # elections and seeds


def run() -> Iterator[str]:
    rivals = {
        "joblib": f"joblib {version('joblib')} on two workers",
        "dask-bag": "a Dask bag of 100 parts on two workers",
        "xyzpy-1": f"xyzpy {version('xyzpy')} in one process",
        "xyzpy-2": "xyzpy on two workers",
        "task-a-trial": "one Dask task a trial on two workers",
    }
    cells = distinct_trials(*_SIZE)
    yield f"each side runs {len(cells):,} trials, which fill {sum(cells.values()):,} cells"
    for way, rival in rivals.items():
        # The sweep runs again beside each rival, since a shared machine's speed drifts.
        with TemporaryDirectory() as name:
            ours, mean = by_sweep(Path(name), *_SIZE, workers=2)
            theirs = by_other_way(Path(name), way, *_SIZE, mean)
        yield (
            f"{rival}, {theirs.seconds:.1f} s against the sweep's {ours.seconds:.1f} s: "
            f"{theirs.seconds / ours.seconds:.2f}× the time"
        )
