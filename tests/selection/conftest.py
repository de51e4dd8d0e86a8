"""Small conversations with known votes, and selections from them."""

import numpy as np
import pytest

from ccalgs import Election
from ccalgs.io.dataset import Dataset
from ccalgs.selection.choosing import choose
from ccalgs.selection.constraints import Constraints
from ccalgs.selection.method import method_from_options


@pytest.fixture(scope="session")
def select_from():
    """Select from a matrix of 1 (agree), -1 (disagree), 0 (pass) and NaN (unseen)."""

    def select_from(votes, k, *, texts=None, categories=None, facts=None, limits=None, **method):
        votes = np.array(votes, float)
        election = Election(
            votes == 1, seen=~np.isnan(votes), passed=votes == 0, texts=texts, categories=categories
        )
        facts = {"records_disagreement": True, "candidate_noun": "statement"} | (facts or {})
        dataset = Dataset(election=election, format="array", **facts)
        return choose(dataset, k, Constraints(**limits or {}), method_from_options(**method))

    return select_from
