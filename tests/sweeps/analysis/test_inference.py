"""Intervals by simulation, `rank` against SciPy, and `sensitivity` against known indices."""

import math
from itertools import combinations, product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats
from scipy.stats import qmc

import ccalgs
import sweep
from ccalgs import InputError
from sweep.analysis.designs import draws_of
from sweep.analysis.variance import shares_of_variance
from tests.sweeps.analysis.cubes import UNWANTED, datasets, made_cube, with_values

REPEATS = 2000
"""Each experiment is one label along an extra dimension, so one call makes all the intervals."""


def described(rows):
    return {name: ("dataset", [row.get(name, "") for row in rows]) for name in rows[0]}


def coverage(summary, truth=0.0):
    return float(((summary.low <= truth) & (truth <= summary.high)).mean())


def conversations(counts, kind):
    def row(name, seed, exposure):
        is_completed = kind == "completed"
        return {
            "dataset": f"talk-{2000 + name}-exposure={exposure}-{seed:03}",
            "model": "",
            "exposure": exposure,
            "unseen": "estimate" * is_completed,
            "fingerprint": f"{name} {seed * is_completed}",
        }

    cases = [(name, seed) for name, count in enumerate(counts) for seed in range(count)]
    rows = [row(*case, exposure) for case in cases for exposure in ("early", "late")]
    return rows, np.repeat([name for name, _ in cases], 2)


DESIGNS = {
    "listed": (with_values(datasets("toy", 5), radius=range(5)), np.tile(np.arange(5), 5)),
    "masked": conversations([4] * 6, "masked"),
    "completed": conversations([4] * 6, "completed"),
    "unequal": conversations([1, 1, 2, 2, 3, 4, 8], "masked"),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_hold_the_truth_where_datasets_share_a_draw(design):
    (rows, draws), rng = DESIGNS[design], np.random.default_rng(0)
    shared = rng.normal(size=(draws.max() + 1, 2, REPEATS, 1))[draws]
    runs = shared + rng.normal(0, 0.5, (len(rows), 2, REPEATS, 3))
    coords = described(rows) | {"algorithm": ["a", "b"]}
    values = xr.DataArray(runs, coords, ["dataset", "algorithm", "repeat", "seed"])
    summary = sweep.summarize(values)
    assert (summary.draws == draws.max() + 1).all()
    assert 0.92 <= coverage(summary) <= 0.99
    assert 0.92 <= coverage(sweep.compare(values, "a", "b")) <= 0.99
    # Without their coordinates the datasets count as independent, and this simulation shows it.
    assert coverage(sweep.summarize(values.reset_coords(drop=True))) < 0.8


@pytest.mark.parametrize("missing", [0.0, 0.3])
@pytest.mark.parametrize("count", [1, 4])
def test_intervals_over_seeds_hold_the_mean_of_these_datasets(count, missing):
    rng, means = np.random.default_rng(1), np.arange(count)[:, None, None]
    luck = rng.normal(size=(REPEATS, 20))  # the maskings of one election share it
    runs = means + luck + rng.normal(0, 1 + means, (count, REPEATS, 20))
    runs[rng.random(runs.shape) < missing] = np.nan
    values = xr.DataArray(runs, dims=["dataset", "repeat", "seed"])
    assert 0.93 <= coverage(sweep.summarize(values, over="seed"), means.mean()) <= 0.97
    both = xr.concat([values, values * 0], "algorithm").assign_coords(algorithm=["a", "b"])
    assert 0.93 <= coverage(sweep.compare(both, "a", "b", over="seed"), means.mean()) <= 0.97


def test_real_elections_with_listed_radii_are_covered():
    radii, count = [0.1, 0.15, 0.2, 0.25, 0.3], 400
    rows = with_values(datasets("plane", count, "euclidean"), radius=radii)
    elections = [
        ccalgs.generate("euclidean", n=60, m=15, radius=radius, seed=seed)
        for radius, seed in product(radii, range(count))
    ]
    names = ["greedy", "approval-voting"]
    scores = [[ccalgs.elect(each, name, 4).cc for name in names] for each in elections]
    values = xr.DataArray(scores, described(rows) | {"algorithm": names}, ["dataset", "algorithm"])
    values = values.assign_coords(block=("dataset", np.tile(np.arange(count) // 5, len(radii))))
    lead = sweep.compare(values, *names, by="block")
    assert 0.9 <= coverage(lead, lead["mean"].mean()) <= 0.99
    assert 0.9 <= coverage(sweep.summarize(values, by="block"), values.mean("dataset")) <= 0.99


def test_the_interval_is_students_from_the_means_of_the_draws_or_of_the_seeds():
    rows = with_values(datasets("toy", 4), radius=[1, 2, 3])
    runs = np.random.default_rng(2).random((12, 5))
    values = xr.DataArray(runs, described(rows), ["dataset", "seed"]).chunk(dataset=5, seed=2)
    for over, means in {
        "dataset": runs.reshape(3, 4, 5).mean((0, 2)),
        "seed": runs.mean(0),
    }.items():
        summary = sweep.summarize(values, over=over)
        assert summary.low.chunks is not None
        expected = stats.ttest_1samp(means, 0).confidence_interval()
        assert [float(summary.low), float(summary.high)] == pytest.approx(expected)
    assert "draws" not in sweep.summarize(values, by="radius")
    assert sweep.summarize(values.isel(seed=0), over="seed").low.isnull()
    with pytest.raises(InputError, match="did you mean 'seed'"):
        sweep.summarize(values, over="seeds")


def test_which_datasets_share_a_draw():
    def real(label, fingerprint, unseen=""):
        return {"dataset": label, "model": "", "fingerprint": fingerprint, "unseen": unseen}

    rows = [
        *(real("poll-2019", "a"), real("poll-2020", "b"), real("copy", "b")),
        *(real("poll-2019-000", "c", "estimate"), real("poll-2019-001", "d", "estimate")),
        # Alike by chance, as empty elections are, yet drawn apart.
        *(real(f"one-{seed}", "e") | {"model": "parties"} for seed in ("000", "001")),
        real("other-q=2-001", "f") | {"model": "parties"},
        real("third-001", "g") | {"model": "euclidean"},
    ]
    assert draws_of(xr.Dataset(coords=described(rows))).tolist() == [0, 1, 1, 0, 0, 2, 3, 3, 4]


def table_of(scores, rows=None):
    coords = {"algorithm": list("abcdef"[: np.shape(scores)[1]])} | (
        described(rows) if rows else {}
    )
    return xr.DataArray(scores, coords, ["dataset", "algorithm", "seed"][: np.ndim(scores)])


@pytest.mark.parametrize(("count", "levels"), [(7, 4), (9, 10**6), (30, 5), (60, 10**6)])
def test_rank_matches_scipy_by_hand(count, levels):
    rng = np.random.default_rng(count)
    runs = rng.integers(levels, size=(count, 3, 2)) + levels // 4 * np.arange(3.0)[:, None]
    means, ranking = runs.mean(axis=2), sweep.rank(table_of(runs).chunk(dataset=4))
    assert ranking.mean_rank.chunks
    ranking = ranking.compute()
    np.testing.assert_allclose(ranking.mean_rank, stats.rankdata(-means, axis=1).mean(axis=0))
    friedman = [ranking.friedman_statistic.item(), ranking.friedman_p.item()]
    assert friedman == pytest.approx(list(stats.friedmanchisquare(*means.T)))
    pairs = list(combinations(range(3), 2))
    alone = sorted((stats.wilcoxon(means[:, a], means[:, b]).pvalue, a, b) for a, b in pairs)
    holm = 0
    for place, (p_value, a, b) in enumerate(alone):
        holm = min(1, max(holm, (3 - place) * p_value))
        assert [ranking.wilcoxon_p[a, b], ranking.wilcoxon_p[b, a]] == pytest.approx([holm] * 2)


def test_rank_tests_draws_and_not_their_copies():
    scores = np.random.default_rng(3).random((4, 3)) / 10 + [0.8, 0.6, 0.4]
    copies = table_of(np.tile(scores, (5, 1)), with_values(datasets("toy", 4), radius=range(5)))
    ranking = sweep.rank(copies)
    xr.testing.assert_allclose(ranking.wilcoxon_p, sweep.rank(table_of(scores)).wilcoxon_p)
    assert (ranking.datasets, ranking.draws) == (20, 4)


def test_rank_leaves_out_what_is_missing_and_counts_it():
    nan = math.nan
    ranking = sweep.rank(table_of([[3, 2, 1, nan], [3, 1, 2, nan], [1, nan, 9, nan]]))
    np.testing.assert_array_equal(ranking.mean_rank, [1, 2.5, 2.5, nan])
    assert (ranking.datasets, ranking.missing_datasets, ranking.missing_cells) == (2, 1, 4)


def test_rank_of_ties_costs_and_too_few_algorithms():
    tied = sweep.rank(table_of([[0.1 + 0.2, 0.3, 0.3]] * 8))
    assert tied.mean_rank.values.tolist() == [2, 2, 2]
    assert (tied.friedman_p, tied.wilcoxon_p.min()) == (1, 1)
    costs = table_of([[10.0, 20.0]] * 3).rename("queries")
    assert sweep.rank(costs).mean_rank.values.tolist() == [1, 2]
    assert sweep.rank(costs, higher_is_better=True).mean_rank.values.tolist() == [2, 1]
    with pytest.raises(InputError, match="at least two"):
        sweep.rank(costs.isel(algorithm=0))


def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def assert_ishigami(shares, names, within):
    shares = shares.sel(factor=names)
    np.testing.assert_allclose(shares["first"], [0.3139, 0.4424, 0], atol=within)
    np.testing.assert_allclose(shares["total"], [0.5576, 0.4424, 0.2437], atol=within)


MIDPOINTS = (np.arange(24) + 0.5) / 12 * math.pi - math.pi


def test_ishigami_on_axes():
    axes = [xr.DataArray(MIDPOINTS, dims=name) for name in ("M", "p", "k")]
    assert_ishigami(sweep.sensitivity(ishigami(*axes).chunk(M=7)), ["M", "p", "k"], 0.01)


def test_ishigami_on_parameters_of_a_model_and_an_algorithm():
    rows = with_values(with_values(datasets("toy", 2), q=MIDPOINTS), phi=MIDPOINTS)
    coords = described(rows) | {"algorithm": range(24), "beta": ("algorithm", MIDPOINTS)}
    grid = xr.Dataset(coords=coords | {"family": ("algorithm", ["local-search"] * 24)})
    shares = sweep.sensitivity(ishigami(grid.q, grid.phi, grid.beta))
    assert_ishigami(shares, ["q", "phi", "beta"], 0.01)
    assert shares.total.sel(factor="draw") == pytest.approx(0)


def test_ishigami_on_a_sampled_design_with_noise():
    points = (qmc.Sobol(3, seed=0).random(512) * 2 - 1) * math.pi
    coords = described(datasets("toy", 512, sampled="x y z:log"))
    coords |= {"x": ("dataset", points[:, 0]), "y": ("dataset", points[:, 1])}
    coords["z"] = "dataset", np.exp(points[:, 2])
    values = xr.DataArray(ishigami(*points.T), coords, "dataset")
    assert_ishigami(sweep.sensitivity(values), list("xyz"), 0.02)
    noisy = sweep.sensitivity(values + np.random.default_rng(0).normal(0, values.std(), 512))
    np.testing.assert_allclose(noisy["first"].sel(factor=["y", "draw"]), [0.22, 0.5], atol=0.07)


@settings(max_examples=15)
@given(arrays(float, (3, 2, 3, 2), elements=st.integers(-9, 9)).filter(np.ptp))
def test_the_indices_of_any_full_grid_are_sobols(runs):
    names = ["draw", "algorithm", "M", "seed"]
    shares = sweep.sensitivity(xr.DataArray(runs, dims=["dataset", *names[1:]]))
    for axis, name in enumerate(names):
        expected = runs.mean(tuple({0, 1, 2, 3} - {axis})).var(), runs.var(axis).mean()
        found = [shares[index].sel(factor=name) for index in ("first", "total")]
        np.testing.assert_allclose(found, np.array(expected) / runs.var(), atol=1e-9)


def test_a_parameter_of_one_family_gets_no_credit_for_the_others():
    algorithms = ["greedy", "racing", *(("local-search", {"beta": beta}) for beta in (1, 2))]
    scores = np.array([0.1, 0.1, 0.4, 0.6])
    cube = made_cube(datasets("toy", 1), algorithms, lambda **_: scores.reshape(-1, 1, 1, 1, 1))
    shares = sweep.sensitivity(cube.cc).sel(factor=["algorithm", "beta"])
    for index in ("first", "total"):
        np.testing.assert_allclose(shares[index], np.array([0.04, 0.005]) / scores.var())


@pytest.mark.parametrize(("of_seeds", "by"), [(0.2, "datasets"), (6.0, "seeds")])
def test_the_advice_gives_the_half_width_that_it_promises(of_seeds, by):
    def runs(count, seeds):
        rng, shape = np.random.default_rng(count), (count, 300)
        cells = rng.normal(size=(*shape, 1)) + rng.normal(0, of_seeds, (*shape, seeds))
        return xr.DataArray(cells, dims=["dataset", "M", "seed"])

    def half_width(values):
        summary = sweep.summarize(values)
        return math.sqrt(((summary.high - summary["mean"]) ** 2).mean())

    now = half_width(runs(10, 4))
    advice = sweep.sensitivity(runs(10, 4), half_width=0.6 * now)
    assert (advice.half_width, advice.narrowed_by) == (pytest.approx(now), by)
    assert half_width(runs(int(advice.datasets_needed), 4)) == pytest.approx(0.6 * now, rel=0.07)
    if by == "seeds":
        assert half_width(runs(10, int(advice.seeds_needed))) == pytest.approx(0.6 * now, rel=0.07)
    else:
        assert advice.seeds_needed == math.inf


def test_missing_cells_cost_whole_labels_and_a_warning():
    def score(dataset, M, k, seed, **_):
        is_missing = ((dataset == 0) & (k == 8)) | ((dataset == 1) & (M == 1) & (seed == 0))
        return np.where(is_missing, np.nan, M / 10 + k / 100 + dataset / 50)

    cube = made_cube(datasets("toy", 9), ["racing"], score, M=[1, 2], k=[2, 4, 8])
    with pytest.warns(UserWarning, match="leaves out dataset = toy-000, toy-001$"):
        shares = sweep.sensitivity(cube.cc)
    xr.testing.assert_allclose(shares.total, sweep.sensitivity(cube.cc[2:]).total)
    assert (shares.cells, shares.missing_cells) == (7 * 12, 4 + 3)


@settings(max_examples=25)
@given(arrays(bool, (4, 3, 3)).filter(np.any))
def test_whatever_is_missing_some_full_grid_is_left(present):
    values = xr.DataArray(np.where(present, np.arange(36).reshape(4, 3, 3), np.nan))
    shares = shares_of_variance(values)
    assert 1 <= shares.cells <= present.sum()
    assert shares.total.notnull().all()


def test_one_algorithms_finer_budgets_cost_no_other_algorithm():
    def score(algorithm, M, **_):
        return np.where(
            (algorithm == "racing") | (M < 3), M / 9 + (algorithm == "racing") / 9, UNWANTED
        )

    cube = made_cube(datasets("toy", 2), ["racing", "greedy-incomplete"], score, M=range(1, 7))
    with pytest.warns(UserWarning, match="leaves out M = 3, 4, 5, 6$"):
        shares = sweep.sensitivity(cube.cc)
    np.testing.assert_allclose(shares.total.sel(factor=["algorithm", "M"]), 0.5)


def test_paired_axes_are_one_factor():
    def score(algorithm, k, t, dataset, **_):
        return np.where(t == 2 * k, k / 20 + (algorithm == "greedy") / 5 + dataset / 99, UNWANTED)

    cube = made_cube(datasets("toy", 3), ["greedy", "racing"], score, k=[2, 4, 8], t=[4, 8, 16])
    for values in (cube.cc, sweep.finished(cube).cc):
        shares = sweep.sensitivity(values)
        assert shares.factor.values.tolist() == ["k and t", "algorithm", "draw", "seed"]
        assert shares["first"].sum() == pytest.approx(1)
    assert shares.missing_cells == 0
