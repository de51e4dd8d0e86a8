"""The paper's grid on synthetic elections, computed without `sweep`.

Like a sweep, every way runs each distinct trial once: no algorithm is repeated along an axis that
it ignores. ``python -m benchmarks.trials WAY ELECTIONS SEEDS FILE`` saves the mean of all cells.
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

Trial = tuple[int, str, float, float, int]

_GRID = inputs.PAPER["grid"]
_ARGUMENTS = ("dataset", "algorithm", "M", "p", "seed")


def trial(dataset: int, algorithm: str, M: float, p: float, seed: int) -> float:
    return ccalgs.elect(inputs.synthetic(dataset), algorithm, 8, M=M, p=p, seed=seed).cc


def distinct_trials(elections: int, seeds: int) -> dict[Trial, int]:
    """The arguments of each, and how many cells it stands for."""
    cells = {}
    for dataset, name, p in product(range(elections), _GRID["algorithm"], _GRID["p"]):
        used = ccalgs.Algorithm(name).axes(p)
        budgets = _GRID["M"] if "M" in used else _GRID["M"][:1]
        settings = list(product(budgets, range(seeds if "seed" in used else 1)))
        for M, seed in settings:
            cells[dataset, name, M, p, seed] = len(_GRID["M"]) * seeds // len(settings)
    return cells


def by_sweep(folder: Path, elections: int, seeds: int, workers: int) -> tuple[Usage, float]:
    import sweep

    out, datasets = folder / f"sweep-{workers}", inputs.SYNTHETIC | {"count": elections}
    usage = inputs.timed_sweep(out, _GRID | {"seed": seeds}, datasets, workers=workers)
    return usage, float(sweep.open_cube(out).cc.mean())


def by_other_way(folder: Path, way: str, elections: int, seeds: int, mean: float) -> Usage:
    usage = python("-m", "benchmarks.trials", way, elections, seeds, folder / way)
    require(abs(float((folder / way).read_text()) - mean) < 1e-9, f"the mean score of {way}")
    return usage


def _bare(trials: list[Trial]) -> Any:
    for_each_election = len(trials) // (trials[-1][0] + 1)
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        return pool.starmap(trial, trials, chunksize=for_each_election)


def _joblib(trials: list[Trial]) -> Any:
    from joblib import Parallel, delayed

    return Parallel(n_jobs=2)(delayed(trial)(*arguments) for arguments in trials)


def _xyzpy(workers: int | None, trials: list[Trial]) -> Any:
    import xyzpy

    return xyzpy.case_runner(trial, _ARGUMENTS, trials, num_workers=workers, verbosity=0)


def _dask(in_a_bag: bool, trials: list[Trial]) -> Any:
    import dask.bag
    from distributed import Client

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **loopback) as client:
        if in_a_bag:
            return dask.bag.from_sequence(trials, npartitions=100).starmap(trial).compute()
        return client.gather(client.map(trial, *zip(*trials, strict=True), pure=False))


WAYS = {
    "bare": _bare,
    "joblib": _joblib,
    "xyzpy-1": partial(_xyzpy, None),
    "xyzpy-2": partial(_xyzpy, 2),
    "dask-bag": partial(_dask, True),
    "task-a-trial": partial(_dask, False),
}

if __name__ == "__main__":
    from benchmarks.trials import WAYS as importable_ways  # so that workers keep their elections

    way, elections, seeds, file = sys.argv[1:]
    cells = distinct_trials(int(elections), int(seeds))
    scores = importable_ways[way](list(cells))
    Path(file).write_text(str(float(np.average(scores, weights=list(cells.values())))))
