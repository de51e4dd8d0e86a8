"""A million and ten million cheap cells, every one computed, and plotting the larger store."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import sweep
from benchmarks import inputs
from benchmarks.measuring import at_most, python, require

_GRID = {"algorithm": ["greedy"], "p": [0.01, 0.05, 0.1, 0.2, 0.3], "k": [1, 2], "seed": 1000}


def run() -> Iterator[str]:
    with TemporaryDirectory() as folder:
        per_cell = []
        for count in (100, 1000):
            out, cells = Path(folder, str(count)), count * 10_000
            elections = {"model": "euclidean", "n": 64, "m": 8, "count": count}
            usage = inputs.timed_sweep(out, _GRID, elections, workers=2)
            require(sweep.open_cube(out).cc.count() == cells, "some cells are not done")
            per_cell.append(usage.seconds / cells)
            yield f"{cells:,} cells: {usage.seconds:.0f} s, {per_cell[-1] * 1e6:.1f} µs each"
        yield at_most("time a cell, the larger over the smaller", per_cell[1] / per_cell[0], 1.2)
        yield at_most("the largest process", usage.gigabytes, 1, "{:.2f} GB")
        yield at_most("files", sum(path.is_file() for path in out.rglob("*")), 20_000, "{:,}")
        usage = python("-m", "sweep", "plot", out)
        yield at_most(f"figures and report, {usage.seconds:.0f} s", usage.gigabytes, 1, "{:.2f} GB")
