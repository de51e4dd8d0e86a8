"""`estimate`, and the object that it returns."""

import hashlib
import threading
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ccalgs.core.election import Election, bits_of, from_bits, seen_bits_of, stream_key_of
from ccalgs.core.errors import InputError, error_rate, flag, seed_number, whole_number
from ccalgs.core.scores import cc_steps, checked_members
from ccalgs.estimation.chain import CastVotes
from ccalgs.estimation.check import PredictionCheck
from ccalgs.estimation.fitting import fit
from ccalgs.estimation.interval import voters_interval
from ccalgs.estimation.posterior import Columns, Posterior
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import draw_key, new_stream
from ccalgs.kernels.vectors import Singles
from ccalgs.output.plurals import counted

MAX_VOTES = 20_000_000
MAX_ROWS = 500_000
MAX_PAIRS = 500_000_000

_STREAM_LABEL = 0xE571
"""Keeps these draws apart from those of an algorithm with the same election and seed."""


class Coverage(NamedTuple):
    """An estimated share of the voters, with a 90% interval.

    Attributes
    ----------
    mean : float
        The expected share.
    low, high : float
        The interval. If answers are taken as true, it stays within what the cast votes allow.

    Examples
    --------
    >>> import ccalgs
    >>> ccalgs.estimate(ccalgs.Election([[1, 0], [0, 1]])).coverage([0])
    Coverage(mean=0.5, low=0.5, high=0.5)
    """

    mean: float
    low: float
    high: float


class Estimate:
    """What an election's unseen votes probably are. Get one from `estimate`.

    Attributes
    ----------
    election : Election
        The votes that were cast.
    p : float
        The chance that a cast vote is wrong. Above 0, all figures are about true opinions.
    probabilities : numpy.ndarray
        By voter and candidate, the chance of approval. If p is 0, a cast vote stays 0 or 1. It is
        read-only, takes four bytes per entry, and is computed when first asked for.
    approval_shares : numpy.ndarray
        For each candidate, the expected share of all voters who approve it.
    check : PredictionCheck or None
        How well the model predicted votes that were hidden from it. None if the estimate is
        exact, or if there are too few votes to hide some: fewer than about 200.

    Examples
    --------
    >>> import ccalgs
    >>> visible = ccalgs.hide_votes(ccalgs.generate("parties", n=300, m=40, parties=4))
    >>> estimated = ccalgs.estimate(visible)
    >>> estimated
    <Estimate of 300 voters and 40 candidates>
    >>> estimated.probabilities.shape
    (300, 40)
    """

    def __init__(self, _posterior: Posterior, check: PredictionCheck | None, _key: int) -> None:
        self._posterior, self._key = _posterior, _key
        self.election, self.p, self.check = _posterior.election, _posterior.p, check

    def __repr__(self) -> str:
        n, m = self.election.n, self.election.m
        return f"<Estimate of {counted(n, 'voter')} and {counted(m, 'candidate')}>"

    @cached_property
    def probabilities(self) -> Singles:
        """By voter and candidate, the chance of approval."""
        chances = self._posterior.probabilities()
        chances.flags.writeable = False
        return chances

    @cached_property
    def approval_shares(self) -> Floats:
        """For each candidate, the expected share of all voters who approve it."""
        everyone = np.arange(self.election.m)
        shares = self._posterior.addition_gains([], cc_steps(0), everyone) / self.election.n
        shares.flags.writeable = False
        return shares

    def coverage(self, committee: Iterable[int], *, at_least: int = 1) -> Coverage:
        """Estimate the share of voters who would approve a member, had they seen every one.

        Parameters
        ----------
        committee : iterable of int
            The members' columns. That of an id is ``self.election.ids.index(id_)``.
        at_least : int, default 1
            Count only the voters who approve this many members or more.

        Returns
        -------
        Coverage
            The mean and a 90% interval, for these voters and not for a population behind them.

        Raises
        ------
        InputError
            If a member is not a column of the election, or `at_least` is less than 1.

        Examples
        --------
        >>> import ccalgs
        >>> complete = ccalgs.generate("parties", n=600, m=40, parties=4)
        >>> coverage = ccalgs.estimate(ccalgs.hide_votes(complete)).coverage(range(8))
        >>> abs(coverage.mean - ccalgs.cc_score(complete, range(8))) < 0.1
        True
        """
        committee = list(committee)
        if any(isinstance(member, str) for member in committee):
            raise InputError(
                "a committee member must be a whole number: its column, not its id; get the "
                "columns with [estimate.election.ids.index(id_) for id_ in committee]"
            )
        members = sorted(set(checked_members(committee, self.election.m)))
        at_least, n = whole_number("at_least", at_least, 1), self.election.n
        means, variances = np.zeros((2, self._posterior.draws))
        for chances in self._posterior.covered(members, at_least):
            means += chances.sum(axis=1)
            variances += (chances * (1 - chances)).sum(axis=1)
        certain, possible = self._posterior.covered_limits(members, at_least)
        mean = min(max(float(means.mean()), certain), possible)  # against rounding
        variance = float(means.var() + variances.mean())
        low, high = voters_interval(mean, variance, certain, possible, self.p)
        return Coverage(mean / n, low / n, high / n)

    def sample(self, seed: int = 0) -> Election:
        """Draw one plausible complete election.

        Parameters
        ----------
        seed : int, default 0
            Picks the draw. Draws differ as much as the model is unsure.

        Returns
        -------
        Election
            The unseen votes are drawn, and so are the cast ones if p is above 0. It has the same
            ids, texts and categories, and no longer tells passes from other votes against.

        Raises
        ------
        InputError
            If the seed is not a whole number from 0 up.

        Examples
        --------
        >>> import ccalgs
        >>> visible = ccalgs.hide_votes(ccalgs.generate("parties", n=300, m=40, parties=4))
        >>> ccalgs.estimate(visible).sample(seed=1).is_complete
        True
        """
        seed, election = seed_number(seed), self.election
        if election.is_complete and not self.p:
            return election
        bits = self._posterior.sample(seed % self._posterior.draws, new_stream(self._key, seed))
        return from_bits(bits, election.n, election.ids, election.texts, election.categories)


def estimate(
    election: Election, seed: int = 0, *, p: float = 0.0, progress: bool = True
) -> Estimate:
    """Fit the model. `ccalgs.estimate` is the public way here, and describes the arguments."""
    seed, p, progress = seed_number(seed), error_rate("p", p), flag("progress", progress)
    if election.is_complete and not p:
        return Estimate(Posterior.certain(election), None, 0)
    check_estimable(election, p)
    stream = new_stream(stream_key_of(election) ^ _STREAM_LABEL, seed)
    votes = CastVotes.from_bits(bits_of(election), seen_bits_of(election), election.n)
    factors, check = fit(votes, p, stream, progress)
    return Estimate(Posterior(election, factors, p), check, draw_key(stream))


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


def check_estimable(election: Election, p: float = 0.0) -> None:
    """Refuse an election that needs a model if it has no votes, or is too large."""
    if election.is_complete and not p:
        return
    n, m = election.n, election.m
    votes = n * m - int(election.vote_counts.unseen.sum())
    if not votes:
        raise InputError("no vote was cast, so there is nothing to estimate from")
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


class _Slot:
    def __init__(self) -> None:
        self.fitting = threading.Lock()
        self.estimate: Estimate | None = None


@lru_cache(maxsize=2)
def _slot_for(fingerprint: str, seen_digest: bytes) -> _Slot:
    return _Slot()


def recent_estimate(election: Election) -> Estimate:
    """``estimate(election)``, or that of a recent election with the same votes.

    A sweep asks for the same estimates again and again.
    """
    seen = seen_bits_of(election)
    slot = _slot_for(
        election.fingerprint, b"" if seen is None else hashlib.sha256(seen.data).digest()
    )
    with slot.fitting:  # other threads that want the same estimate wait for it
        if slot.estimate is None:
            slot.estimate = estimate(election)
        return slot.estimate
