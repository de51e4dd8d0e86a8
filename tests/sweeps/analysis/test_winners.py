"""Which candidates win, by the ids that their files give them."""

from collections import Counter

import pytest
import xarray as xr

import ccalgs
import sweep
from ccalgs import InputError
from sweep.analysis import winning
from tests.sweeps.analysis.conftest import STATEMENTS
from tests.sweeps.analysis.cubes import datasets, made_cube


@pytest.mark.parametrize("seats_at_once", [10, 10**6])
def test_shares_are_those_of_replayed_runs(study, town, monkeypatch, seats_at_once):
    monkeypatch.setattr(winning, "_SEATS_AT_ONCE", seats_at_once)
    table = sweep.winners(sweep.open_cube(study).sel(p=0.1, M=1, algorithm=["racing", "greedy"]))
    rows = table[(table.dataset == "town") & (table.algorithm == "racing")]
    # The cells at k = 7 are infeasible, and count for nothing.
    runs = [ccalgs.elect(town, "racing", 2, M=1, t=8, p=0.1, seed=seed) for seed in range(3)]
    elected = Counter(STATEMENTS[column] for run in runs for column in run.committee)
    assert dict(zip(rows.id, rows.share, strict=True)) == {i: n / 3 for i, n in elected.items()}
    assert rows.share.is_monotonic_decreasing
    assert [int(text[-1]) for text in rows.text] == [STATEMENTS.index(each) for each in rows.id]


def test_one_cell_and_a_joined_cube_keep_their_ids(cube, town):
    cell = cube.sel(dataset="town", algorithm="greedy", M=1, p=0, k=2, seed=0)
    expected = {STATEMENTS[column] for column in ccalgs.elect(town, "greedy", 2).committee}
    assert set(sweep.winners(cell).id) == expected
    parts = [cube.isel(dataset=[1]).drop_attrs(deep=False), cube.isel(dataset=[0])]
    assert set(sweep.winners(xr.concat(parts, "dataset")).id) > expected


def test_an_older_store_says_how_to_gain_its_ids():
    cube = made_cube(datasets("old", 1, "") + datasets("toy", 1), ["greedy"], lambda **_: 0.5)
    with pytest.raises(InputError, match=r"no candidate ids for 'old-000'.*sweep run"):
        sweep.winners(cube)
    assert sweep.winners(cube.sel(dataset="toy-000")).id.tolist() == list("01234567")


def test_no_result_gives_an_empty_table(cube):
    table = sweep.winners(cube.sel(dataset="town", k=7))
    assert table.empty
    assert list(table) == ["dataset", "algorithm", "id", "text", "share"]
