"""What Dask and Zarr cost on a long sweep, and what a second worker gives."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import at_least, at_most, require
from benchmarks.trials import by_other_way, by_sweep

_SIZE = 100, 250  # elections and seeds: five times the paper's synthetic part


def run() -> Iterator[str]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        two, mean = by_sweep(folder, *_SIZE, workers=2)
        bare = by_other_way(folder, "bare-2", *_SIZE, mean)
        what = f"the sweep's {two.seconds:.0f} s over a bare loop's {bare.seconds:.0f} s"
        yield at_most(what, two.seconds / bare.seconds, 1.15)
        one, mean_of_one = by_sweep(folder, *_SIZE, workers=1)
        require(mean == mean_of_one, "one worker and two")
        yield at_least("two workers over one", one.seconds / two.seconds, 1.8, "{:.2f}×")
        alone = by_other_way(folder, "bare-1", *_SIZE, mean)
        yield f"the same for the bare loop: {alone.seconds / bare.seconds:.2f}×"
