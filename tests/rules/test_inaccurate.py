import numpy as np
import pytest

from ccalgs import Election, elect, generate, inaccurate_bound
from tests.cases import random_case
from tests.recording import Recorder


@pytest.mark.parametrize("repeats", [1, 2, 3, 4, 7, 8])
def test_the_majority_of_the_recorded_answers_decides(repeats):
    voters = Recorder(random_case(repeats, 150, 12, 1, False).ballots, p=0.35)
    result = elect(voters, "greedy-inaccurate", 5, repeats=repeats)
    yes, asked = np.zeros((2, 150, 12), int)
    for sets, who, answers in voters.calls:
        np.add.at(yes, (who[:, :, None], sets[:, None, :]), answers)
        np.add.at(asked, (who[:, :, None], sets[:, None, :]), 1)
    assert (asked == repeats).all()
    assert result.queries == asked.sum()
    assert result.committee == elect(Election(2 * yes > repeats), "greedy", 5).committee


def test_repeats_undo_the_noise_and_are_all_counted():
    election = generate("parties", n=300, m=40)
    truth, repeats = elect(election, "greedy", 6), inaccurate_bound(n=300, m=40, p=0.2).U
    for seed in range(5):
        result = elect(election, "greedy-inaccurate", 6, p=0.2, seed=seed)
        assert result.committee == truth.committee
        assert result.committee != elect(election, "greedy", 6, p=0.2, seed=seed).committee
        assert result.queries == repeats * 300 * 40


def test_local_search_on_the_majority_does_as_well_as_without_noise():
    def mean(algorithm, p):
        return np.mean([elect(election, algorithm, 6, p=p, seed=seed).cc for seed in range(30)])

    election = generate("parties", n=300, m=40)
    assert mean("local-search-inaccurate", 0.3) == pytest.approx(mean("local-search", 0), abs=0.005)
    assert mean("local-search", 0.3) < mean("local-search", 0) - 0.02
