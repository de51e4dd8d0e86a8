"""What is paid in coverage for asking less."""

from sweep.analysis.measures import limits_of
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank
from sweep.figures.standard.querying import shows_every_budget

_QUESTIONS = "questions a voter"


def score_by_questions(study: Study) -> Chart | None:
    algorithms = study.roster.using("t")
    if not algorithms:
        return None
    held = study.typical("M", "p", algorithm=algorithms)
    if study.baseline:
        algorithms.append(study.baseline.label)
    kept: dict[str, list] = {"algorithm": algorithms, "p": study.error_rates}
    scores = at(study.score, held, **kept)
    asked = (at(study.cube.queries, held, **kept) / study.cube.n).where(scores.notnull())
    keys = ["group", "p", "algorithm", "M"]
    table = tabulate(scores, keys)
    table.insert(len(keys), _QUESTIONS, tabulate(asked, keys)["mean"])
    table = study.without_repeats(table)
    if is_blank(table):
        return None
    title = "Score against the questions asked"
    plot = plot_means(
        "lines",
        table,
        title=heading(title, study, held, algorithms),
        x=_QUESTIONS,
        measure=study.score_name,
        looks=algorithm_looks(study.roster),
        col="p",
        row="group",
        limits=limits_of(scores),
        on_grid=False,
    )
    caption = (
        "One point for each M, placed at the answers that were asked for, over the number of "
        f"voters. Up and to the left is better. {study.score_definition}{study.other_error_rates}"
    )
    return Chart(title, caption, table, plot, "querying" if shows_every_budget(study) else "")
