from collections import Counter

import numpy as np
from hypothesis import given

from ccalgs.core.seats import seats_under
from ccalgs.rules.exact.reductions import merged_ballots, undominated
from tests.cases import cases


@given(cases())
def test_merging_counts_each_distinct_ballot(case):
    candidates = np.arange(case.election.m)[::-2].copy()
    starts, ballots, weights = merged_ballots(case.election, candidates)
    merged = [[] for _ in weights]
    for place, listed in enumerate(np.split(ballots, starts[1:-1])):
        for ballot in listed:
            merged[ballot].append(place)
    expected = Counter(tuple(np.flatnonzero(row)) for row in case.ballots[:, candidates])
    assert sorted(zip(map(tuple, merged), weights, strict=True)) == sorted(expected.items())


@given(cases())
def test_one_of_each_maximal_set_of_supporters_stays_in_each_group(case):
    m = case.election.m
    groups = case.quota.groups if case.quota else [None] * m
    profile = [(groups[c], frozenset(np.flatnonzero(case.ballots[:, c]))) for c in range(m)]
    electable = {profile[member] for committee in case.committees for member in committee}
    maximal = {
        (group, voters)
        for group, voters in electable
        if not any(group == other and voters < more for other, more in electable)
    }
    kept = undominated(case.election, seats_under(case.quota, case.k, m), np.inf)
    assert Counter(profile[c] for c in kept) == Counter(maximal)
