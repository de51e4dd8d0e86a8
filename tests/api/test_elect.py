"""What `elect` promises for every algorithm, a user's own included."""

import math
import pickle

import numpy as np
import pytest

from ccalgs import (
    ALGORITHMS,
    Algorithm,
    Election,
    InfeasibleError,
    InputError,
    cc_score,
    elect,
    generate,
)
from tests.recording import Recorder

ELECTION = generate("parties", n=130, m=60, parties=4)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("k", [1, 2, 50, 59, 60])
def test_any_k_gives_k_distinct_members_and_their_true_score(algorithm, k):
    result = elect(ELECTION, algorithm, k, M=2, t=64, p=0.05)
    assert len(set(result.committee)) == len(result.committee) == k
    assert result.cc == ELECTION.to_numpy()[:, result.committee].any(axis=1).mean()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("ballots", [[[1]], [[0]], np.zeros((3, 4)), np.ones((65, 2))])
def test_degenerate_elections(algorithm, ballots):
    assert elect(Election(ballots), algorithm, 1, M=9).cc == np.max(ballots)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("p", [0, 0.1])
def test_exactly_the_declared_axes_matter(algorithm, p):
    """A sweep repeats a result along the others."""
    election = generate("euclidean", n=130, m=40)
    changes = {"M": [3], "t": [7], "noise": ["asymmetric:1", "fatigue"], "seed": range(1, 6)}
    base = {"M": 2, "t": 10, "p": p}
    usual = elect(election, algorithm, 4, **base)
    assert usual == elect(pickle.loads(pickle.dumps(election)), algorithm, 4, **base)
    for axis, values in changes.items():
        differs = any(elect(election, algorithm, 4, **base | {axis: v}) != usual for v in values)
        assert differs <= (axis in Algorithm(algorithm).axes(p)), axis
        if algorithm.endswith("-incomplete"):
            assert differs == (axis in Algorithm(algorithm).axes(p)), axis


def test_different_elections_draw_different_streams():
    starts = {
        elect(generate("parties", n=50, m=99, seed=s), "local-search", 5, beta=1).committee
        for s in range(5)
    }
    assert len(starts) == 5


@pytest.mark.parametrize(
    ("algorithm", "arguments", "error", "message"),
    [
        ("gredy", {}, InputError, "did you mean 'greedy'"),
        ("greedy", {"k": 0}, InputError, "k must be a whole number"),
        ("greedy", {"k": 2.0}, InputError, "k must be a whole number"),
        ("greedy", {"k": 61}, InfeasibleError, "61 seats cannot be filled from 60"),
        ("greedy", {"p": 0.5}, InputError, r"p must be a number in \[0, 0.5\)"),
        ("greedy", {"seed": -1}, InputError, "seed must be"),
        ("greedy", {"noise": "fatige"}, InputError, "did you mean 'fatigue'"),
        ("local-search", {"betta": 0.1}, InputError, "did you mean 'beta'"),
        ("greedy-incomplete", {}, InputError, "needs M"),
        ("greedy-incomplete", {"M": math.nan}, InputError, "M must be a number above 0"),
        ("greedy-incomplete", {"M": 1, "t": 3}, InfeasibleError, "t = 3 has no room"),
        ("greedy-incomplete", {"M": 1, "gamma": 0.5}, InputError, "unless guarantee"),
        ("racing", {"M": 1e12}, InfeasibleError, "max_queries"),
    ],
)
def test_bad_arguments(algorithm, arguments, error, message):
    with pytest.raises(error, match=message):
        elect(ELECTION, algorithm, **{"k": 3} | arguments)


def test_an_electorate_has_no_known_score():
    result = elect(Recorder(ELECTION.to_numpy()), "greedy", 4)
    assert result.committee == elect(ELECTION, "greedy", 4).committee
    assert math.isnan(result.cc)


def test_a_users_rule_gets_the_oracle_and_the_budget():
    def spend_it_all(oracle, k, rng, *, width):
        oracle.ask(rng.integers(oracle.m, size=(oracle.budget, width)))
        return range(k)

    assert elect(ELECTION, spend_it_all, 3, M=1.5, width=7).queries == 195 * 7


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda oracle, k, rng: oracle.ask([[0]], oracle.budget + 1), "over budget"),
        (lambda oracle, k, rng: oracle.ask_everything(), "over budget"),
        (lambda oracle, k, rng: oracle.ask([range(21)]), "larger than t = 20"),
        (lambda oracle, k, rng: oracle.ask([[60]]), "from 0 to 59"),
        (lambda oracle, k, rng: oracle.ask([[-1]]), "from 0 to 59"),
        (lambda oracle, k, rng: oracle.ask_voters([[0]], [[130]]), "from 0 to 129"),
        (lambda oracle, k, rng: [0, 0], "2 distinct columns"),
        (lambda oracle, k, rng: None, "2 distinct columns"),
        (lambda oracle: None, "cannot be called with"),
    ],
)
def test_a_users_rule_cannot_cheat(rule, message):
    with pytest.raises(InputError, match=message):
        elect(ELECTION, rule, 2, M=1)


def most_approved(oracle, k, rng):
    assert (oracle.budget, oracle.t) == (None, oracle.m)
    return np.argsort(-oracle.ask_everything().approval_counts, kind="stable")[:k]


most_approved.reads_ballots = True


def test_a_function_that_reads_every_ballot_needs_no_budget():
    election = generate("parties", n=90, m=50)
    expected = elect(election, "approval-voting", 4)
    assert elect(election, most_approved, 4) == expected
    assert elect(election, most_approved, 4, M=1, t=5) == expected
    assert Algorithm(most_approved).axes(p=0) == {"k", "p", "seed"}


def test_reading_every_ballot_on_a_budget_names_the_declaration():
    election = generate("parties", n=90, m=50)
    with pytest.raises(InputError, match="reads_ballots = True"):
        elect(election, lambda oracle, k, rng: oracle.ask_everything(), 4, M=1)


def partly_visible():
    election = generate("parties", n=200, m=30)
    seen = np.random.default_rng(0).random((200, 30)) < np.linspace(0.9, 0, 30)
    return election, Election(election.to_numpy() & seen, seen=seen)


def test_ballot_readers_get_the_visible_votes_and_are_scored_on_all():
    election, visible = partly_visible()
    for name in ("greedy", "optimal"):
        result = elect(election, name, 3, visible=visible)
        assert result.committee == elect(visible, name, 3).committee
        assert result.committee != elect(election, name, 3).committee
        assert result.cc == cc_score(election, result.committee)
        assert result.upper_bound is None
    asked = elect(election, "racing", 3, M=1, visible=visible)
    assert asked == elect(election, "racing", 3, M=1)


@pytest.mark.parametrize("noise", ["independent", "persistent"])
def test_noise_never_casts_a_hidden_vote(noise):
    election, visible = partly_visible()
    profiles = []

    def keep(oracle, k, rng):
        profiles.append(oracle.ask_everything())
        return range(k)

    keep.reads_ballots = True
    elect(election, keep, 3, p=0.3, noise=noise, visible=visible)
    answered = profiles[0].to_numpy()
    assert np.array_equal(profiles[0].seen, visible.seen)
    assert not answered[~visible.seen].any()
    assert 0.25 < (answered != visible.to_numpy())[visible.seen].mean() < 0.35


def test_a_function_keeps_its_own_keyword_named_visible():
    election = generate("parties", n=90, m=50)
    result = elect(election, lambda oracle, k, rng, visible: [visible], 1, visible=7)
    assert result.committee == (7,)
