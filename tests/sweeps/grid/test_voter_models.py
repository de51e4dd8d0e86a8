"""Voter models, caps, quota and matroids as axes of a sweep."""

from functools import partial

import numpy as np
import pytest

import ccalgs
from ccalgs import InputError
from tests.sweeps.helpers import PARTIES, assert_same, config

ONE = [PARTIES | {"count": 1}]
ELECTION = ccalgs.generate("parties", n=80, m=24, parties=4)


class Contrarians:
    def __init__(self, ballots):
        self.n, self.m = ballots.shape
        self.ballots = ballots

    def answer(self, sets, voters):
        return self.ballots[voters[:, :, None], sets[:, None, :]]


def contrarians(rng, election, p, share=0.0):
    return Contrarians(election.to_numpy() ^ (rng.random((election.n, 1)) < share))


def test_listed_parameters_are_coordinates_and_each_cell_is_what_elect_gives(run):
    noise = ["independent", {"name": contrarians, "label": "mine", "share": [0, 0.6]}]
    noise.append({"name": "clicking", "share": [0.3]})
    cube = run(config(ONE, noise=noise, M=1, k=3, seed=2)).squeeze()
    clicking = ccalgs.noise_label("clicking", share=0.3)
    assert list(cube.noise.values) == ["independent", "mine(share=0)", "mine(share=0.6)", clicking]
    np.testing.assert_array_equal(cube.share, [np.nan, 0, 0.6, 0.3])
    assert list(cube.noise_family.values) == ["independent", "mine", "mine", "clicking"]
    models = ["independent", contrarians, partial(contrarians, share=0.6), clicking]
    for index in np.ndindex(*cube.cc.shape):
        cell = cube.isel(dict(zip(cube.cc.dims, index, strict=True)))
        given = {axis: cell[axis].item() for axis in ("algorithm", "M", "p", "k", "t", "seed")}
        result = ccalgs.elect(ELECTION, noise=models[index[2]], **given)
        assert cell.committee.values.tolist() == list(result.committee)
    at_no_error = cube.cc.sel(p=0, algorithm="greedy").mean("seed").values
    assert at_no_error[0] == at_no_error[1] > at_no_error[2]


def test_a_model_joins_a_store_and_an_edit_discards_only_its_cells(run, trials):
    def tables(share, *others):
        def model(rng, election, p):
            return contrarians(rng, election, p, share)

        return config(ONE, noise=[*others, {"name": model, "label": "mine"}], M=1, k=3)

    before = run(config(ONE, M=1, k=3))
    cube = run(tables(0.1))
    np.testing.assert_array_equal(cube.cc.sel(noise="independent"), before.cc)
    with pytest.raises(InputError, match=r"voter model 'mine': .*changed"):
        run(tables(0.5))
    trials.clear()
    replaced = run(tables(0.5, "independent"), replace=True)
    assert all("noise=mine" in arguments for *_, arguments in trials)
    assert_same(replaced, run(tables(0.5, "independent"), "fresh"))
    assert_same(run(config(ONE, M=1, k=3)), replaced)


def test_replacing_a_scalar_model_that_acts_without_errors_recomputes_p_0_too(run):
    run(config(ONE, noise="clicking", M=1, k=3))
    assert_same(run(config(ONE, M=1, k=3), replace=True), run(config(ONE, M=1, k=3), "fresh"))


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ({"name": "fatigue", "spam": 3}, r"grid.noise\[0\]: .*span"),
        ({"name": "fatigue", "label": "x"}, "keeps its name"),
        (["fatigue", "fatigue:100"], r"grid.noise\[1\]: 'fatigue' is listed more than once"),
        ("nowhere:model", "cannot import 'nowhere'"),
        ("fatige:50", "did you mean 'fatigue'"),
        (lambda election: None, r"cannot be called with \(rng, election, p\)"),
    ],
)
def test_a_bad_model_is_refused(run, noise, message):
    with pytest.raises(InputError, match=message):
        run(config(ONE, noise=noise))


def test_an_electorate_as_a_dataset_is_pointed_to_voter_models(run):
    voters = Contrarians(ELECTION.to_numpy())
    for datasets in (voters, [voters], {"mine": voters}, [{"election": voters}]):
        with pytest.raises(InputError, match="under noise a voter model"):
            run({"grid": config()["grid"], "datasets": datasets})


def odd_columns(election):
    return ccalgs.Quota([column % 2 for column in range(election.m)], upper={"0": 0})


def first_allowed(oracle, k, rng, matroid):
    committee = []
    for column in range(oracle.m):
        if len(committee) < k and matroid.is_independent([*committee, column]):
            committee.append(column)
    return committee


def test_caps_and_quota_are_axes_and_a_matroid_is_built_from_the_election(run):
    algorithms = [
        {"name": "racing", "voter_cap": [10, 20]},
        {"name": first_allowed, "label": "mine", "quota": {"upper": [1, 2]}},
        {"name": "greedy", "matroid": odd_columns},
    ]
    datasets = [PARTIES | {"count": 1, "categories": 3}]
    tables = config(datasets, algorithm=algorithms, M=4, p=0.0, k=4, seed=1)
    cube = run(tables | {"records": ["max_per_voter"]}).squeeze()
    np.testing.assert_array_equal(cube.voter_cap, [10, 20, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(cube.quota_upper, [np.nan, np.nan, 1, 2, np.nan])
    assert (cube.max_per_voter[:2] <= cube.voter_cap[:2]).all()
    assert cube.status.values.tolist() == [1, 1, 2, 1, 1]
    assert (cube.committee.sel(algorithm="greedy") % 2 == 1).all()

    algorithms[2] = {"name": "greedy", "matroid": lambda election: ccalgs.Uniform(4)}
    with pytest.raises(InputError, match=r"algorithm 'greedy': .*matroid was"):
        run(tables)


def test_a_metric_sees_the_configs_categories(run):
    def groups(election, committee):
        return len(set(election.categories))

    datasets = [
        PARTIES | {"categories": 2},
        {"model": "euclidean", "n": 9, "m": 9, "categories": 3},
    ]
    cube = run(config(datasets, algorithm="greedy", p=0.0) | {"metrics": [groups]})
    assert cube["groups"].values.reshape(3, -1).mean(axis=1).tolist() == [2, 2, 3]
