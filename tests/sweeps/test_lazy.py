"""`sweep.lazy_cube`: the same cube as a run's, as Dask arrays."""

import dask.array as da
import pytest
import xarray as xr

import ccalgs
import sweep
from tests.conftest import ROOT
from tests.sweeps.helpers import PARTIES, config

TOWN = {"files": str(ROOT / "examples" / "town-square"), "categories": 2}


RICH = {
    "metrics": ["pav", {"name": lambda election, committee: committee[0], "label": "first"}],
    "records": ["max_per_voter", "anytime"],
    "grid": [
        {"algorithm": ["greedy", "racing"], "M": [1, 2], "p": [0.0, 0.1], "k": [2, 13], "seed": 3},
        {
            "algorithm": {"name": "greedy-incomplete", "voter_cap": [30, 60]},
            "noise": ["fatigue", {"name": "clicking", "share": [0.1, 0.2]}],
            "M": 3,
            "k": 3,
            "t": 6,
        },
    ],
    "datasets": [PARTIES | {"categories": 2, "exposure": "none"}, TOWN],
}


@pytest.mark.parametrize("tables", [config(), RICH], ids=["plain", "rich"])
def test_it_equals_a_run_on_every_scheduler_and_saves_to_zarr(run, client, tmp_path, tables):
    expected, cube = run(tables), sweep.lazy_cube(tables)
    assert all(isinstance(each.data, da.Array) for each in cube.data_vars.values())
    assert cube.attrs.get("has_unwanted") == expected.attrs.get("has_unwanted")
    for scheduler in ("synchronous", "threads", client):
        computed = cube.compute(scheduler=scheduler)
        xr.testing.assert_identical(
            computed.drop_attrs(deep=False), expected.drop_attrs(deep=False)
        )
    cube.to_zarr(tmp_path / "saved.zarr", consolidated=False)
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "saved.zarr", consolidated=False), expected)


@pytest.mark.parametrize(
    "chosen",
    [
        {"algorithm": "greedy", "dataset": "parties-003"},
        {"algorithm": ["racing", "greedy"], "dataset": ["parties-004", "parties-001"]},
        {"dataset": slice("parties-001", "parties-002")},
    ],
)
def test_only_the_chosen_datasets_and_algorithms_run_and_each_trial_once(monkeypatch, chosen):
    algorithms = ["greedy", "greedy-incomplete", "racing"]
    tables = config([PARTIES | {"count": 5}], algorithm=algorithms) | {"metrics": ["av"]}
    calls, elect = [], ccalgs.elect

    def spy(election, algorithm, **keywords):
        calls.append(
            (election.fingerprint, algorithm.name, *map(keywords.get, "Mpk"), keywords["seed"])
        )
        return elect(election, algorithm, **keywords)

    monkeypatch.setattr(ccalgs, "elect", spy)
    part = sweep.lazy_cube(tables).sel(chosen)
    assert not calls
    assert (part.compute().status == 1).all()
    pairs = {
        (each, name) for each in part.fingerprint.values.flat for name in part.rule.values.flat
    }
    assert {call[:2] for call in calls} == pairs
    assert len(set(calls)) == len(calls)


def test_a_failed_trial_warns_and_shows_in_the_status():
    def broken(oracle, k, rng):
        return [0] * k

    cube = sweep.lazy_cube(config([PARTIES | {"count": 1}], algorithm=["greedy", broken]))
    with pytest.warns(UserWarning, match=r"broken failed on parties-000 \(M=1, p=0, k=2"):
        status = cube.status.compute()
    assert status.values.reshape(2, -1).mean(axis=1).tolist() == [1, 3]


def test_a_record_that_nothing_can_note_gets_a_warning():
    with pytest.warns(UserWarning, match="'any_time'; is it misspelt"):
        sweep.lazy_cube(config() | {"records": ["any_time"]})


def test_voter_models_that_all_act_at_p_zero_share_a_baseline():
    noise = [{"name": "passing", "share": [0, 0.8]}]
    cube = sweep.lazy_cube(config(noise=noise, M=1, p=0.0, k=2)).compute(scheduler="synchronous")
    truth = cube.cc.sel(algorithm="greedy", drop=True).isel(noise=0, drop=True).mean("seed")
    relative = sweep.relative_score(cube)
    assert (relative == cube.cc / truth).all()
    assert relative.sel(algorithm="greedy").isel(noise=1).mean() < 1
