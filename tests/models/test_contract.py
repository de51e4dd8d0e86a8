"""What every model promises."""

import numpy as np
import pytest

from ccalgs import MODELS, Election, InputError, generate

REQUIRED = {"resampling": {"q": 0.0891, "phi": 0.693}}

FINGERPRINTS = {
    "resampling": "8ad8ae671a80f25068a9f967b81caf9a",
    "parties": "bc7f7b006965458fbf4c99ea78fe7994",
    "euclidean": "19a995c88a920348289b02c52d64b06f",
    "lower-bound-non-adaptive": "70bee50470a89466041fc37c023a6b30",
    "lower-bound-inaccurate": "7768feffdf8d877af0e9c3cbf1b1ed9e",
}

every_model = pytest.mark.parametrize("model", MODELS)


def draw(model, **parameters):
    return generate(model, **{"n": 130, "m": 50, **REQUIRED.get(model, {}), **parameters})


@every_model
def test_elections_never_change(model):
    """Stores hold these fingerprints: a failure here means that users cannot resume a sweep."""
    assert draw(model, n=1000, m=400).fingerprint == FINGERPRINTS[model]


@every_model
@pytest.mark.parametrize("n", [127, 128, 513])
def test_size_is_as_asked_and_padding_is_blank(model, n):
    election = draw(model, n=n)
    assert (election.n, election.m) == (n, 50)
    assert Election(election.to_numpy()).fingerprint == election.fingerprint


@every_model
def test_seeds_give_different_elections(model):
    assert len({draw(model, seed=seed).fingerprint for seed in range(10)}) == 10


@every_model
def test_column_order_says_nothing_about_popularity(model):
    counts = np.array([draw(model, seed=seed).approval_counts for seed in range(600)])
    standard_error = counts.std() / np.sqrt(len(counts))
    assert np.abs(counts.mean(axis=0) - counts.mean()).max() < 4.5 * standard_error


@every_model
def test_parameter_names_leave_room_for_a_sweep(model):
    assert MODELS[model][:2] == ("n", "m")
    taken = {"k", "p", "t", "M", "seed", "noise", "group", "count", "model", "categories"}
    assert taken.isdisjoint(MODELS[model])


@every_model
@pytest.mark.parametrize("value", [-1, float("nan"), "3", None, True, [1], 10**400])
def test_a_bad_value_is_refused(model, value):
    for name in (*MODELS[model], "seed"):
        with pytest.raises(InputError, match=rf"\b{name}\b|past the limit"):
            draw(model, **{name: value})


@every_model
def test_too_large_an_election_is_refused(model):
    with pytest.raises(InputError, match="past the limit"):
        draw(model, n=10**8, m=10**6)


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        ("resample", {}, "did you mean 'resampling'"),
        ("parties", {"n": 9, "m": 20, "loyalti": 1}, "did you mean 'loyalty'"),
        ("resampling", {"n": 9, "q": 0.1}, "needs a value for m, phi"),
        ("parties", {"n": 9, "m": 5}, "parties = 12 need a candidate each"),
        ("lower-bound-non-adaptive", {"n": 9, "m": 39}, "m >= 40"),
        ("lower-bound-inaccurate", {"n": 26, "m": 10}, r"n >= m \+ 17"),
    ],
)
def test_errors_say_what_to_change(model, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(model, **parameters)


def test_the_table_is_read_only():
    with pytest.raises(TypeError):
        MODELS["mine"] = ("n", "m")
