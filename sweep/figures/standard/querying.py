"""The two figures of the paper's experiments."""

import numpy as np
import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.cube_access import labels
from sweep.analysis.paper.paper_data import conversation_numbers
from sweep.analysis.relative import over_baselines
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.drawing.dots import draw_dots
from sweep.figures.drawing.lines import draw_lines
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank

_MOST_LINES = 120


def complete_information(study: Study) -> Chart | None:
    algorithms = [entry.label for entry in study.roster if "t" not in entry.axes]
    if not algorithms:
        return None
    held = study.typical(algorithm=algorithms, p=study.error_rates[:1])
    lines = _line_of_each_dataset(study)
    scores = at(study.cube.cc, held, algorithm=algorithms).assign_coords(data=("dataset", lines))
    table = tabulate(scores, ["data", "algorithm"])
    if is_blank(table):
        return None
    title = "Complete information"
    figure = draw_dots(
        table,
        title=heading(title, study, held, algorithms),
        x="data",
        measure="CC score",
        hue="algorithm",
        looks=algorithm_looks(study.roster),
        bars="sd",
    )
    caption = (
        "The share of voters who approve a member, for the algorithms that read every ballot. "
        "Generated elections are pooled by group, and the paper's conversations carry its numbers."
    )
    return Chart(title, caption, table, figure)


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
    any_budget = study.typical(algorithm=complete)["M"]
    unlimited = tabulate(over_baselines(cube.sel(M=[any_budget]), complete), keys)
    table = pd.concat([on_budget, unlimited.assign(M=np.nan)], ignore_index=True)
    title = "Querying against complete information"
    figure = draw_lines(
        table,
        title=heading(title, study, held, list(counterparts)),
        x="M",
        measure="relative CC score",
        hue="algorithm",
        looks={
            label: look._replace(linestyle="none") if label in complete else look
            for label, look in algorithm_looks(study.roster).items()
        },
        col="p",
        row="group",
        bars="sd",
        beyond="complete",
    )
    pairs = "; ".join(f"{label} over {entry.label}" for label, entry in counterparts.items())
    caption = (
        "Each score is divided by the mean of the complete algorithm at p = 0 on the same dataset "
        f"({pairs}). On the right, that algorithm reads every ballot once at the panel's p."
    )
    return Chart(title, caption, table, figure)


def _line_of_each_dataset(study: Study) -> list[str]:
    """Real datasets have a line each, unless there are too many; generated ones share theirs."""
    datasets = pd.DataFrame({key: labels(study.cube, key) for key in ("dataset", "group", "model")})
    alone = datasets["model"] == ""
    alone &= alone.sum() <= _MOST_LINES
    sizes = datasets["group"][~alone].value_counts()
    numbers = conversation_numbers(study.cube)

    def line(label: str, group: str, is_alone: bool) -> str:
        if not is_alone:
            return f"{group} ({counted(sizes[group], 'election')})"
        if label in numbers:
            return f"{numbers[label]}. {label.removeprefix(f'{numbers[label]:02}-')}"
        return label

    return list(map(line, datasets["dataset"], datasets["group"], alone))
