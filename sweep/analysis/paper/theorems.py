"""The questions that sufficed, beside those that the theorems ask for."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs
from sweep.analysis.budgets import first_to_reach
from sweep.analysis.relative import over_baselines
from sweep.analysis.roster import Entry
from sweep.analysis.statistics import mean_of_present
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
    for label, complete in study.counterparts(study.roster).items():
        entry = study.roster[label]
        p = 0.0 if entry.rule in _SAMPLING else study.error_rates[-1]
        if not (entry.rule in _SAMPLING or (entry.rule in _READING and p > 0)):
            continue
        cube = at(study.cube, held, algorithm=dict.fromkeys([label, complete.label]), p={0.0, p})
        scores = over_baselines(cube, {label: complete}).sel(p=[p])
        runs = cube.sel(algorithm=[label], p=[p])
        budget = first_to_reach(scores, runs.status, TARGET)
        used = budget.clip(max=runs.M.values[-1]) == runs.M
        asked = mean_of_present(runs.queries, "seed").where(used).sum("M", min_count=1)
        columns = xr.Dataset({"asked": asked, "enough": np.isfinite(budget)})
        table = frame(columns, ["dataset", "algorithm", "p"])
        sizes = zip(cube.n.values.tolist(), cube.m.values.tolist(), strict=True)
        table["required"] = [_required(entry, n, m, held["k"], held["t"], p) for n, m in sizes]
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _required(entry: Entry, n: int, m: int, k: int, t: int, p: float) -> float:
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
