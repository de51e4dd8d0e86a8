"""What hidden votes cost."""

from sweep.analysis.cube_access import labels
from sweep.analysis.exposure import cost_of_hiding
from sweep.analysis.study import Study
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, only_if_several


def unseen_votes(study: Study) -> Chart | None:
    if (cost := cost_of_hiding(study)) is None:
        return None
    table, title = cost.table, "Choosing with some votes hidden"
    lines = table["group"]
    if several := only_if_several(table, "exposure"):
        lines = lines + ", " + table[several]
    else:
        title += f": exposure = {table['exposure'].iloc[0]}"
    plot = plot_means(
        "dots",
        table.assign(_line=lines),
        title=heading(title, study, cost.held, labels(study.cube, "algorithm")),
        x="_line",
        measure=f"score relative to {cost.yardstick} with every vote seen",
        looks=algorithm_looks(study.roster),
        col="k",
    )
    caption = (
        "The algorithms get only the visible votes, and are scored on all. Each score is divided "
        f"by that of {cost.yardstick} on the same election with nothing hidden, so 1 means that "
        "the hidden votes cost nothing."
    )
    return Chart(title, caption, table, plot)
