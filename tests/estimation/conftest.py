"""A complete election, what is visible of it, and the estimate from that."""

import pytest

import ccalgs


@pytest.fixture(scope="session")
def complete():
    """More voters than one block, and no multiple of a word or a vector."""
    return ccalgs.generate("parties", seed=41, n=531, m=45, parties=5)


@pytest.fixture(scope="session")
def visible(complete):
    return ccalgs.hide_votes(complete, seed=41)


@pytest.fixture(scope="session")
def estimated(visible):
    return ccalgs.estimate(visible)
