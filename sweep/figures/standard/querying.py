"""The second figure of the paper's experiments."""

import numpy as np
import pandas as pd

from sweep.analysis.relative import over_baselines
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank


def querying(study: Study) -> Chart | None:
    counterparts = study.counterparts(entry for entry in study.roster if entry.on_budget)
    if not counterparts:
        return None
    held = study.typical("M", "p", algorithm=counterparts)
    complete = {entry.label: entry for entry in counterparts.values()}
    cube = at(study.cube, held, p=study.error_rates)
    keys = ["group", "p", "algorithm"]
    on_budget = tabulate(over_baselines(cube, counterparts), [*keys, "M"])
    if is_blank(on_budget):
        return None
    any_budget = {"M": study.typical(algorithm=complete)["M"]}
    unlimited = tabulate(over_baselines(at(cube, any_budget), complete), keys)
    table = pd.concat([on_budget, unlimited.assign(M=np.nan)], ignore_index=True)

    names = {label: f"{label} ÷ {to.label}" for label, to in (counterparts | complete).items()}
    looks = algorithm_looks(study.roster)
    looks |= {label: looks[label]._replace(linestyle="none") for label in complete}
    note = "Each score is divided (÷) by that of a complete algorithm at p = 0."
    if len(complete) > 1:
        note += " These differ, so the higher line need not cover more voters."
    title = "Querying against complete information"
    plot = plot_means(
        "lines",
        table.assign(algorithm=table["algorithm"].map(names)),
        title=heading(title, study, held, counterparts),
        x="M",
        measure="relative CC score",
        looks={name: looks[label] for label, name in names.items()},
        col="p",
        row="group",
        bars="sd",
        note=note,
        apart="complete",
    )
    caption = (
        "How close each algorithm on a budget comes to the one that it imitates, on the same "
        "dataset. On the right, that algorithm reads every ballot once at the panel’s p."
    )
    repeats = "" if study.varies("M") else "overview"
    return Chart(title, caption + study.other_error_rates, table, plot, repeats)


def shows_every_budget(study: Study) -> bool:
    """Whether this figure has a line for each algorithm that asks its own questions."""
    counterparts = study.counterparts(entry for entry in study.roster if entry.on_budget)
    return bool(counterparts) and set(study.roster.using("t")) <= counterparts.keys()
