"""The paper's worked numbers."""

import pytest

from ccalgs import greedy_bound, inaccurate_bound, local_search_bound
from ccalgs.core.scores import alpha
from tests import plain


def test_theorem_1():
    bound = greedy_bound(m=1000, k=8, t=20, gamma=0.85, delta=0.05, n=2000)
    assert (bound.ell, bound.queries, bound.M) == (326, 4_329_280, 4_329_280 / 20 / 2000)
    assert (bound.break_even_n - 1) * 1000 <= bound.queries < bound.break_even_n * 1000


def test_theorem_2():
    bound = local_search_bound(m=1000, k=8, t=20, gamma=0.85)
    assert bound.queries == pytest.approx(9.37e11, abs=0.005e11)


def test_theorem_3():
    assert inaccurate_bound(n=1921, m=197, p=0.1, delta=0.05).U == 32
    assert inaccurate_bound(n=1921, m=197, p=0).U == 1


def test_alpha_is_exact_up_to_a_hundred():
    assert [alpha(j) for j in range(101)] == pytest.approx(plain.alphas(100), abs=1e-12)
    known = [0.6321205588, 1.4416214926, 1.7904354422, 2.1327106866, 2.3894983075]
    assert [alpha(j) for j in (1, 8, 20, 50, 100)] == pytest.approx(known, abs=1e-9)
