"""Figures, tables and the report, from real stores."""

import html
import re
import sys
import tomllib

import pandas as pd
import pytest

import sweep
from ccalgs import InputError
from sweep import cli
from sweep.config.loading import shipped_configs
from sweep.export import cell_rows
from sweep.figures.standard.catalogue import CHARTS
from tests.sweeps.helpers import PARTIES, config

HOSTILE = "=1+1 <script> $\\x$ [bold] \x1b[2J 台灣"
FIGURES = {
    "demo": {"complete-information", "querying"},
    "paper": {"complete-information", "querying"},
    "adaptive": {"score-by-questions"},
    "adaptivity": {"score-by-candidates"},
    "noise": {"score-by-noise"},
    "quota": {"quota-cost"},
    "sensitivity": set(CHARTS) - {"quota-cost"},
    "slurm": {"querying"},
}


@pytest.fixture
def command(monkeypatch, capsys):
    def command(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["sweep", *map(str, arguments)])
        monkeypatch.setattr(cli.signal, "signal", lambda *_: None)
        with pytest.raises(SystemExit) as stop:
            cli.main()
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err

    return command


def report_rows(folder):
    page = sweep.write_report(folder).read_text(encoding="utf-8")
    rows = (re.sub("<.*?>", " ", row) for row in re.findall("(?s)<tr.*?</tr>", page))
    return page, [" ".join(html.unescape(row).split()) for row in rows]


@pytest.mark.parametrize("name", shipped_configs())
def test_each_shipped_config_in_small_gives_its_figures(run, tmp_path, name):
    tables = tomllib.loads(shipped_configs()[name].read_text())
    tables["grid"]["seed"] = 1
    tables["datasets"] = [each | {"count": 1} for each in tables["datasets"] if "model" in each]
    assert (run(tables, plots=True).status == 1).all()
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for figure in FIGURES[name]:
        assert f'id="{figure}"' in page
        for suffix, start in {"png": b"\x89PNG", "pdf": b"%PDF"}.items():
            assert (tmp_path / "out/figures" / f"{figure}.{suffix}").read_bytes().startswith(start)
    assert not re.search('src="(?!data:)|<link|<script', page)


@pytest.mark.parametrize(("k", "done"), [(2, 1), (99, 0)])
def test_a_cube_of_one_cell(run, tmp_path, k, done):
    run({"grid": {"algorithm": "greedy", "k": k}, "datasets": [PARTIES | {"count": 1}]})
    assert f"Done: {done} of 1 cell." in report_rows(tmp_path / "out")[0]


def test_a_half_finished_store_owns_up_and_labels_stay_text(run, tmp_path, command):
    datasets = PARTIES | {"group": HOSTILE}
    run(config([datasets], algorithm=["greedy"], p=[0.0]))
    run(config([datasets | {"count": 1}], p=[0.0]))
    page, rows = report_rows(out := tmp_path / "out")
    assert "This sweep is unfinished: of 48 cells, 12 pending" in page
    assert [row for row in rows if row.startswith("greedy-incomplete 2 ") and "1 of 2," in row]
    assert html.escape(HOSTILE.replace("\x1b", r"\x1b")) in page
    assert "<script" not in page

    figure = sweep.plot(sweep.open_cube(out), "M", col="group")
    assert "Hollow points lack cells, and rest on as few as 1 dataset" in figure.get_suptitle()
    assert r"\$\x\$" in figure.axes[0].get_title()
    command("export", out, tmp_path / "cells.csv")
    table = pd.read_csv(tmp_path / "cells.csv")
    assert table.group[0] == "'" + HOSTILE.replace("\x1b", r"\x1b")
    assert table.queries.isna().tolist() == (table.status == "pending").tolist()


def test_a_slice_draws_the_cubes_means(run, tmp_path, command):
    cube = run(config())
    figure = sweep.plot(cube, "p", col="k", where={"M": 2, "algorithm": "greedy-incomplete"})
    means = cube.cc.sel(M=2, algorithm="greedy-incomplete").mean(["dataset", "seed"])
    for axes, k in zip(figure.axes, (2, 3), strict=True):
        assert axes.get_title() == f"k = {k}"
        assert list(axes.lines[0].get_ydata()) == pytest.approx(means.sel(k=k).values)

    options = ["--x", "p", "--hue", "algorithm", "--col", "k", "--where", "M=2"]
    command("plot", tmp_path / "out", *options, "--out", tmp_path / "a.svg")
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert "value of M" in command("plot", tmp_path / "out", *options[:-1], "M=3", status=2)
    with pytest.raises(InputError, match="did you mean 'dataset'"):
        sweep.plot(cube, "datset")


def test_the_export_streams_every_cell(run, tmp_path, command, monkeypatch):
    monkeypatch.setattr(cell_rows, "_CELLS_AT_ONCE", 20)
    cube = run(config())
    command("export", tmp_path / "out", tmp_path / "cells.csv")
    table = pd.read_csv(tmp_path / "cells.csv", dtype={"cc": str})
    assert list(map(float, table.cc)) == cube.cc.values.ravel().tolist()
    assert table.committee[0].split() == list(map(str, cube.committee.values.flat[:2]))

    command("export", tmp_path / "out", tmp_path / "means.csv", "--summary", "--where", "k=3")
    means = cube.cc.sel(k=3).mean(["dataset", "seed"]).values.ravel()
    assert pd.read_csv(tmp_path / "means.csv").cc_mean.tolist() == pytest.approx(means)


def test_the_papers_claims_are_computed_from_the_cube(run, tmp_path, shared):
    tables = tomllib.loads((shared / "configs" / "paper-local.toml").read_text())
    tables["grid"] |= {"algorithm": tables["grid"]["algorithm"][:4], "M": [1], "p": [0.0]}
    tables["datasets"][0]["files"] = str(shared / "data" / "paper-matrices" / "*.cat")
    run(tables)
    rows = report_rows(tmp_path / "out")[1]

    def claim(data, rival):
        start = f"{data}: the better of greedy and local search, over {rival} "
        (rest,) = (row.removeprefix(start) for row in rows if row.startswith(start))
        return float(rest.split()[1].removesuffix("%")), rest

    assert claim("Polis", "approval-voting")[0] == pytest.approx(6.3, abs=0.2)
    assert claim("Synthetic", "approval-voting")[0] == pytest.approx(1.3, abs=0.2)
    assert claim("Polis", "local-search-pav")[1].endswith("not reproduced")
