"""What is paid in coverage for not searching exhaustively."""

from sweep.analysis.cube_access import labels
from sweep.analysis.measures import Limits
from sweep.analysis.relative import over_baselines
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank

_PERCENT = Limits(0.0, 100.0)


def gap_to_optimum(study: Study) -> Chart | None:
    optima = {
        entry.label: optimal
        for entry in study.roster
        if (optimal := study.roster.running("optimal", entry.quota))
    }
    if not optima or 0 not in labels(study.cube, "p"):
        return None
    held = study.typical(p=[0])
    gaps = 100 * (1 - over_baselines(at(study.cube, held), optima))
    table = tabulate(gaps, ["group", "algorithm"], _PERCENT)
    if is_blank(table):
        return None
    title = "Gap to the optimum"
    plot = plot_means(
        "dots",
        table,
        title=heading(title, study, held, optima),
        x="algorithm",
        measure="% below the optimum",
        looks=algorithm_looks(study.roster),
        col="group",
        limits=_PERCENT,
    )
    caption = (
        "The shortfall from the proven upper bound on any committee under the same quota. Where "
        "the exact search ran out of time it has a gap of its own, and true gaps may be smaller."
    )
    return Chart(title, caption, table, plot)
