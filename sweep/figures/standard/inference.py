"""Which algorithms differ, and which factors matter."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs.output.plurals import counted
from sweep.analysis.coordinates import labels
from sweep.analysis.findings import headline_of
from sweep.analysis.ranking import LEVEL
from sweep.analysis.relative import over_baselines
from sweep.analysis.study import CELLS_IN_MEMORY, Study
from sweep.analysis.variance import shares_of_variance
from sweep.figures.drawing.plot import Panel, Plot, Series, Style
from sweep.figures.palette import BLUE, RED, algorithm_styles
from sweep.figures.standard.chart import Chart, heading

_SHARES = {
    "first": ("alone", Style(BLUE, "o", "none")),
    "total": ("with its interactions", Style(RED, "s", "none")),
}


def critical_difference(study: Study) -> Chart | None:
    headline = headline_of(study)
    if (ranking := headline.ranking) is None or ranking.draws < 2:
        return None
    ranks = ranking.mean_rank.to_series().sort_values(kind="stable")
    order, styles = ranks.index.tolist(), algorithm_styles(study.algorithms)
    spans, reached = [], 0
    for place, label in enumerate(order):
        alike = [i for i in range(place + 1, len(order)) if not headline.beats(label, order[i])]
        if alike and alike[-1] > reached:
            reached = alike[-1]
            spans.append((ranks[label], ranks[order[reached]]))
    p_values = ranking.wilcoxon_p.to_pandas().loc[order, order].add_prefix("p against ")
    table = pd.concat([ranks, p_values], axis=1).rename_axis("algorithm").reset_index()

    title = "Mean ranks"
    plot = Plot(
        "ranks",
        [heading(title, study, headline.held, order, p=headline.error_rates[0])],
        [Panel("", [_points(label, styles[label], [label], [ranks[label]]) for label in order])],
        "",
        "mean rank (1 is best)",
        spans=spans,
    )
    datasets, draws = int(ranking.datasets), int(ranking.draws)
    caption = (
        f"A critical-difference diagram over {counted(datasets, 'dataset')}"
        f"{f' from {draws:,} independent draws' * (draws < datasets)}. Algorithms that no bar "
        f"joins differ, by Wilcoxon’s signed-rank test at {LEVEL:.0%} with Holm’s correction."
    )
    if not math.isnan(friedman := float(ranking.friedman_p)):
        caption += f" Friedman’s test that all are alike gives a p-value of {friedman:.2g}."
    if 2.0 ** (1 - draws) * math.comb(len(order), 2) >= LEVEL:  # the least p-value there can be
        caption += " These draws are too few for any pair to differ: add datasets."
    if left_out := study.cube.sizes["algorithm"] - len(order):
        caption += f" It leaves out {counted(left_out, 'algorithm')}."
    return Chart(title, caption, table, plot)


def what_matters(study: Study) -> Chart | None:
    # The shares hardly depend on the number of seeds, so a large cube is not read whole again.
    seeds = study.cube.sizes["seed"]
    used = min(seeds, max(2, CELLS_IN_MEMORY * seeds // study.cube.cc.size))
    cube = study.cube.isel(seed=slice(used))
    scores = cube.cc
    if study.baseline and study.varies("algorithm"):
        scores = over_baselines(cube, dict.fromkeys(labels(cube, "algorithm"), study.baseline))
    if scores.size <= CELLS_IN_MEMORY:
        scores = scores.compute()
    if not scores.notnull().any():
        return None
    shares = shares_of_variance(scores)
    table = shares[["first", "total"]].to_dataframe().reset_index()
    if table["total"].count() < 2:
        return None

    title, is_relative = "What matters most", scores.name == "relative"
    series = [_points(*_SHARES[name], table["factor"], table[name]) for name in _SHARES]
    plot = Plot(
        "dots",
        [title],
        [Panel("", series)],
        "",
        f"share of the variance of the {study.score_name if is_relative else 'CC score'}",
        dict(_SHARES.values()),
    )
    notes = [
        "Sobol’s indices over the whole grid, so they depend on its ranges. The draw is which "
        "election of a kind it is, and the seed which run.",
        f"They rest on the first {used:,} seeds." if used < seeds else _advice(shares),
    ]
    if left_out := shares["left_out"].item():
        notes.append(f"They need a full grid, which leaves out {left_out}.")
    return Chart(title, " ".join(filter(None, notes)), table, plot)


def _advice(shares: xr.Dataset) -> str:
    datasets, seeds = float(shares.datasets_needed), float(shares.seeds_needed)
    if math.isnan(datasets):
        return ""
    by_seeds = "; more seeds would not" if seeds == math.inf else ""
    if math.isfinite(seeds):
        by_seeds = f", as would {counted(int(seeds), 'seed')}"
    return (
        f"The interval of a mean over all datasets reaches about {float(shares.half_width):.2g} to "
        f"either side. About {counted(int(datasets), 'dataset')} would halve that{by_seeds}."
    )


def _points(name: str, style: Style, names: object, values: object) -> Series:
    exact = np.asarray(values, float)
    return Series(
        name, style, np.asarray(names, object), exact, exact, exact, np.zeros(len(exact), bool)
    )
