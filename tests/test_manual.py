"""The manual's code runs, its configs load, and its links and lists are true."""

import os
import re
import runpy
import subprocess
import sys
import sysconfig

import pytest

import ccalgs
import sweep
from sweep.config.loading import load_config, shipped_configs
from tests.conftest import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(f"(?ms)^```{language}\n(.*?)^```", text(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if page.startswith("tutorial")])
def test_a_tutorial_works_to_its_end_in_an_empty_folder(page, tmp_path):
    """Its Python is typed into one session, which runs the shell commands where they stand."""
    steps = ["import subprocess"]
    for language, code in re.findall(r"(?ms)^```(python|sh)\n(.*?)^```", text(page)):
        if language == "sh":
            commands = re.sub(r"(?m)^.*\b(pip|venv|git)\b.*$", "", code)
            code = f"subprocess.run(['bash', '-ec', {commands!r}], check=True)"
        steps.append(code)
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    command, environment = [sys.executable, "-c", "\n".join(steps)], os.environ | {"PATH": path}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    for promised in re.findall(r"(?m)^print\(.*\)  # (.*)", text(page)):
        assert promised in result.stdout


@pytest.mark.slow
def test_the_own_study_is_short_and_ends_in_a_figure_and_a_table(tmp_path):
    study = ROOT / "examples" / "own_study"
    assert sum(len(path.read_text().splitlines()) for path in study.glob("study.*")) < 60
    assert (study / "study.toml").read_text() in text("tutorial-researcher.md")
    subprocess.run([sys.executable, study / "study.py"], cwd=tmp_path, check=True)
    out = tmp_path / "outputs" / "own_study"
    assert (out / "thinnest.pdf").read_bytes().startswith(b"%PDF")
    assert "\\toprule" in (out / "summary.tex").read_text()
    thinnest = sweep.open_cube(out).thinnest.mean("dataset").squeeze().values
    assert thinnest[-1] > thinnest[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and not page.startswith("tutorial")]
)
def test_the_code_of_a_page_runs_from_top_to_bottom(page, run, tmp_path, monkeypatch):
    """The examples hold their own assertions."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    if "outputs/demo" in (code := "\n".join(blocks(page, "python"))):
        run("demo", "outputs/demo")
    (script := tmp_path / "page.py").write_text(code, encoding="utf-8")
    runpy.run_path(str(script))


def test_the_configs_load(tmp_path):
    configs = [block for page in PAGES for block in blocks(page, "toml") if "[grid]" in block]
    assert configs
    for config in configs:
        (tmp_path / "a.toml").write_text(config, encoding="utf-8")
        assert load_config(tmp_path / "a.toml").datasets


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", text(page)):
        assert (PAGES[page].parent / target).exists(), target
    assert page == "README.md" or f"(docs/{page})" in text("README.md")


def test_the_files_that_the_architecture_names_exist():
    paths = re.findall(r"`((?:[\w.]+/)+[\w.]*)`", text("architecture.md"))
    assert len(paths) > 20
    for path in set(paths) - {"../shared"}:
        assert any((ROOT / root / path).exists() for root in ("", "ccalgs", "sweep")), path
    for package in ("ccalgs", "sweep"):
        for folder in (ROOT / package).rglob("*/__init__.py"):
            assert f"  {folder.parent.name}/" in text("architecture.md"), folder


@pytest.mark.parametrize("package", [ccalgs, sweep])
def test_the_api_page_lists_exactly_the_public_names(package):
    table = text("api.md").split(f"use from `{package.__name__}`")[1].split("\n\n")[0]
    listed = re.findall(r"`(\w+)`", table)
    assert sorted(listed) == sorted(package.__all__)
    assert all(getattr(package, name).__doc__ for name in listed if not name.isupper())


def test_every_algorithm_model_and_config_is_in_the_manual():
    for page, names in {
        "algorithms.md": ccalgs.ALGORITHMS,
        "models.md": ccalgs.MODELS,
        "config.md": shipped_configs(),
    }.items():
        assert [name for name in names if f"| `{name}`" not in text(page)] == []


def test_the_replay_example(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["replay"])
    runpy.run_path(ROOT / "examples" / "replay_conversation.py")
    *_, live, complete = map(float, re.findall(r"([\d.]+)%", capsys.readouterr().out))
    assert live > 0.85 * complete
