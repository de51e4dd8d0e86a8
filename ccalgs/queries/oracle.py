"""The oracle: an algorithm's only view of the voters. It counts questions and holds the budget."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import InfeasibleError, InputError, whole_number
from ccalgs.core.packing import Indices, Mask, blank_bits
from ccalgs.kernels.answering import all_below, store_ballots
from ccalgs.kernels.random import Stream, draw_indices, draw_sample
from ccalgs.kernels.samples import Sample, pack_answers, simulate_sample
from ccalgs.queries.simulation import SimulatedElectorate, SimulatedVoters

MAX_QUERIES = 10**10


@runtime_checkable
class Electorate(Protocol):
    """Voters who answer for themselves. `elect` takes such an object in place of an election.

    Attributes
    ----------
    n, m : int
        The numbers of voters and candidates.
    """

    n: int
    m: int

    def answer(self, sets: Indices, voters: Indices) -> Mask:
        """Answer one round of questions.

        Parameters
        ----------
        sets : numpy.ndarray
            One row of candidates for each query set.
        voters : numpy.ndarray
            For each query set, one row of the voters who are shown it.

        Returns
        -------
        numpy.ndarray
            Booleans, whose ``[s, i, j]`` says if voter ``voters[s, i]`` approves ``sets[s, j]``.
        """
        ...


class Oracle:
    """What an algorithm gets from `elect`: it puts questions to the voters, within a budget.

    Attributes
    ----------
    n, m : int
        The numbers of voters and candidates.
    t : int
        The most candidates in one query set; never more than m.
    budget : int or None
        How many query sets may be shown in all, floor(n·M), or None if there is no such limit.
    shown, queries : int
        The query sets shown, and the voter-candidate answers asked for, so far.

    Examples
    --------
    >>> from ccalgs import elect
    >>> def most_approved(oracle, k, rng):
    ...     answers = oracle.ask([[0, 1, 2]], voters_per_set=oracle.budget)
    ...     return np.argsort(-answers[0].sum(axis=0))[:k]
    >>> elect(Election([[0, 1, 0]] * 5), most_approved, k=1, M=1).committee
    (1,)
    """

    def __init__(
        self, electorate: Electorate, t: int, budget: int | None, max_queries: int, stream: Stream
    ) -> None:
        self.n, self.m = electorate.n, electorate.m
        self.t, self.budget = min(t, self.m), budget
        self.shown = self.queries = 0
        self._electorate, self._max_queries, self._stream = electorate, max_queries, stream

    def ask(self, sets: ArrayLike, voters_per_set: int = 1) -> Mask:
        """Show query sets to voters who are drawn uniformly, with replacement.

        Parameters
        ----------
        sets : array_like
            One row of at most `t` candidates for each query set.
        voters_per_set : int, default 1
            How many voters are shown each.

        Returns
        -------
        numpy.ndarray
            Booleans, indexed by set, voter and place in the set.

        Raises
        ------
        InputError
            If a set is too large or names no candidate, or the budget would be exceeded.
        """
        count = whole_number("voters_per_set", voters_per_set, 1)
        return self._ask_sample(self._checked_sets(sets), count)

    def ask_voters(self, sets: ArrayLike, voters: ArrayLike) -> Mask:
        """Show query sets to voters of your choice.

        Parameters
        ----------
        sets : array_like
            One row of at most `t` candidates for each query set.
        voters : array_like
            For each query set, one row of the voters who are shown it.

        Returns
        -------
        numpy.ndarray
            Booleans, indexed by set, voter and place in the set.

        Raises
        ------
        InputError
            If a set is too large, an index is out of range, or the budget would be exceeded.
        """
        rows, asked = self._checked_sets(sets), _index_matrix("voters", voters, self.n)
        if len(asked) != len(rows):
            raise InputError(f"there are {len(rows)} query sets, but {len(asked)} rows of voters")
        return self._ask_named(rows, asked)

    def ask_everything(self) -> Election:
        """Ask every voter about every candidate once.

        Returns
        -------
        Election
            The approvals as they were answered, mistakes included.

        Raises
        ------
        InputError
            If the budget would be exceeded. A function with ``reads_ballots = True`` has none.
        """
        advice = "; an algorithm that reads every ballot sets `my_rule.reads_ballots = True`"
        self._spend(self.n * -(-self.m // self.t), 0, advice)
        self.queries += self.n * self.m
        seen = None
        if type(self._electorate) is SimulatedElectorate:
            if profile := self._electorate.answer_everything():
                return profile
            seen = self._electorate.seen
        bits = blank_bits(self.n, self.m)
        for first in range(0, self.n, 64):
            # A fresh order, so that tired voters do not all meet the same candidates last.
            order = draw_sample(self._stream, self.m, self.m)
            voters = np.arange(first, min(first + 64, self.n))
            store_ballots(bits, first // 64, order, self._answer(order[None], voters[None])[0])
        return from_bits(bits, self.n, seen=seen)

    def _ask_sample(self, sets: Indices, voters_per_set: int) -> Mask:
        rows, width = sets.shape
        self._spend(rows * voters_per_set, width)
        return self._answer(sets, draw_indices(self._stream, self.n, rows, voters_per_set))

    def _ask_named(self, sets: Indices, voters: Indices) -> Mask:
        self._spend(voters.size, sets.shape[1])
        return self._answer(sets, voters)

    def _checked_sets(self, sets: ArrayLike) -> Indices:
        rows = _index_matrix("sets", sets, self.m)
        if rows.shape[1] > self.t:
            raise InputError(f"a query set of {rows.shape[1]} is larger than t = {self.t}")
        return rows

    def _spend(self, sets: int, width: int, advice: str = "") -> None:
        if self.budget is not None and self.shown + sets > self.budget:
            raise InputError(
                f"over budget: {sets:,} more query sets were asked for, with "
                f"{self.budget - self.shown:,} of {self.budget:,} left{advice}"
            )
        self.shown += sets
        self.queries += sets * width

    def _answer(self, sets: Indices, voters: Indices) -> Mask:
        answers = self._electorate.answer(sets, voters)
        if type(self._electorate) is SimulatedElectorate:
            return answers
        answers, expected = np.array(answers, order="C"), (*voters.shape, sets.shape[1])
        if answers.shape != expected or not np.isin(answers, (0, 1)).all():
            raise InputError(
                f"the electorate must answer with booleans of shape {expected}; got "
                f"{answers.dtype} of shape {answers.shape}"
            )
        return answers.astype(np.bool_)


class RuleOracle(Oracle):
    """The oracle as the built-in rules use it. Their kernels deal only valid indices."""

    ask_unchecked = Oracle._ask_sample
    """`ask`, without the cost of checking the sets."""
    ask_voters_unchecked = Oracle._ask_named
    """`ask_voters`, without the cost of checking the sets and the voters."""

    def ask_packed(self, sets: Indices, voters_per_set: int) -> Sample:
        """`ask_unchecked`, with the answers packed one bit per voter."""
        if voters := self.reserve_simulated(len(sets) * voters_per_set, sets.shape[1]):
            return simulate_sample(*voters, sets, voters_per_set)
        return pack_answers(self._ask_sample(sets, voters_per_set))

    def reserve_simulated(self, sets: int, width: int) -> SimulatedVoters | None:
        """Pay for query sets that a kernel will show, and return the voters to give to it.

        Returns None, and spends nothing, if no kernel can answer for this electorate.
        """
        electorate = self._electorate
        if type(electorate) is not SimulatedElectorate or electorate.for_kernels is None:
            return None
        self._spend(sets, width)
        return electorate.for_kernels

    def announce(self, queries: int) -> None:
        """Refuse now a run that would go on to ask this many questions."""
        if queries > self._max_queries:
            raise InfeasibleError(
                f"this run may ask {queries:,} queries, past the limit of {self._max_queries:,}; "
                "raise max_queries to allow it"
            )


def _index_matrix(name: str, given: ArrayLike, size: int) -> Indices:
    """Kernels check no bounds, so what an algorithm passes in is checked here."""
    try:
        matrix = np.asarray(given)
    except ValueError:
        raise InputError(f"the rows of {name} must be equally long") from None
    if matrix.ndim != 2 or matrix.dtype.kind not in "iu":
        raise InputError(f"{name} must be a matrix of integers, one row a query set")
    matrix = np.ascontiguousarray(matrix, np.int64)
    if not all_below(matrix, size):
        raise InputError(f"{name} must hold indices from 0 to {size - 1}")
    return matrix
