"""The same grid and trial function through xyzpy, and as one Dask task a cell."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import xyzpy

from benchmarks.measuring import at_least
from benchmarks.trials import by_other_way, by_sweep

_SIZE = 40, 50  # elections and seeds: 120,000 cells


def run() -> Iterator[str]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        ours, mean = by_sweep(folder, *_SIZE, workers=2)
        yield f"sweep: {ours.seconds:.1f} s"
        for way, rival in {
            "xyzpy-1": f"xyzpy {xyzpy.__version__} in one process",
            "xyzpy-2": "xyzpy on two workers",
            "task-a-cell": "one Dask task a cell",
        }.items():
            seconds = by_other_way(folder, way, *_SIZE, mean).seconds
            yield at_least(f"{rival}, {seconds:.0f} s", seconds / ours.seconds, 3)
