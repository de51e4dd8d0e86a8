"""`greedy-estimated` and sequential PAV on an estimate, against `Estimate.coverage`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ccalgs
from ccalgs import Election, Quota
from ccalgs.core.seats import seats_under
from ccalgs.estimation.estimate import recent_estimate
from ccalgs.rules import estimated as rules

GROUPS = [column % 3 for column in range(45)]


@pytest.fixture(autouse=True)
def _short_shortlist(monkeypatch):
    """So that an election of 45 candidates has more than one batch."""
    monkeypatch.setattr(rules, "_SHORTLIST", 2)


@given(st.integers(1, 70), st.integers(1, 9), st.integers(0, 999), st.data())
def test_with_nothing_unseen_it_is_greedy_swap(n, m, seed, data):
    election = Election(np.random.default_rng(seed).random((n, m)) < 0.3)
    k = data.draw(st.integers(1, m))
    ours, plain = (ccalgs.elect(election, name, k) for name in ("greedy-estimated", "greedy-swap"))
    assert ours.committee == plain.committee


@pytest.mark.parametrize("constrained", [False, True])
def test_no_allowed_swap_raises_the_expected_coverage(estimated, constrained):
    quota = Quota(GROUPS, upper={0: 1}, lower={2: 2}) if constrained else None
    start, allowed = ([4], np.arange(45) >= 10) if constrained else ([], np.full(45, True))
    committee = rules.estimated_committee(estimated, seats_under(quota, 4, 45), start, allowed)

    def is_allowed(members):
        seats = np.bincount([GROUPS[member] for member in members], minlength=3)
        within_quota = not constrained or (seats[0] <= 1 and seats[2] >= 2)
        free = set(members) - set(start)
        return within_quota and len(free) == 4 - len(start) and allowed[list(free)].all()

    assert is_allowed(committee)
    swaps = [{*committee, new} - {old} for old in committee for new in range(45)]
    scores = [
        estimated.coverage(each).mean for each in swaps if len(each) == 4 and is_allowed(each)
    ]
    assert len(scores) > 20
    assert max(scores) <= estimated.coverage(committee).mean + 1e-5


def test_swaps_undo_a_greedy_mistake():
    """Candidate 0 is the most approved, but 1 and 2 cover everyone."""
    approvals = np.repeat([[1, 1, 0], [0, 1, 0], [1, 0, 1], [0, 0, 1]], [70, 30, 70, 30], axis=0)
    seen = np.random.default_rng(0).random(approvals.shape) < 0.9
    election = Election(approvals * seen, seen=seen)
    assert sorted(ccalgs.elect(election, "greedy-estimated", 2).committee) == [1, 2]


def test_each_pav_seat_has_the_highest_expected_gain(estimated):
    def pav(members):
        levels = range(1, len(members) + 1)
        return sum(estimated.coverage(members, at_least=level).mean / level for level in levels)

    committee = rules.estimated_pav_committee(estimated, seats_under(None, 3, 45))
    for seat in range(3):
        best = max(pav([*committee[:seat], other]) for other in range(45))
        assert pav(committee[: seat + 1]) == pytest.approx(best, abs=1e-5)


def test_the_algorithm_elects_from_the_default_estimate(visible, estimated):
    expected = rules.estimated_committee(estimated, seats_under(None, 5, 45))
    assert sorted(ccalgs.elect(visible, "greedy-estimated", 5).committee) == sorted(expected)
    assert sorted(ccalgs.elect(visible, "greedy-estimated", 45).committee) == list(range(45))


def test_an_estimate_is_reused_only_if_the_same_votes_were_seen():
    first, again, other = (Election([[1, 0, 0]], seen=[[1, x, 0]]) for x in (1, 1, 0))
    assert first.fingerprint == other.fingerprint
    assert recent_estimate(first) is recent_estimate(again) is not recent_estimate(other)
