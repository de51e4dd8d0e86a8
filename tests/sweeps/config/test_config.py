"""A mistake in a config is refused before any work, with its place."""

import pytest

from ccalgs import InputError
from tests.io.samples import ENCODINGS
from tests.sweeps.helpers import PARTIES, assert_same, config, sweep_command, written


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (config(seeds=3), "grid: unknown key 'seeds'; did you mean 'seed'"),
        (config(algorithm=["gredy"]), r"grid.algorithm\[0\]: .*did you mean 'greedy'"),
        (config(algorithm=[{"name": "local-search", "bta": 1}]), "did you mean 'beta'"),
        (config(algorithm=["greedy", "greedy"]), "listed more than once"),
        (config(algorithm=["nowhere:rule"]), "cannot import 'nowhere'"),
        (config(algorithm=[{"name": "approval-voting", "quota": {"upper": 1}}]), "cannot respect"),
        (config(algorithm=[{"name": "greedy", "quota": {"upper": 1}}]), "needs categories"),
        (config(p=[0.1, 0.5]), r"grid.p\[1\]: 0.5 is outside \[0, 0.5\)"),
        (config(k=[]), "grid.k: needs at least one value"),
        (config(M=[1, 1.0]), "grid.M: lists 1.0 more than once"),
        (config(k=["8"]), r"grid.k\[0\]: should be a valid integer"),
        (config(noise="fatige"), "did you mean 'fatigue'"),
        (config(seed=10**7, k=list(range(1, 40))), "cells, past the limit"),
        (config([{"files": "none/*.csv"}]), r"datasets\[0\]: .*matches nothing"),
        (config([PARTIES | {"loyality": 1}]), "did you mean 'loyalty'"),
        (config([PARTIES | {"n": 10**9}]), "past the limit"),
        (config([PARTIES, PARTIES]), "two datasets are labelled"),
        (config([{"group": "a"}]), "exactly one of the keys"),
        (config([{"polis": ["brexit"]}]), "did you mean 'brexit-consensus'"),
        (config() | {"cluster": {"kind": "slurm", "jobs": 1, "qeue": "a"}}, "did you mean 'queue'"),
        ({"grid": config()["grid"]}, "'datasets' is missing"),
    ],
)
def test_mistakes(run, tmp_path, tables, message):
    with pytest.raises(InputError, match=f"bad.toml.*{message}"):
        run(written(tables, tmp_path / "bad.toml"))
    assert not (tmp_path / "out").exists()


def test_a_config_saved_on_windows(run, tmp_path):
    path = written(config([PARTIES | {"group": "cafe"}]), tmp_path / "a.toml")
    text = path.read_text().replace("cafe", "café")
    expected = run(config([PARTIES | {"group": "café"}]))
    for encode in ENCODINGS.values():
        path.write_bytes(encode(text))
        assert_same(run(path), expected)


def test_the_command_exits_with_2_and_names_the_line(tmp_path):
    (path := tmp_path / "a.toml").write_text("[grid]\nk = [8\nM = 1\n")
    assert "a.toml: not valid TOML" in (error := sweep_command("run", path, status=2).stderr)
    assert "line 3" in error
    assert "did you mean 'demo'" in sweep_command("run", "dmeo", status=2).stderr


@pytest.mark.parametrize(
    ("text", "hint"),
    [("k =\N{NO-BREAK SPACE}8", "no-break spaces"), ("```toml\nk = 8\n```", "Remove the lines")],
)
def test_text_that_was_pasted_gets_a_hint(run, tmp_path, text, hint):
    (path := tmp_path / "a.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=hint):
        run(path)
