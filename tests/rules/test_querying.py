"""Algorithms 2 and 4: the pseudo-code, given the same answers, must make the same choices."""

import math
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ccalgs
from ccalgs import InfeasibleError, elect, generate
from tests import plain
from tests.cases import random_case
from tests.recording import Recorder

PAPERS = ["greedy-incomplete", "local-search-incomplete"]


@st.composite
def settings(draw):
    k = draw(st.integers(1, 6))
    m, t = draw(st.integers(k + 1, 40)), draw(st.integers(k + 1, 14))
    ballots = random_case(draw(st.integers(0, 999)), 240, m, k, False).ballots
    voters = Recorder(ballots, p=draw(st.sampled_from([0, 0.2])))
    return voters, k, min(t, m), {"M": draw(st.sampled_from([1, 2.5])), "t": t}


def replaying(calls, m):
    """`plain.sampled_rounds`, from a record. It checks that the sets are as the paper says."""
    rounds = iter(calls)

    def ask(committee):
        sets, _, answers = next(rounds)
        size, seen = len(committee), set()
        assert len(sets) == math.ceil((m - size) / (sets.shape[1] - size))
        assert set(sets.ravel()) == set(range(m))
        for row, said in zip(sets.tolist(), answers, strict=True):
            assert row[:size] == committee
            assert len(set(row)) == len(row)
            dealt = [c for c in row[size:] if c not in seen]
            seen.update(dealt)
            yield dealt, [{c for c, yes in zip(row, one, strict=True) if yes} for one in said]

    return ask


@given(settings(), st.integers(0, 99))
def test_greedy_incomplete_is_the_pseudo_code(setting, seed):
    voters, k, t, budget = setting
    result = elect(voters, "greedy-incomplete", k, seed=seed, **budget)
    assert list(result.committee) == plain.greedy_incomplete(k, replaying(voters.calls, voters.m))
    sets = sum(math.ceil((voters.m - s) / (t - s)) for s in range(k))
    ell = math.floor(voters.n * budget["M"] / sets)
    assert [asked.shape[1] for _, asked, _ in voters.calls] == [ell] * k
    assert result.queries == sets * ell * t <= voters.n * budget["M"] * t


@given(settings(), st.integers(0, 99))
def test_local_search_incomplete_is_the_pseudo_code(setting, seed):
    voters, k, t, budget = setting
    result = elect(voters, "local-search-incomplete", k, seed=seed, **budget)
    start, ask = voters.calls[0][0][0, :k].tolist(), replaying(voters.calls, voters.m)
    assert list(result.committee) == plain.local_search_incomplete(start, ask, rounds=k)
    sets = k * math.ceil((voters.m - k) / (t - k))
    assert result.queries == sets * math.floor(voters.n * budget["M"] / sets) * t


@given(settings(), st.integers(0, 99), st.sampled_from([0, 0.1, 0.25, 0.4]))
def test_greedy_debiased_is_its_formula(setting, seed, p):
    voters, k, _, budget = setting
    result = elect(voters, "greedy-debiased", k, seed=seed, p=p, **budget)
    assert list(result.committee) == plain.greedy_debiased(k, replaying(voters.calls, voters.m), p)


def test_without_mistakes_debiasing_changes_nothing():
    election = generate("euclidean", n=300, m=50)
    for seed in range(20):
        plain_gains = elect(election, "greedy-incomplete", 6, M=2, seed=seed)
        assert elect(election, "greedy-debiased", 6, M=2, seed=seed) == plain_gains


@given(settings(), st.integers(0, 99))
def test_local_search_pav_incomplete_is_algorithm_4_with_harmonic_weights(setting, seed):
    voters, k, _, budget = setting
    result = elect(voters, "local-search-pav-incomplete", k, seed=seed, **budget)
    start, ask = voters.calls[0][0][0, :k].tolist(), replaying(voters.calls, voters.m)
    expected = plain.local_search_incomplete(start, ask, rounds=k, weights=plain.harmonic(k))
    assert list(result.committee) == expected


@pytest.mark.parametrize("algorithm", PAPERS)
def test_simulated_voters_give_the_scores_of_the_plain_simulation(algorithm):
    election = generate("parties", n=100, m=24, parties=6)
    ballots, rng = plain.ballots_of(election.to_numpy()), random.Random(0)
    theirs = [plain.trial(ballots, 24, algorithm, 3, 1, 8, 0.1, rng) for _ in range(600)]
    ours = [elect(election, algorithm, 3, M=1, t=8, p=0.1, seed=s).cc for s in range(3000)]
    assert np.mean(ours) == pytest.approx(np.mean(theirs), abs=4 * np.std(theirs) / 500**0.5)


@pytest.mark.parametrize("algorithm", [*PAPERS, "non-adaptive", "racing", "screening"])
def test_column_order_does_not_help(algorithm):
    twins = ccalgs.Election(np.ones((40, 12), bool))
    chosen = [elect(twins, algorithm, 2, M=1, t=4, seed=seed).committee for seed in range(1200)]
    assert np.bincount(np.ravel(chosen)) == pytest.approx(np.full(12, 200), rel=0.3)


@pytest.mark.parametrize("algorithm", [*PAPERS, "non-adaptive", "racing", "screening"])
def test_too_small_a_budget_names_the_smallest_that_pays(algorithm):
    election = generate("parties", n=20, m=500)
    with pytest.raises(InfeasibleError, match="smallest M") as refusal:
        elect(election, algorithm, 8, M=1)
    enough = float(str(refusal.value).split()[-1])
    assert len(elect(election, algorithm, 8, M=enough).committee) == 8
    with pytest.raises(InfeasibleError):
        elect(election, algorithm, 8, M=enough - 0.002)


def test_non_adaptive_questions_owe_nothing_to_the_answers():
    first, second = (Recorder(random_case(s, 60, 30, 1, False).ballots) for s in (1, 2))
    for voters in (first, second):
        elect(voters, "non-adaptive", 4, M=3, t=6)
    assert first.shown() == second.shown()
    assert len(first.shown()) == 180


def test_adaptive_querying_beats_non_adaptive_on_the_lower_bound():
    election = generate("lower-bound-non-adaptive", n=4000, m=3000)
    adaptive, fixed = (
        np.mean([elect(election, name, 8, M=5, seed=seed).cc for seed in range(10)])
        for name in ("greedy-incomplete", "non-adaptive")
    )
    assert adaptive > fixed + 0.15


class TestGuaranteeMode:
    case = random_case(5, n=90, m=9, k=3, constrained=False)

    def test_greedy_asks_the_boxed_ell(self):
        voters = Recorder(self.case.ballots)
        result = elect(voters, "greedy-incomplete", 3, t=5, guarantee=True, gamma=0.85)
        epsilon = 0.15 * math.e / (0.85 * (math.e - 1))
        ell = math.ceil(2 / epsilon**2 * math.log(2 * 9 * 3 / 0.05))
        assert [asked.shape[1] for _, asked, _ in voters.calls] == [ell] * 3
        assert list(result.committee) == plain.greedy_incomplete(3, replaying(voters.calls, 9))

    @pytest.mark.parametrize("seed", range(4))
    def test_local_search_asks_the_boxed_ell_and_stops_by_its_own_rule(self, seed):
        voters = Recorder(self.case.ballots)
        result = elect(
            voters, "local-search-incomplete", 3, t=6, seed=seed, guarantee=True, gamma=0.7, xi=3
        )
        beta = plain.beta(3, gamma=0.7)
        epsilon, union = beta / 3, 2 * 6 * 3 * 3 * plain.alphas(3)[3] / (0.05 * beta)
        ell = math.ceil((2 - 2 / math.e) ** 2 / (2 * epsilon**2) * math.log(union))
        assert {asked.shape[1] for _, asked, _ in voters.calls} == {ell}
        start, unread = voters.calls[0][0][0, :3].tolist(), iter(voters.calls)
        expected = plain.local_search_incomplete(start, replaying(unread, 9), 99, beta - epsilon)
        assert list(result.committee) == expected
        assert next(unread, None) is None

    @pytest.mark.parametrize("algorithm", PAPERS)
    def test_the_promised_ratio_holds(self, algorithm):
        for seed in range(12):
            case = random_case(seed, 80, 9, 3, constrained=algorithm != "greedy-incomplete")
            result = elect(
                case.election, algorithm, 3, t=6, matroid=case.quota, guarantee=True, gamma=0.85
            )
            assert case.covered(result.committee) >= 0.85 * (1 - 1 / math.e) * case.optimum()

    def test_memory_does_not_grow_with_ell(self):
        def peak_and_queries(gamma):
            tracemalloc.start()
            result = elect(self.case.election, PAPERS[0], 3, t=5, guarantee=True, gamma=gamma)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            return np.array([peak, result.queries])

        peak_and_queries(0.5)  # loads the kernels
        memory, queries = peak_and_queries(0.999) / peak_and_queries(0.995)
        assert queries > 20
        assert memory < 1.5

    def test_a_run_past_the_query_limit_is_refused_before_any_question(self):
        voters = Recorder(np.ones((5, 1000), bool))
        needed = ccalgs.local_search_bound(m=1000, k=8).queries
        with pytest.raises(InfeasibleError, match=f"{needed:,} queries.*max_queries"):
            elect(voters, "local-search-incomplete", 8, guarantee=True)
        with pytest.raises(InfeasibleError, match="4,329,280"):
            elect(voters, "greedy-incomplete", 8, guarantee=True, gamma=0.85, max_queries=10**6)
        assert not voters.calls
