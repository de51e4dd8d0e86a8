"""Each format, read back by another program's reader."""

import codecs
import csv
import io
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import sweep
from ccalgs import InputError
from ccalgs.output.escaping import inert
from sweep.export import rows as export_rows
from sweep.export.files import csv_chunks
from tests.sweeps.analysis.conftest import HOSTILE, STATEMENTS
from tests.sweeps.analysis.cubes import datasets, made_cube


def rows_of(data, delimiter=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=delimiter))


def test_the_csv_streams_every_cell_with_its_metrics_and_ids(
    study, cube, tmp_path, command, monkeypatch
):
    monkeypatch.setattr(export_rows, "_CELLS_AT_ONCE", 50)
    command("export", study, path := tmp_path / "cells.csv")
    assert path.read_bytes().startswith(codecs.BOM_UTF8 + b"dataset,group,")
    table = pd.read_csv(path, dtype={"committee_ids": str})
    for name in ("cc", "pav", "jr"):
        np.testing.assert_allclose(table[name], cube[name].values.ravel(), rtol=1e-14)
    assert table.queries.isna().tolist() == (table.status == "infeasible").tolist()
    assert table.group.iloc[-1] == inert(HOSTILE)
    assert set(table.beta.dropna()) == {0.1, 0.001}
    for row in table[(table.dataset == "town") & (table.status == "done")].itertuples():
        (ids,) = csv.reader([row.committee_ids.removeprefix("'")], delimiter=" ")
        assert ids == [STATEMENTS[int(column)] for column in row.committee.split()]


@given(st.lists(st.text('=+-@;," a\n\t台', min_size=1), min_size=2, max_size=2, unique=True))
def test_text_comes_back_and_is_no_formula_whatever_the_separator(texts):
    data = b"".join(csv_chunks([pd.DataFrame([texts], columns=texts)]))
    assert rows_of(data) == [list(map(inert, texts))] * 2
    cells = [cell for each in ",;\t" for row in rows_of(data, each) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_semicolons_are_quoted_and_numbers_are_not():
    table = pd.DataFrame({"a": ["a;=1+1;b", "plain"], "b": [-0.5, np.nan]})
    assert b"".join(csv_chunks([table]))[3:] == b'a,b\n"a;\'=1+1;b",-0.5\nplain,\n'


def test_parquet_keeps_text_and_lists_even_after_a_blank_first_piece(cube, tmp_path, monkeypatch):
    monkeypatch.setattr(export_rows, "_CELLS_AT_ONCE", 3)
    cells = cube.isel(k=[1, 0], M=[0], p=[0], algorithm=[0, 1])
    assert sweep.export_cube(cells, tmp_path / "cells.parquet") == cells.cc.size
    table = pd.read_parquet(tmp_path / "cells.parquet")
    np.testing.assert_array_equal(table.pav, cells.pav.values.ravel())
    assert table.group.iloc[-1] == HOSTILE
    assert table.committee[0] is None
    assert list(table.committee_ids[3]) == [STATEMENTS[column] for column in table.committee[3]]


def test_a_cube_that_went_through_where_exports_the_same_rows(cube, tmp_path):
    sweep.export_cube(cube, tmp_path / "a.csv", where={"group": "real"})
    sweep.export_cube(cube.where(cube.group == "real", drop=True), tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    sweep.export_cube(cube.where(cube.k == 2), tmp_path / "c.csv")
    table = pd.read_csv(tmp_path / "c.csv")
    assert (table.status == "pending").tolist() == (table.k == 7).tolist()


def test_netcdf_is_a_cube_that_the_analysis_takes(study, cube, tmp_path, command):
    command("export", study, tmp_path / "cube.nc", "--where", "p=0")
    read, expected = xr.load_dataset(tmp_path / "cube.nc"), cube.sel(p=[0])
    xr.testing.assert_equal(read, sweep.finished(expected))
    assert "a b" in read.attrs["candidates"]
    pd.testing.assert_frame_equal(sweep.winners(read), sweep.winners(expected))
    assert sweep.relative_score(read, metric="pav").notnull().any()


@pytest.mark.parametrize("suffix", ["csv", "parquet", "nc"])
def test_a_summary_has_every_metric(cube, tmp_path, suffix):
    path = tmp_path / f"means.{suffix}"
    sweep.export_cube(cube, path, summary=True, where={"k": 2, "p": 0.1})
    readers = {"csv": pd.read_csv, "parquet": pd.read_parquet}
    table = readers.get(suffix, lambda _: xr.load_dataset(path).to_dataframe().reset_index())(path)
    rows, cells = table[table.group != "real"], {"dataset": [1, 2], "k": 0, "p": 1}
    for name, values in {"pav": cube.pav, "relative": sweep.relative_score(cube)}.items():
        means = values.isel(cells).mean(["dataset", "seed"]).values.ravel()
        np.testing.assert_allclose(rows[f"{name}_mean"], means)
    np.testing.assert_array_equal(rows.beta, np.repeat(cube.beta.values, 2))


def test_a_summary_keeps_hidden_votes_apart(tmp_path):
    rows = datasets("toy", 2, exposure="")
    rows[1]["exposure"] = "early"
    cube = made_cube(rows, ["greedy"], lambda dataset, **_: 0.8 - dataset / 4)
    sweep.export_cube(cube, tmp_path / "means.csv", summary=True)
    assert pd.read_csv(tmp_path / "means.csv").cc_mean.tolist() == [0.8, 0.55]


def test_a_summary_can_keep_a_models_parameters_apart_and_latex_does(tmp_path):
    rows = [*datasets("toy", 2, sd=0.5), *datasets("real", 1, "", sd=np.nan)]
    rows[1]["sd"] = 0.9
    cube = made_cube(rows, ["greedy"], lambda dataset, **_: 0.25 * (1 + dataset))
    sweep.export_cube(cube, tmp_path / "means.tex", summary=True)
    blocks = re.findall(r"emph{(.*?)}.*\n.*?\$(.*?)\$", (tmp_path / "means.tex").read_text())
    assert blocks == [("toy, sd = 0.5", "0.250"), ("toy, sd = 0.9", "0.500"), ("real", "0.750")]
    for by, means in {None: [0.375, 0.75], "sd": [0.25, 0.5, 0.75]}.items():
        for name in ("means.csv", "means.nc"):
            sweep.export_cube(cube, tmp_path / name, summary=True, by=by)
        assert pd.read_csv(tmp_path / "means.csv").cc_mean.tolist() == means
        assert xr.load_dataset(tmp_path / "means.nc").cc_mean.values.ravel().tolist() == means


def test_the_latex_table_has_each_mean_once(study, cube, tmp_path, command):
    options = ["--summary", "--where", "k=2", "--where", "p=0", "--metric", "pav"]
    command("export", study, tmp_path / "means.tex", *options)
    text = (tmp_path / "means.tex").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^(greedy|racing) & (\d?) & \$([\d.]+)\$", text)
    pav = cube.pav.sel(dataset="town", k=2, p=0).mean("seed")
    assert rows[:3] == [
        (name, shown, f"{pav.sel(algorithm=name, M=M).item():.3f}")
        for name, shown, M in [("greedy", "", 1), ("racing", "1", 1), ("racing", "2", 2)]
    ]
    assert "$p$ = 0, $k$ = 2" in text
    assert "CC score" not in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs")
def test_latex_prints_the_table_and_its_labels_literally(tmp_path):
    label = r"50% & $x_1$ \input{no} #1 ~^"
    cube = made_cube(
        datasets(label, 3),
        ["greedy"],
        lambda dataset, seed, **_: np.where(dataset + seed == 0, np.nan, 0.5 + dataset / 100),
    )
    sweep.export_cube(cube, tmp_path / "means.tex", summary=True, metric=["cc", "queries"])
    assert "Lacks some cells" in (tmp_path / "means.tex").read_text()
    document = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{means}\end{document}"
    )
    arguments = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", document]
    result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.xlsx"], "must end in .csv, .parquet, .nc or .tex"),
        (["a.tex"], "--summary"),
        (["a.csv", "--metric", "pav"], "what a summary holds"),
        (["a.csv", "--summary", "--metric", "pac"], "did you mean 'pav'"),
        (["a.csv", "--summary", "--by", "grop"], "did you mean 'group'"),
        (["a.nc", "--where", "M=9"], "value of M"),
    ],
)
def test_a_bad_request_is_named_and_writes_nothing(study, tmp_path, command, arguments, message):
    assert message in command("export", study, tmp_path / arguments[0], *arguments[1:], status=2)
    assert not list(tmp_path.iterdir())


def test_a_url_never_becomes_a_local_folder(cube, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="not at gs://"):
        sweep.export_cube(cube, "gs://bucket/cells.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("library", "name"), [("pyarrow", "a.parquet"), ("h5netcdf", "a.nc")])
def test_a_missing_library_names_the_extra(cube, tmp_path, monkeypatch, library, name):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"needs {library}: pip install \"ccalgs\[export\]\""):
        sweep.export_cube(cube, tmp_path / name)
