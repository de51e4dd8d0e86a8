"""Wall time over that of the first release, with the paper's cube unchanged.

The release is taken from git, and runs on the same libraries. The two sides take turns, each with
its kernels compiled, and each side's best time counts.
"""

import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from benchmarks import inputs
from benchmarks.measuring import at_most, require

RELEASE = "a856407"
_ROUNDS = 3
_FEW_CELLS = {"algorithm": ["greedy", "greedy-incomplete"], "k": 8, "M": 1, "seed": 2}


def run() -> Iterator[str]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        sides = {"release": _unpacked_release(folder / "source"), "now": inputs.ROOT}
        paper, few = folder / "paper.toml", folder / "few.toml"
        inputs.write_config(paper, inputs.PAPER["grid"], inputs.POLIS, inputs.SYNTHETIC)
        inputs.write_config(few, _FEW_CELLS, inputs.SYNTHETIC | {"count": 1})
        works = [
            ("the paper's grid", 0.7, ["run", paper, "--no-plots", "--out", "{side}-{round}"]),
            ("sweep plot on it", 0.5, ["plot", "{side}-{round}"]),
            ("a few cells", 0.6, ["run", few, "--no-plots", "--out", "few-{side}-{round}"]),
        ]
        for work, target, arguments in works:
            then, now = _best_seconds(sides, arguments, folder)
            yield at_most(f"{work}, {now:.1f} s against {then:.1f} s", now / then, target)
        _require_same_cube(*(folder / f"{side}-0" / "results.zarr" for side in sides))
        yield "the two cubes hold the same values"


def _unpacked_release(folder: Path) -> Path:
    archive = folder.with_suffix(".tar")
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=inputs.ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return folder


def _best_seconds(sides: dict[str, Path], arguments: list[object], folder: Path) -> list[float]:
    """Round 0 compiles, and does not count."""
    seconds: dict[str, list[float]] = {side: [] for side in sides}
    environment = {key: os.environ[key] for key in os.environ.keys() - {"PYTHONDONTWRITEBYTECODE"}}
    for number in range(1 + _ROUNDS):
        for side, source in sides.items():
            words = [str(each).format(side=side, round=number) for each in arguments]
            started = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "sweep", *words],
                cwd=folder,
                env=environment | {"PYTHONPATH": str(source)},
                capture_output=True,
                check=True,
            )
            seconds[side].append(time.perf_counter() - started)
    return [min(each[1:]) for each in seconds.values()]


def _require_same_cube(released: Path, current: Path) -> None:
    then, now = (xr.open_zarr(path, chunks=None) for path in (released, current))
    for name in then.variables:
        require(then[name].variable.equals(now[name].variable), f"the cubes' {name}")
