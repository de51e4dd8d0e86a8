"""A user's function gets what the built-in algorithms get: a matroid, p, and spared seeds."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given

from ccalgs import Algorithm, Election, InputError, Quota, elect, generate
from tests.cases import cases

ELECTION = generate("parties", n=90, m=12, parties=3)


def own_greedy(oracle, k, rng, *, matroid):
    ballots, committee = oracle.ask_everything().to_numpy(), []
    while len(committee) < k:
        gains = ballots[~ballots[:, committee].any(axis=1)].sum(axis=0)
        committee.append(np.where(matroid.addable(committee), gains, -1).argmax())
    assert not matroid.addable(committee).any()
    return committee


own_greedy.reads_ballots = own_greedy.deterministic = True


class EvenColumns:
    def __init__(self, election=None):
        pass

    def is_independent(self, candidates):
        return all(candidate % 2 == 0 for candidate in candidates)


@given(cases())
def test_greedy_written_by_a_user_elects_as_the_built_in_one(case):
    expected = elect(case.election, "greedy", case.k, matroid=case.quota)
    assert elect(case.election, own_greedy, case.k, matroid=case.quota) == expected


@given(cases(constrained=True))
def test_independent_sets_are_those_that_an_allowed_committee_holds(case):
    def rule(oracle, k, rng, matroid=None):
        assert (matroid.groups, matroid.upper) == (case.quota.groups, case.quota.upper)
        for members in (*combinations(range(oracle.m), 2), *case.committees[:3], range(oracle.m)):
            assert matroid.is_independent(members) == case.may_sit(members)
        return case.committees[0]

    elect(case.election, rule, case.k, matroid=case.quota)


@pytest.mark.parametrize("algorithm", ["greedy", own_greedy])
def test_a_matroid_can_be_built_from_the_election(algorithm):
    halves = ELECTION.with_categories([0] * 9 + [1] * 3)
    assert halves.fingerprint == ELECTION.fingerprint
    built = elect(halves, algorithm, 4, matroid=lambda each: Quota(each.categories, lower={1: 3}))
    assert {9, 10, 11} < set(built.committee)
    even = elect(ELECTION, algorithm, 4, matroid=EvenColumns).committee
    assert EvenColumns().is_independent(even)
    with pytest.raises(InputError, match="returned None"):
        elect(ELECTION, algorithm, 4, matroid=lambda each: None)


@pytest.mark.parametrize("matroid", [EvenColumns(), Quota([0] * 6 + [1] * 6, lower=1)])
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda oracle, k, rng, matroid: [0, 1], "the matroid does not allow"),
        (lambda oracle, k, rng, matroid: oracle.checkpoint([0, 1]), "may sit together"),
        (lambda oracle, k, rng: [0, 6], "if it has the keyword `matroid`"),
    ],
)
def test_the_constraint_is_checked(rule, message, matroid):
    with pytest.raises(InputError, match=message):
        elect(ELECTION, rule, 2, matroid=matroid)


def test_a_keyword_named_matroid_keeps_its_default_and_a_value_given_to_the_algorithm():
    def rule(oracle, k, rng, matroid=3):
        return [matroid]

    assert elect(ELECTION, rule, 1).committee == (3,)
    assert elect(ELECTION, Algorithm(rule, matroid=5), 1).committee == (5,)
    assert not Algorithm(rule, matroid=5).respects_matroids


def test_only_a_function_that_declares_it_is_told_p():
    def rule(oracle, k, rng):
        return [round(10 * oracle.p)]

    with pytest.raises(AttributeError, match="knows_p = True"):
        elect(ELECTION, rule, 1, p=0.3)
    rule.knows_p = True
    assert elect(ELECTION, partial(rule), 1, p=0.3).committee == (3,)


def test_seeds_are_spared_only_where_the_answers_are_the_same():
    def sampling(oracle, k, rng):
        return range(k)

    sampling.deterministic = True
    assert "seed" not in Algorithm(own_greedy).axes(0)
    assert "seed" in Algorithm(own_greedy).axes(0.1)
    assert "seed" in Algorithm(own_greedy).axes(0, "passing")
    assert "seed" in Algorithm(sampling).axes(0)


@pytest.mark.parametrize("draw", [lambda _, rng: rng.random(), lambda oracle, _: oracle.ask([[0]])])
def test_a_false_claim_to_be_deterministic_is_caught(draw):
    def rule(oracle, k, rng):
        draw(oracle, rng)
        return [0]

    rule.reads_ballots = rule.deterministic = True
    with pytest.raises(InputError, match="declared deterministic"):
        elect(ELECTION, rule, 1)


@pytest.mark.parametrize("algorithm", ["polis-routing", "sampled-approval", "non-adaptive"])
def test_those_that_show_no_committee_can_ask_one_question_at_a_time(algorithm):
    three_stand_out = Election(np.random.default_rng(0).random((300, 12)) < [0.05] * 9 + [0.5] * 3)
    result = elect(three_stand_out, algorithm, 3, M=6, t=1)
    assert (sorted(result.committee), result.queries) == ([9, 10, 11], 300 * 6)
