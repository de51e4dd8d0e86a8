"""Unions of grids, sampled parameters, records and voter models, in figures and tables."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from ccalgs import InputError
from sweep.analysis.study import Study
from sweep.figures.slices import slice_plot
from sweep.figures.standard.catalogue import CHARTS
from sweep.report.page import report_page
from tests.sweeps.analysis.cubes import UNWANTED, by_label, datasets, made_cube

ASKING = ["greedy", "racing", "greedy-incomplete"]


def charts_of(cube):
    """Every standard figure's numbers, and the page's text."""
    study = Study(cube)
    charts = {name: chart for name, build in CHARTS.items() if (chart := build(study))}
    return charts, report_page(study, "test", charts, dict.fromkeys(charts, b""), None)


def lines_of(plot, panel=0):
    series = (each for each in plot.panels[panel].series if not each.faint)
    return {each.name: (each.x.tolist(), each.values.round(6).tolist()) for each in series}


@pytest.fixture(scope="module")
def pairs():
    def score(algorithm, k, t, M, **_):
        own = np.where(algorithm == "greedy", 0.8, k / 100 + t / 1000 + M / 10)
        return np.where(t == 5 * k // 2, own, UNWANTED)

    return made_cube(datasets("toy", 3), ASKING, score, M=[1, 3], k=[4, 8, 12], t=[10, 20, 30])


@pytest.fixture(scope="module")
def own_set_size():
    """greedy-incomplete asks in sets of 1, with budgets and seeds of its own."""

    def score(algorithm, M, t, seed, **_):
        is_apart = algorithm == "greedy-incomplete"
        wanted = np.where(is_apart, (t == 1) & (M > 3), (t == 20) & (M <= 3) & (seed < 2))
        return np.where(wanted, np.where(algorithm == "greedy", 0.8, M * t / 100), UNWANTED)

    return made_cube(datasets("toy", 3), ASKING, score, M=[1, 3, 40, 60], t=[1, 20], seed=3)


@pytest.mark.parametrize("lazy", [False, True])
def test_a_line_joins_the_pairs_that_exist(pairs, lazy):
    cube = pairs.chunk(dataset=2) if lazy else pairs
    plot = slice_plot(cube, "k")
    assert lines_of(plot)["racing"] == ([4, 8, 12], [0.35, 0.4, 0.45])
    assert lines_of(plot)["greedy"] == ([4, 8, 12], [0.8] * 3)
    assert plot.heading == ["M = 3, p = 0, t paired with k", ""]
    assert lines_of(slice_plot(cube, "t"))["racing"] == ([10, 20, 30], [0.35, 0.4, 0.45])
    assert lines_of(slice_plot(cube, "k", where={"t": 10}))["racing"] == ([4], [0.35])
    assert sweep.summarize(sweep.finished(cube).cc).missing_cells.sum() == 0


@pytest.mark.parametrize("design", ["pairs", "own_set_size"])
def test_unwanted_cells_are_missing_nowhere(design, request, tmp_path):
    cube = request.getfixturevalue(design)
    wanted = int((cube.status == 1).sum())
    charts, page = charts_of(cube)
    assert f"Done: {wanted} of {wanted} cells" in page
    assert not re.search("unfinished|cells? missing|lack of cells|unwanted", page)
    for name, chart in charts.items():
        assert not re.search("lack|No result", " ".join(chart.plot.heading)), name
    assert sweep.export_cube(cube, tmp_path / "cells.csv") == wanted
    assert pd.read_csv(tmp_path / "cells.csv").status.tolist() == ["done"] * wanted
    sweep.export_cube(cube, tmp_path / "means.csv", summary=True)
    means = pd.read_csv(tmp_path / "means.csv")
    assert means.relative_mean.notna().all()
    assert means.relative_missing_cells.sum() == 0
    sweep.export_cube(cube, tmp_path / "means.tex", summary=True)
    assert "--" not in (tmp_path / "means.tex").read_text()


def test_a_baseline_is_borrowed_along_the_axes_that_it_ignores(own_set_size):
    cell = {"algorithm": "greedy-incomplete", "M": 40, "t": 1}
    np.testing.assert_allclose(sweep.relative_score(own_set_size).sel(cell), 0.5)
    lead = sweep.compare(own_set_size.cc, "greedy", "greedy-incomplete")
    assert lead["mean"].sel(M=40, t=1).item() == pytest.approx(0.4)
    needed = sweep.smallest_budget(own_set_size, 0.7).isel(dataset=0).squeeze()
    np.testing.assert_array_equal(needed.transpose("algorithm", "t"), [[np.nan, 3], [60, np.nan]])


def test_an_algorithm_with_its_own_t_is_compared_at_as_many_questions(own_set_size):
    charts, page = charts_of(own_set_size)
    table = charts["overview"].table.set_index("algorithm")
    assert table["mean"]["greedy-incomplete"] == table["mean"]["racing"] == pytest.approx(0.75)
    assert "greedy-incomplete at M = 60, t = 1" in charts["overview"].plot.heading[0]
    assert set(lines_of(charts["score-by-questions"].plot)) == set(ASKING)
    assert 'h3 id="score-by-questions"' in page

    charts, _ = charts_of(own_set_size.sel(M=[1, 3, 40]))
    assert "Not run at these settings: greedy-incomplete" in charts["overview"].plot.heading[1]


def test_a_wanted_cell_that_is_pending_still_counts_as_missing(pairs):
    cube = pairs.copy(deep=True)
    cube["status"].loc[{"algorithm": "racing", "k": 4, "t": 10, "seed": 0}] = 0
    assert "Hollow points lack cells" in slice_plot(cube, "k").heading[1]


@pytest.fixture(scope="module")
def sampled():
    q = np.random.default_rng(0).permutation(np.geomspace(0.01, 1, 32))
    rows = [row | {"q": q[i]} for i, row in enumerate(datasets("toy", 32, sampled="q:log"))]
    rows += datasets("fixed", 2, "euclidean", sampled="", q=np.nan)
    q = np.append(q, [0.5, 0.5])
    return made_cube(rows, ASKING[:2], lambda dataset, algorithm, **_: q[dataset] / 2)


def test_a_sampled_parameter_is_drawn_as_points_with_a_trend(sampled):
    (axes,) = sweep.plot(sampled, "q", where={"algorithm": "racing"}).axes
    assert axes.get_xscale() == "log"
    q, scores = axes.collections[-1].get_offsets().T
    np.testing.assert_allclose([q, 2 * scores], [np.geomspace(0.01, 1, 32)] * 2)
    np.testing.assert_allclose(axes.lines[0].get_ydata(), scores.reshape(4, 8).mean(axis=1))
    plot = charts_of(sampled)[0]["score-by-model-parameter"].plot
    assert [len(each.x) for each in plot.all_series()] == [4, 4, 32, 32]


def test_a_sampled_parameter_is_binned_in_tables(sampled, tmp_path):
    quarters = np.geomspace(0.01, 1, 32).reshape(4, 8)
    summary = sweep.summarize(sampled.cc.sel(algorithm="racing"), by="q").squeeze()
    names = [f"{each[0]:.3g} to {each[-1]:.3g}" for each in quarters]
    assert summary.q.values.tolist() == names
    np.testing.assert_allclose(summary["mean"], quarters.mean(axis=1) / 2)
    sweep.export_cube(sampled, tmp_path / "a.csv", summary=True, by="q", where={"group": "toy"})
    assert pd.read_csv(tmp_path / "a.csv").q.unique().tolist() == names
    assert sweep.export_cube(sampled, tmp_path / "a.tex", summary=True) == 4
    assert list(slice_plot(sampled, "M", hue="q").legend) == [f"q = {name}" for name in names]


@pytest.fixture(scope="module")
def recorded():
    def score(algorithm, M, **_):
        return np.where(algorithm == "greedy", 0.8, M / 5)

    cube = made_cube(datasets("toy", 2), ASKING[:2], score, M=[1, 2])
    asks = cube.algorithm == "racing"
    progress = xr.DataArray(steps := np.arange(1, 11) / 10, {"progress": steps})
    records = {
        "max_per_voter": (0 * cube.cc + 30 * cube.M).where(asks, 40),
        "rounds": (0 * cube.cc + cube.M).where(asks),
        "anytime": (cube.cc * progress).where(asks | (progress == 1)),
    }
    cube["queries"] = (0 * cube.queries + 2000 * cube.M).where(asks, 4000)
    return cube.assign({name: each.assign_attrs(record=name) for name, each in records.items()})


def test_a_cost_goes_along_the_axis(recorded):
    assert lines_of(slice_plot(recorded, "queries")) == {
        "greedy": ([4000], [0.8]),
        "racing": ([2000, 4000], [0.2, 0.4]),
    }
    assert lines_of(slice_plot(recorded, "max_per_voter", "rounds"))["racing"] == ([30, 60], [1, 2])
    x, y = lines_of(slice_plot(recorded, "progress", to="greedy", where={"M": 2}))["racing"]
    assert y == pytest.approx(np.array(x) / 2)
    x, y = lines_of(slice_plot(recorded, "queries", "anytime"))["racing"]
    assert x == pytest.approx(np.arange(1, 11) * 400)
    assert y == pytest.approx(np.arange(1, 11) * 0.04)
    assert lines_of(slice_plot(recorded, "M", "anytime"))["racing"] == ([1, 2], [0.2, 0.4])


def test_the_report_shows_the_records(recorded):
    charts, _ = charts_of(recorded)
    assert lines_of(charts["score-by-burden"].plot)["racing"] == ([30, 60], [0.25, 0.5])
    questions, scores = lines_of(charts["score-so-far"].plot)["racing"]
    assert questions == pytest.approx(np.arange(1, 11) * 4)
    assert scores == pytest.approx(np.arange(1, 11) / 20)


def test_records_are_summarized_and_exported(recorded, tmp_path):
    curve = sweep.summarize(recorded.anytime.sel(algorithm="racing", M=2))["mean"].squeeze()
    np.testing.assert_allclose(curve, 0.4 * curve.progress)
    assert sweep.finished(recorded.assign(status=recorded.status * 0)).anytime.count() == 0
    sweep.export_cube(recorded, tmp_path / "cells.csv")
    last = pd.read_csv(tmp_path / "cells.csv").iloc[-1]
    assert last[["rounds", "anytime_0.5", "anytime_1"]].tolist() == pytest.approx([2, 0.2, 0.4])
    sweep.export_cube(recorded, tmp_path / "means.csv", summary=True)
    assert pd.read_csv(tmp_path / "means.csv").max_per_voter_mean.tolist() == [40, 40, 30, 60]
    sweep.export_cube(recorded, tmp_path / "means.nc", summary=True, metric=["anytime", "cc"])
    means = xr.load_dataset(tmp_path / "means.nc").sel(algorithm="racing", M=2).squeeze()
    np.testing.assert_allclose(means.anytime_mean, curve)


@pytest.fixture(scope="module")
def voters():
    noise = ["passing(share=0.1)", "passing(share=0.3)", "independent"]

    def score(algorithm, noise, **_):
        kept = np.select([noise == "passing(share=0.1)", noise == "passing(share=0.3)"], [9, 7], 10)
        return by_label(algorithm, greedy=0.08, racing=0.04) * kept

    families = ["passing", "passing", "independent"]
    return made_cube(datasets("toy", 2), ASKING[:2], score, noise=noise).assign_coords(
        noise_rule=("noise", families),
        noise_family=("noise", families),
        noise_parameters=("noise", ['{"share": 0.1}', '{"share": 0.3}', "{}"]),
        share=("noise", [0.1, 0.3, np.nan]),
    )


def test_a_voter_models_parameter_is_a_coordinate_like_any_other(voters, tmp_path):
    plot = slice_plot(voters, "share")
    assert lines_of(plot)["racing"] == ([0.1, 0.3], [0.36, 0.28])
    assert plot.heading[0].startswith("passing, ")
    summary = sweep.summarize(voters.cc, by="share")["mean"].sel(algorithm="racing").squeeze()
    assert summary.to_series().to_dict() == pytest.approx({0.1: 0.36, 0.3: 0.28})
    assert sweep.export_cube(voters, tmp_path / "a.csv", summary=True, where={"share": 0.3}) == 2
    assert pd.read_csv(tmp_path / "a.csv").share.tolist() == [0.3, 0.3]
    assert {"noise", "share"} <= set(sweep.sensitivity(voters.cc).factor.values)


def test_voters_who_pass_at_p_0_are_no_baseline_and_no_repeat(voters, tmp_path):
    relative = sweep.relative_score(voters).sel(algorithm="greedy").mean(["dataset", "seed"])
    np.testing.assert_allclose(relative.squeeze(), [0.9, 0.7, 1])
    charts, _ = charts_of(voters)
    assert lines_of(charts["score-by-noise"].plot)["greedy"][1] == [0.9, 0.7, 1]
    assert lines_of(charts["score-by-noise-parameter"].plot)["greedy"] == ([0.1, 0.3], [0.9, 0.7])
    assert sweep.export_cube(voters, tmp_path / "a.tex", summary=True) == 6


def wide_rows(cube, path, **options):
    sweep.export_cube(cube, path, summary=True, **options)
    text = re.sub(r"\{\\scriptsize.*?\$\}|\$", "", path.read_text())
    lines = re.sub(r"\\mathbf\{(\S*)\}", r"*\1", text).splitlines()
    return [line.removesuffix(r" \\").split(" & ") for line in lines if " & " in line]


@pytest.mark.parametrize("unit", ["dataset", "seed"])
def test_a_wide_table_has_the_best_and_its_ties_in_bold(unit, tmp_path):
    def score(algorithm, M, **axes):
        luck = (-1) ** axes[unit] / 50
        return by_label(algorithm, greedy=0.8, racing=0.39 + M / 5 + luck, greedy_incomplete=0.5)

    rows = datasets("toy", 6 if unit == "dataset" else 1)
    cube = made_cube(rows, ASKING, score, M=[1, 2, 3], seed=6)
    assert wide_rows(cube, tmp_path / "a.tex", rows="algorithm", columns="M") == [
        ["algorithm", "M = 1", "M = 2", "M = 3"],
        ["greedy", "*0.800", "*0.800", "0.800"],
        ["racing", "0.590", "*0.790", "*0.990"],
        ["greedy-incomplete", "0.500", "0.500", "0.500"],
    ]
    turned = wide_rows(cube, tmp_path / "a.tex", rows="M", columns="algorithm", metric="queries")
    assert turned[:2] == [["M", *ASKING], ["1", "4{,}000", "4{,}000", "*2{,}000"]]


def test_a_mean_that_lacks_the_hard_datasets_is_not_in_bold_as_the_best(tmp_path):
    def score(algorithm, dataset, **_):
        lucky = np.where(dataset < 2, 0.85, np.nan)
        return np.where(algorithm == "greedy", np.where(dataset < 2, 0.9, 0.5), lucky)

    cube = made_cube(datasets("toy", 4), ASKING[:2], score)
    rows = wide_rows(cube, tmp_path / "a.tex", columns="k")
    assert rows[1:] == [["greedy", "0.700"], ["racing", r"0.850\rlap{^\dagger}"]]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.csv", {"columns": "M"}, "ends in .tex"),
        ("a.tex", {"columns": "MM"}, "unknown"),
        ("a.tex", {"rows": "M", "columns": "M"}, "two parts"),
        ("a.csv", {"where": {"algorithm": "racing", "k": 4, "t": 20}}, "no config has asked"),
    ],
)
def test_a_table_that_cannot_be_made_is_refused(pairs, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        sweep.export_cube(pairs, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("lazy", [False, True])
def test_no_algorithm_is_repeated_to_a_pair_that_nobody_asked_for(pairs, lazy, tmp_path):
    cube = pairs.chunk(dataset=2) if lazy else pairs
    for values in (cube.cc, sweep.finished(cube).cc, sweep.relative_score(cube)):
        ranks = sweep.rank(values).mean_rank.sel(algorithm="greedy", M=1).squeeze()
        np.testing.assert_array_equal(ranks, np.where(np.eye(3), 1, np.nan))
    sweep.export_cube(cube, tmp_path / "a.csv", summary=True)
    means = pd.read_csv(tmp_path / "a.csv")
    assert (len(means), set(means.t / means.k)) == (18, {2.5})
    assert lines_of(slice_plot(cube, "t", where={"k": 8}))["greedy"] == ([20], [0.8])
    with pytest.raises(InputError, match="no config has asked"):
        slice_plot(cube, "M", where={"k": 8, "t": 10})


def test_an_unrun_pair_is_refused_and_no_dataset_gives_no_mean(pairs):
    scores = sweep.finished(pairs).cc
    with pytest.raises(InputError, match="no config has asked"):
        sweep.rank(scores.sel(k=8, t=10))
    empty = scores.isel(dataset=[])
    with pytest.raises(InputError, match="no cell to rank"):
        sweep.rank(empty)
    for summary in (sweep.summarize(empty), sweep.compare(empty, "greedy", "racing")):
        assert summary["mean"].isnull().all()
        assert (summary.datasets == 0).all()


@pytest.mark.parametrize("greedy_at_every_t", [False, True])
def test_a_paired_axis_moves_along_in_a_wide_table(pairs, greedy_at_every_t, tmp_path):
    cube, path = pairs.copy(deep=True), tmp_path / "a.tex"
    if greedy_at_every_t:
        cube["status"].loc[{"algorithm": "greedy"}] = 1
        cube["cc"].loc[{"algorithm": "greedy"}] = 0.8
    assert wide_rows(cube, path, columns="k", where={"M": 3})[1:] == [
        ["greedy", "*0.800", "*0.800", "*0.800"],
        ["racing", "0.350", "0.400", "0.450"],
        ["greedy-incomplete", "0.350", "0.400", "0.450"],
    ]
    assert "$t$ = 10, 20, 30 for $k$ = 4, 8, 12" in path.read_text()
    assert len(wide_rows(cube, path, columns="M", where={"k": 8})) == 4
    assert "$t$ = 10" not in path.read_text()


def test_a_trend_never_runs_from_one_model_to_another():
    rows = [row | {"n": 60 + 20 * i} for i, row in enumerate(datasets("toy", 9, sampled="n"))]
    rows += datasets("fixed", 2, "euclidean", sampled="", n=150)
    cube = made_cube(rows, ["greedy"], lambda dataset, **_: np.where(dataset < 9, 0.5, 0.9))
    plot = slice_plot(cube, "n")
    assert [panel.title for panel in plot.panels] == ["parties", "euclidean"]
    assert lines_of(plot)["greedy"] == ([80, 140, 200], [0.5] * 3)
    assert "Averaged over group, model." in slice_plot(cube, "n", col="k", row="p").heading[1]
    listed = cube.drop_vars("sampled")
    assert "The models differ along n." in slice_plot(listed, "n").heading[1]


def test_no_exposure_is_chosen_by_the_configs_word(tmp_path):
    rows = datasets("seen", 1, exposure="") + datasets("hidden", 1, exposure="early")
    cube = made_cube(rows, ["greedy"], lambda **_: 0.5)
    sweep.export_cube(cube, tmp_path / "a.csv", where={"exposure": "none"})
    assert set(pd.read_csv(tmp_path / "a.csv").group) == {"seen"}
    assert slice_plot(cube, "M", where={"exposure": "none"}).heading[0].endswith("exposure = none")
    with pytest.raises(InputError, match="none"):
        slice_plot(cube, "M", where={"exposure": "late"})
