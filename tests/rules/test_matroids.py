from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import (
    ALGORITHMS,
    Algorithm,
    Election,
    InfeasibleError,
    InputError,
    Quota,
    Uniform,
    elect,
    generate,
)
from tests.cases import cases

RESPECTFUL = [name for name in ALGORITHMS if Algorithm(name).respects_matroids]


class Forests:
    """The graphic matroid: candidates are the edges of a complete graph on five nodes."""

    edges = tuple(combinations(range(5), 2))

    def is_independent(self, candidates):
        component = list(range(5))
        for a, b in (self.edges[c] for c in candidates):
            if component[a] == component[b]:
                return False
            component = [component[a] if c == component[b] else c for c in component]
        return True


@pytest.mark.parametrize("algorithm", RESPECTFUL)
@given(case=cases(constrained=True), seed=st.integers(0, 99), p=st.sampled_from([0, 0.1]))
def test_every_result_meets_its_quota(algorithm, case, seed, p):
    result = elect(
        case.election, algorithm, case.k, M=130, t=case.k + 1, p=p, seed=seed, matroid=case.quota
    )
    assert case.allows(result.committee)


@pytest.mark.parametrize("algorithm", [name for name in RESPECTFUL if name != "optimal"])
def test_a_users_own_matroid_is_respected(algorithm):
    for seed in range(10):
        # The first three edges of a triangle are the popular ones.
        rates = np.where(np.isin(np.arange(10), [0, 1, 4]), 0.3, 0.03)
        election = Election(np.random.default_rng(seed).random((300, 10)) < rates)
        result = elect(election, algorithm, 4, M=3, t=6, seed=seed, matroid=Forests())
        assert Forests().is_independent(result.committee)
        assert not Forests().is_independent(elect(election, "greedy", 4).committee)


@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - set(RESPECTFUL)))
def test_an_algorithm_that_cannot_respect_a_matroid_refuses_it(algorithm):
    election = Election(np.eye(3))
    with pytest.raises(InputError, match="cannot respect"):
        elect(election, algorithm, 2, matroid=Quota("aab", upper=1))
    assert elect(election, algorithm, 2, matroid=Uniform()) == elect(election, algorithm, 2)


def test_local_search_escapes_the_trap_that_halves_greedy():
    # Candidate 0 is slightly the most popular, but shuts out 1, and adds nothing to 2.
    election = Election([[1, 0, 1]] * 100 + [[0, 1, 0]] * 100 + [[1, 0, 0]])
    quota = Quota("aab", upper=1)
    assert elect(election, "greedy", 2, matroid=quota).cc == 101 / 201
    for seed in range(10):
        assert elect(election, "local-search", 2, matroid=quota, seed=seed).cc == 200 / 201


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"lower": {"b": 3}}, "group 'b' has a lower quota of 3, but only 2 candidates"),
        ({"lower": 2}, r"need 4 seats \('a' 2, 'b' 2\), but k = 3"),
        ({"upper": 1}, r"leave only 2 seats \('a' 1, 'b' 1\), but k = 3"),
        ({"lower": 2, "upper": {"a": 1}}, "'a' has a lower quota of 2, above its upper quota of 1"),
        ({"lower": {"c": 1}}, "unknown group 'c'"),
    ],
)
def test_impossible_quota_name_the_group_and_the_numbers(limits, message):
    with pytest.raises(InputError, match=message):
        elect(Election(np.eye(5)), "greedy", 3, matroid=Quota("aaabb", **limits))


def test_a_matroid_of_too_low_a_rank_is_infeasible():
    with pytest.raises(InfeasibleError, match="rank 4, less than k = 5"):
        elect(Election(np.eye(10)), "greedy", 5, matroid=Forests())


def test_a_quota_that_is_edited_between_runs_counts_as_edited():
    election = generate("parties", n=200, m=24, parties=4)
    quota = Quota(election.categories, upper=2)

    def parties():
        committee = elect(election, "greedy", 4, matroid=quota).committee
        return {election.categories[member] for member in committee}

    assert "party-1" in parties()
    quota.upper["party-1"] = 0
    assert "party-1" not in parties()


def test_a_dict_is_not_taken_for_its_keys():
    by_id = {"a": "north", "b": "north"}
    for build in (
        lambda: Quota(by_id, upper=1),
        lambda: Election([[1, 0]], categories=by_id),
        lambda: Election([[1, 0]], texts=by_id),
    ):
        with pytest.raises(InputError, match="must be a list in the order of the candidates"):
            build()
