"""What all the built-in metrics add to the paper's grid."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import ccalgs
import sweep
from benchmarks import inputs
from benchmarks.measuring import Usage, at_most, python, require

_ROUNDS = 2


def run() -> Iterator[str]:
    for name in ccalgs.METRICS:
        ccalgs.measure(inputs.synthetic(), range(8), name)  # compiles its kernels
    # A shared machine's speed drifts from minute to minute, so each side gets its best round.
    without, including = map(min, zip(*(_round() for _ in range(_ROUNDS)), strict=True))
    what = f"{', '.join(ccalgs.METRICS)}: {including.seconds:.1f} s against {without.seconds:.1f} s"
    yield at_most(what, including.seconds / without.seconds - 1, 0.25, "{:+.0%}")
    yield f"in CPU time: {including.cpu / without.cpu - 1:+.0%}"


def _round() -> tuple[Usage, Usage]:
    with TemporaryDirectory() as name:
        plain, out = Path(name, "plain"), Path(name, "measured")
        datasets = inputs.POLIS, inputs.SYNTHETIC
        without = inputs.timed_sweep(plain, inputs.PAPER["grid"], *datasets, workers=2)
        config, tables = out.with_suffix(".toml"), plain.with_suffix(".toml").read_text()
        config.write_text(f"metrics = {json.dumps(list(ccalgs.METRICS))}\n{tables}")
        including = python("-m", "sweep", "run", config, "--out", out, "--workers", 2, "--no-plots")
        cube = sweep.open_cube(out, chunks=None)
        require(cube.cc.equals(sweep.open_cube(plain, chunks=None).cc), "the scores")
        for metric in ccalgs.METRICS:
            require(cube[metric].count() == cube.cc.size, f"{metric} lacks some cells")
    return without, including
