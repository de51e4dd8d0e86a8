"""The questions that sufficed, beside those that the theorems ask for."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs
from sweep.analysis.algorithms import AlgorithmInfo
from sweep.analysis.cube_access import labels
from sweep.analysis.pooling import mean_of_present
from sweep.analysis.relative import first_to_reach, over_baselines
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import frame

TARGET = 0.95
"""The share of the complete algorithm's score that counts as enough: the theorems' usual gamma."""

_SAMPLING = ("greedy-incomplete", "local-search-incomplete")
_READING = ("greedy", "local-search", "greedy-inaccurate", "local-search-inaccurate")


def questions_against_theory(study: Study, held: dict[str, Any]) -> pd.DataFrame:
    """A row for each dataset and algorithm with a theorem: sampling at p = 0, reading at p > 0.

    ``asked`` is at the smallest M that reaches `TARGET`, or at the largest if none is ``enough``.
    It is NaN where missing cells leave that open.
    """
    tables = []
    for label, complete in study.counterparts(study.algorithms).items():
        entry = study.algorithms[label]
        p = 0.0 if entry.rule in _SAMPLING else study.error_rates[-1]
        if not (entry.rule in _SAMPLING or (entry.rule in _READING and p > 0)):
            continue
        both = dict.fromkeys([label, complete.label])
        cube = at(study.cube, held, algorithm=both, p=sorted({0.0, p}))
        scores = at(over_baselines(cube, {label: complete}), {"p": p})
        runs = at(cube, {"algorithm": label, "p": p})
        budget = first_to_reach(scores, runs.status, TARGET).variable
        used = budget.clip(max=labels(runs, "M")[-1]) == xr.Variable("M", labels(runs, "M"))
        asked = mean_of_present(runs.queries.variable, "seed").where(used).sum("M", min_count=1)
        columns = xr.Dataset({"asked": asked, "enough": budget < np.inf}, runs.coords)
        table = frame(columns, ["dataset", "algorithm", "p"])
        sizes = list(zip(labels(cube, "n"), labels(cube, "m"), strict=True))
        required = {size: _required(entry, *size, held["k"], held["t"], p) for size in set(sizes)}
        table["required"] = [required[size] for size in sizes]
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _required(entry: AlgorithmInfo, n: int, m: int, k: int, t: int, p: float) -> float:
    def given(*names: str) -> dict[str, Any]:
        return {name: entry.parameters[name] for name in names if name in entry.parameters}

    try:
        if entry.rule == "greedy-incomplete":
            return float(ccalgs.greedy_bound(m=m, k=k, t=t, **given("gamma", "delta")).queries)
        if entry.rule == "local-search-incomplete":
            constants = given("gamma", "delta", "xi", "c2")
            return float(ccalgs.local_search_bound(m=m, k=k, t=t, **constants).queries)
        return float(ccalgs.inaccurate_bound(n=n, m=m, p=p, **given("delta")).queries)
    except ccalgs.InfeasibleError:
        return np.nan
