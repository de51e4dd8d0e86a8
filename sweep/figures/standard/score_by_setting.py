"""How the score answers to each setting and to the kind of election."""

from typing import Any

import numpy as np
import pandas as pd

from sweep.analysis.cube_access import labels
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.drawing.dots import draw_dots
from sweep.figures.drawing.heat import draw_heat
from sweep.figures.drawing.lines import draw_lines
from sweep.figures.drawing.multiples import draw_multiples
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank

_MOST_MULTIPLES = 120
_MOST_MAPS = 6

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
    figure = (draw_dots if axis == "noise" else draw_lines)(
        table,
        title=heading(title, study, held, algorithms),
        x=axis,
        measure=study.score_name,
        hue="algorithm",
        looks=algorithm_looks(study.roster),
        col=None if axis == "p" else "p",
        row="group",
    )
    caption = f"Every algorithm that depends on {axis}. {study.score_definition}"
    if axis == "t":
        caption += " M stays fixed, so a larger t also means more questions."
    return Chart(title, caption, table, figure)


def score_by_candidates(study: Study) -> Chart | None:
    """Drawn where elections of one model differ in m."""
    datasets = _datasets(study, "group", "model", "m").query("model != ''")
    for family in ("group", "model"):
        growing = datasets[datasets.groupby(family)["m"].transform("nunique") > 1]
        if len(growing):
            break
    else:
        return None
    algorithms = labels(study.cube, "algorithm")
    held = study.typical("M")
    budgets = labels(study.cube, "M")
    budgets = sorted({budgets[0], budgets[len(budgets) // 2], budgets[-1]})
    by_budget = ["M"] if study.roster.using("M") else []
    scores = at(study.score, held, dataset=growing.index, M=budgets if by_budget else budgets[:1])
    table = tabulate(scores, [family, *by_budget, "algorithm", "m"])
    if is_blank(table):
        return None
    title = "Score against the number of candidates"
    figure = draw_lines(
        table,
        title=heading(title, study, held, algorithms),
        x="m",
        measure=study.score_name,
        hue="algorithm",
        looks=algorithm_looks(study.roster),
        col="M" if by_budget else None,
        row=family,
    )
    caption = (
        "Generated elections of growing size, on a budget for each voter that stays the same. "
        + study.score_definition
    )
    return Chart(title, caption, table, figure)


def budget_by_error_rate(study: Study) -> Chart | None:
    algorithms = study.roster.using("M")
    if not (algorithms and study.varies("M") and study.varies("p")):
        return None
    held = study.typical("M", "p", algorithm=algorithms[:_MOST_MAPS])
    scores = at(study.score, held, algorithm=algorithms[:_MOST_MAPS])
    table = tabulate(scores, ["group", "algorithm", "M", "p"])
    caption = "How much budget makes up for how much noise."
    return _map(study, table, held, "Budget and error rate", caption, ("M", "p"), algorithms)


def resampling_map(study: Study) -> Chart | None:
    if not {"q", "phi"} <= set(study.cube.coords):
        return None
    datasets = _datasets(study, "model", "q", "phi").query("model == 'resampling'")
    if len(datasets.drop_duplicates()) < 2:
        return None
    algorithms = [entry.label for entry in study.roster if entry is not study.baseline]
    algorithms = study.roster.using("M") or algorithms or labels(study.cube, "algorithm")
    held = study.typical("p", algorithm=algorithms[:_MOST_MAPS])
    kept = {"dataset": datasets.index, "algorithm": algorithms[:_MOST_MAPS], "p": study.error_rates}
    table = tabulate(at(study.score, held, **kept), ["p", "algorithm", "q", "phi"])
    caption = (
        "q is the share of approvals. At phi = 0 all voters agree, and at 1 they are independent."
    )
    return _map(study, table, held, "Resampling elections", caption, ("phi", "q"), algorithms)


def each_dataset(study: Study) -> Chart | None:
    on_budget = study.roster.using("M")
    axes = [
        axis for axis in ("M", "p", "k", "t") if study.varies(axis) and study.roster.using(axis)
    ]
    if not (axes and study.varies("dataset")):
        return None
    algorithms = on_budget if axes[0] == "M" else study.roster.using(axes[0])
    held = study.typical(axes[0], algorithm=algorithms)
    # If there are too many, the groups take turns, so that each is seen.
    datasets = _datasets(study, "group")
    turns = datasets.groupby("group").cumcount().to_numpy()
    shown = datasets.index[np.sort(turns.argsort(kind="stable")[:_MOST_MULTIPLES])]
    scores = at(study.score, held, dataset=shown, algorithm=algorithms)
    table = tabulate(scores, ["dataset", "algorithm", axes[0]])
    if is_blank(table):
        return None
    title = "Each dataset" if len(shown) == len(datasets) else _some_datasets(shown, datasets)
    figure = draw_multiples(
        table,
        title=heading(title, study, held, algorithms),
        x=axes[0],
        measure=study.score_name,
        looks=algorithm_looks(study.roster),
    )
    caption = f"Means over seeds, all on the same scales. {study.score_definition}"
    return Chart(title, caption, table.drop(columns=["low", "high"]), figure)


def _some_datasets(shown: pd.Index, datasets: pd.DataFrame) -> str:
    return f"{len(shown)} of the {len(datasets):,} datasets"


def _map(
    study: Study,
    table: pd.DataFrame,
    held: dict[str, Any],
    title: str,
    caption: str,
    axes: tuple[str, str],
    algorithms: list[str],
) -> Chart | None:
    """A heat map for each algorithm and each value of the table's first column."""
    if is_blank(table):
        return None
    facets = ["algorithm", table.columns[0]]
    col, row = facets if table["algorithm"].nunique() <= 3 else facets[::-1]
    figure = draw_heat(
        table,
        title=heading(title, study, held, algorithms),
        x=axes[0],
        y=axes[1],
        measure=study.score_name,
        col=col,
        row=row,
    )
    if len(algorithms) > _MOST_MAPS:
        caption += f" Only the first {_MOST_MAPS} of {len(algorithms)} algorithms are shown."
    return Chart(title, f"{caption} {study.score_definition}", table, figure)


def _datasets(study: Study, *names: str) -> pd.DataFrame:
    columns = {name: labels(study.cube, name) for name in names}
    return pd.DataFrame(columns, index=labels(study.cube, "dataset"))
