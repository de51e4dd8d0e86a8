"""The dataset keys `unseen` and `exposure`."""

import numpy as np
import pytest

import ccalgs
from ccalgs import InputError
from tests.conftest import ROOT
from tests.sweeps.helpers import PARTIES, config

TOWN = str(ROOT / "examples" / "town-square")
SMALL = {"algorithm": ["greedy", "racing"], "M": 1, "p": 0, "k": 3, "seed": 1}


def members(cube, dataset, algorithm):
    return tuple(cube.committee.sel(dataset=dataset, algorithm=algorithm).squeeze().values)


@pytest.mark.parametrize("exposure", ["early", TOWN])
def test_readers_of_ballots_get_the_visible_votes_and_are_scored_on_all(run, exposure):
    cube = run(config([PARTIES | {"exposure": ["none", exposure]}], **SMALL))
    name, like = ("early", "early") if exposure == "early" else ("town-square", ccalgs.read(TOWN))
    assert cube.exposure.values.tolist() == ["", name] * 2
    whole, hidden = "parties-exposure=none-001", f"parties-exposure={name}-001"
    election = ccalgs.generate("parties", n=80, m=24, parties=4, seed=1)
    committee = ccalgs.elect(ccalgs.hide_votes(election, like, 1), "greedy", 3).committee
    assert members(cube, hidden, "greedy") == committee != members(cube, whole, "greedy")
    score = cube.cc.sel(dataset=hidden, algorithm="greedy").item()
    assert score == pytest.approx(ccalgs.cc_score(election, committee))
    assert members(cube, hidden, "racing") == members(cube, whole, "racing")


def test_completed_draws_keep_the_votes_that_were_cast(run):
    cube = run(config([{"files": TOWN, "unseen": "estimate", "count": 2}], **SMALL))
    assert cube.dataset.values.tolist() == ["town-square-000", "town-square-001"]
    real = ccalgs.read(TOWN)
    draws = [ccalgs.estimate(real).sample(seed) for seed in (0, 1)]
    assert cube.fingerprint.values.tolist() == [draw.fingerprint for draw in draws]
    assert len({real.fingerprint, *cube.fingerprint.values}) == 3
    np.testing.assert_array_equal(draws[1].to_numpy()[real.seen], real.to_numpy()[real.seen])


def test_the_papers_preprocessing_goes_by_the_completed_votes(run):
    cube = run(config([{"files": TOWN, "unseen": "estimate", "preprocess": "paper"}], **SMALL))
    votes = ccalgs.estimate(ccalgs.read(TOWN)).sample(0).to_numpy()
    kept = votes[votes.any(axis=1)][:, votes.mean(axis=0) < 0.5]
    assert cube.fingerprint.item() == ccalgs.Election(kept).fingerprint


def test_another_exposure_outdates_only_the_readers_of_ballots(run):
    run(config([PARTIES], **SMALL))
    hidden = config([PARTIES | {"exposure": "early"}], **SMALL)
    with pytest.raises(InputError, match="exposure was none, is now early"):
        run(hidden)
    np.testing.assert_array_equal(run(hidden, replace=True).cc, run(hidden, "fresh").cc)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PARTIES | {"unseen": "estimate"}, "is for real data"),
        (PARTIES | {"exposure": "erly"}, "'erly' is not one of 'none', 'early'"),
        ({"files": TOWN, "count": 2}, "every draw would be the same"),
        ({"files": TOWN, "exposure": "early"}, "exposure needs a complete election"),
        ({"election": ccalgs.Election([[1, 0]]), "unseen": "estimate"}, "nothing to estimate"),
    ],
)
def test_mistakes(run, table, message):
    with pytest.raises(InputError, match=rf"datasets\[0\].*{message}"):
        run(config([table], **SMALL))
