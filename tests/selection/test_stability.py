"""Held-out coverage, the members' shares and `-k auto`, against plain loops and known truth."""

from dataclasses import replace

import numpy as np
import pytest

import ccalgs
from ccalgs import Election, InputError
from ccalgs.io.dataset import Dataset
from ccalgs.selection import expected, findings
from ccalgs.selection.choosing import choose
from ccalgs.selection.constraints import Constraints
from ccalgs.selection.method import method_from_options
from ccalgs.selection.verdict import cautions, verdict


def chosen(votes, k, limits=None, stability=True, **method):
    election = votes if isinstance(votes, Election) else Election(votes)
    dataset, limits = Dataset(election=election, format="array"), Constraints(**limits or {})
    return choose(dataset, k, limits, method_from_options(**method), stability=stability)


def camps(sizes, copies=1):
    """Each camp approves `copies` candidates of its own, and nothing else."""
    return np.repeat(np.repeat(np.eye(len(sizes), dtype=bool), sizes, axis=0), copies, axis=1)


def plain_greedy(votes, k):
    committee = []
    for _ in range(k):
        gains = votes[~votes[:, committee].any(axis=1)].sum(axis=0)
        gains[committee] = -1
        committee.append(int(gains.argmax()))
    return committee


def test_with_ten_voters_it_is_leave_one_out():
    votes = np.random.default_rng(1).random((10, 12)) < 0.3
    found = chosen(votes, 3, algorithm="greedy")
    rests = [np.delete(votes, voter, axis=0) for voter in range(10)]
    hits = np.array([votes[voter, plain_greedy(rest, 3)] for voter, rest in enumerate(rests)])
    popular = [np.argsort(-rest.sum(axis=0), kind="stable")[:3] for rest in rests]
    by_popular = np.array([votes[voter, each].any() for voter, each in enumerate(popular)])
    assert found.stability.covered_after == pytest.approx((hits.cumsum(axis=1) > 0).mean(axis=0))
    assert found.stability.popular_cc == pytest.approx(by_popular.mean())
    leads = hits.any(axis=1).astype(float) - by_popular
    assert found.stability.lead_error == pytest.approx(leads.std(ddof=1) / 10**0.5)
    assert found.stability.cc < found.covered / 10


def test_on_pure_noise_the_count_flatters_and_the_held_out_figure_does_not():
    samples = np.random.default_rng(0).random((4, 100, 300)) < 0.1
    found, truth = [chosen(votes, 5) for votes in samples], 1 - 0.9**5
    assert np.mean([each.shares.selection for each in found]) > truth + 0.2
    assert np.mean([each.stability.cc for each in found]) == pytest.approx(truth, abs=0.05)
    assert np.mean([each.random_cc for each in found]) == pytest.approx(truth, abs=0.015)
    assert max(found[0].stability.chosen_shares) < 0.5
    assert not any("holds up" in verdict(each).headline for each in found)


def test_a_sure_member_is_always_chosen_again_and_one_of_two_equals_half_of_the_time():
    found = chosen(camps([200, 51, 51]), 2)
    assert found.stability.chosen_shares == pytest.approx([1, 0.5], abs=0.06)
    assert found.members == chosen(camps([200, 51, 51]), 2, stability=False).members


def test_a_real_lead_holds_up():
    found = chosen(camps([150, 100, 60, 5], copies=3), 3)
    assert found.held_out[:2] == pytest.approx((310 / 315, 150 / 315))
    assert verdict(found).headline.startswith("This list holds up")
    assert not cautions(found)


@pytest.mark.parametrize(
    ("held_out", "error", "words"),
    [(0.56, 0.02, "holds up"), (0.53, 0.02, "no clear lead"), (0.46, 0.02, "does worse")],
)
def test_the_headline_weighs_the_lead_against_its_error(held_out, error, words):
    found = chosen(camps([9, 5, *[1] * 20], copies=2), 2)
    tested = {"covered_after": (0.3, held_out), "popular_cc": 0.5, "lead_error": error}
    assert words in verdict(replace(found, stability=replace(found.stability, **tested))).headline


def test_resamples_keep_to_the_constraints():
    found = chosen(camps([50, 30, 15, 5]), 2, {"include": ["3"], "exclude": ["0"]})
    assert found.held_out[:2] == pytest.approx((0.35, 0.35))
    assert found.random_cc == pytest.approx((0.35 + 0.2) / 2)


def test_the_exact_search_is_not_repeated():
    found = chosen(camps([20, 10, 5]), 2, algorithm="optimal", time_limit=5)
    assert found.stability == chosen(camps([20, 10, 5]), 2).stability


def test_auto_stops_where_seats_only_fit_those_who_chose():
    """Thirty loners each have a statement of their own, which adds over a point to the count."""
    found = chosen(camps([30, 20, 10, *[1] * 30]), None)
    assert [member.adds for member in found.members] == [30, 20, 10]
    assert found.held_out_by_k == pytest.approx({1: 3 / 9, 2: 5 / 9, 3: 6 / 9, 4: 6 / 9, 5: 6 / 9})
    assert found.stability.cc == pytest.approx(found.held_out_by_k[3])
    assert "from 66.7% to 66.7%" in findings.automatic_seats(found)


def test_auto_does_not_end_on_weak_seats():
    """A camp of four adds over a point among held-out voters, but is less than a handful."""
    votes = camps([100, 60, 30, 4, 2])
    found = chosen(votes, None)
    assert [(each.adds, each.weakness) for each in found.members] == [
        (adds, None) for adds in (100, 60, 30)
    ]
    assert "too few to rely on" in findings.automatic_seats(found)
    forced = chosen(Election(votes, categories="aaaab"), None, {"at_least": ["1"]})
    assert [each.adds for each in forced.members] == [100, 60, 30, 2]


def test_auto_stays_within_what_can_be_seated():
    assert len(chosen(camps([20, 10]), None).members) == 2
    assert len(chosen(np.ones((20, 5), bool), None).members) == 1
    votes = Election(camps([30, 20, 10, 0]), categories="aabc")
    assert [each.id for each in chosen(votes, None, {"at_least": ["1"]}).members] == list("0123")
    limits = {"at_most": ["1"], "include": ["3"]}
    assert [each.id for each in chosen(votes, None, limits).members] == list("302")


def test_too_few_voters_are_refused():
    with pytest.raises(InputError, match="at least 10 voters; there are 9"):
        chosen(camps([5, 4]), 1)


@pytest.mark.parametrize(("n", "sizes"), [(150, [120] * 5 + [75] * 10), (1000, [500] * 10)])
def test_with_the_estimate_each_resample_has_its_own_model(monkeypatch, n, sizes):
    def recording(election, *arguments, **options):
        fitted.append(election.n)
        return ccalgs.estimate(election, *arguments, **options)

    fitted, complete = [], camps([n // 2, 3 * n // 10, n // 5], copies=4)
    monkeypatch.setattr(expected, "estimate", recording)
    seen = np.random.default_rng(0).random(complete.shape) < 0.6
    found = chosen(Election(complete & seen, seen=seen), 2, unseen="estimate")
    assert fitted == sizes
    assert found.covered / n < 0.6
    assert found.held_out[:2] == pytest.approx((0.8, 0.5), abs=0.04)
