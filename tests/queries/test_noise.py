"""Each noise model's measured flip rates, against its definition in the manual."""

import numpy as np
import pytest

from ccalgs import NOISE_MODELS, Election, InputError, elect, noise_label, noise_parameters

N, M, P = 600, 200, 0.1
TRUTH = np.random.default_rng(0).random((N, M)) < 0.4


def responses(noise, passes=1, p=P, whole=False, seed=0, truth=TRUTH):
    """The answers, and which questions got one, by pass, voter and candidate."""
    heard, answered = [], []

    def ask(oracle, k, rng):
        for _ in range(passes):
            if whole:
                heard.append(oracle.ask_everything().to_numpy())
            else:
                heard.append(oracle.ask_voters([range(M)], [range(len(truth))])[0])
            answered.append(oracle.answered.reshape(truth.shape))
        return [0]

    elect(Election(truth), ask, 1, t=M, p=p, noise=noise, seed=seed)
    return np.array(heard), np.array(answered)


def mistakes(noise, passes=1, p=P, whole=False, seed=0, truth=TRUTH):
    heard, answered = responses(noise, passes, p, whole, seed, truth)
    assert answered.all()
    return heard != truth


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


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("p", [0, P])
@pytest.mark.parametrize(("noise", "share"), [("passing", 0.2), ("passing:0.7", 0.7)])
def test_voters_pass_on_a_fixed_share_of_the_questions(noise, share, p, whole):
    heard, answered = responses(noise, 2, p, whole)
    assert (answered[0] == answered[1]).all()
    assert not heard[~answered].any()
    for part in (TRUTH, ~TRUTH):
        assert 1 - answered[0][part].mean() == pytest.approx(share, abs=0.008)
    assert (heard != TRUTH)[answered].mean() == pytest.approx(p, abs=0.04 * p)


@pytest.mark.parametrize("p", [0, P])
@pytest.mark.parametrize(("noise", "stay"), [("leaving", 50), ("leaving:3", 3)])
def test_voters_leave_for_good_after_a_geometric_number_of_answers(noise, stay, p):
    truth = np.tile(TRUTH, (10, 1))
    heard, answered = responses(noise, 3, p, truth=truth)
    in_order = np.concatenate(answered, axis=1)
    counts = in_order.sum(axis=1)
    assert (in_order == (np.arange(3 * M) < counts[:, None])).all()
    assert counts.mean() == pytest.approx(stay, rel=0.05)
    for least in (1, stay, 2 * stay):
        assert (counts >= least).mean() == pytest.approx((stay / (stay + 1)) ** least, abs=0.02)
    assert (heard != truth)[answered].mean() == pytest.approx(p, abs=0.08 * p)


@pytest.mark.parametrize("p", [0, P])
@pytest.mark.parametrize(("noise", "share"), [("clicking", 0.1), ("clicking:0.6", 0.6)])
def test_a_share_of_the_voters_tosses_a_coin(noise, share, p):
    truth = np.tile(TRUTH, (10, 1))
    wrong = mistakes(noise, 2, p, truth=truth)
    clicks, clicks_again = wrong.mean(axis=2) > 0.28
    assert (clicks == clicks_again).all()
    assert clicks.mean() == pytest.approx(share, abs=0.02)
    assert (wrong != truth)[:, clicks].mean() == pytest.approx(0.5, abs=0.004)
    assert (wrong[0] == wrong[1])[clicks].mean() == pytest.approx(0.5, abs=0.006)
    assert wrong[:, ~clicks].mean() == pytest.approx(p, abs=0.02 * p)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(("strength", "p"), [(1, P), (0.4, P), (1, 0.4)])
def test_mistakes_follow_how_divided_the_voters_are(strength, p, whole):
    shares = np.repeat([0, 0.1, 0.5, 0.75, 1], M // 5)
    truth = np.arange(N)[:, None] < N * shares
    wrong = mistakes(f"divisive:{strength}", 4, p, whole, truth=truth)
    division = shares * (1 - shares)
    rates = np.minimum(p * (1 - strength + strength * division / division.mean()), 0.5)
    assert wrong.reshape(-1, 5, M // 5).mean(axis=(0, 2)) == pytest.approx(rates[::40], abs=0.006)


def test_where_nothing_divides_every_rate_is_p():
    assert mistakes("divisive", truth=TRUTH & False).mean() == pytest.approx(P, abs=0.004)


@pytest.mark.parametrize("name", NOISE_MODELS)
def test_a_label_can_be_taken_apart_and_put_together(name):
    assert noise_label(name, **noise_parameters(name)[1]) == name
    given = dict.fromkeys(NOISE_MODELS[name], 0.25)
    assert noise_parameters(noise_label(name, **given)) == (name, given)


@pytest.mark.parametrize(
    ("noise", "parameters"),
    [
        *((each, {}) for each in ("persistent:1", "fatigue:0", "asymmetric:2", "fatigue:x", 3)),
        *((each, {}) for each in ("passing:1", "leaving:-1", "clicking:nan", ["passing"])),
        ("passing", {"stay": 3}),
        ("passing", {"share": "0.1"}),
        ("passing:0.1", {"share": 0.3}),
    ],
)
def test_a_bad_model_is_refused(noise, parameters):
    with pytest.raises(InputError):
        noise_label(noise, **parameters)
