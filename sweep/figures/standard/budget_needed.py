"""How many questions were enough, with a point for each dataset."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ccalgs.output.plurals import counted
from sweep.analysis.budgets import first_to_reach
from sweep.analysis.cube_access import labels
from sweep.analysis.paper.theorems import TARGET, questions_against_theory
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import frame
from sweep.figures.drawing.canvas import PAGE_WIDTH, Panels, new_figure
from sweep.figures.drawing.lines import Scale
from sweep.figures.palette import Look, algorithm_looks
from sweep.figures.standard.chart import Chart, heading

_SHAPE = "candidates a voter, m/n"


def budget_needed(study: Study) -> Chart | None:
    algorithms = study.roster.using("M")
    shapes = pd.Series((study.cube.m / study.cube.n).values, labels(study.cube, "dataset"))
    if not (algorithms and study.baseline and study.varies("M") and shapes.nunique() > 1):
        return None
    held = study.typical("M", "p", algorithm=algorithms)
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    needed = first_to_reach(
        at(study.score, held, **kept), at(study.cube.status, held, **kept), TARGET
    )
    table = frame(needed.to_dataset(), ["p", "algorithm", "dataset"])
    table.insert(3, _SHAPE, table["dataset"].map(shapes))
    if table["smallest_M"].isna().all():
        return None
    title = "The budget needed"
    full_title = f"{title} for {TARGET:.0%} of the score of {study.baseline.label}"
    figure = _draw_budgets(
        table,
        heading(full_title, study, held, algorithms),
        labels(study.cube, "M"),
        {label: look for label, look in _points(study).items() if label in algorithms},
    )
    caption = (
        "One point for each dataset: the smallest M of the grid at which the mean over seeds is "
        "high enough. With more candidates a voter, the same M buys fewer answers about each."
    )
    return Chart(title, caption, table, figure)


def theory_against_practice(study: Study) -> Chart | None:
    held = study.typical("M", "p")
    table = questions_against_theory(study, held)
    if table.empty or (known := table.dropna()).empty:
        return None
    title = "Questions asked against those that the theorems require"
    algorithms, looks = known["algorithm"].unique().tolist(), _points(study)
    notes = f"Hollow points fell short of {TARGET:.0%} of the complete algorithm's score."
    figure = new_figure(
        [
            heading(title, study, held, algorithms),
            f"Dotted: asked = required. {_left_open(len(table) - len(known))}",
            "" if known["enough"].all() else notes,
        ],
        PAGE_WIDTH,
        3.2,
        {
            f"{a}, p = {p:g}": looks[a]
            for a, p in known[["algorithm", "p"]].drop_duplicates().values
        },
    )
    axes = figure.subplots()
    for (label, enough), rows in known.groupby(["algorithm", "enough"], sort=False):
        look = looks[label]
        face = look.color if enough else "none"
        axes.loglog(rows["required"], rows["asked"], **look._asdict(), mfc=face, mew=0.7, alpha=0.8)
    meeting = known["required"].min()
    axes.axline((meeting, meeting), (10 * meeting, 10 * meeting), c="#555", ls=":", lw=1)
    axes.set(xlabel="questions that the theorem requires", ylabel="questions asked")
    axes.minorticks_off()
    axes.grid()
    caption = (
        f"One point for each dataset, at the smallest M that reaches {TARGET:.0%} of the complete "
        "algorithm's score, or else at the largest. Algorithms that sample are set against "
        "Theorems 1 and 2, and those that read noisy ballots against Theorem 3. The theorems cover "
        "the worst case with high probability; these are means."
    )
    return Chart(title, caption, table, figure)


def _draw_budgets(
    table: pd.DataFrame, title: str, budgets: list[float], looks: dict[str, Look]
) -> Figure:
    panels, scale = Panels(table, "p", None), Scale(table[_SHAPE], on_grid=False)
    note = _left_open(table["smallest_M"].isna().sum())
    height = 0.8 + min(6, max(2, 0.38 * (len(budgets) + 1)))
    figure = new_figure([title, note], panels.width, height, looks)
    lanes = {label: (place + 0.5) / len(looks) - 0.5 for place, label in enumerate(looks)}
    for axes, part in panels.lay_out(figure, _SHAPE, "smallest M that is enough"):
        for label, rows in part.dropna().groupby("algorithm", sort=False):
            levels = np.searchsorted(budgets, rows["smallest_M"]) + 0.6 * lanes[label]
            axes.plot(rows[_SHAPE], levels, **looks[label]._asdict(), markersize=3.5, alpha=0.7)
        scale.mark(axes)
        names = [*(f"{budget:g}" for budget in budgets), f"over {budgets[-1]:g}"]
        step = 1 + len(names) // 30
        axes.set_yticks(np.arange(len(names))[::-step], names[::-step])
        axes.set_ylim(-0.5, len(budgets) + 0.5)
        axes.hlines(
            np.arange(len(budgets)) + 0.5,
            0,
            1,
            "#E4E4E4",
            lw=0.6,
            transform=axes.get_yaxis_transform(),
        )
    return figure


def _points(study: Study) -> dict[str, Look]:
    looks = algorithm_looks(study.roster)
    return {label: look._replace(linestyle="none") for label, look in looks.items()}


def _left_open(count: int) -> str:
    return f"No result for {counted(count, 'point')}." if count else ""
