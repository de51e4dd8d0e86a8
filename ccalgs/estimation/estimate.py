"""`estimate`, and the object that it returns."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccalgs.core.election import Election, bits_of, from_bits, seen_bits_of, stream_key_of
from ccalgs.core.errors import InputError, flag, seed_number, whole_number
from ccalgs.core.packing import count_rows
from ccalgs.core.scores import cc_steps, checked_members
from ccalgs.estimation.cast import CastVotes
from ccalgs.estimation.check import PredictionCheck
from ccalgs.estimation.fitting import fit
from ccalgs.estimation.posterior import Columns, Posterior
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import draw_key, new_stream
from ccalgs.kernels.vectors import Singles

MAX_VOTES = 20_000_000
MAX_ROWS = 500_000
MAX_PAIRS = 500_000_000

_STREAM_LABEL = 0xE571
"""Keeps these draws apart from those of an algorithm with the same election and seed."""


class Coverage(NamedTuple):
    """An estimated share of the voters."""

    mean: float
    low: float
    high: float


class Estimate:
    """What an election's unseen votes probably are. `estimate` makes it."""

    def __init__(self, posterior: Posterior, check: PredictionCheck | None, key: int) -> None:
        self._posterior, self._key = posterior, key
        self.election, self.check = posterior.election, check

    @cached_property
    def probabilities(self) -> Singles:
        """The chance that each voter approves each candidate."""
        chances = self._posterior.probabilities()
        chances.flags.writeable = False
        return chances

    @cached_property
    def approval_shares(self) -> Floats:
        """For each candidate, the expected share of all voters who approve it."""
        everyone = np.arange(self.election.m)
        rates = self._posterior.addition_gains([], cc_steps(0), everyone) / self.election.n
        rates.flags.writeable = False
        return rates

    def coverage(self, committee: Iterable[int], *, at_least: int = 1) -> Coverage:
        """Estimate the share of voters who approve a member of a committee."""
        members = sorted(set(checked_members(committee, self.election.m)))
        at_least, n = whole_number("at_least", at_least, 1), self.election.n
        means, variances = np.zeros((2, self._posterior.draws))
        for chances in self._posterior.covered(members, at_least):
            means += chances.sum(axis=1)
            variances += (chances * (1 - chances)).sum(axis=1)
        mean, spread = means.mean() / n, np.sqrt(means.var() + variances.mean()) / n
        return Coverage(
            float(mean), float(max(0, mean - 1.8 * spread)), float(min(1, mean + 1.8 * spread))
        )

    def sample(self, seed: int = 0) -> Election:
        """Draw one plausible complete election."""
        seed, election = seed_number(seed), self.election
        if election.is_complete:
            return election
        bits = self._posterior.sample(seed % self._posterior.draws, new_stream(self._key, seed))
        return from_bits(bits, election.n, election.ids, election.texts, election.categories)


def estimate(election: Election, seed: int = 0, *, progress: bool = True) -> Estimate:
    """Estimate the votes that were never cast, from those that were."""
    if not isinstance(election, Election):
        kind = type(election).__name__
        raise InputError(f"cannot estimate a {kind}; pass it through ccalgs.read first")
    seed, progress = seed_number(seed), flag("progress", progress)
    seen = seen_bits_of(election)
    if seen is None:
        return Estimate(Posterior.certain(election), None, 0)
    _check_limits(election.n, election.m, int(count_rows(seen).sum()))
    stream = new_stream(stream_key_of(election) ^ _STREAM_LABEL, seed)
    factors, check = fit(CastVotes.from_bits(bits_of(election), seen, election.n), stream, progress)
    return Estimate(Posterior(election, factors), check, draw_key(stream))


def posterior_of(estimate: Estimate) -> Posterior:
    """The draws behind an estimate, for the rules that elect from them."""
    return estimate._posterior


def chances_covered(estimate: Estimate, committee: Columns, at_least: int = 1) -> Floats:
    """Each voter's chance of approving `at_least` so many members, who must be distinct."""
    blocks = estimate._posterior.covered(committee, at_least)
    return np.concatenate([chances.mean(axis=0) for chances in blocks])


def expected_gains(estimate: Estimate, committee: Columns, steps: Floats) -> Floats:
    """What adding each candidate is expected to gain, in voters; minus infinity for members."""
    gains = estimate._posterior.addition_gains(committee, steps, np.arange(estimate.election.m))
    gains[list(committee)] = -np.inf
    return gains


def replacement_gains(estimate: Estimate, committee: Columns, steps: Floats) -> Floats:
    """By seat and candidate, the expected gain in voters from adding it to the other seats.

    A seat's own member has what the seat is worth now. Entries for other members mean nothing.
    """
    return estimate._posterior.replacement_gains(committee, steps, np.arange(estimate.election.m))


def _check_limits(n: int, m: int, votes: int) -> None:
    for amount, limit, what in (
        (votes, MAX_VOTES, "cast votes"),
        (n + m, MAX_ROWS, "voters and candidates together"),
        (n * m, MAX_PAIRS, "voter-candidate pairs"),
    ):
        if amount > limit:
            raise InputError(
                f"estimating is limited to {limit:,} {what}, and this election has {amount:,}; "
                "estimate a random sample of the voters instead"
            )
