"""The standard figures, by the name of their files."""

from collections.abc import Callable, Iterator
from functools import partial

from sweep.analysis.study import Study
from sweep.figures.drawing.canvas import house_style
from sweep.figures.standard import costs, needs, paper, sensitivity
from sweep.figures.standard.chart import Chart

CHARTS: dict[str, Callable[[Study], Chart | None]] = {
    "complete-information": paper.complete_information,
    "querying": paper.querying,
    "score-by-questions": costs.score_by_questions,
    "score-by-p": partial(sensitivity.score_by, axis="p"),
    "score-by-k": partial(sensitivity.score_by, axis="k"),
    "score-by-t": partial(sensitivity.score_by, axis="t"),
    "score-by-noise": partial(sensitivity.score_by, axis="noise"),
    "score-by-candidates": sensitivity.score_by_candidates,
    "budget-by-error-rate": sensitivity.budget_by_error_rate,
    "resampling-map": sensitivity.resampling_map,
    "quota-cost": costs.quota_cost,
    "gap-to-optimum": costs.gap_to_optimum,
    "budget-needed": needs.budget_needed,
    "theory-against-practice": needs.theory_against_practice,
    "each-dataset": sensitivity.each_dataset,
}


def standard_charts(study: Study) -> Iterator[tuple[str, Chart]]:
    """Each figure for which the cube has the axes and some results, one at a time."""
    for name, build in CHARTS.items():
        with house_style():
            chart = build(study)
        if chart is not None:
            yield name, chart
