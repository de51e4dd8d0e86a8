import signal
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from hypothesis import given

from ccalgs import Election, InputError, elect, generate
from ccalgs.core.seats import Seats, seats_under
from ccalgs.rules import optimal
from ccalgs.rules.exact import reductions, search
from ccalgs.rules.exact.integer_program import solve_with_highs
from ccalgs.rules.exact.search import Incumbent, Search
from tests.cases import cases, random_case


@given(cases())
def test_optimal_matches_brute_force(case):
    result = elect(case.election, "optimal", case.k, matroid=case.quota)
    assert case.allows(result.committee)
    assert case.covered(result.committee) == case.optimum()
    assert result.proven_optimal
    assert result.upper_bound == result.cc
    assert not result.time_limited


def poor_start(case):
    seats = seats_under(case.quota, case.k, case.election.m)
    return Incumbent(case.election, seats, list(min(case.committees, key=case.covered)))


@pytest.mark.parametrize("constrained", [False, True])
def test_the_search_alone_finds_the_optimum_and_is_right_at_every_pause(constrained, monkeypatch):
    monkeypatch.setattr(search, "climb", lambda election, seats, committee, steps: committee)
    branched = 0
    for seed in range(120):
        case = random_case(seed, 150, 14, 2 + seed % 3, constrained)
        best, optimum = poor_start(case), case.optimum()
        tree = Search(best, reductions.undominated(best.election, best.seats, np.inf), 150)
        tree.run(np.inf, branches=1)
        branched += tree.ceiling > best.covered
        while tree.ceiling > best.covered:
            assert tree.ceiling >= optimum
            within_reach = {*tree.contenders(), *best.committee}
            spare = replace(case, ballots=case.ballots & np.isin(range(14), list(within_reach)))
            assert spare.optimum() == optimum
            tree.run(np.inf, branches=2)
        assert case.allows(best.committee)
        assert case.covered(best.committee) == optimum
    assert branched > 20


@given(cases())
def test_highs_alone_finds_the_optimum(case):
    best = poor_start(case)
    limit = solve_with_highs(best, np.arange(best.seats.m), np.inf)
    assert case.allows(best.committee)
    assert limit == case.covered(best.committee) == case.optimum()


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_and_highs_agree_beyond_brute_force(seed, constrained):
    case = random_case(seed, 80, 40, 5, constrained)
    seats = seats_under(case.quota, 5, 40)
    best = Incumbent(case.election, seats, seats.fill(np.arange(40)))
    result = elect(case.election, "optimal", 5, matroid=case.quota)
    assert case.covered(result.committee) == solve_with_highs(best, np.arange(40), np.inf)


def test_highs_silently_finishes_short_ballots_with_many_seats(monkeypatch, capfd):
    limits = []

    def spy(*arguments):
        limits.append(solve_with_highs(*arguments))
        return limits[-1]

    monkeypatch.setattr(optimal, "solve_with_highs", spy)
    monkeypatch.setattr(optimal, "_BRANCHES_BEFORE_HIGHS", 1)
    election = generate("resampling", n=1000, m=400, q=0.005, phi=1)
    first, second = (elect(election, "optimal", 120) for _ in range(2))
    assert first == second
    assert first.proven_optimal
    assert limits == [round(first.cc * 1000)] * 2
    assert capfd.readouterr().out == ""


def test_highs_out_of_time_claims_nothing_false():
    case = random_case(1, 150, 14, 4, constrained=False)
    assert solve_with_highs(poor_start(case), np.arange(14), deadline=0.0) >= case.optimum()


def test_ctrl_c_stops_highs(monkeypatch, request):
    # A shell starts background jobs with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    solvers, run = [], highspy.Highs.run

    def interrupted_run(highs):
        solvers.append(highs)
        once = threading.Lock()
        highs.cbMipInterrupt.subscribe(
            lambda event: (
                once.acquire(blocking=False)
                and signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            )
        )
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    best = Incumbent(generate("parties", n=400, m=200), Seats(8, 200), list(range(8)))
    with pytest.raises(KeyboardInterrupt):
        solve_with_highs(best, np.arange(200), np.inf)
    assert solvers[0].getModelStatus() == highspy.HighsModelStatus.kInterrupt


@pytest.mark.parametrize("ticks", [0.5, 3, 10])
def test_out_of_time_it_keeps_greedy_swap_and_a_true_bound(ticks, monkeypatch):
    election = generate("euclidean", n=500, m=200)
    finished = elect(election, "optimal", 8)
    clock = count().__next__
    for module in (optimal, reductions, search):
        monkeypatch.setattr(module, "working_seconds", clock)
    result = elect(election, "optimal", 8, time_limit=ticks)
    assert result.time_limited
    assert not result.proven_optimal
    assert elect(election, "greedy-swap", 8).cc <= result.cc <= finished.cc <= result.upper_bound


def test_an_election_too_large_to_list_gets_greedy_swap_and_a_bound(monkeypatch):
    election = generate("euclidean", n=500, m=200)
    finished = elect(election, "optimal", 8)
    monkeypatch.setattr(reductions, "MAX_APPROVALS", 100)
    result = elect(election, "optimal", 8)
    assert result.committee == elect(election, "greedy-swap", 8).committee
    assert result.upper_bound >= finished.cc
    assert not result.proven_optimal


def test_a_users_matroid_is_refused():
    matroid = SimpleNamespace(is_independent=lambda candidates: True)
    with pytest.raises(InputError, match="no other matroid"):
        elect(Election([[1, 0]]), "optimal", 1, matroid=matroid)


def test_highs_is_not_loaded_until_needed():
    check = "import sys, ccalgs.rules.optimal; sys.exit('highspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize("number", range(1, 19))
def test_it_proves_each_conversation_within_the_reference_bounds(conversations, number):
    election, row = conversations[number - 1]
    result = elect(election, "optimal", 8, time_limit=1e6)
    assert result.proven_optimal
    covered = round(result.cc * election.n)
    assert int(row["optimum_at_least"]) <= covered <= int(row["optimum_at_most"])
