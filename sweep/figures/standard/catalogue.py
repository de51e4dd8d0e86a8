"""The standard figures, by the name of their files and in the report's order."""

from collections.abc import Callable
from functools import partial

from sweep.analysis.study import Study
from sweep.figures.standard.budget_needed import budget_needed
from sweep.figures.standard.chart import Chart
from sweep.figures.standard.complete_information import complete_information
from sweep.figures.standard.each_dataset import each_dataset
from sweep.figures.standard.gap_to_optimum import gap_to_optimum
from sweep.figures.standard.maps import budget_by_error_rate, resampling_map
from sweep.figures.standard.metrics import metrics
from sweep.figures.standard.overview import overview
from sweep.figures.standard.querying import querying
from sweep.figures.standard.quota_cost import quota_cost
from sweep.figures.standard.score_by_candidates import score_by_candidates
from sweep.figures.standard.score_by_parameter import score_by_parameter
from sweep.figures.standard.score_by_questions import score_by_questions
from sweep.figures.standard.score_by_setting import score_by
from sweep.figures.standard.theory_against_practice import theory_against_practice
from sweep.figures.standard.unseen_votes import unseen_votes

CHARTS: dict[str, Callable[[Study], Chart | None]] = {
    "overview": overview,
    "unseen-votes": unseen_votes,
    "complete-information": complete_information,
    "querying": querying,
    "score-by-parameter": partial(score_by_parameter, axis="algorithm"),
    "score-by-model-parameter": partial(score_by_parameter, axis="dataset"),
    "metrics": metrics,
    "score-by-questions": score_by_questions,
    "score-by-p": partial(score_by, axis="p"),
    "score-by-k": partial(score_by, axis="k"),
    "score-by-t": partial(score_by, axis="t"),
    "score-by-noise": partial(score_by, axis="noise"),
    "score-by-candidates": score_by_candidates,
    "budget-by-error-rate": budget_by_error_rate,
    "resampling-map": resampling_map,
    "quota-cost": quota_cost,
    "gap-to-optimum": gap_to_optimum,
    "budget-needed": budget_needed,
    "theory-against-practice": theory_against_practice,
    "each-dataset": each_dataset,
}
"""Each gives None unless the cube has its axes, and some results."""

OPENING = ("overview", "unseen-votes")
"""These show what the report's first sentences say."""
