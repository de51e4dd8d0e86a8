"""The report and its files, from real stores."""

import codecs
import html
import re
import shutil
import tomllib
import zipfile

import pandas as pd
import pytest

import sweep
from sweep.analysis.study import Study
from sweep.config.loading import shipped_configs
from sweep.figures.standard.catalogue import CHARTS
from sweep.report.winning_statements import winning_statements
from sweep.store import cube as opening
from tests.conftest import ROOT
from tests.sweeps.analysis.conftest import HOSTILE
from tests.sweeps.analysis.cubes import datasets, made_cube
from tests.sweeps.helpers import PARTIES, config

OPTIONAL = {
    "quota-cost",
    "unseen-votes",
    "metrics",
    "score-by-parameter",
    "score-by-noise-parameter",
    "score-so-far",
    "score-by-burden",
}
FIGURES = {
    "demo": {"complete-information", "querying"},
    "paper": {"complete-information", "querying"},
    "adaptive": {"score-by-questions"},
    "adaptivity": {"score-by-candidates"},
    "noise": {"score-by-noise"},
    "quota": {"quota-cost"},
    "sensitivity": set(CHARTS) - OPTIONAL,
    "unseen": {"unseen-votes"},
}


def report_rows(folder):
    page = sweep.write_report(folder).read_text(encoding="utf-8")
    rows = (re.sub("<.*?>", " ", row) for row in re.findall("(?s)<tr.*?</tr>", page))
    return page, [" ".join(html.unescape(row).split()) for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped_configs())
def test_each_shipped_config_in_small_gives_its_figures(run, tmp_path, name):
    tables = tomllib.loads(shipped_configs()[name].read_text())
    grids = tables["grid"] if isinstance(tables["grid"], list) else [tables["grid"]]
    tables["grid"] = [each | {"seed": 1} for each in grids]
    count = 5 if name == "sensitivity" else 1
    tables["datasets"] = [each | {"count": count} for each in tables["datasets"] if "model" in each]
    assert run(tables, plots=True).status.isin([1, 4]).all()
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for figure in {"overview", *FIGURES.get(name, ())}:
        assert f'id="{figure}"' in page
        for suffix, start in {"png": b"\x89PNG", "pdf": b"%PDF", "csv": codecs.BOM_UTF8}.items():
            assert (tmp_path / "out/figures" / f"{figure}.{suffix}").read_bytes().startswith(start)
    assert not re.search('src="(?!data:)|<link|<script|class="reproduced', page)


@pytest.mark.slow
def test_the_report_opens_with_sentences_and_their_figure_and_names_the_winners(study, cube):
    (study / "figures").mkdir(exist_ok=True)
    for name in ("quota-cost.png", "mine.png"):
        (study / "figures" / name).touch()
    page, rows = report_rows(study)
    opening = page[page.index("<body>") : page.index("<img")]
    assert 3 <= opening.count("<li>") <= 5
    assert "<table" not in opening
    assert html.escape(HOSTILE.replace("\x1b", r"\x1b")) in opening
    assert "<script" not in page
    for name in ("score-by-parameter", "metrics"):
        assert f'<h3 id="{name}"' in page
    assert not (study / "figures" / "quota-cost.png").exists()
    assert (study / "figures" / "mine.png").exists()

    expected = sweep.winners(cube.sel(dataset="town", M=2, p=0, k=2))
    written = pd.read_csv(study / "figures" / "winners.csv")
    assert written.share.tolist() == pytest.approx(expected.share.tolist())
    for statement in expected[expected.algorithm == "greedy"].itertuples():
        shown = f"{statement.id} {statement.text} 100%".replace("\x1b", r"\x1b")
        assert [row for row in rows if row.startswith(shown)]


def test_stability_is_the_mean_overlap_of_two_runs():
    cube = made_cube(datasets("real", 1, ""), ["racing"], lambda **_: 0.5, k=[2], seed=3)
    cube["committee"].values[...] = [[0, 1], [0, 2], [0, 1]]
    cube.attrs["candidates"] = '{"real-000": {"fingerprint": "real0", "ids": null, "texts": null}}'
    (contest,) = winning_statements(cube, Study(cube)).contests
    assert contest.overlaps == pytest.approx([(1 + 2 + 1) / 3])
    assert contest.agreed == 2


@pytest.mark.parametrize(("k", "done"), [(2, 1), (99, 0)])
def test_a_cube_of_one_cell(run, tmp_path, k, done):
    run({"grid": {"algorithm": "greedy", "k": k}, "datasets": [PARTIES | {"count": 1}]})
    assert f"Done: {done} of 1 cell." in report_rows(tmp_path / "out")[0]


@pytest.mark.slow
def test_a_half_finished_store_owns_up(run, tmp_path):
    run(config(algorithm=["greedy"], p=[0.0]))
    run(config([PARTIES | {"count": 1}], p=[0.0]))
    assert "unfinished" not in report_rows(tmp_path / "out")[0]  # nobody asked for the corner
    run(config(p=[0.0]), shard="1/1000")  # now it is asked for, but left to other shards
    page, rows = report_rows(tmp_path / "out")
    assert "This sweep is unfinished: of 48 cells, 12 pending" in page
    assert [row for row in rows if row.startswith("greedy-incomplete 2 ") and "1 of 2," in row]


@pytest.mark.slow
def test_a_store_of_format_1_is_drawn_and_exported(tmp_path, command):
    zipfile.ZipFile(ROOT / "tests" / "sweeps" / "format-1.zip").extractall(tmp_path)
    (store,) = tmp_path.rglob("results.zarr")
    assert 'id="overview"' in report_rows(store)[0]
    for name in ("cells.csv", "cells.nc"):
        command("export", store, tmp_path / name)
    assert len(pd.read_csv(tmp_path / "cells.csv")) == sweep.open_cube(store).cc.size


@pytest.mark.parametrize("checked_at_once", [0, 10**9], ids=["large store", "small store"])
@pytest.mark.parametrize(
    ("variable", "fault"),
    [("cc", "missing"), ("queries", "empty"), ("pav", "altered"), ("k", "missing")],
)
def test_damage_is_named_and_never_shown_as_a_result(
    study, tmp_path, command, monkeypatch, variable, fault, checked_at_once
):
    monkeypatch.setattr(opening, "_BYTES_CHECKED_AT_ONCE", checked_at_once)
    store = shutil.copytree(study / "results.zarr", tmp_path / "results.zarr")
    chunk = min(path for path in (store / variable).rglob("c*") if path.is_file())
    data = chunk.read_bytes()
    chunk.write_bytes(data[:-5] + bytes([data[-5] ^ 1]) + data[-4:] if fault == "altered" else b"")
    if fault == "missing":
        chunk.unlink()
    exports = [["export", tmp_path, tmp_path / name] for name in ("a.csv", "a.nc")]
    for arguments in [["plot", tmp_path], ["plot", tmp_path, "--x", "k", "--y", "pav"], *exports]:
        assert f"{variable}/c" in command(*arguments, status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["results.zarr"]


@pytest.mark.slow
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
    assert claim("Synthetic", "local-search-pav")[1].endswith("within sampling error")
