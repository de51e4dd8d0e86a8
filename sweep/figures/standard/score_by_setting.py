"""How the score answers to p, k, t and the noise model."""

from typing import Any

import pandas as pd

from sweep.analysis.cube_access import labels
from sweep.analysis.headline import MOST_ERROR_RATES
from sweep.analysis.measures import limits_of
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.naming import value_name
from sweep.figures.palette import algorithm_looks, value_looks
from sweep.figures.standard.chart import Chart, heading, is_blank

_MOST_LINES = 4
"""More in one panel tangle."""
_MOST_PANELS = 24

_SUBJECTS = {
    "p": "the error rate",
    "k": "the number of seats",
    "t": "the size of a query set",
    "noise": "the noise model",
}


def score_by(study: Study, axis: str) -> Chart | None:
    algorithms = study.roster.using(axis)
    error_rates = [p for p in study.error_rates if p > 0 or axis != "noise"]
    if not (study.varies(axis) and algorithms and error_rates):
        return None
    if axis == "p":
        error_rates = labels(study.cube, "p")
    held = study.typical(axis, "p", algorithm=algorithms, p=error_rates)
    scores = at(study.score, held, algorithm=algorithms, p=error_rates)
    table = tabulate(scores, list(dict.fromkeys(["group", "p", "algorithm", axis])))
    if is_blank(table):
        return None
    title = f"Score against {_SUBJECTS[axis]}"
    plot = plot_means(
        "dots" if axis == "noise" else "lines",
        title=heading(title, study, held, algorithms),
        x=axis,
        measure=study.score_name,
        limits=limits_of(scores),
        **_arrangement(study, table, axis),
    )
    caption = f"Every algorithm that depends on {axis}. {study.score_definition}"
    if axis == "t":
        caption += " M stays fixed, so a larger t also means more questions."
    if axis != "p":
        repeats = "unseen-votes" if axis == "k" and not study.varies("p") else ""
        return Chart(title, caption + study.other_error_rates, table, plot, repeats)
    repeats = "overview" if len(error_rates) <= MOST_ERROR_RATES else ""
    return Chart(title, caption, table, plot, repeats)


def _arrangement(study: Study, table: pd.DataFrame, axis: str) -> dict[str, Any]:
    """A line for each algorithm or, where those would tangle, a panel for each."""
    cases = table["group"]
    if axis != "p":
        cases = cases + ", " + table["p"].map(lambda p: value_name("p", p))
    algorithms = table["algorithm"].nunique()
    has_bends = axis != "noise" and table[axis].nunique() > 2
    if has_bends and max(_MOST_LINES, cases.nunique()) < algorithms <= _MOST_PANELS:
        looks = value_looks(cases.unique().tolist())
        table = table.assign(_case=cases)
        return {"table": table, "hue": "_case", "looks": looks, "col": "algorithm"}
    looks = algorithm_looks(study.roster)
    return {"table": table, "looks": looks, "col": None if axis == "p" else "p", "row": "group"}
