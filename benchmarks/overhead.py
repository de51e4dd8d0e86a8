"""What Dask and Zarr cost on a long sweep, and what a second worker gives."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import at_least, at_most, require
from benchmarks.trials import by_other_way, by_sweep

_SIZE = 80, 250  # elections and seeds: four times the paper's synthetic part


def run() -> Iterator[str]:
    # A shared machine's speed drifts from minute to minute, so each side gets its best of two.
    two, bare, one = map(min, zip(_round(), _round(), strict=True))
    yield at_most(f"the sweep's {two:.0f} s over a bare loop's {bare:.0f} s", two / bare, 1.15)
    yield at_least(f"two workers over one worker's {one:.0f} s", one / two, 1.8, "{:.2f}×")


def _round() -> tuple[float, float, float]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        two, mean = by_sweep(folder, *_SIZE, workers=2)
        bare = by_other_way(folder, "bare", *_SIZE, mean)
        one, mean_of_one = by_sweep(folder, *_SIZE, workers=1)
    require(mean == mean_of_one, "one worker and two")
    return two.seconds, bare.seconds, one.seconds
