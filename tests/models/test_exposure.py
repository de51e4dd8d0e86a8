"""`hide_votes`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ccalgs
from ccalgs import Election, InputError, hide_votes


@given(st.integers(1, 130), st.integers(1, 12), st.integers(0, 999))
def test_votes_are_only_ever_hidden(n, m, seed):
    votes = np.random.default_rng(seed).integers(4, size=(n, m))  # unseen, agree, disagree, pass
    texts = [f"statement {column}" for column in range(m)]
    election = Election(votes == 1, seen=votes > 0, passed=votes == 3, texts=texts)
    visible = hide_votes(election, seed=seed)
    assert not (visible.seen & (votes == 0)).any()
    for count, answer in zip(visible.vote_counts[:3], (1, 2, 3), strict=True):
        assert np.array_equal(count, (visible.seen & (votes == answer)).sum(axis=0))
    assert np.array_equal(visible.to_numpy(), visible.seen & (votes == 1))
    assert (visible.ids, visible.texts) == (election.ids, election.texts)


def test_early_shows_a_few_candidates_to_most_and_ignores_order_and_votes():
    election = ccalgs.generate("parties", n=3000, m=400)
    seen = hide_votes(election).seen
    shares = seen.mean(axis=0)
    assert np.quantile(shares, [1, 0.5, 0.02]) == pytest.approx([0.65, 0.16, 0.10], abs=0.03)
    assert seen.mean() == pytest.approx(0.2, abs=0.02)
    assert abs(np.corrcoef(shares, np.arange(400))[0, 1]) < 0.2
    assert seen[election.to_numpy()].mean() == pytest.approx(seen.mean(), abs=0.03)
    assert np.array_equal(seen, hide_votes(election, "early", 0).seen)
    assert not np.array_equal(seen, hide_votes(election, seed=1).seen)


@pytest.mark.parametrize("copies", [1, 2])
def test_like_a_conversation_copies_its_active_rows_and_columns_evenly(copies):
    active = np.random.default_rng(0).random((70, 30)) < np.linspace(0.35, 0.9, 30)
    seen = np.pad(active, (0, 1))
    seen[-1, :6] = seen[:9, -1] = True  # one vote too few each
    conversation = Election(np.zeros_like(seen), seen=seen)
    copied = hide_votes(Election(np.ones((70 * copies, 30 * copies))), conversation).seen
    for axis in (0, 1):
        expected = np.repeat(np.sort(copies * active.sum(axis)), copies)
        assert np.array_equal(np.sort(copied.sum(axis)), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"election": [[1]]}, "cannot hide votes of a list"),
        ({"like": "erly"}, "early"),
        ({"like": 0.2}, "not a float"),
        ({"like": Election([[1, 0]])}, "no unseen votes"),
        ({"like": Election([[1, 0]], seen=[[1, 0]])}, "too few votes"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        hide_votes(**{"election": Election([[1]])} | arguments)
