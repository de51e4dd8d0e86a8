"""Every counted figure of a selection, against a plain recount in fractions."""

from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ccalgs.selection.findings import saturation
from ccalgs.selection.members import enough_seats

NAN = float("nan")
ANSWERS = st.sampled_from([1, -1, 0, NAN])


@st.composite
def contests(draw):
    """Votes, k, the included columns, and the most seats for even columns and for odd ones."""
    shape = draw(st.integers(1, 30)), draw(st.integers(2, 7))
    votes = draw(arrays(float, shape, elements=ANSWERS, fill=st.nothing()))
    k = draw(st.integers(1, shape[1]))
    included = draw(st.lists(st.integers(0, shape[1] - 1), unique=True, max_size=k))
    return votes, k, included, draw(st.integers((k + 1) // 2, k))


def score(votes, committee, objective="cc"):
    hits = (votes[:, list(committee)] == 1).sum(axis=1).tolist()
    most = 1 if objective == "cc" else len(committee)
    return sum(Fraction(1, place + 1) for count in hits for place in range(min(count, most)))


def fits(committee, most):
    return max(Counter(column % 2 for column in committee).values()) <= most


@pytest.mark.parametrize("objective", ["cc", "pav"])
@given(contest=contests())
def test_every_figure_is_what_a_recount_gives(select_from, objective, contest):
    votes, k, included, most = contest
    n, m = votes.shape
    allowed = [set(c) for c in combinations(range(m), k) if fits(c, most) and {*included} <= {*c}]
    assume(allowed)
    limits = {"include": list(map(str, included)), "at_most": [str(most)]}
    parities = [column % 2 for column in range(m)]
    found = select_from(votes, k, categories=parities, limits=limits, objective=objective)

    committee = [int(member.id) for member in found.members]
    assert set(committee) in allowed
    assert committee[: len(included)] == included
    assert found.covered_twice == ((votes[:, committee] == 1).sum(axis=1) >= 2).sum()
    assert found.covered_at_most >= max(score(votes, each) for each in allowed)
    assert found.unseen_share == np.isnan(votes).mean()
    for seat, (member, column) in enumerate(zip(found.members, committee, strict=True)):
        agree, disagree, passed = ((votes[:, column] == answer).sum() for answer in (1, -1, 0))
        assert member.votes == (agree, disagree, passed, np.isnan(votes[:, column]).sum())
        assert member.more_oppose == (disagree > agree)
        assert member.covered == score(votes, committee[: seat + 1])
        assert member.adds == member.covered - score(votes, committee[:seat])

        rest, total = {*committee} - {column}, score(votes, committee, objective)
        most_lost = min((total - score(votes, rest, objective)) / 10, Fraction(n, 200))
        losses = {
            str(other): total - score(votes, rest | {other}, objective)
            for other in range(m)
            if other != column and rest | {other} in allowed
        }
        close = sorted(loss for loss in losses.values() if loss <= most_lost)
        assert member.alternative_count == len(close)
        assert [losses[each.id] for each in member.alternatives] == close[:3]
        assert [each.loss * n for each in member.alternatives] == pytest.approx(close[:3])


@given(contest=contests())
def test_pav_fills_the_open_seats_one_by_one_with_ties_to_the_first(select_from, contest):
    votes, k, included, _ = contest
    committee = list(included)
    while len(committee) < k:
        outsiders = [column for column in range(votes.shape[1]) if column not in committee]
        committee.append(max(outsiders, key=lambda c: score(votes, [*committee, c], "pav")))
    found = select_from(votes, k, limits={"include": list(map(str, included))}, objective="pav")
    assert [int(member.id) for member in found.members] == committee


def test_an_alternative_may_lose_half_a_point_and_a_tenth_of_the_members_share(select_from):
    def alternatives(*approvals):
        votes = np.arange(1000)[:, None] < approvals
        return [each.id for each in select_from(votes, 1).members[0].alternatives]

    assert alternatives(500, 494, 495, 500) == ["3", "2"]
    assert alternatives(20, 17, 18) == ["2"]


def test_an_unticked_box_is_not_opposition(select_from):
    votes = [[1], [-1], [-1]]
    assert select_from(votes, 1).members[0].more_oppose
    assert not select_from(votes, 1, facts={"records_disagreement": False}).members[0].more_oppose


@pytest.mark.parametrize(
    ("cast", "unseen", "few"), [(19, 20, True), (20, 99, False), (5, 0, False)]
)
def test_few_votes_are_marked_only_if_most_did_not_vote(select_from, cast, unseen, few):
    assert select_from([[1]] * cast + [[NAN]] * unseen, 1).members[0].votes.are_few == few


@pytest.mark.parametrize(
    ("covered_after", "next_gain", "enough"),
    [
        ([600, 900, 905, 906], 1, 2),
        ([600, 900, 950], 9, 3),
        ([600, 900, 950], 10, None),
        ([600, 600], 300, None),  # an included member adds nothing, but another would
        ([600, 900], None, None),
        ([600, 600], None, 1),
        ([0, 0], 0, None),
        (range(5, 1001, 5), 5, 195),  # many small seats are not next to nothing together
    ],
)
def test_when_further_seats_add_next_to_nothing(covered_after, next_gain, enough):
    assert enough_seats(covered_after, next_gain) == enough


def test_saturation_in_words(select_from):
    votes = np.repeat(np.eye(5)[:4], [600, 393, 4, 3], axis=0)
    assert saturation(select_from(votes, 1)) == ""
    assert "a further statement would add next to nothing" in saturation(select_from(votes, 2))
    assert saturation(select_from(votes, 4)) == (
        "By the count, the first 2 statements already cover 99.3%; "
        "the other 2 add next to nothing (0.7%)."
    )
