import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ccalgs import Election, InputError, cc_score, generate

matrices = arrays(bool, st.tuples(st.integers(1, 600), st.integers(1, 5)))


@given(matrices)
def test_packing_keeps_every_answer(matrix):
    election = pickle.loads(pickle.dumps(Election(matrix)))
    assert (election.to_numpy() == matrix).all()
    assert election.approval_counts.tolist() == matrix.sum(axis=0).tolist()
    assert cc_score(election, range(election.m)) == matrix.any(axis=1).mean()
    assert cc_score(election, []) == 0


@given(matrices, st.data())
def test_take_is_indexing(matrix, data):
    voters, candidates = (
        data.draw(st.lists(st.integers(0, size - 1), min_size=1, unique=True))
        for size in matrix.shape
    )
    part = Election(matrix).take(voters=voters, candidates=candidates)
    assert (part.to_numpy() == matrix[np.ix_(voters, candidates)]).all()
    assert part.ids == tuple(map(str, candidates))


def test_the_fingerprint_is_of_the_approvals_alone():
    assert Election([[1, 0]]).fingerprint == Election([[True, False]], ids="ab").fingerprint
    others = [[[1, 0]], [[0, 1]], [[1, 0], [0, 0]], [[1, 0, 0]]]
    assert len({Election(matrix).fingerprint for matrix in others}) == 4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Election([[1, 2]]), r"approvals\[0, 1\] is 2"),
        (lambda: Election([[1, 0], [1]]), "differ in length"),
        (lambda: Election([1, 0]), "not 1-D"),
        (lambda: Election(np.zeros((0, 3))), "needs a voter"),
        (lambda: Election([[1, 0]], ids="aa"), "distinct"),
        (lambda: Election([[1, 0]], texts=["one"]), "1 texts for 2"),
        (lambda: cc_score(Election([[1, 0]]), [2]), "does not exist"),
        (lambda: generate("parties", n=10**7, m=10**6), "past the limit"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()
