"""The score as tiles: over budget and error rate, and over the resampling model's parameters."""

from typing import Any

import pandas as pd

from sweep.analysis.cube_access import labels
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_tiles
from sweep.figures.standard.chart import Chart, heading, is_blank
from sweep.figures.standard.querying import shows_every_budget

_MOST_MAPS = 6


def budget_by_error_rate(study: Study) -> Chart | None:
    algorithms = study.roster.using("M")
    if not (algorithms and study.varies("M") and study.varies("p")):
        return None
    held = study.typical("M", "p", algorithm=algorithms[:_MOST_MAPS])
    scores = at(study.score, held, algorithm=algorithms[:_MOST_MAPS])
    table = tabulate(scores, ["group", "algorithm", "M", "p"])
    caption = "How much budget makes up for how much noise."
    chart = _map(study, table, held, "Budget and error rate", caption, ("M", "p"), algorithms)
    if chart and labels(study.cube, "p") == study.error_rates:
        lines = "querying" if shows_every_budget(study) else "score-by-questions"
        return chart._replace(repeats=lines)
    return chart


def resampling_map(study: Study) -> Chart | None:
    if not len(datasets := resampling_datasets(study)):
        return None
    algorithms = [entry.label for entry in study.roster if entry is not study.baseline]
    algorithms = study.roster.using("M") or algorithms or labels(study.cube, "algorithm")
    held = study.typical("p", algorithm=algorithms[:_MOST_MAPS])
    kept: dict[str, list] = {
        "dataset": datasets,
        "algorithm": algorithms[:_MOST_MAPS],
        "p": study.error_rates,
    }
    table = tabulate(at(study.score, held, **kept), ["p", "algorithm", "q", "phi"])
    caption = (
        "q is the share of approvals. At phi = 0 all voters agree, and at 1 they are independent."
        + study.other_error_rates
    )
    return _map(study, table, held, "Resampling elections", caption, ("phi", "q"), algorithms)


def resampling_datasets(study: Study) -> list[str]:
    """Those of the resampling model, if they differ in q or phi."""
    if not {"q", "phi"} <= set(study.cube.coords):
        return []
    datasets = study.datasets("model", "q", "phi")
    datasets = datasets[datasets["model"] == "resampling"]
    return datasets.index.tolist() if len(datasets.drop_duplicates()) > 1 else []


def _map(
    study: Study,
    table: pd.DataFrame,
    held: dict[str, Any],
    title: str,
    caption: str,
    axes: tuple[str, str],
    algorithms: list[str],
) -> Chart | None:
    """A panel for each algorithm and each value of the table's first column."""
    if is_blank(table):
        return None
    facets = ["algorithm", table.columns[0]]
    col, row = facets if table["algorithm"].nunique() <= 3 else facets[::-1]
    plot = plot_tiles(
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
    return Chart(title, f"{caption} {study.score_definition}", table, plot)
