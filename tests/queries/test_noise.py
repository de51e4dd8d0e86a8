"""Each noise model's measured flip rates, against its definition in the manual."""

import numpy as np
import pytest

from ccalgs import Election, InputError, elect, noise_label

N, M, P = 600, 200, 0.1
TRUTH = np.random.default_rng(0).random((N, M)) < 0.4


def mistakes(noise, passes=1, p=P, whole=False, seed=0):
    """Which answers were wrong, by pass, voter and candidate."""
    heard = []

    def ask(oracle, k, rng):
        for _ in range(passes):
            if whole:
                heard.append(oracle.ask_everything().to_numpy())
            else:
                heard.append(oracle.ask_voters([range(M)], [range(N)])[0])
        return [0]

    elect(Election(TRUTH), ask, 1, t=M, p=p, noise=noise, seed=seed)
    return np.array(heard) != TRUTH


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("p", [0, 0.003, 0.1, 0.45])
def test_independent_flips_are_fresh_and_alike(p, whole):
    wrong = mistakes("independent", 8, p, whole)
    error = 4 * (p / wrong.size) ** 0.5
    assert wrong.mean() == pytest.approx(p, abs=error)
    assert wrong[:, TRUTH].mean() == pytest.approx(p, abs=2 * error)
    for axis in range(3):
        twice = wrong & np.roll(wrong, 1, axis)
        assert twice.mean() == pytest.approx(p * p, abs=2 * error * p**0.5)
    assert wrong.mean(axis=(0, 2)).var() == pytest.approx(p * (1 - p) / (8 * M), rel=0.25)


@pytest.mark.parametrize("whole", [False, True])
def test_persistent_voters_repeat_their_mistakes(whole):
    first, second = mistakes("persistent", 2, whole=whole)
    assert (first == second).all()
    assert first.mean() == pytest.approx(P, abs=0.004)
    assert (first & mistakes("persistent", seed=1)[0]).mean() == pytest.approx(P * P, abs=0.002)


@pytest.mark.parametrize(("noise", "reach"), [("heterogeneous", 0.1), ("heterogeneous:0.5", 0.05)])
def test_heterogeneous_rates_are_uniform_around_p(noise, reach):
    rates = mistakes(noise, 40).mean(axis=(0, 2))
    shares = np.linspace(0.05, 0.95, 7)
    assert np.quantile(rates, shares) == pytest.approx(P + reach * (2 * shares - 1), abs=0.012)


def test_fatigue_rises_from_nothing_to_twice_p_over_its_span():
    first, second = mistakes("fatigue", 2)
    by_twenties = first.reshape(N, 10, 20).mean(axis=(0, 2))
    assert by_twenties == pytest.approx([0.02, 0.06, 0.1, 0.14, 0.18, *[0.2] * 5], abs=0.012)
    assert second.mean() == pytest.approx(2 * P, abs=0.005)
    assert mistakes("fatigue:200").mean() == pytest.approx(P, abs=0.004)
    assert mistakes("fatigue", 2, p=0.4)[1].mean() == pytest.approx(0.5, abs=0.006)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(("noise", "skew"), [("asymmetric", 0.5), ("asymmetric:-1", -1)])
def test_asymmetric_rates_depend_on_the_truth(noise, skew, whole):
    wrong = mistakes(noise, 4, whole=whole)
    assert wrong[:, TRUTH].mean() == pytest.approx(P * (1 + skew), abs=0.004)
    assert wrong[:, ~TRUTH].mean() == pytest.approx(P * (1 - skew), abs=0.004)


@pytest.mark.parametrize("noise", ["persistent:1", "fatigue:0", "asymmetric:2", "fatigue:x", 3])
def test_a_bad_model_is_refused(noise):
    with pytest.raises(InputError):
        noise_label(noise)
