"""The questions that were enough, beside those that the theorems require."""

import numpy as np
import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.paper.theorems import TARGET, questions_against_theory
from sweep.analysis.study import Study
from sweep.figures.drawing.plot import Look, Panel, Plot, Series
from sweep.figures.means import split
from sweep.figures.naming import value_name
from sweep.figures.palette import BLUE, RED
from sweep.figures.standard.chart import Chart, heading

_LEGEND = {"asked": Look(BLUE, "o", "none"), "required by the theorem": Look(RED, "s", "none")}


def theory_against_practice(study: Study) -> Chart | None:
    held = study.typical("M", "p")
    table = questions_against_theory(study, held)
    if table.empty or (known := table.dropna()).empty:
        return None
    lines = known["algorithm"] + ", " + known["p"].map(lambda p: value_name("p", p))
    known = known.assign(line=lines, group=known["dataset"].map(study.datasets("group")["group"]))
    notes = ["Points: the median over datasets. Bars: the least and the most."]
    if not known["enough"].all():
        notes.append(f"Hollow: on some dataset the algorithm fell short of {TARGET:.0%}.")
    if left_open := len(table) - len(known):
        notes.append(f"No result for {counted(left_open, 'case')}.")
    title = "Questions asked against those that the theorems require"
    plot = Plot(
        "dots",
        [heading(title, study, held, known["algorithm"].unique()), " ".join(notes)],
        [Panel(group, _ranges(rows)) for group, rows in split(known, "group")],
        "",
        "questions",
        _LEGEND,
        log_values=True,
    )
    caption = (
        f"The questions asked at the smallest M that reaches {TARGET:.0%} of the complete "
        "algorithm’s score, or else at the largest. Algorithms that sample are set against "
        "Theorems 1 and 2, and those that read noisy ballots against Theorem 3. The theorems cover "
        "the worst case with high probability; these are means over seeds."
    )
    return Chart(title, caption, table, plot)


def _ranges(rows: pd.DataFrame) -> list[Series]:
    by_line = rows.groupby("line", sort=False)
    fell_short = ~by_line["enough"].all()
    lines = fell_short.index.to_numpy(object)
    flags = {"asked": fell_short.to_numpy(), "required": np.zeros(len(lines), bool)}
    series = []
    for (name, look), column in zip(_LEGEND.items(), flags, strict=True):
        counts = by_line[column]
        middle, least, most = (e.to_numpy() for e in (counts.median(), counts.min(), counts.max()))
        series.append(Series(name, look, lines, middle, least, most, flags[column]))
    return series
