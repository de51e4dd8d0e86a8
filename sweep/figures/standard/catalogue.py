"""The standard figures, by the name of their files."""

from collections.abc import Callable, Iterator
from functools import partial

from sweep.analysis.study import Study
from sweep.figures.drawing.canvas import house_style
from sweep.figures.standard import budget_needed, gap_to_optimum, querying, score_by_setting
from sweep.figures.standard.chart import Chart

CHARTS: dict[str, Callable[[Study], Chart | None]] = {
    "complete-information": querying.complete_information,
    "querying": querying.querying,
    "score-by-questions": gap_to_optimum.score_by_questions,
    "score-by-p": partial(score_by_setting.score_by, axis="p"),
    "score-by-k": partial(score_by_setting.score_by, axis="k"),
    "score-by-t": partial(score_by_setting.score_by, axis="t"),
    "score-by-noise": partial(score_by_setting.score_by, axis="noise"),
    "score-by-candidates": score_by_setting.score_by_candidates,
    "budget-by-error-rate": score_by_setting.budget_by_error_rate,
    "resampling-map": score_by_setting.resampling_map,
    "quota-cost": gap_to_optimum.quota_cost,
    "gap-to-optimum": gap_to_optimum.gap_to_optimum,
    "budget-needed": budget_needed.budget_needed,
    "theory-against-practice": budget_needed.theory_against_practice,
    "each-dataset": score_by_setting.each_dataset,
}


def standard_charts(study: Study) -> Iterator[tuple[str, Chart]]:
    """Each figure for which the cube has the axes and some results, one at a time."""
    for name, build in CHARTS.items():
        with house_style():
            chart = build(study)
        if chart is not None:
            yield name, chart
