"""What is paid in coverage for quota."""

import pandas as pd

from sweep.analysis.statistics import difference
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank


def quota_cost(study: Study) -> Chart | None:
    pairs = {
        entry.label: free.label
        for entry in study.roster
        if entry.quota and (free := study.roster.unconstrained(entry))
    }
    if not pairs:
        return None
    held = study.typical("k", algorithm=pairs)
    scores = at(study.cube.cc, held)
    tables = [
        tabulate(100 * difference(scores, free, bound), ["group", "k"]).assign(
            algorithm=bound, without_quota=free
        )
        for bound, free in pairs.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table = table[[*table.columns[-2:], *table.columns[:-2]]]
    if is_blank(table):
        return None
    title, by_seats = "What quota cost", study.varies("k")
    plot = plot_means(
        "lines" if by_seats else "dots",
        table,
        title=heading(title, study, held if by_seats else study.typical(), pairs),
        x="k" if by_seats else "algorithm",
        measure="% of voters lost",
        looks=algorithm_looks(study.roster),
        col="group",
    )
    caption = (
        "The CC score of the same algorithm without quota, minus that with them, paired by dataset "
        "and seed. For the exact optimum that is the true price; a heuristic can gain by luck."
    )
    return Chart(title, caption, table, plot)
