"""The report on ten million cells, against that of an earlier release.

Both sides read one store. It has the shape and chunks of the benchmark `cells`, but repeats ten
computed seeds a hundred times, and is saved by xarray so that the release can open it.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import pandas as pd

import sweep
from benchmarks import inputs
from benchmarks.measuring import Usage, at_most, python, require
from benchmarks.release import unpacked_release

_GRID = {"algorithm": ["greedy"], "p": [0.01, 0.05, 0.1, 0.2, 0.3], "k": [1, 2], "seed": 10}
_ELECTIONS = {"model": "euclidean", "n": 64, "m": 8, "count": 1000}
_SEEDS = 1000


def run() -> Iterator[str]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        out = _large_store(folder)
        then, released = _report(unpacked_release(folder / "source"), out)
        now, current = _report(inputs.ROOT, out)
        require(np.allclose(released, current), "the means and intervals by p")
        for clock in ("seconds", "cpu"):
            before, after = getattr(then, clock), getattr(now, clock)
            what = (
                f"{'CPU' if clock == 'cpu' else 'wall'} time, {after:.0f} s against {before:.0f} s"
            )
            yield at_most(what, after / before, 0.6)
        yield at_most("memory", now.gigabytes, 1, "{:.2f} GB")


def _large_store(folder: Path) -> Path:
    config = {"grid": _GRID, "datasets": [_ELECTIONS]}
    cube = sweep.run(config, folder / "small", workers=1, plots=False, progress=False).load()
    seeds = np.arange(_SEEDS)
    cube = cube.isel(seed=seeds % cube.sizes["seed"]).assign_coords(seed=seeds)
    cube = cube.assign({name: each.variable.chunk({"dataset": 3}) for name, each in cube.items()})
    cube.assign_attrs(format_version=2).to_zarr(folder / "large" / "results.zarr")
    return folder / "large"


def _report(source: Path, out: Path) -> tuple[Usage, pd.DataFrame]:
    with mock.patch.dict(os.environ, PYTHONPATH=str(source)):
        usage = python("-P", "-m", "sweep", "plot", out)
    return usage, pd.read_csv(out / "figures" / "score-by-p.csv")[["mean", "low", "high", "sd"]]
