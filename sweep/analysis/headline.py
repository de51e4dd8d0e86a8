"""The means that open the report: every algorithm at one budget and a few error rates."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sweep.analysis.cube_access import labels
from sweep.analysis.exposure import twins
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate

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
    held, hidden = study.typical("p", p=rates), twins(study)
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
