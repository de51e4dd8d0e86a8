"""The tables that open and close the report."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from sweep.analysis.cube_access import STATUSES, labels
from sweep.analysis.measures import NOT_NEGATIVE
from sweep.analysis.pooling import mean_of_present
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import frame, tabulate

MOST_ERROR_RATES = 4


class Headline(NamedTuple):
    table: pd.DataFrame
    """The summary of the study's score by group, p and algorithm, with the mean ``cc`` and the
    ``questions`` per voter."""
    held: dict[str, Any]
    error_rates: list[float]
    is_whole: pd.Series
    """For each row, whether it has every cell of each dataset on which any algorithm has one."""
    is_relative: bool
    """Whether the score is relative to the study's baseline, rather than the CC score."""


def headline_of(study: Study) -> Headline:
    """Datasets with hidden votes are left to `cost_of_hiding`, where it can pair them."""
    rates = labels(study.cube, "p")
    spread = np.linspace(0, len(rates) - 1, MOST_ERROR_RATES).round().astype(int)
    rates = [rates[place] for place in np.unique(spread)]
    held, hidden = study.typical("p", p=rates), unhidden_datasets(study)
    datasets = [label for label in labels(study.cube, "dataset") if label not in hidden]
    is_relative = study.baseline is not None and study.varies("algorithm")
    cube = at(study.cube, held, p=rates, dataset=datasets)
    scores = at(study.score, held, p=rates, dataset=datasets) if is_relative else cube.cc
    keys = ["group", "p", "algorithm"]
    table = tabulate(scores, keys)
    table["cc"] = tabulate(cube.cc, keys)["mean"]
    table["questions"] = tabulate(cube.queries / cube.n, keys)["mean"]

    others = [axis for axis in scores.dims if axis != "dataset"]
    is_empty = pd.Series(scores.variable.isnull().all(others).values)
    empty_cells = is_empty.groupby(labels(scores, "group")).sum() * scores.sizes["seed"]
    is_whole = (table["missing_cells"] == table["group"].map(empty_cells)) & (table["datasets"] > 0)
    return Headline(table, held, rates, is_whole, is_relative)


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


class HidingCost(NamedTuple):
    table: pd.DataFrame
    """The summary of the relative score by group, exposure, k and algorithm."""
    held: dict[str, Any]
    yardstick: str
    """Whose score with every vote seen is 1."""


def unhidden_datasets(study: Study) -> dict[str, str]:
    """For each dataset with hidden votes, the one that is the same election with none hidden."""
    if "exposure" not in study.cube.coords:
        return {}
    datasets = study.datasets("fingerprint", "exposure")
    is_hidden = datasets["exposure"] != ""
    whole = {fingerprint: label for label, fingerprint in datasets[~is_hidden].fingerprint.items()}
    hidden = datasets[is_hidden].fingerprint.items()
    return {label: whole[fingerprint] for label, fingerprint in hidden if fingerprint in whole}


def cost_of_hiding(study: Study) -> HidingCost | None:
    """Scores over the baseline's on the twin or, with no baseline, over the algorithm's own."""
    if not (pairs := unhidden_datasets(study)):
        return None
    held = study.typical("k", p=labels(study.cube, "p")[:1])
    hidden, whole = (at(study.cube.cc, held, dataset=each) for each in (pairs, pairs.values()))
    runs = whole.variable
    if study.baseline:
        runs = runs.isel(algorithm=labels(whole, "algorithm").index(study.baseline.label))
    mean = mean_of_present(runs, "seed")
    shares = (hidden.variable / mean.where(mean > 0)).where(runs.notnull())
    relative = hidden.copy(data=shares.data).assign_coords(group=whole.group.variable)
    table = tabulate(relative, ["group", "exposure", "k", "algorithm"], NOT_NEGATIVE)
    if table["mean"].isna().all():
        return None
    return HidingCost(table, held, study.baseline.label if study.baseline else "the same algorithm")
