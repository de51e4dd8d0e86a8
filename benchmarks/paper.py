"""The paper's whole grid, against the pseudo-code in plain Python.

That would take days, so it runs each algorithm, M and p once on a synthetic election and once on
a conversation. A trial's time is scaled to the group's other elections by n if it samples and by
n·m if not, and counted for every distinct trial: repeated cells are free on both sides.
"""

import random
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ccalgs
import sweep
from benchmarks import inputs
from benchmarks.measuring import at_least, require
from tests import plain

_SAMPLED_CONVERSATION = 12  # number 13: a fifth of the mean n·m, so caches favour the plain side


def run() -> Iterator[str]:
    grid = inputs.PAPER["grid"]
    with TemporaryDirectory() as folder:
        out = Path(folder, "out")
        ours = inputs.timed_sweep(out, grid, inputs.POLIS, inputs.SYNTHETIC, workers=2)
        cube = sweep.open_cube(out).cc.load()
    yield f"sweep: {ours.seconds:.0f} s, {ours.cpu:.0f} s of CPU, {ours.gigabytes:.2f} GB a process"

    theirs, errors, rng = 0.0, [], random.Random(0)
    samples = {_SAMPLED_CONVERSATION: inputs.conversations()[_SAMPLED_CONVERSATION]}
    for position, election in (samples | {18: inputs.synthetic()}).items():
        cells, ballots = cube.isel(dataset=position), plain.ballots_of(election.to_numpy())
        group = cube.sel(dataset=cube.group == cells.group)
        for name, p in product(grid["algorithm"], grid["p"]):
            axes = ccalgs.Algorithm(name).axes(p)
            sizes = group.n if "M" in axes else group.n * group.m / election.m
            trials = float(sizes.sum()) / election.n * (grid["seed"] if "seed" in axes else 1)
            for M in grid["M"] if "M" in axes else [1]:
                started = time.process_time()
                score = plain.trial(ballots, election.m, name, 8, M, grid["t"], p, rng)
                theirs += (time.process_time() - started) * trials
                errors.append(score - float(cells.sel(algorithm=name, M=M, p=p).mean()))
    require(abs(np.mean(errors)) < 0.01, f"mean scores by {np.mean(errors):.3f}")
    yield f"plain Python: {theirs / 3600:.1f} CPU hours, from {len(errors)} trials"
    yield at_least("less CPU", theirs / ours.cpu, 2000, "{:,.0f}×")
