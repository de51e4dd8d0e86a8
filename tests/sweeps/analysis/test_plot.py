"""`sweep.plot`: the numbers that it draws, and how it fits a caller's figure."""

import io
import re

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import sweep
from ccalgs import InputError
from sweep.figures.slices import slice_plot
from tests.sweeps.analysis.conftest import HOSTILE
from tests.sweeps.analysis.cubes import datasets, made_cube

LONG_NAMES = [
    *("approval-voting", "local-search-pav", "greedy", "local-search"),
    *("greedy-incomplete", "local-search-incomplete"),
]
WIDE = made_cube(
    datasets("toy", 2), LONG_NAMES, lambda M, dataset, **_: (M + dataset) / 9, M=[1, 5]
)


def line(axes, label):
    (found,) = (each for each in axes.lines if each.get_label() == label)
    return found


def assert_nothing_is_clipped(figure):
    FigureCanvasAgg(figure).draw()
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    (legend,) = legends
    assert len(legend.get_texts()) == len(LONG_NAMES)
    page = figure.bbox.padded(0.5)
    for box in [legend.get_window_extent(), *(axes.get_tightbbox() for axes in figure.axes)]:
        assert page.contains(*box.p0)
        assert page.contains(*box.p1)
    for axes in figure.axes:
        assert not legend.get_window_extent().overlaps(axes.bbox)
        assert not legend.get_window_extent().overlaps(axes.xaxis.label.get_window_extent())
        assert axes.bbox.height > 0.5 * figure.dpi


@pytest.mark.parametrize("y", ["cc", "pav"])
def test_a_slice_draws_the_cubes_means(cube, y):
    where = {"M": 2, "algorithm": "racing", "group": HOSTILE}
    figure = sweep.plot(cube, "p", y, col="k", where=where)
    means = cube[y].sel(M=2, algorithm="racing").isel(dataset=[1, 2]).mean(["dataset", "seed"])
    for axes, k in zip(figure.axes, (2, 7), strict=True):
        assert axes.get_title() == f"k = {k}"
        assert list(axes.lines[0].get_ydata()) == pytest.approx(means.sel(k=k).values)
    assert r"\$\x\$" in figure.get_suptitle()


def test_a_listed_parameter_goes_along_the_axis(cube):
    (axes,) = sweep.plot(cube, "beta", "pav", where={"k": 2}).axes
    means = cube.pav.sel(k=2, p=0, M=1).mean(["dataset", "seed"])
    searched = line(axes, "local-search")
    assert list(searched.get_xdata()) == [0.001, 0.1]
    assert list(searched.get_ydata()) == pytest.approx(means.values[[2, 1]])
    assert list(line(axes, "greedy").get_ydata()) == pytest.approx([means.values[0]] * 2)
    assert axes.get_xscale() == "log"


def test_the_callers_settings_hold_and_stay():
    settings = {
        "figure.figsize": (5, 4),
        "font.family": "serif",
        "font.size": 13,
        "lines.linewidth": 3,
        "axes.prop_cycle": mpl.cycler(color=["#112233", "#445566"]),
    }
    with mpl.rc_context(settings):
        before = dict(mpl.rcParams)
        figure = sweep.plot(WIDE, "M", where={"algorithm": LONG_NAMES[:2]})
        assert dict(mpl.rcParams) == before
    (axes,) = figure.axes
    assert list(figure.get_size_inches()) == [5, 4]
    assert (axes.xaxis.label.get_fontfamily(), axes.xaxis.label.get_size()) == (["serif"], 13)
    drawn = [line(axes, label) for label in LONG_NAMES[:2]]
    assert [(e.get_color(), e.get_linewidth()) for e in drawn] == [("#112233", 3), ("#445566", 3)]


@pytest.mark.parametrize("font_size", [8, 10])
def test_a_column_wide_figure_clips_nothing(font_size):
    with mpl.rc_context({"figure.figsize": (3.3, 2.5), "font.size": font_size}):
        figure = sweep.plot(WIDE, "M")
    assert figure.get_figwidth() == 3.3
    assert_nothing_is_clipped(figure)


def test_a_figure_that_is_narrowed_afterwards_clips_nothing():
    figure = sweep.plot(WIDE, "M")
    figure.set_size_inches(3.3, 3)
    assert_nothing_is_clipped(figure)


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_the_callers_axes_are_used_and_clip_nothing(layout):
    figure = Figure(figsize=(3.3, 2.5), layout=layout)
    axes = figure.subplots()
    assert sweep.plot(WIDE, "M", ax=axes) is figure
    assert figure.axes == [axes]
    assert list(figure.get_size_inches()) == [3.3, 2.5]
    assert_nothing_is_clipped(figure)


def test_a_mean_that_lacks_cells_is_hollow():
    def score(dataset, M, **_):
        return np.where((dataset == 0) & (M == 2), np.nan, 0.5)

    figure = sweep.plot(made_cube(datasets("toy", 2), ["racing"], score, M=[1, 2]), "M")
    (hollow,) = (each for each in figure.axes[0].lines if each.get_markerfacecolor() == "white")
    assert list(hollow.get_xdata()) == [2]
    assert "rest on as few as 1 dataset" in " ".join(figure.get_suptitle().split())


def test_the_bars_of_a_share_stay_within_0_and_1():
    cube = made_cube(datasets("toy", 1), ["racing"], lambda seed, **_: seed > 0, seed=4)
    ((bar,),) = (each.get_segments() for each in sweep.plot(cube, "M").axes[0].collections)
    assert bar[:, 1].tolist() == pytest.approx([0.75 - 3**0.5 / 4, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "datset"}, "did you mean 'dataset'"),
        ({"x": "M", "y": "av"}, "list it in the config's `metrics`"),
        ({"x": "M", "col": "p", "ax": Figure().subplots()}, "2 panels and ax has 1"),
        ({"x": "M", "ax": "left"}, "must be matplotlib Axes"),
        ({"x": "beta", "where": {"algorithm": "greedy"}}, "no algorithm of this slice has"),
        ({"x": "M", "where": {"k": 7, "group": "real"}}, "no cell of this slice is done"),
    ],
)
def test_a_bad_request_is_named(cube, options, message):
    with pytest.raises(InputError, match=message):
        sweep.plot(cube, **options)


def test_the_command_draws_a_slice(study, tmp_path, command):
    options = ["--x", "beta", "--y", "pav", "--col", "k", "--where", "M=2"]
    command("plot", study, *options, "--out", tmp_path / "a.svg")
    assert "PAV score" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "value of M" in command("plot", study, *options[:-1], "M=3", status=2)
    assert ".png, .pdf or .svg" in command("plot", study, "--x", "M", "--out", "a.gif", status=2)


@pytest.mark.parametrize(
    ("choices", "note"),
    [
        ({"x": "M"}, "Averaged over group, phi."),
        ({"x": "M", "col": "group"}, "Averaged over phi."),
        ({"x": "phi"}, None),
        ({"x": "M", "where": {"group": "other"}}, None),
    ],
)
def test_a_figure_says_which_kinds_of_datasets_its_means_mix(choices, note):
    rows = [*datasets("toy", 1, phi=0.1), *datasets("other", 2)]
    rows += datasets("toy", 1, phi=0.2, dataset="toy-again")
    cube = made_cube(rows, ["greedy"], lambda dataset, **_: dataset / 9, M=[1, 2])
    assert re.findall(r"Averaged[^.]*\.", slice_plot(cube, **choices).heading[1]) == [note] * bool(
        note
    )


@pytest.mark.parametrize("own_axes", [False, True])
def test_a_figure_for_a_paper_has_no_title_and_no_type_3_font(own_axes):
    axes = Figure().subplots() if own_axes else None
    figure = sweep.plot(WIDE, "M", title=False, ax=axes)
    assert figure.get_suptitle() == figure.axes[0].get_title() == ""
    figure.savefig(file := io.BytesIO(), format="pdf")
    assert b"/FontFile2" in file.getvalue()
    assert b"/Type3" not in file.getvalue()
    assert mpl.rcParams["pdf.fonttype"] == 3
