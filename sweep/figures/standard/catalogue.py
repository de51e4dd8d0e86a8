"""The standard figures, by the name of their files and in the report's order."""

from collections.abc import Callable
from functools import partial

from sweep.analysis.study import Study
from sweep.figures.standard.algorithms import (
    complete_information,
    gap_to_optimum,
    metrics,
    overview,
    quota_cost,
    unseen_votes,
)
from sweep.figures.standard.budgets import (
    budget_needed,
    querying,
    score_by_burden,
    score_by_questions,
    score_so_far,
    theory_against_practice,
)
from sweep.figures.standard.chart import Chart
from sweep.figures.standard.each_dataset import each_dataset
from sweep.figures.standard.inference import critical_difference, what_matters
from sweep.figures.standard.settings import (
    budget_by_error_rate,
    resampling_map,
    score_by,
    score_by_candidates,
    score_by_parameter,
)

CHARTS: dict[str, Callable[[Study], Chart | None]] = {
    "overview": overview,
    "unseen-votes": unseen_votes,
    "critical-difference": critical_difference,
    "what-matters": what_matters,
    "complete-information": complete_information,
    "querying": querying,
    "score-by-parameter": partial(score_by_parameter, axis="algorithm"),
    "score-by-model-parameter": partial(score_by_parameter, axis="dataset"),
    "score-by-noise-parameter": partial(score_by_parameter, axis="noise"),
    "metrics": metrics,
    "score-by-questions": score_by_questions,
    "score-so-far": score_so_far,
    "score-by-burden": score_by_burden,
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
