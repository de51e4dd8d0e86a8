"""What the standard figures and the opening sentences say, on cubes with chosen scores."""

import numpy as np
import pandas as pd
import pytest

import sweep
from sweep.analysis import study as studying
from sweep.analysis.study import Study
from sweep.figures.drawing.rendering import draw
from sweep.figures.palette import algorithm_styles
from sweep.figures.standard.catalogue import CHARTS
from sweep.figures.standard.inference import _spans
from sweep.report.page import report_page
from sweep.report.sentences import opening_sentences
from tests.sweeps.analysis.cubes import by_label, datasets, made_cube, with_values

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
        greedy_incomplete=asking - 0.04 * (dataset % 4 == 0),
        local_search_incomplete=asking - 0.2 + p / 2,
    )


def study_of(rows=None, scores=score, **axes):
    axes = {"M": [1, 3, 5], "p": [0.0, 0.1]} | axes
    return Study(made_cube(rows or datasets("toy", 4), RULES, scores, **axes)).regrouped()


def test_the_sentences_hold_the_cubes_numbers():
    assert opening_sentences(study_of(datasets("toy", 12), p=[0.0, 0.04, 0.1]), []) == [
        "Reading every ballot, greedy does best: its committee of 8 covers 80.0% of the voters.",
        "Of the 3 algorithms that read every ballot, approval-voting does worst, with 75.0% of "
        "greedy’s score.",
        "On a budget of M = 3, greedy-incomplete does best: its committee reaches 94.8% of "
        "greedy’s score, from about 20 questions per voter.",
        "At M = 3, k = 8, t = 20, wrong answers cost up to 5.0 percentage points of greedy’s score "
        "at p = 0.04 and 12.5 at p = 0.1; the largest loss is greedy-incomplete’s.",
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

    sentences = opening_sentences(study_of(datasets("toy", 12), scores), [])
    assert "greedy does best" in sentences[0]
    assert sentences[-1] == "2 of 10 means cannot be ranked for lack of cells."


@pytest.mark.parametrize("rows", [datasets("toy", 4), with_values(datasets("toy", 4), q=[1, 2, 3])])
def test_a_lead_on_too_few_draws_is_not_called_best(rows):
    study = study_of(rows)
    text = " ".join(opening_sentences(study, []))
    assert "greedy has the highest mean, though no test sets it apart from local-search" in text
    assert "does best" not in text
    assert "does worst" not in text
    assert "too few for any pair to differ" in CHARTS["critical-difference"](study).caption


def test_a_bar_joins_the_algorithms_that_the_test_cannot_tell_apart():
    def scores(dataset, algorithm, **_):
        luck = (-1) ** dataset * (1 + dataset) / 1000
        return by_label(algorithm, greedy=0.8 + luck, local_search=0.8, approval_voting=0.5)

    study = Study(made_cube(datasets("toy", 14), RULES[:3], scores))
    chart = CHARTS["critical-difference"](study)
    assert chart.table.mean_rank.tolist() == [1.5, 1.5, 3]
    assert chart.plot.spans == [(1.5, 1.5)]
    first, second, *_ = opening_sentences(study, [])
    assert "no test sets it apart from greedy:" in first
    assert "approval-voting does worst" in second


def test_what_matters_most_is_what_sensitivity_says():
    cube = made_cube(datasets("toy", 4), RULES, score, M=[1, 3, 5], p=[0.0, 0.1])
    shares = sweep.sensitivity(sweep.relative_score(cube, "greedy"))
    table = CHARTS["what-matters"](Study(cube)).table
    assert table.factor.tolist() == shares.factor.values.tolist()
    assert table.total.tolist() == pytest.approx(shares.total.values)


@pytest.mark.parametrize("bytes_of_means", [0, 10**9])
def test_a_lazy_cube_gives_the_same_figures(monkeypatch, bytes_of_means):
    cube = made_cube(datasets("toy", 3), RULES[1:4], score, M=[1, 3], p=[0.0, 0.1], seed=3)
    expected = Study(cube)
    monkeypatch.setattr(studying, "CELLS_IN_MEMORY", 0)
    monkeypatch.setattr(studying, "_BYTES_OF_MEANS", bytes_of_means)
    lazy = Study(cube.chunk(dataset=2, seed=2))
    assert bool(lazy.means["cc"].chunks) == (bytes_of_means == 0)
    for name in ("overview", "querying", "budget-needed", "what-matters"):
        pd.testing.assert_frame_equal(CHARTS[name](lazy).table, CHARTS[name](expected).table)


def test_the_notes_on_a_figure_go_to_its_caption():
    chart = CHARTS["querying"](study_of()).with_short_title()
    assert chart.plot.heading == ["Querying against complete information (k = 8, t = 20)"]
    assert "These differ" in chart.caption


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


@pytest.fixture(scope="module")
def exposed():
    """Hidden votes halve greedy's score, and leave racing's as it is."""
    rows = with_values(datasets("toy", 2, "resampling", phi=0.5), q=[0.1, 0.2])
    rows = with_values(rows, radius=[1, 2])
    rows = [row | {"m": 40 * row["radius"], "group": f"m{row['radius']}"} for row in rows]
    rows = [row | {"fingerprint": row["dataset"]} for row in rows]
    rows = with_values(rows, exposure=["", "early"])

    def scores(dataset, algorithm, **_):
        return by_label(algorithm, greedy=np.where(dataset < 8, 0.8, 0.4), racing=0.72)

    return Study(made_cube(rows, ["greedy", "racing"], scores)).regrouped()


def test_no_figure_averages_hidden_votes_with_seen_ones(exposed):
    charts = {name: chart for name, build in CHARTS.items() if (chart := build(exposed))}
    for name in ("score-by-model-parameter", "score-by-candidates"):
        table = charts[name].table.query("algorithm == 'racing'")
        assert dict(zip(table["model"], table["mean"], strict=True)) == pytest.approx(
            {"resampling": 0.9, "resampling, exposure = early": 1.8}
        )
        assert "not from algorithms that query" in charts[name].caption
    assert "Averaged over q." in charts["score-by-model-parameter"].plot.heading[1]
    assert charts["resampling-map"].table["mean"].tolist() == pytest.approx([0.9, 0.9])
    for name in ("resampling-map", "critical-difference"):
        assert "with no votes hidden" in charts[name].plot.heading[0]


def test_nothing_is_said_to_be_hidden_from_a_querying_algorithm(exposed):
    assert (
        "With votes hidden, greedy keeps on average 50.0% of what greedy covers with every vote "
        "seen."
    ) in opening_sentences(exposed, [])
    assert "Nothing is hidden from algorithms that query" in CHARTS["unseen-votes"](exposed).caption


@pytest.mark.parametrize(
    ("ranks", "different", "spans"),
    [
        ([1, 2, 3, 4], [(1, 2)], [(1, 2), (3, 4)]),
        ([1, 2, 3, 4], [(0, 3)], [(1, 3), (2, 4)]),
        ([1, 2.5, 2.5, 4], [(0, 2), (0, 3)], [(2.5, 4)]),
    ],
)
def test_no_bar_touches_two_algorithms_that_differ(ranks, different, spans):
    differ = np.zeros((4, 4), bool)
    differ[tuple(np.transpose(different))] = True
    assert _spans(pd.Series(ranks), pd.DataFrame(differ | differ.T)) == spans


def test_a_figure_names_the_algorithms_that_it_leaves_out():
    def charts(variants):
        rules = ["greedy", "local-search-incomplete"]
        rules += [("racing", {"voter_cap": cap}) for cap in range(variants)]
        cube = made_cube(datasets("toy", 2), rules, lambda **_: 0.5, M=[1, 3], p=[0.0, 0.1])
        return (CHARTS[name](Study(cube)) for name in ("querying", "budget-by-error-rate"))

    lines, tiles = charts(8)
    assert "8 of 9 algorithms" in lines.plot.heading[0]
    assert "leaves out local-search-incomplete, for want of local-search" in lines.caption
    assert tiles.table.algorithm.nunique() == 9
    assert "12 of 13 algorithms" in list(charts(12))[1].plot.heading[0]


def test_a_figure_that_the_page_omits_still_has_its_caption():
    study = study_of()
    charts = {n: CHARTS[n](study).with_short_title() for n in ("overview", "complete-information")}
    page = report_page(study, "test", charts, dict.fromkeys(charts, b""), None)
    assert page.count("<img") == 1
    assert charts["complete-information"].caption in page


def test_small_panels_have_a_scale_and_each_algorithm_its_own_colour():
    study = study_of()
    (axes,) = draw(CHARTS["each-dataset"](study).plot).axes
    assert [tick.get_text() for tick in axes.get_yticklabels()] == [
        "0.6",
        "0.7",
        "0.8",
        "0.9",
        "1",
        "1.1",
    ]
    assert len({style.color for style in algorithm_styles(study.algorithms).values()}) == len(RULES)
