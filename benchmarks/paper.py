"""The paper's whole grid, against the same algorithms in vectorised NumPy.

Our side is the whole command: it starts Dask, reads the elections and stores every cell. The NumPy
side only computes. It runs one trial of each algorithm, M and p on every election, and its time
is multiplied by the seeds wherever the seed matters: repeated cells are free on both sides.
"""

import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ccalgs
import sweep
from benchmarks import inputs, vectorised
from benchmarks.measuring import require


def run() -> Iterator[str]:
    grid = inputs.PAPER["grid"]
    with TemporaryDirectory() as folder:
        out = Path(folder, "out")
        ours = inputs.timed_sweep(out, grid, inputs.POLIS, inputs.SYNTHETIC, workers=2)
        means = sweep.open_cube(out).cc.mean("seed").load()
    yield f"sweep: {ours.seconds:.0f} s, {ours.cpu:.0f} s of CPU, {ours.gigabytes:.2f} GB a process"

    theirs, rng = 0.0, np.random.default_rng(0)
    errors: dict[str, list[float]] = {name: [] for name in grid["algorithm"]}
    synthetic = map(inputs.synthetic, range(inputs.SYNTHETIC["count"]))
    for position, election in enumerate([*inputs.conversations(), *synthetic]):
        cells, truth = means.isel(dataset=position), np.ascontiguousarray(election.to_numpy())
        for name, p in product(grid["algorithm"], grid["p"]):
            axes = ccalgs.Algorithm(name).axes(p)
            for M in grid["M"] if "M" in axes else [1]:
                started = time.thread_time()  # what BLAS does on other threads is free
                score = vectorised.trial(truth, name, 8, M, grid["t"], p, rng)
                theirs += (time.thread_time() - started) * (grid["seed"] if "seed" in axes else 1)
                errors[name].append(score - cells.sel(algorithm=name, M=M, p=p).item())
    for name, differences in errors.items():
        require(abs(np.mean(differences)) < 0.005, f"{name} by {np.mean(differences):.3f}")
    yield f"NumPy: {theirs:.0f} s of CPU, from {sum(map(len, errors.values())):,} trials"
    yield f"less CPU: {theirs / ours.cpu:.1f}×"
