"""The committees by the cube's other metrics."""

import pandas as pd

from sweep.analysis.cube_access import labels
from sweep.analysis.measures import in_words, limits_of
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import value_looks
from sweep.figures.standard.chart import Chart, heading, is_blank
from sweep.store.variables import metric_names

_MOST_METRICS, _MOST_ALGORITHMS = 12, 60


def metrics(study: Study) -> Chart | None:
    names, algorithms = metric_names(study.cube), labels(study.cube, "algorithm")
    if not names:
        return None
    held = study.typical()
    tables = []
    for name in names[:_MOST_METRICS]:
        values = at(study.cube[name], held, algorithm=algorithms[:_MOST_ALGORITHMS])
        least, most = limits_of(values)
        means = tabulate(values, ["group", "algorithm"])
        means.insert(0, "metric", name)
        tables.append(means.assign(_words=in_words(name), _least=least, _most=most))
    table = pd.concat(tables, ignore_index=True)
    if is_blank(table):
        return None
    title = "Other metrics"
    plot = plot_means(
        "dots",
        table,
        title=heading(title, study, held, algorithms),
        x="algorithm",
        measure="",
        hue="group",
        looks=value_looks(table["group"].unique().tolist()),
        col="_words",
        shared="none",
    )
    caption = "Each is measured on the true election, and has a scale of its own."
    if len(names) > _MOST_METRICS:
        caption += f" Only the first {_MOST_METRICS} of {len(names)} metrics are shown."
    if len(algorithms) > _MOST_ALGORITHMS:
        caption += f" Only the first {_MOST_ALGORITHMS} of {len(algorithms)} algorithms are shown."
    return Chart(title, caption, table.drop(columns=["_words", "_least", "_most"]), plot)
