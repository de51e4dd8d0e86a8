"""The headline table: every algorithm at the typical settings, best first."""

from typing import Any

import pandas as pd
import xarray as xr

from sweep.analysis.cube_access import STATUSES, labels
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import frame, tabulate


def findings(study: Study) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row for each group, error rate, algorithm and end of the budget, and the held settings.

    Beside the summary of ``cc`` are ``questions`` per voter and, if the study has a baseline,
    ``relative`` with its own interval and counts, whose names begin the same.
    """
    held, budgets = study.typical("M", "p"), labels(study.cube, "M")
    kept = {"M": sorted({budgets[0], budgets[-1]})}
    keys = ["group", "p", "algorithm", "M"]
    cube = at(study.cube, held, **kept)
    table = tabulate(cube.cc, keys)
    table["questions"] = tabulate(cube.queries / cube.n, keys)["mean"]
    if study.baseline:
        relative = tabulate(at(study.score, held, **kept), keys).drop(columns=keys)
        table = table.join(relative.add_prefix("relative_"))
    table = study.without_repeats(table)
    table["block"] = table.groupby(["group", "p"], sort=False).ngroup()
    table = table.sort_values(["block", "mean"], ascending=[True, False], kind="stable")
    return table.drop(columns="block"), held


def completeness(study: Study) -> pd.DataFrame:
    """How many of each algorithm's cells have each status, and how many ran out of time."""
    cube = study.cube
    flags = {name: cube.status.variable == code for code, name in enumerate(STATUSES)}
    flags["time-limited"] = cube.time_limited.variable
    counts = xr.Dataset(flags, {"algorithm": labels(cube, "algorithm")})
    return frame(counts.sum([axis for axis in cube.dims if axis != "algorithm"]), ["algorithm"])
