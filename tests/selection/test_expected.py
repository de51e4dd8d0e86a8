"""Selections from an estimate, against the public API and against known truth."""

from collections import Counter

import numpy as np
import pytest

import ccalgs
from ccalgs import InputError
from ccalgs.api.reading import read_dataset
from ccalgs.selection.choosing import choose
from ccalgs.selection.committee_page import as_html
from ccalgs.selection.constraints import Constraints
from ccalgs.selection.method import method_from_options
from tests.conftest import ROOT
from tests.selection import large_example

EXAMPLES, NAN = ROOT / "examples", float("nan")


@pytest.fixture(scope="module")
def town():
    topics = EXAMPLES / "town-square-large-topics.csv"
    return read_dataset(EXAMPLES / "town-square-large", categories=topics)


@pytest.fixture(scope="module")
def estimate(town):
    return ccalgs.estimate(town.election)


@pytest.fixture(scope="module")
def four(town):
    return choose(town, 4, Constraints(), method_from_options(unseen="estimate"))


def columns(dataset, shown):
    return [dataset.election.ids.index(getattr(each, "id", each)) for each in shown]


def test_the_example_is_what_its_generator_writes():
    for name, text in large_example.files().items():
        assert (EXAMPLES / name).read_text(encoding="utf-8") == text, name


def test_on_the_example_estimating_finds_the_late_statements(town, four):
    ids, plain = [member.id for member in four.members], four.estimated.without_estimate
    counted = choose(town, 4, Constraints(), method_from_options())
    assert plain.ids == tuple(member.id for member in counted.members)
    assert max(map(int, plain.ids)) < large_example.FIRST_STATEMENTS <= min(map(int, ids))
    truth = large_example.true_coverage(ids)
    assert (round(truth, 3), round(large_example.true_coverage(plain.ids), 3)) == (0.945, 0.843)
    assert abs(four.estimated.cc - truth) < abs(four.covered / 600 - truth) / 5


def test_it_is_the_librarys_committee_and_estimate(town, estimate, four):
    committee, estimated = columns(town, four.members), four.estimated
    assert set(committee) == set(ccalgs.elect(town.election, "greedy-estimated", 4).committee)
    assert (estimated.cc, estimated.low, estimated.high) == estimate.coverage(committee)
    assert four.covered == town.election.to_numpy()[:, committee].any(axis=1).sum()
    assert estimated.check == estimate.check
    for size, member in enumerate(estimated.members, 1):
        chances = estimate.probabilities[:, committee[size - 1]]
        assert member.approval == pytest.approx(chances.mean(), abs=1e-4)
        assert member.covered == pytest.approx(estimate.coverage(committee[:size]).mean)
    adds = [member.adds for member in estimated.members]
    assert adds == sorted(adds, reverse=True)
    assert sum(adds) == pytest.approx(estimated.cc)


def test_the_estimates_agree_with_completed_elections(town, estimate, four):
    committee = columns(town, four.members)
    hits = np.array([estimate.sample(seed).to_numpy()[:, committee].sum(1) for seed in range(200)])
    assert four.estimated.covered_twice == pytest.approx((hits >= 2).mean(), abs=0.015)
    for group in four.groups:
        covered = hits[:, town.voter_groups == (group.name or "")] >= 1
        assert group.estimated_cc == pytest.approx(covered.mean(), abs=0.02)


@pytest.mark.parametrize("objective", ["cc", "pav"])
def test_constraints_hold_and_do_not_change_the_model(town, estimate, objective):
    limits = Constraints(include=["35"], exclude=["0,21,25"], at_least=["1"], at_most=["access=1"])
    found = choose(town, 7, limits, method_from_options(unseen="estimate", objective=objective))
    committee = columns(town, found.members)
    assert found.members[0].id == "35"
    assert not found.members[0].alternatives
    assert found.estimated.cc == estimate.coverage(committee).mean
    swaps = [
        [*found.members[:seat], other, *found.members[seat + 1 :]]
        for seat, member in enumerate(found.members)
        for other in member.alternatives
    ]
    assert swaps
    rivals = [found.estimated.popular.ids, found.estimated.without_estimate.ids]
    for each in [found.members, *swaps, *rivals]:
        seats = Counter(town.election.categories[column] for column in columns(town, each))
        assert (len(seats), seats["access"]) == (5, 1)
        assert not set(columns(town, each)) & set(columns(town, ["0", "21", "25"]))
    if objective == "cc":
        losses = [other.loss for member in found.members for other in member.alternatives]
        after = [estimate.coverage(columns(town, each)).mean for each in swaps]
        assert losses == pytest.approx(found.estimated.cc - np.array(after), abs=1e-4)


def test_max_approval_goes_by_the_estimate(town, estimate):
    found = choose(town, 3, Constraints(max_approval=0.37), method_from_options(unseen="estimate"))
    dropped = set(found.dataset.left_out["estimated to be approved by over 37%"])
    ids = np.array(town.election.ids)
    assert dropped == set(ids[estimate.probabilities.mean(axis=0) > 0.37])
    assert "21" in dropped - set(ids[town.election.approval_counts > 0.37 * 600])


def test_pav_gives_more_people_a_second_statement(town, four):
    pav = choose(town, 4, Constraints(), method_from_options(unseen="estimate", objective="pav"))
    assert pav.estimated.covered_twice > four.estimated.covered_twice + 0.05


UNANIMOUS = np.where(np.arange(90 * 4).reshape(90, 4) % 3, 1, NAN)


@pytest.mark.parametrize("objective", ["cc", "pav"])
@pytest.mark.parametrize(
    ("votes", "least", "most"),
    [
        pytest.param([[1, -1, NAN]], 1, 1, id="one voter"),
        pytest.param([[1, NAN, -1], [-1, NAN, 1]], 0.5, 1, id="a statement that nobody saw"),
        pytest.param([[1, -1], [-1, 1], [NAN, NAN]], 2 / 3, 0.99, id="a voter with no vote"),
        pytest.param(UNANIMOUS, 0.98, 1, id="all agree"),
        pytest.param(-UNANIMOUS, 0, 0.05, id="all disagree"),
    ],
)
def test_small_and_lopsided_elections(select_from, votes, least, most, objective):
    found = select_from(votes, 2, unseen="estimate", objective=objective)
    estimated, counted = found.estimated, found.covered / len(votes)
    assert least - 1e-6 <= estimated.cc <= most
    assert counted - 1e-6 <= estimated.low <= estimated.cc <= estimated.high <= 1
    assert 0 <= estimated.covered_twice <= estimated.cc + 1e-6
    assert estimated.silent_voters == np.isnan(votes).all(axis=1).sum()
    assert "nan%" not in as_html(found)


def test_votes_that_all_approve_get_a_warning(select_from):
    mixed = np.vstack([UNANIMOUS, [0, 1, 1, 1]])
    for votes, warned in ((UNANIMOUS, True), (mixed, False)):
        page = as_html(select_from(votes, 2, unseen="estimate"))
        assert ("Every vote cast is an approval" in page) == warned


def test_too_large_an_election_is_refused_before_anything_is_counted(town, monkeypatch):
    monkeypatch.setattr("ccalgs.estimation.estimate.MAX_VOTES", 1000)
    monkeypatch.delattr("ccalgs.selection.choosing.CountedVotes")
    with pytest.raises(InputError, match="limited to 1,000 cast votes"):
        choose(town, 4, Constraints(), method_from_options(unseen="estimate"))


def test_with_no_vote_at_all_there_is_nothing_to_estimate_from(select_from):
    with pytest.raises(InputError, match="no vote was cast"):
        select_from([[NAN, NAN]] * 3, 1, unseen="estimate")


def test_the_tutorial_quotes_what_the_example_gives(town, four):
    """If this fails, the pictures in docs/images/select-*.png are out of date too."""
    tutorial = " ".join((ROOT / "docs" / "tutorial-facilitator.md").read_text("utf-8").split())
    estimated, plain = four.estimated, four.estimated.without_estimate
    pav = choose(town, 4, Constraints(), method_from_options(unseen="estimate", objective="pav"))
    for quote in (
        f"These four cover {plain.covered / 600:.1%}",
        "ids: {}, {}, {} and {}.".format(*plain.ids),
        f"{four.covered / 600:.1%} counted, and about {estimated.cc:.1%} estimated",
        f"would reach about {plain.estimated_cc:.0%}",
        f"from about {estimated.covered_twice:.0%} to about {pav.estimated.covered_twice:.0%}",
    ):
        assert quote in tutorial
