"""Tiny studies whose one-seat committees show what the user's code returned."""

from tests.sweeps.helpers import written

ELECTS_F = "\ndef rule(oracle, k, rng): return [int(f())]\n"


def tables(algorithm, metrics=(), model="parties", **grid):
    return {
        "metrics": list(metrics),
        "grid": {"algorithm": algorithm, "M": 1, "k": 1, "seed": 2} | grid,
        "datasets": [{"model": model, "n": 20, "m": 40}],
    }


def config_in(folder, algorithm, **options):
    return written(tables(algorithm, **options), folder / "a.toml")


def elected(cube):
    """For each algorithm, the one column that all of its cells hold."""
    found = [set(cube.committee.sel(algorithm=each).values.flat) for each in cube.algorithm.values]
    assert all(len(columns) == 1 for columns in found), found
    return [int(columns.pop()) for columns in found]
