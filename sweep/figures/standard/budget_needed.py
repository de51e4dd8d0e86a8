"""How many datasets need each budget."""

import math

import numpy as np
import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.budgets import first_to_reach
from sweep.analysis.cube_access import labels, spelled
from sweep.analysis.paper.theorems import TARGET
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import frame
from sweep.figures.drawing.plot import NO_LOOK, Panel, Plot, Series
from sweep.figures.means import facets, split
from sweep.figures.standard.chart import Chart, heading

_SHAPE = "candidates a voter, m/n"


def budget_needed(study: Study) -> Chart | None:
    algorithms = study.roster.using("M")
    if not (algorithms and study.baseline and study.varies("M") and study.varies("dataset")):
        return None
    held = study.typical("M", "p", algorithm=algorithms)
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    scores, status = (at(values, held, **kept) for values in (study.score, study.cube.status))
    needed = first_to_reach(scores, status, TARGET)
    table = frame(needed.to_dataset(), ["p", "algorithm", "dataset"])
    datasets = study.datasets("group", "n", "m")
    table.insert(3, _SHAPE, table["dataset"].map(datasets["m"] / datasets["n"]))
    table["group"] = table["dataset"].map(datasets["group"])
    if (undecided := table["smallest_M"].isna()).all():
        return None

    title, budgets = "The budget needed", labels(study.cube, "M")
    full_title = f"{title} for {TARGET:.0%} of the score of {study.baseline.label} at p = 0"
    note = "Tiles count datasets, and are shaded by their share of the row."
    if undecided.any():
        note += f" Starred rows lack cells, which leaves {counted(undecided.sum(), 'case')} open."
    parts, columns = facets(table, "p", "group")
    panels = [
        Panel(name, [_counts(*each, budgets) for each in split(part, "algorithm")])
        for name, part in parts
    ]
    plot = Plot(
        "tiles",
        [heading(full_title, study, held, algorithms), note],
        panels,
        "smallest M that is enough",
        "share of the datasets",
        columns=columns,
    )
    caption = (
        "Each dataset counts once, at the smallest M of the grid at which its mean over seeds is "
        f"high enough.{study.other_error_rates}"
    )
    return Chart(title, caption, table, plot)


def _counts(algorithm: str, rows: pd.DataFrame, budgets: list[float]) -> Series:
    needed = rows["smallest_M"].to_numpy()
    counts = np.array([np.sum(needed == budget) for budget in [*budgets, math.inf]])
    names = np.array([*map(spelled, budgets), f">{spelled(budgets[-1])}"], object)
    shares, flagged = counts / len(rows), (counts > 0) & np.isnan(needed).any()
    texts = [f"{count:,}" if count else "" for count in counts]
    return Series(algorithm, NO_LOOK, names, shares, shares, shares, flagged, texts)
