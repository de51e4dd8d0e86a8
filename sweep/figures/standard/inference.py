"""Which algorithms differ, and which factors matter."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from ccalgs.output.plurals import counted
from sweep.analysis.coordinates import labels
from sweep.analysis.findings import headline_of, unhidden_datasets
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
    p_values, friedman = ranking.wilcoxon_p.to_pandas().loc[order, order], float(ranking.friedman_p)
    differ = p_values < LEVEL
    spans = _spans(ranks, differ)
    table = pd.concat([ranks, p_values.add_prefix("p against ")], axis=1)
    table = table.rename_axis("algorithm").reset_index()

    title = "Mean ranks" + ", with no votes hidden" * bool(unhidden_datasets(study))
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
        f"{f' from {draws:,} independent draws' * (draws < datasets)}. A bar joins algorithms "
        f"of which no two differ, by Wilcoxon’s signed-rank test at {LEVEL:.0%} with Holm’s "
        "correction."
    )
    unjoined = [
        f"{a} from {b}"
        for a, b in combinations(order, 2)
        if not (
            differ.loc[a, b] or any(low <= ranks[a] and ranks[b] <= high for low, high in spans)
        )
    ]
    if unjoined:
        rest = f", nor {counted(len(unjoined) - 1, 'other pair')}" * (len(unjoined) > 1)
        caption += f" Though no bar joins them, it cannot tell {unjoined[0]}{rest}."
    if not math.isnan(friedman):
        caption += f" Friedman’s test that all are alike gives a p-value of {friedman:.2g}"
        caption += ", so distrust any difference." if friedman >= LEVEL else "."
    if 2.0 ** (1 - draws) * math.comb(len(order), 2) >= LEVEL:  # the least p-value there can be
        caption += " These draws are too few for any pair to differ: add datasets."
    if left_out := study.cube.sizes["algorithm"] - len(order):
        caption += f" It leaves out {counted(left_out, 'algorithm')}."
    return Chart(title, caption, table, plot)


def _spans(ranks: pd.Series, differ: pd.DataFrame) -> list[tuple[float, float]]:
    """The longest stretches of the rising `ranks` that hold several algorithms, all alike."""
    spans: list[tuple[float, float]] = []
    for low in ranks.unique():
        for high in ranks[ranks >= low].unique()[::-1]:
            within = ranks.between(low, high).to_numpy()
            if within.sum() > 1 and not differ.to_numpy()[np.ix_(within, within)].any():
                if not spans or high > spans[-1][1]:
                    spans.append((low, high))
                break
    return spans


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
