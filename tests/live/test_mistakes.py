"""Standings when answers may be wrong, and finding out how often they are."""

import math

import numpy as np
import pytest

from ccalgs import InputError, LiveElection, cc_score, estimate, generate
from ccalgs.api.reading import read_dataset

ELECTION = generate("parties", n=500, m=40, parties=8, seed=3)
BALLOTS = ELECTION.to_numpy()


def conversation(p, flipped=0.1, voters=500, **settings):
    """Everyone answers whole sets until there is nothing more. It also counts the questions."""
    live, rng = LiveElection(ELECTION.ids, 4, p=p, **settings), np.random.default_rng(0)
    questions = 0
    for voter in range(voters):
        while shown := live.ask(voter):
            live.record(
                voter, {i: BALLOTS[voter, int(i)] ^ (rng.random() < flipped) for i in shown}
            )
            questions += len(shown)
    return live, questions


def error_of(standings):
    return standings.coverage.mean - cc_score(ELECTION, map(int, standings.committee))


@pytest.mark.parametrize("n", [None, 500])
def test_with_p_the_standings_are_of_true_opinions(n):
    trusting, wary = (conversation(p, n=n)[0].standings() for p in (0, 0.1))
    assert trusting.committee == wary.committee
    assert error_of(trusting) > 0.1
    assert abs(error_of(wary)) < error_of(trusting) / 2
    assert wary.coverage.low <= wary.coverage.mean - error_of(wary) <= wary.coverage.high
    support = np.array([row.support for row in wary.statements.values()])
    assert np.abs(support - BALLOTS.mean(axis=0)).mean() < 0.025
    assert (trusting.error_rate, wary.error_rate) == (0, 0.1)
    assert "allows for 10.0% of the answers being wrong" in wary.summary


@pytest.mark.parametrize("flipped", [0, 0.1])
def test_a_few_repeats_find_the_rate(flipped):
    live, questions = conversation("estimate", flipped)
    standings = live.standings()
    assert standings.answers == 500 * 20
    assert questions / standings.answers == pytest.approx(1.04, abs=0.002)
    assert standings.error_rate == pytest.approx(flipped, abs=0.03 if flipped else 0)
    assert f"from {questions - standings.answers} repeated questions" in standings.summary
    assert standings.coverage.low <= standings.coverage.mean - error_of(standings)
    assert standings.coverage.high >= standings.coverage.mean - error_of(standings)


def test_until_enough_repeats_it_says_that_answers_are_taken_as_true():
    standings = conversation("estimate", voters=10)[0].standings()
    assert standings.error_rate is None
    assert "taken as true until 20 repeated questions are answered" in standings.summary


def test_a_repeat_comes_after_a_gap_survives_a_reload_and_uses_no_set():
    live, history = LiveElection(range(200), 2, p="estimate", t=1, M=100), []
    while shown := live.ask("ann", resume=True):
        live = LiveElection.from_json(live.to_json())
        assert live.ask("ann", resume=True) == live.pending("ann") == shown
        assert shown[0] not in history[-3:]
        live.record("ann", {shown[0]: True})
        history += shown
    assert (len(set(history)), len(history)) == (100, 104)


def test_changing_ones_mind_is_no_repeat():
    live = LiveElection(range(20), 2, p="estimate")
    for voter in range(60):
        shown = live.ask(voter)
        for answer in (True, False):
            live.record(voter, dict.fromkeys(shown, answer))
        repeated = live.ask(voter)
        for answer in (None, True):  # the first of these is the second answer, and does not differ
            live.record(voter, dict.fromkeys(repeated, answer))
    assert estimate(live).p == 0


def test_estimate_and_read_know_the_elections_own_rate():
    live, _ = conversation(0.1, voters=20)
    assert (estimate(live).p, estimate(live.to_json(), p=0).p) == (0.1, 0)
    assert read_dataset(live).error_rate == 0.1


def test_an_estimate_says_how_to_get_columns_from_ids():
    live, _ = conversation(0, voters=20)
    with pytest.raises(InputError, match=r"its column.*estimate\.election\.ids\.index"):
        estimate(live).coverage(live.committee())


@pytest.mark.parametrize("p", [0.5, -0.1, math.nan, "guess", None, True])
def test_a_bad_rate_is_refused(p):
    with pytest.raises(InputError, match=r'p must be a number in \[0, 0.5\), or "estimate"'):
        LiveElection(range(50), 2, p=p)


def test_a_plan_cannot_estimate_the_rate():
    with pytest.raises(InputError, match="leave out n"):
        LiveElection(range(50), 2, n=100, p="estimate")
