"""The questions that sufficed, beside those that the theorems ask for."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs
from sweep.analysis.algorithms import AlgorithmInfo
from sweep.analysis.coordinates import labels
from sweep.analysis.holding import Held, at
from sweep.analysis.pooling import MEAN
from sweep.analysis.relative import first_to_reach
from sweep.analysis.study import Study
from sweep.analysis.tabulating import frame

TARGET = 0.95
"""The share of the complete algorithm's score that counts as enough: the theorems' usual gamma."""

_SAMPLING = ("greedy-incomplete", "local-search-incomplete")
_READING = ("greedy", "local-search", "greedy-inaccurate", "local-search-inaccurate")


def questions_against_theory(study: Study, held: Held) -> pd.DataFrame:
    """A row for each dataset and algorithm with a theorem: sampling at p = 0, reading at p > 0.

    ``asked`` is at the smallest M that reaches `TARGET`, or at the largest if none is ``enough``.
    It is NaN where missing cells leave that open.
    """
    if held.paired:  # no one k and t to put into a theorem
        return pd.DataFrame()
    tables = []
    for label, complete in study.counterparts(study.algorithms).items():
        entry = study.algorithms[label]
        p = 0.0 if entry.rule in _SAMPLING else study.error_rates[-1]
        if not (entry.rule in _SAMPLING or (entry.rule in _READING and p > 0)):
            continue
        where: dict[str, list] = {"algorithm": [label], "p": [p]}
        scores = at(study.relative({label: complete}), held, **where)
        queries = at(study.means["queries"], held, **where)
        infeasible = at(study.infeasible, held, **where)
        if not (budgets := study.wanted_along("M", held, **where)):
            continue
        budget = first_to_reach(scores, infeasible.variable, TARGET).variable
        used = budget.clip(max=budgets[-1]) == xr.Variable("M", labels(scores, "M"))
        asked = queries[MEAN].variable.where(used).sum("M", min_count=1)
        columns = xr.Dataset({"asked": asked, "enough": budget < np.inf}, scores.coords)
        table = frame(columns, ["dataset", "algorithm", "p"])
        sizes = list(zip(labels(scores, "n"), labels(scores, "m"), strict=True))
        k, t = held["k"], held.of(label)["t"]
        required = {size: _required(entry, *size, k, t, p) for size in set(sizes)}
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
