"""What the standard figures and the opening sentences say, on cubes with chosen scores."""

import numpy as np
import pytest

from sweep.analysis.study import Study
from sweep.figures.standard.catalogue import CHARTS
from sweep.report.sentences import opening_sentences
from tests.sweeps.analysis.cubes import by_label, datasets, made_cube

RULES = [
    "approval-voting",
    "greedy",
    "local-search",
    "greedy-incomplete",
    "local-search-incomplete",
]


def score(dataset, algorithm, M, p, **_):
    asking = 0.8 * (0.84 + M / 25) - p
    return by_label(
        algorithm,
        approval_voting=0.6,
        greedy=0.8 - p / 10,
        local_search=0.76,
        greedy_incomplete=asking - 0.04 * (dataset == 0),
        local_search_incomplete=asking - 0.2 + p / 2,
    )


def study_of(rows=None, scores=score, **axes):
    axes = {"M": [1, 3, 5], "p": [0.0, 0.1]} | axes
    return Study(made_cube(rows or datasets("toy", 4), RULES, scores, **axes)).regrouped()


def test_the_sentences_hold_the_cubes_numbers():
    assert opening_sentences(study_of(p=[0.0, 0.04, 0.1]), []) == [
        "Reading every ballot, greedy does best: its committee of 8 covers 80.0% of the voters.",
        "Of the 3 algorithms that read every ballot, approval-voting does worst, with 75.0% of "
        "greedy’s score.",
        "On a budget of M = 3, greedy-incomplete does best: its committee reaches 94.8% of "
        "greedy’s score, from about 20 questions per voter.",
        "Wrong answers cost up to 5.0 percentage points at p = 0.04 and 12.5 at p = 0.1; "
        "greedy-incomplete loses the most.",
    ]


def test_values_of_p_that_are_left_out_are_mentioned():
    study = study_of(p=[0.0, 0.01, 0.02, 0.05, 0.1, 0.2])
    assert "of 6 values of p" in opening_sentences(study, [])[-1]
    assert "4 of the 6 values of p" in CHARTS["overview"](study).plot.heading[1]
    assert "also has p = 0.01, 0.02, 0.05, 0.2" in CHARTS["querying"](study).caption
    assert not CHARTS["score-by-p"](study).repeats


def test_an_algorithm_that_has_only_the_easy_datasets_is_not_called_best():
    def scores(dataset, algorithm, **axes):
        lucky = np.where(dataset == 0, 0.99, np.nan)
        return np.where(algorithm == "local-search", lucky, score(dataset, algorithm, **axes))

    sentences = opening_sentences(study_of(scores=scores), [])
    assert "greedy does best" in sentences[0]
    assert sentences[-1] == "2 of 10 means cannot be ranked for lack of cells."


def test_a_tie_is_not_called_a_lead():
    sentences = opening_sentences(study_of(scores=lambda **_: 0.5), [])
    assert "does best" not in " ".join(sentences)


@pytest.mark.parametrize("scores", [score, lambda **_: np.nan, lambda **_: 0.0])
@pytest.mark.parametrize("groups", [1, 5, 12])
def test_there_are_three_to_five_sentences_or_a_reason(scores, groups):
    rows = [row for group in range(groups) for row in datasets(f"g{group}", 1)]
    sentences = opening_sentences(study_of(rows, scores), [])
    assert 3 <= len(sentences) <= 5 or "nothing to compare" in sentences[0]
    assert "nan" not in " ".join(sentences)


def test_on_the_papers_axes_three_figures_repeat_others():
    study = study_of(datasets("real", 2, "") + datasets("toy", 2))
    charts = {name: chart for name, build in CHARTS.items() if (chart := build(study))}
    assert {name: chart.repeats for name, chart in charts.items() if chart.repeats} == {
        "score-by-questions": "querying",
        "budget-by-error-rate": "querying",
        "score-by-p": "overview",
    }


def test_querying_names_each_lines_baseline_on_the_figure():
    plot = CHARTS["querying"](study_of()).plot
    assert "local-search-incomplete ÷ local-search" in plot.legend
    assert "These differ" in plot.heading[1]


def test_budget_needed_counts_every_dataset():
    counts = CHARTS["budget-needed"](study_of()).plot.panels[0].series
    assert counts[0].x.tolist() == ["1", "3", "5", ">5"]
    assert [row.texts for row in counts] == [["", "3", "1", ""], ["", "", "", "4"]]


def test_draws_of_one_kind_share_a_panel():
    chart = CHARTS["each-dataset"](study_of(datasets("real", 2, "") + datasets("toy", 100)))
    titles = [panel.title for panel in chart.plot.panels]
    assert titles == ["real-000", "real-001", "toy (100 draws)"]
    assert chart.table.dataset.nunique() == 102
    assert chart.plot.panels[0].series[0].values == pytest.approx([0.83, 0.91, 0.99])


def test_many_algorithms_get_a_panel_each_rather_than_tangle():
    plot = CHARTS["score-by-k"](study_of(k=[2, 4, 8])).plot
    assert [(panel.title, len(panel.series)) for panel in plot.panels] == [(r, 2) for r in RULES]


def test_hidden_votes_are_set_against_the_same_election():
    whole = datasets("toy", 2, exposure="")
    hidden = [row | {"dataset": f"hidden-{row['dataset']}", "exposure": "early"} for row in whole]
    full = np.array([0.5, 0.8, 0.8, 0.5])

    def scores(dataset, algorithm, **_):
        kept = by_label(algorithm, greedy=0.9, greedy_estimated=0.98)
        return full[dataset] * np.where(dataset < 2, 1, kept)

    cube = made_cube(whole + hidden[::-1], ["greedy", "greedy-estimated"], scores)
    study = Study(cube).regrouped()
    table = CHARTS["unseen-votes"](study).table
    assert table["mean"].tolist() == pytest.approx([0.9, 0.98])
    assert table["sd"].tolist() == pytest.approx([0, 0], abs=1e-12)
    assert CHARTS["overview"](study).table.group.unique().tolist() == ["toy"]
    assert "greedy-estimated keeps on average 98.0%" in " ".join(opening_sentences(study, []))
