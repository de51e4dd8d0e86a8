from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

from ccalgs import Quota, elect, generate
from ccalgs.core.seats import Seats, seats_under
from ccalgs.rules.exact.relaxation import submodular_bound, upper_bound
from tests.cases import cases


@given(cases())
def test_no_allowed_committee_passes_the_bounds(case):
    seats = seats_under(case.quota, case.k, case.election.m)
    for committee in (case.committees[0], max(case.committees, key=case.covered)):
        bound = upper_bound(case.election, seats, committee)
        assert case.optimum() <= bound <= submodular_bound(case.election, seats, committee)


def test_a_users_matroid_is_bounded_like_the_same_quota():
    election = generate("parties", n=200, m=24, parties=4)
    largest = {c for c, party in enumerate(election.categories) if party == "party-1"}
    matroid = SimpleNamespace(is_independent=largest.isdisjoint)
    quota = Quota(election.categories, upper={"party-1": 0})
    committee = elect(election, "greedy", 4, matroid=quota).committee
    theirs, ours, free = (
        upper_bound(election, seats_under(each, 4, 24), committee)
        for each in (matroid, quota, None)
    )
    assert theirs == ours < free


@pytest.mark.parametrize("model", ["parties", "euclidean"])
@pytest.mark.parametrize("algorithm", ["greedy", "approval-voting"])
def test_the_bound_is_within_half_a_percent_of_the_linear_program(model, algorithm):
    n, m, k = 400, 100, 6
    election = generate(model, n=n, m=m)
    rows = np.block([[-1.0 * election.to_numpy(), np.eye(n)], [np.ones(m), np.zeros(n)]])
    program = linprog([0] * m + [-1] * n, A_ub=rows, b_ub=[0] * n + [k], bounds=(0, 1))
    bound = upper_bound(election, Seats(k, m), elect(election, algorithm, k).committee)
    assert -program.fun - 1 < bound <= -program.fun * 1.005
