"""The oracle: an algorithm's only view of the voters. It counts questions and holds the limits."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from ccalgs.core.election import Election, from_bits, with_votes
from ccalgs.core.errors import InfeasibleError, InputError, whole_number
from ccalgs.core.packing import Bits, Indices, Mask, blank_bits, count_rows, unpack, voter_batches
from ccalgs.core.scores import checked_members
from ccalgs.core.seats import Seats
from ccalgs.kernels.answering import all_below, store_ballots
from ccalgs.kernels.burden import add_questions, redraw_and_add
from ccalgs.kernels.random import Stream, draw_indices, draw_key, draw_sample
from ccalgs.kernels.samples import Sample, pack_answers, simulate_sample
from ccalgs.queries.records import RECORDS, Notes, tenths_of
from ccalgs.queries.voters import Electorate, KernelVoters, UsersVoters, Voters

MAX_QUERIES = 10**10

_ROOM_WITHOUT_CAP = 2**31 - 1
"""More than anyone is asked, yet small enough to sum over all voters."""
_HIGHEST_CAP = 2**62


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
    voter_cap : int or None
        The most questions that any one voter may be asked, if there is such a limit.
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

    _asked: Indices | None = None
    """Each voter's questions so far. They are counted only for a cap or a record."""
    _last_round: tuple[int, ...] | Mask | Election = (0, 0, 0)
    """Its shape if every question was answered, or else its mask, or the whole profile."""

    def __init__(
        self,
        electorate: Electorate | Voters,
        t: int,
        budget: int | None,
        max_queries: int,
        stream: Stream,
        seats: Seats | None = None,
        notes: Notes | None = None,
        voter_cap: int | None = None,
        p: float | None = None,
        hides_votes: bool = False,
    ) -> None:
        voters = electorate if isinstance(electorate, Voters) else UsersVoters(electorate)
        seats, notes = seats or Seats(voters.m, voters.m), notes or Notes(None)
        self.n, self.m = voters.n, voters.m
        self.t, self.budget, self.voter_cap = min(t, self.m), budget, voter_cap
        self.shown = self.queries = 0
        self._voters, self._seats, self._stream, self._notes = voters, seats, stream, notes
        self._max_queries, self._p, self._hides_votes = max_queries, p, hides_votes
        if voter_cap or notes.wants_burden:
            self._asked = notes.asked = np.zeros(self.n, np.int64)
            self._cap = min(voter_cap or _HIGHEST_CAP, _HIGHEST_CAP)

    @property
    def p(self) -> float:
        """The error rate. Only a function with the attribute ``knows_p = True`` is told it."""
        if self._p is None:
            raise AttributeError("oracle.p is only for an algorithm with `my_rule.knows_p = True`")
        return self._p

    @property
    def room(self) -> Indices:
        """How many more questions each voter may be asked; 2**31 - 1 if there is no cap."""
        if self.voter_cap is None or self._asked is None:
            return np.full(self.n, _ROOM_WITHOUT_CAP)
        return self._cap - self._asked

    @property
    def answered(self) -> Mask:
        """Which questions of the last round got an answer, in the shape of its answers."""
        last = self._last_round
        if isinstance(last, tuple):
            return np.ones(last, np.bool_)
        return last.seen if isinstance(last, Election) else last

    def ask(self, sets: ArrayLike, voters_per_set: int = 1) -> Mask:
        """Show query sets to voters drawn uniformly, with replacement, among those with `room`.

        Parameters
        ----------
        sets : array_like
            One row of at most `t` candidates for each query set.
        voters_per_set : int, default 1
            How many voters are shown each.

        Returns
        -------
        numpy.ndarray
            Booleans, indexed by set, voter and place in the set. No answer gives False, which
            `answered` tells from a no.

        Raises
        ------
        InfeasibleError
            If the voters together have too little room.
        InputError
            If a set is too large or names no candidate, or the budget would be exceeded.
        """
        count = whole_number("voters_per_set", voters_per_set, 1)
        self._notes.drew_voters = True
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
            Booleans, as from `ask`.

        Raises
        ------
        InputError
            If a set is too large, an index is out of range, or the budget or a voter's `room`
            would be exceeded. Nothing is then asked or spent.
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
            The approvals as they were answered, mistakes included, with the election's ids, texts
            and categories. A question that got no answer is not `seen`.

        Raises
        ------
        InfeasibleError
            If that would pass `voter_cap`.
        InputError
            If the budget would be exceeded. A function with ``reads_ballots = True`` has none.
        """
        sets = self.n * -(-self.m // self.t)
        if self.budget is not None:
            advice = "; an algorithm that reads every ballot sets `my_rule.reads_ballots = True`"
            self._check_budget(sets, advice)
        visible = self._voters.seen if self._hides_votes else None
        if self._asked is not None:
            self._add_whole_ballots(self._asked, visible)
        self.shown += sets
        self.queries += self.n * self.m if visible is None else int(count_rows(visible).sum())
        profile = self._last_round = self._voters.answer_everything() or self._collect_ballots()
        return profile

    def record(self, /, **numbers: float) -> None:
        """Note numbers for `Result.records`. A name that comes again keeps its last value.

        Parameters
        ----------
        **numbers
            Each under its name, as in ``oracle.record(rounds=7)``.

        Raises
        ------
        InputError
            If a value is no number, or a name is one of `RECORDS`.
        """
        for name, value in numbers.items():
            if name in RECORDS:
                raise InputError(f"{name!r} is measured for you; record yours under another name")
            if not isinstance(value, Real | np.bool_):
                raise InputError(f"the record {name!r} must be a number; got {value!r}")
            self._notes.numbers[name] = int(value) if isinstance(value, Integral) else float(value)

    def checkpoint(self, committee: Iterable[int]) -> None:
        """Note the best committee so far, for the record ``anytime``.

        Parameters
        ----------
        committee : iterable of int
            Its columns. Seats may still be empty.

        Raises
        ------
        InputError
            If they are more than k, not distinct, or not allowed by the matroid.
        """
        is_list = isinstance(committee, Iterable)
        members = checked_members(committee, self.m) if is_list else []
        if not (is_list and self._seats.is_independent(members)):
            raise InputError(
                f"a checkpoint is at most {self._seats.k} distinct columns that may sit together; "
                f"got {members if is_list else committee!r}"
            )
        self._notes.checkpoints.append((self.shown, members))

    def _ask_sample(self, sets: Indices, voters_per_set: int) -> Mask:
        rows, width = sets.shape
        self._check_budget(rows * voters_per_set)
        voters = draw_indices(self._stream, self.n, rows, voters_per_set)
        if self._asked is not None:
            # The key is not taken off the stream, so a cap that nobody reaches changes nothing.
            key = draw_key(~self._stream)
            if not redraw_and_add(self._asked, voters, width, self._cap, key):
                raise InfeasibleError(
                    f"{voters.size:,} more query sets of {width} were asked for, but voter_cap = "
                    f"{self.voter_cap} leaves room for {(self.room // width).sum():,}"
                )
        return self._answer(sets, voters)

    def _ask_named(self, sets: Indices, voters: Indices) -> Mask:
        self._check_budget(voters.size)
        if self._asked is not None:
            voter = add_questions(self._asked, voters, sets.shape[1], self._cap)
            if voter >= 0:
                raise InputError(
                    f"over voter_cap: {(voters == voter).sum() * sets.shape[1]:,} more questions "
                    f"for voter {voter}, with {self.room[voter]:,} of {self.voter_cap:,} left"
                )
        return self._answer(sets, voters)

    def _answer(self, sets: Indices, voters: Indices) -> Mask:
        self.shown += voters.size
        self.queries += voters.size * sets.shape[1]
        answers, answered = self._voters.answer(sets, voters)
        self._last_round = answers.shape if answered is None else answered
        return answers

    def _checked_sets(self, sets: ArrayLike) -> Indices:
        rows = _index_matrix("sets", sets, self.m)
        if rows.shape[1] > self.t:
            raise InputError(f"a query set of {rows.shape[1]} is larger than t = {self.t}")
        return rows

    def _check_budget(self, sets: int, advice: str = "") -> None:
        if self.budget is not None and self.shown + sets > self.budget:
            raise InputError(
                f"over budget: {sets:,} more query sets were asked for, with "
                f"{self.budget - self.shown:,} of {self.budget:,} left{advice}"
            )

    def _add_whole_ballots(self, asked: Indices, visible: Bits | None) -> None:
        votes = np.full(self.n, self.m)
        if visible is not None:
            for batch in voter_batches(self.n, self.m):
                votes[batch] = unpack(visible, batch).sum(axis=1)
        if (most := (asked + votes).max()) > self._cap:
            raise InfeasibleError(
                f"reading every ballot{' again' if asked.any() else ''} takes a voter to "
                f"{most:,} questions, past voter_cap = {self.voter_cap:,}"
            )
        asked += votes

    def _collect_ballots(self) -> Election:
        bits, seen = blank_bits(self.n, self.m), None
        for word, first in enumerate(range(0, self.n, 64)):
            # A fresh order, so that tired voters do not all meet the same candidates last.
            order = draw_sample(self._stream, self.m, self.m)
            voters = np.arange(first, min(first + 64, self.n))
            answers, answered = self._voters.answer(order[None], voters[None])
            store_ballots(bits, word, order, answers[0])
            if answered is not None:
                if seen is None:
                    seen = _all_voters(self.n, self.m)
                store_ballots(seen, word, order, answered[0])
        if (election := self._voters.election) is None:
            return from_bits(bits, self.n, seen=seen)
        return with_votes(election, bits, seen)


class RuleOracle(Oracle):
    """The oracle as the built-in rules use it. Their kernels deal only valid indices."""

    ask_unchecked = Oracle._ask_sample
    """`ask`, without the cost of checking the sets."""
    ask_voters_unchecked = Oracle._ask_named
    """`ask_voters`, without the cost of checking the sets and the voters."""

    @property
    def all_answered(self) -> bool:
        """True if the last query sets are sure to have been answered in full. It costs nothing."""
        return isinstance(self._last_round, tuple)

    @property
    def wants_checkpoints(self) -> bool:
        """Whether ``anytime`` was asked for. If not, a rule need not work out its checkpoints."""
        return self._notes.wants_anytime

    @property
    def drew_voters(self) -> bool:
        """Whether `ask` has been called."""
        return self._notes.drew_voters

    def split_sets(self) -> None:
        """Before the first question: turn the budget into as many single questions."""
        if self.budget is not None:
            self.budget *= self.t
        self.t = 1

    def ask_packed(self, sets: Indices, voters_per_set: int) -> Sample:
        """`ask_unchecked`, with the answers packed one bit per voter."""
        if voters := self.reserve_simulated(len(sets) * voters_per_set, sets.shape[1]):
            self._last_round = (len(sets), voters_per_set, sets.shape[1])
            return simulate_sample(*voters, sets, voters_per_set)
        return pack_answers(self._ask_sample(sets, voters_per_set))

    def reserve_simulated(self, sets: int, width: int) -> KernelVoters | None:
        """Pay for query sets that a kernel will show, and return the voters to give to it.

        Returns None, and spends nothing, if no kernel can answer for these voters, or if each
        one's questions are counted.
        """
        if self._voters.for_kernels is None or self._asked is not None:
            return None
        self._check_budget(sets)
        self.shown += sets
        self.queries += sets * width
        return self._voters.for_kernels

    def announce(self, queries: int) -> None:
        """Refuse now a run that would go on to ask this many questions."""
        if queries > self._max_queries:
            raise InfeasibleError(
                f"this run may ask {queries:,} queries, past the limit of {self._max_queries:,}; "
                "raise max_queries to allow it"
            )

    def announce_guarantee(self, queries: int) -> None:
        """`announce`, for a run whose proof needs every voter to be drawn independently."""
        if self.voter_cap is not None:
            raise InfeasibleError(
                "the guarantee needs independent draws, which a voter_cap forbids"
            )
        self.announce(queries)

    def checkpoint_unchecked(self, committee: Sequence[int]) -> None:
        """`checkpoint`, if ``anytime`` was asked for."""
        if self._notes.wants_anytime:
            self._notes.checkpoints.append((self.shown, list(committee)))

    def with_checkpoints(self, sets: int, best: Callable[[], Sequence[int]]) -> Iterator[slice]:
        """Slices of the last `sets` query sets, for the caller to take in one after another.

        If ``anytime`` was asked for, a slice stops where a tenth of the budget does, and `best()`
        becomes the checkpoint there. It must not draw from the stream. Otherwise there is one.
        """
        start, before = 0, self.shown - sets
        if self._notes.wants_anytime and self.budget:
            for end in tenths_of(self.budget)[:-1]:
                if before + start < end <= self.shown:
                    yield slice(start, end - before)
                    self._notes.checkpoints.append((end, list(best())))
                    start = end - before
        if start < sets:
            yield slice(start, sets)


def _all_voters(n: int, m: int) -> Bits:
    """The packed profile with every bit of every voter set."""
    bits = blank_bits(n, m)
    row = np.packbits(np.ones(n, np.bool_), bitorder="little")
    bits.view(np.uint8)[:, : row.size] = row
    return bits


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
