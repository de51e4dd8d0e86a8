"""Records: variables of the cube that only a trial can give."""

import numpy as np
import pytest

import ccalgs
import sweep
from ccalgs import InputError
from sweep.store.merge import merge_stores
from tests.sweeps.helpers import PARTIES, assert_same, config

ONE = [PARTIES | {"count": 1}]


def counting(oracle, k, rng):
    oracle.record(rounds=k + 1)
    return range(k)


TABLES = config(ONE, algorithm=["greedy", "greedy-incomplete", {"name": counting, "label": "mine"}])


def test_each_record_is_a_variable_with_what_elect_gives(run):
    names = ["rounds", *ccalgs.RECORDS]
    cube = run(TABLES | {"records": names})
    assert (cube.rounds.sel(algorithm="mine") == cube.k + 1).all()
    assert cube.rounds.sel(algorithm="greedy").isnull().all()
    assert (cube.seconds > 0).all()
    np.testing.assert_array_equal(cube.anytime.isel(progress=-1), cube.cc)
    given = {"algorithm": "greedy-incomplete", "M": 2, "p": 0.1, "k": 3, "seed": 1}
    election = ccalgs.generate("parties", n=80, m=24, parties=4)
    expected = ccalgs.elect(election, **given, t=8, records=names).records
    for name in ("voters_asked", "max_per_voter", "anytime"):
        np.testing.assert_array_equal(cube[name].sel(given).squeeze(), expected[name])


def test_a_new_record_reruns_the_trials_once_and_keeps_the_cells(run, trials):
    before, count = run(TABLES | {"metrics": ["av"]}), len(trials)
    tables = TABLES | {"metrics": ["av"], "records": ["voters_asked", "rounds"]}
    cube = run(tables)
    assert len(trials) == 2 * count
    assert_same(cube[list(before.data_vars)], before)
    assert_same(run(tables), cube)
    assert_same(run(TABLES), cube)
    assert len(trials) == 2 * count
    assert_same(run(tables, "fresh"), cube)


def test_a_rerun_that_fails_or_differs_leaves_the_cell_as_it_was(run, tmp_path, capfd):
    def moody(oracle, k, rng, path):
        from pathlib import Path

        first = int(Path(path).read_text())
        return range(first, first + k)

    (mood := tmp_path / "mood").write_text("0")
    tables = config(ONE, algorithm={"name": moody, "path": str(mood)}, M=1, p=0.0, seed=1)
    before = run(tables)
    mood.write_text("none")
    with pytest.raises(sweep.CellsFailedError) as failure:
        run(tables | {"records": ["seconds"]})
    assert_same(failure.value.cube[list(before.data_vars)].load(), before)
    mood.write_text("5")
    cube = run(tables | {"records": ["seconds"]}, progress=True)
    assert "elected other committees than those stored" in capfd.readouterr().err
    assert_same(cube[list(before.data_vars)], before)


def test_seconds_never_stop_a_merge(run, tmp_path):
    ours, theirs = (run(config(ONE) | {"records": ["seconds"]}, name) for name in "ab")
    assert not ours.seconds.equals(theirs.seconds)
    merge_stores([tmp_path / "a", tmp_path / "b"], tmp_path / "merged", print)
    assert sweep.open_cube(tmp_path / "merged").seconds.notnull().all()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cc", "clashes"),
        ("pav", "list it under metrics"),
        ("a b", "cannot name"),
        ("parties", "too"),
    ],
)
def test_a_name_that_is_taken_is_refused(run, name, message):
    with pytest.raises(InputError, match=f"records: .*{message}"):
        run(config(ONE) | {"records": [name]})


def test_a_record_that_no_trial_notes_is_pointed_out(run, capfd):
    run(TABLES | {"records": ["rounds", "secnds"]}, progress=True)
    said = capfd.readouterr().err
    assert "No trial noted the record 'secnds'" in said
    assert "'rounds'" not in said
