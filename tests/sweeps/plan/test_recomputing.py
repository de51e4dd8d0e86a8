"""`--recompute`, for changes that no revision shows."""

import pytest

from ccalgs import InputError
from tests.sweeps.helpers import assert_same, config, files_in, stored, sweep_command, written

CODE = """
from pathlib import Path

def from_file(oracle, k, rng):
    first = int(Path("first.txt").read_text())
    return range(first, first + k)

def weighed(election, committee):
    return float(Path("weight.txt").read_text()) * sum(committee)
"""
MINE = {"name": "reads_files:from_file", "label": "mine"}
TABLES = config(algorithm=["greedy", MINE]) | {"metrics": ["reads_files:weighed"]}


@pytest.fixture(autouse=True)
def own_files(tmp_path, monkeypatch):
    for name, text in {"reads_files.py": CODE, "first.txt": "0", "weight.txt": "1"}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


def test_an_algorithm_is_recomputed_alone_with_its_metrics(run, tmp_path, trials):
    before = run(TABLES)
    (tmp_path / "first.txt").write_text("5")
    with pytest.warns(UserWarning, match="no longer gives the stored results"):
        assert_same(run(TABLES), before)
    trials.clear()
    cube = run(TABLES, recompute="mine")
    assert {algorithm for _, algorithm, _ in trials} == {"mine"}
    assert (cube.weighed.sel(algorithm="mine", k=2) == 5 + 6).all()
    assert_same(cube, run(TABLES, "fresh"))


@pytest.mark.slow
def test_a_metric_is_recomputed_with_no_trial_and_a_dataset_alone(run, tmp_path, trials):
    before = run(TABLES)
    (tmp_path / "weight.txt").write_text("2")
    trials.clear()
    assert (run(TABLES, recompute=["weighed"]).weighed == 2 * before.weighed).all()
    assert not trials
    run(TABLES, recompute=["parties-001"])
    assert {dataset for dataset, *_ in trials} == {"parties-001"}


@pytest.mark.slow
def test_an_unknown_label_discards_nothing(run, tmp_path):
    run(TABLES)
    before = files_in(tmp_path / "out")
    with pytest.raises(InputError, match=r"cannot recompute: unknown .*'mien'.*mine"):
        run(TABLES, recompute=["greedy", "mien"])
    assert files_in(tmp_path / "out") == before


@pytest.mark.slow
def test_it_settles_a_change_to_its_own_label_and_no_other(run):
    run(config())
    swapped = {"name": "greedy-swap", "label": "greedy"}
    changed = config(algorithm=[swapped, "greedy-incomplete"])
    with pytest.raises(InputError, match="name was greedy"):
        run(changed, recompute="greedy-incomplete")
    assert_same(run(changed, recompute="greedy"), run(changed, "fresh"))


@pytest.mark.slow
def test_the_flag(run, tmp_path):
    run(path := written(TABLES, tmp_path / "a.toml"))
    (tmp_path / "first.txt").write_text("5")
    command = ("run", path, "--out", "out", "--no-plots", "--recompute", "mine")
    assert "48 already done, 48 to do" in sweep_command(*command, "--dry-run").stdout
    assert "computed 48 " in sweep_command(*command).stdout
    assert (stored(tmp_path / "out").committee.sel(algorithm="mine", seat=0) == 5).all()
