"""Users' own elections: drawn by a generator, or given from Python."""

import os
import signal
import time

import numpy as np
import pytest

import ccalgs
from ccalgs import InputError
from tests.sweeps.helpers import PARTIES, assert_same, config, stored

SMALL = {"algorithm": ["greedy"], "M": 1, "p": 0, "k": 2, "seed": 1}


def coins(rng, n, m, rate=0.3, shape="flat"):
    return rng.random((n, m)) < (rate if shape == "flat" else np.linspace(0, rate, m))


def own(generator, **keys):
    return {"model": generator, "n": 30, "m": 9} | keys


def test_listed_parameters_become_coordinates_and_each_draw_can_be_repeated(run):
    table = own(coins, rate=list(np.linspace(0.1, 0.3, 2)), shape=["flat", "ramp"], count=2, seed=5)
    cube = run(config([table, PARTIES], **SMALL))
    assert cube.rate.values[:8].tolist() == [0.1] * 4 + [0.3] * 4
    assert cube["shape"].values.tolist() == ["flat", "flat", "ramp", "ramp"] * 2 + ["", ""]
    assert cube.group.values.tolist() == ["coins"] * 8 + ["parties"] * 2
    cell = cube.sel(dataset="coins-rate=0.3-shape=ramp-006")
    election = ccalgs.Election(coins(np.random.default_rng(6), 30, 9, 0.3, "ramp"))
    assert cell.fingerprint == election.fingerprint
    assert cell.cc.item() == pytest.approx(ccalgs.elect(election, "greedy", 2).cc)


def test_a_generator_may_return_an_election_and_print(run):
    def named(rng, n, m):
        print("drawing")
        return ccalgs.Election(coins(rng, n, m), categories=["a", "b", "c"] * 3)

    algorithm = [{"name": "greedy", "quota": {"upper": {"a": 0, "b": 0}}}]
    cube = run(config([own(named, categories="data")], **SMALL | {"algorithm": algorithm}))
    assert (cube.committee % 3 == 2).all()


def raises(rng, n, m):
    return {}["gone"]


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        (lambda rng, n, m: coins(rng, m, n), r"returned the shape \(9, 30\); it must return"),
        (lambda rng, n, m: rng.random((n, m)), "returned no election"),
        (lambda rng, n, m: None, "returned None"),
        (lambda rng, n, m: [{0}] * n, "returned a list of sets"),
        (lambda rng, n, m: coins(np.random.default_rng(), n, m), "drew two different elections"),
        (lambda n, m: None, r"cannot be called with \(rng, n, m\)"),
        (raises, r"raised KeyError: 'gone' \(.*test_generators.py, line \d+\)"),
        (lambda rng, n, m: os.kill(os.getpid(), signal.SIGKILL), "its process died from signal 9"),
        (lambda rng, n, m: time.sleep(600), "no result within cell_timeout = 2 s"),
    ],
)
def test_a_bad_generator_is_named_and_loses_no_cell(run, tmp_path, generator, message):
    before = run(config([PARTIES], **SMALL))
    limit = {"cell_timeout": 2} if "cell_timeout" in message else {}
    with pytest.raises(InputError, match=rf"datasets\[1\].*{message}"):
        run(config([PARTIES, own(generator)], **SMALL) | limit)
    assert_same(stored(tmp_path / "out"), before)


def test_an_edited_generator_is_refused_until_replace(run):
    def at(rate):
        return config([own(lambda rng, n, m: coins(rng, n, m, rate), group="mine")], **SMALL)

    run(at(0.2))
    with pytest.raises(InputError, match="'mine-000' has other approvals"):
        run(at(0.9))
    assert run(at(0.9), replace=True).cc.item() == 1


def test_elections_from_python(run):
    first, second = (ccalgs.generate("parties", n=40, m=12, parties=3, seed=s) for s in (0, 1))
    by_name = run({"grid": SMALL, "datasets": {"first": first, "second": second}})
    assert by_name.dataset.values.tolist() == ["first", "second"]
    assert by_name.fingerprint.values.tolist() == [first.fingerprint, second.fingerprint]
    listed = run({"grid": SMALL, "datasets": [first, {"election": second, "label": "b"}]}, "listed")
    np.testing.assert_array_equal(listed.cc, by_name.cc)


def test_numpy_numbers_work_wherever_numbers_do(run):
    as_numpy = config(
        [PARTIES | {"n": np.int32(80), "count": np.int64(2), "loyalty": np.float32([0.6, 0.7])}],
        algorithm=[{"name": "greedy-epsilon", "epsilon": np.float32(0.1)}, "racing"],
        M=list(np.linspace(1, 2, 2)),
        p=np.array([0, 0.1], np.float32),
        k=np.arange(2, 4),
        t=np.int64(8),
        seed=np.int16(3),
    )
    plain = config(
        [PARTIES | {"loyalty": [0.6, 0.7]}],
        algorithm=[{"name": "greedy-epsilon", "epsilon": 0.1}, "racing"],
    )
    assert_same(run(as_numpy | {"max_queries": np.float64(1e9)}), run(plain, "plain"))
