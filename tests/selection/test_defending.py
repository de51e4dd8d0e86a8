"""Repeats, divisive members, the uncovered, weak seats and the cautions."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccalgs import Election, InfeasibleError, InputError, read
from ccalgs.selection.repeats import Repeats
from ccalgs.selection.verdict import cautions, verdict
from tests.selection.test_counted import contests, score
from tests.selection.test_outputs import Page

NAN = float("nan")
OTHERS = ["Plant trees along the river", "Die Schule braucht ein Dach", "圖書館應延長開放時間"]
ALIKE = [
    ("We need more competitive cable rates.", "We need more competitive internet rates."),
    ("Городу нужны новые велосипедные дорожки", "Нужны новые велосипедные дорожки в городе"),
    ("我認為計程車應該加強管理", "計程車應該要加強管理"),
    ("駅前に駐輪場を増やしてほしい", "駅前の駐輪場をもっと増やしてほしい"),
    ("शहर में और बसें चलानी चाहिए", "शहर में और ज़्यादा बसें चलानी चाहिए"),
    ("نحتاج إلى المزيد من الحدائق العامة", "المدينة تحتاج إلى المزيد من الحدائق العامة"),
    ("ควรเพิ่มรถเมล์ในเมือง", "ควรเพิ่มรถเมล์ในเมืองให้มากขึ้น"),
]


def ids(selection):
    return [member.id for member in selection.members]


@pytest.mark.parametrize("pair", ALIKE, ids=range(len(ALIKE)))
def test_a_repeat_needs_both_the_wording_and_the_votes(pair):
    def repeats(second, seen=None):
        votes = np.column_stack([first, second, first, first, first]) & (seen is None or seen)
        return Repeats(Election(votes, texts=[*pair, *OTHERS], seen=seen)).of(0).tolist()

    voters = np.arange(100)
    first = voters < 50
    assert repeats(voters < 54) == [False, True, False, False, False]
    assert not any(repeats(~first))
    assert not any(repeats(voters % 2 == 0))
    nobody_saw_both = np.column_stack([voters % 2 == column % 2 for column in range(5)])
    assert not any(repeats(first, nobody_saw_both))


def test_two_rare_ticks_do_not_agree_by_being_rare():
    votes = np.repeat(np.eye(5, dtype=bool), [5, 5, 30, 30, 30], axis=0)
    assert not Repeats(Election(votes, texts=[*ALIKE[0], *OTHERS])).of(0).any()


@pytest.mark.parametrize("unseen", ["no", "estimate"])
def test_distinct_gives_the_repeats_seat_to_the_next_best(select_from, unseen):
    votes = np.where(np.arange(100)[:, None] < [70, 68, 60, 20, 10], 1.0, -1)
    votes[0, 4] = NAN
    options = {"texts": [*ALIKE[0], *OTHERS], "objective": "pav", "unseen": unseen}
    plain = select_from(votes, 2, **options)
    assert (ids(plain), plain.members[1].repeats) == (["0", "1"], "0")
    assert "Says nearly the same as number 1" in Page(plain).text
    distinct = select_from(votes, 2, limits={"distinct": True}, **options)
    assert ids(distinct) == list(distinct.popular.ids) == ["0", "2"]
    kept = select_from(votes, 2, limits={"distinct": True, "include": ["1"]}, **options)
    assert ids(kept) == ["1", "2"]
    with pytest.raises(InfeasibleError, match="fill 5 seats without both '0' and '1'"):
        select_from(votes, 5, limits={"distinct": True}, **options)


@pytest.mark.parametrize("objective", ["cc", "pav"])
@settings(max_examples=40)
@given(contest=contests(), data=st.data())
def test_distinct_lists_keep_every_constraint(select_from, objective, contest, data):
    votes, k, _, most = contest
    m = votes.shape[1]
    texts = data.draw(st.lists(st.sampled_from("abcde"), min_size=m, max_size=m))

    def allowed(columns):
        odd = sum(column % 2 for column in columns)
        return len({texts[column] for column in columns}) == k and max(odd, k - odd) <= most

    lists = list(filter(allowed, combinations(range(m), k)))
    options = {"texts": texts, "categories": np.arange(m) % 2, "objective": objective}
    try:
        found = select_from(votes, k, limits={"distinct": True, "at_most": [str(most)]}, **options)
    except InfeasibleError:
        assert not lists or most < k  # with a quota as well, a list that exists may be missed
        return
    committee = list(map(int, ids(found)))
    assert allowed(committee)
    assert found.covered_at_most >= max(score(votes, each) for each in lists)
    for seat, member in enumerate(found.members):
        for other in member.alternatives:
            assert allowed([*committee[:seat], int(other.id), *committee[seat + 1 :]])


def test_distinct_needs_wording(select_from):
    with pytest.raises(InputError, match="have only numbers"):
        select_from([[1, 1]], 1, limits={"distinct": True})


@pytest.mark.parametrize(
    ("k", "words"), [(1, "were not selected"), (2, "counted apart"), (3, "more than one")]
)
def test_identical_texts_get_a_warning(select_from, k, words):
    votes = np.repeat(np.eye(3), [3, 2, 1], axis=0)
    (doubt,) = select_from(votes, k, texts=["Trees", "More buses.", "more  buses"]).dataset.doubts
    assert "'1', '2'" in doubt
    assert words in doubt


def test_cable_and_internet_rates_repeat_but_a_denial_does_not(shared):
    election = read(shared / "data" / "polis" / "american-assembly.bowling-green")
    repeats, column = Repeats(election), election.ids.index
    assert repeats.of(column("200"))[column("201")]
    assert election.texts[column("89")] == "Marijuana should not be legalized."
    assert not repeats.of(column("13"))[column("89")]


@given(contest=contests(), least=st.integers(0, 20))
def test_the_uncovered_and_the_rarely_seen_are_what_a_recount_gives(select_from, contest, least):
    votes, k, included, _ = contest
    kept = {*np.flatnonzero((~np.isnan(votes)).sum(axis=0) >= least).tolist(), *included}
    limits = {"min_votes": least, "include": list(map(str, included))}
    if len(kept) < k:
        with pytest.raises(InputError):
            select_from(votes, k, limits=limits)
        return
    found = select_from(votes, k, limits=limits)
    assert set(map(int, found.dataset.election.ids)) == kept
    ballots = votes[:, list(map(int, ids(found)))]
    seen = [int((~np.isnan(ballot)).sum()) for ballot in ballots if 1 not in ballot]
    assert found.uncovered == (seen.count(k), sum(0 < each < k for each in seen), seen.count(0))


def test_a_divisive_member_shows_its_groups_and_the_other_side(select_from):
    # The ordinance, its denial, and a truism.
    ballots = [[1, -1, 1], [-1, 1, 1], [-1, NAN, 1], [0, 1, NAN]]
    votes, groups = (
        np.repeat(ballots, [20, 24, 6, 2], axis=0),
        np.repeat(["a", "b", ""], [22, 28, 2]),
    )
    texts, facts = ["Pass it", "Do not pass it", "Be kind"], {"voter_groups": groups}
    found = select_from(votes, 1, texts=texts, facts=facts, limits={"include": ["0"]})
    division = found.members[0].division
    assert division.groups == {"a": (20, 2, 0, 0), "b": (0, 28, 0, 0), None: (0, 0, 2, 0)}
    assert division.other_side == ("1", "Do not pass it", 24, 24, 0, 20)
    assert division.opponents_favourite == ("2", "Be kind", 30, 30, 20, 20)
    page = Page(found).text
    for words in ("Group a 20 agree, 2 disagree", "The other side: Do not pass it", "is divisive"):
        assert words in page
    assert select_from(votes, 1).members[0].division is None
    unticked = select_from(votes[:, :1], 1, facts={"records_disagreement": False})
    assert unticked.members[0].division is None


def test_the_page_opens_with_the_verdict_and_marks_weak_seats_in_place(select_from):
    votes = np.repeat(np.eye(4), [600, 393, 4, 3], axis=0)
    found = select_from(votes, 3, texts=["Buses", "Trees", "Benches", "Ponds"])
    assert [member.weakness is not None for member in found.members] == [False, False, True]
    text = Page(found).text
    order = [verdict(found).headline, "Number 3 adds next to no", "Counted", "Benches", "Weak seat"]
    assert sorted(order, key=text.index) == order
    assert "Benches Weak seat: adds only 4 voters" in text


def test_each_caution_comes_only_where_it_matters(select_from):
    def camps(size):
        return np.repeat(np.eye(20)[:3], size, axis=0)

    assert cautions(select_from(camps(300), 3)) == []
    (few,) = cautions(select_from(camps(20), 3))
    assert "only 60 voters" in few
    assert cautions(select_from(camps(20), 3, limits={"include": ["0,1,2"]})) == []
    (random,) = cautions(select_from(np.random.default_rng(0).random((900, 20)) < 0.8, 3))
    assert "random list" in random

    votes = camps(300)
    votes[::7, 5] = NAN
    found = select_from(votes, 3, unseen="estimate")
    for accuracy, count in ((0.79, 1), (0.85, 0)):
        check = replace(found.estimated.check, accuracy=accuracy, baseline_accuracy=0.78)
        assert (
            len(cautions(replace(found, estimated=replace(found.estimated, check=check)))) == count
        )
