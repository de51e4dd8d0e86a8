"""The paper's grid on synthetic elections, computed without `sweep`.

``python -m benchmarks.trials WAY ELECTIONS SEEDS FILE`` saves the mean score of all cells.
"""

import multiprocessing
import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import Usage, python, require

_GRID = inputs.PAPER["grid"]


def trial(dataset: int, algorithm: str, M: float, p: float, seed: int) -> float:
    return ccalgs.elect(inputs.synthetic(dataset), algorithm, 8, M=M, p=p, seed=seed).cc


def by_sweep(folder: Path, elections: int, seeds: int, workers: int) -> tuple[Usage, float]:
    import sweep

    out, datasets = folder / f"sweep-{workers}", inputs.SYNTHETIC | {"count": elections}
    usage = inputs.timed_sweep(out, _GRID | {"seed": seeds}, datasets, workers=workers)
    return usage, float(sweep.open_cube(out).cc.mean())


def by_other_way(folder: Path, way: str, elections: int, seeds: int, mean: float) -> Usage:
    usage = python("-m", "benchmarks.trials", way, elections, seeds, folder / way)
    require(abs(float((folder / way).read_text()) - mean) < 1e-9, f"the mean score of {way}")
    return usage


def _distinct_trials(axes: dict[str, Any], dataset: int) -> float:
    """The mean over one election's cells, each trial run once as in a sweep."""
    means = []
    for name, p in product(axes["algorithm"], axes["p"]):
        used = ccalgs.Algorithm(name).axes(p)
        budgets, seeds = (axes[axis] if axis in used else axes[axis][:1] for axis in ("M", "seed"))
        means.append(np.mean([trial(dataset, name, M, p, s) for M in budgets for s in seeds]))
    return float(np.mean(means))


def _bare(axes: dict[str, Any]) -> Any:
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        return pool.map(partial(_distinct_trials, axes), axes["dataset"], chunksize=1)


def _xyzpy(workers: int | None, axes: dict[str, Any]) -> Any:
    import xyzpy

    return xyzpy.combo_runner_to_ds(trial, axes, "cc", num_workers=workers, verbosity=0).cc


def _task_a_cell(axes: dict[str, Any]) -> Any:
    from distributed import Client

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **loopback) as client:
        columns = zip(*product(*axes.values()), strict=True)
        return client.gather(client.map(trial, *columns, pure=False))


WAYS = {
    "bare": _bare,
    "xyzpy-1": partial(_xyzpy, None),
    "xyzpy-2": partial(_xyzpy, 2),
    "task-a-cell": _task_a_cell,
}

if __name__ == "__main__":
    from benchmarks.trials import WAYS as importable_ways  # so that workers keep their elections

    way, elections, seeds, file = sys.argv[1:]
    axes = {"dataset": range(int(elections))} | {a: _GRID[a] for a in ("algorithm", "M", "p")}
    scores = importable_ways[way](axes | {"seed": range(int(seeds))})
    Path(file).write_text(str(float(np.mean(scores))))
