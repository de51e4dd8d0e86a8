"""How the score answers to the size of the election."""

from sweep.analysis.cube_access import labels
from sweep.analysis.measures import limits_of
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank


def score_by_candidates(study: Study) -> Chart | None:
    """Drawn where elections of one model differ in m."""
    datasets = study.datasets("group", "model", "m")
    datasets = datasets[datasets["model"] != ""]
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
    plot = plot_means(
        "lines",
        table,
        title=heading(title, study, held, algorithms),
        x="m",
        measure=study.score_name,
        looks=algorithm_looks(study.roster),
        col="M" if by_budget else None,
        row=family,
        limits=limits_of(scores),
    )
    caption = "Generated elections of growing size"
    caption += ", on a budget for each voter that stays the same. " if by_budget else ". "
    return Chart(title, caption + study.score_definition, table, plot)
