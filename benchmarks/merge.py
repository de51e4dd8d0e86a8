"""The memory and time that `sweep merge` needs for three shards of ten million cells in all."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import ccalgs
import sweep
from benchmarks import inputs
from benchmarks.measuring import at_most, python, require

# Greedy ignores M, so a million trials fill the cells. A merge treats them all alike.
_GRID = {"algorithm": ["greedy"], "M": list(range(1, 11)), "p": 0.2, "k": [4, 8], "seed": 500}
_SIZE = {"n": 64, "m": 16}


def run() -> Iterator[str]:
    with TemporaryDirectory() as name:
        config, out = Path(name, "config.toml"), Path(name, "merged")
        inputs.write_config(config, _GRID, {"model": "euclidean", "count": 1000} | _SIZE)
        shards = {f"{number}/3": Path(name, str(number)) for number in (1, 2, 3)}
        for shard, folder in shards.items():
            python("-m", "sweep", "run", config, "--shard", shard, "--out", folder)
        usage = python("-m", "sweep", "merge", *shards.values(), "--out", out)

        cube = sweep.open_cube(out)
        require(cube.cc.count() == 10**7, "some cells are not done")
        election = ccalgs.generate("euclidean", seed=999, **_SIZE)
        replayed = [ccalgs.elect(election, "greedy", 8, p=0.2, seed=s).cc for s in range(500)]
        require(cube.cc[-1].sel(M=10, k=8).squeeze().values.tolist() == replayed, "replayed cells")
    what = f"{cube.cc.size:,} cells in {usage.seconds:.0f} s, {usage.cpu:.0f} s of CPU"
    yield at_most(what, usage.gigabytes, 0.5, "{:.2f} GB")
