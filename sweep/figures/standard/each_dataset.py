"""A small panel for each real dataset, and one for all draws of the same kind."""

import re

import numpy as np
import pandas as pd

from sweep.analysis.designs import SEED_IN_LABEL
from sweep.analysis.holding import at
from sweep.analysis.study import Study
from sweep.analysis.tabulating import tabulate
from sweep.figures.drawing.plot import Panel, Plot, Series
from sweep.figures.means import axis_name, gaps_note
from sweep.figures.palette import algorithm_styles
from sweep.figures.standard.chart import Chart, heading, is_blank

_MOST_TILES = 120


def each_dataset(study: Study) -> Chart | None:
    axes = [
        name for name in ("M", "p", "k", "t") if study.varies(name) and study.algorithms.using(name)
    ]
    if not (axes and study.varies("dataset")):
        return None
    x, algorithms = axes[0], study.algorithms.using(axes[0])
    held = study.typical(x, algorithm=algorithms)
    kinds = _kinds(study)
    shown = kinds[kinds.isin(_taking_turns(study, kinds))]
    scores = at(study.score, held, dataset=shown.index, algorithm=algorithms)
    table = tabulate(scores, ["dataset", "algorithm", x])
    if is_blank(table):
        return None

    title = "Each dataset"
    if len(shown) < len(kinds):
        title = f"{len(shown):,} of the {len(kinds):,} datasets"
    styles = algorithm_styles(study.algorithms)
    styles = {label: styles[label] for label in table["algorithm"].unique()}
    wide = table.pivot(index="dataset", columns=["algorithm", x], values=["mean", "missing_cells"])
    wide = wide.reindex(shown.index)
    means, missing = (
        {label: wide[name][label] for label in styles} for name in wide.columns.unique(0)
    )

    def line(label: str, values: np.ndarray, flagged: np.ndarray, faint: bool = False) -> Series:
        places = means[label].columns.to_numpy(float)
        return Series(label, styles[label], places, values, values, values, flagged, faint=faint)

    def panel(kind: str, members: np.ndarray) -> Panel:
        series = []
        for label in styles:
            draws = means[label].to_numpy()[members]
            lacking = (missing[label].to_numpy()[members] > 0).any(axis=0)
            series.append(line(label, pd.DataFrame(draws).mean().to_numpy(), lacking))
            if len(members) > 1:
                series += [line(label, draw, np.zeros_like(lacking), True) for draw in draws]
        name = f"{kind} ({len(members):,} draws)" if len(members) > 1 else shown.index[members[0]]
        # Spaces between a model's parameters let the title wrap there, and not within a word.
        return Panel(re.sub(r"-(?=[A-Za-z_]\w*=)", " ", name), series)

    panels = [panel(kind, np.flatnonzero(shown == kind)) for kind in shown.unique()]
    is_pooled = len(panels) < len(shown)
    note = "Draws of one kind share a panel: faint lines, and their mean. " if is_pooled else ""
    plot = Plot(
        "multiples",
        [heading(title, study, held, algorithms), note + gaps_note(table)],
        panels,
        axis_name(x),
        study.score_name,
        styles,
    )
    caption = f"Means over seeds, all on the same scales. {study.score_definition}"
    return Chart(title, caption, table.drop(columns=["low", "high"]), plot)


def _kinds(study: Study) -> pd.Series:
    """Each dataset's label, without the seed at its end if it is a random draw."""
    datasets = study.datasets("dataset", "model")
    is_drawn = (datasets["model"] != "") | np.array(study.conditions, bool)
    stems = datasets["dataset"].str.replace(SEED_IN_LABEL, "", regex=True)
    return stems.where(is_drawn, datasets["dataset"])


def _taking_turns(study: Study, kinds: pd.Series) -> pd.Series:
    """The kinds that get a panel. If there are too many, the groups take turns."""
    firsts = kinds.drop_duplicates()
    turns = firsts.groupby(study.datasets("group")["group"]).cumcount()
    return firsts.iloc[turns.to_numpy().argsort(kind="stable")[:_MOST_TILES]]
