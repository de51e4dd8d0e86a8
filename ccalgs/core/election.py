"""An approval election: who approves what, who saw what, and what the candidates are called.

The functions below the class are the rest of the package's way to its bit-packed form.
"""

import hashlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ccalgs.core.errors import InputError, check_in_order
from ccalgs.core.packing import (
    Bits,
    Indices,
    Mask,
    blank_bits,
    count_rows,
    pack_into,
    take_voters,
    unpack,
    voter_batches,
)


class VoteCounts(NamedTuple):
    """For each candidate, how many voters gave each answer. The four add up to n."""

    agree: Indices
    disagree: Indices
    passed: Indices
    unseen: Indices


class Election:
    """An immutable approval profile of `n` voters and `m` candidates.

    Parameters
    ----------
    approvals : array_like
        A matrix of booleans, or of 0 and 1: voters by candidates.
    ids : iterable, optional
        A distinct id for each candidate; by default its column number.
    texts : iterable of str, optional
        Each candidate's wording.
    categories : iterable, optional
        For each candidate, the group that a `Quota` counts it in, or None.
    seen : array_like, optional
        Like `approvals`: whether the voter voted on the candidate at all. By default all did.
        Unseen votes count as not approved, except in `estimate` and what builds on it.
    passed : array_like, optional
        Like `approvals`: which of the votes seen and not approving were a pass. The others
        disagree. This only changes what is displayed.

    Attributes
    ----------
    n, m : int
        The numbers of voters and candidates.
    texts, categories : tuple or None
        As given.

    Raises
    ------
    InputError
        If a matrix holds other values or is past the size limits, a list has the wrong length,
        or a voter approves a candidate that they have not seen.

    Examples
    --------
    >>> election = Election([[1, 0, 0], [1, 1, 0]], ids=["a", "b", "c"])
    >>> election.n, election.m, election.approval_counts.tolist()
    (2, 3, [2, 1, 0])
    >>> Election([[1, 0], [0, 0]], seen=[[1, 0], [1, 1]]).vote_counts.unseen.tolist()
    [0, 1]
    """

    n: int
    m: int
    texts: tuple[str, ...] | None
    categories: tuple[str | None, ...] | None
    _bits: Bits
    _seen: Bits | None
    _passed: Bits | None

    def __init__(
        self,
        approvals: ArrayLike,
        *,
        ids: Iterable[object] | None = None,
        texts: Iterable[str] | None = None,
        categories: Iterable[object] | None = None,
        seen: ArrayLike | None = None,
        passed: ArrayLike | None = None,
    ) -> None:
        check_in_order("texts", texts)
        check_in_order("categories", categories)
        matrix = _as_matrix("approvals", approvals)
        bits = _packed("approvals", matrix, matrix.shape)
        seen_bits = None if seen is None else _packed("seen", seen, matrix.shape)
        passed_bits = None if passed is None else _packed("passed", passed, matrix.shape)
        if seen_bits is not None:
            _refuse_any(bits & ~seen_bits, "approves", "without seeing it; give approvals & seen")
        if passed_bits is not None:
            _refuse_any(passed_bits & bits, "passes on", "and approves it too")
        if seen_bits is not None and passed_bits is not None:
            _refuse_any(passed_bits & ~seen_bits, "passes on", "without seeing it")
        self._adopt(bits, len(matrix), ids, texts, categories, seen_bits, passed_bits)

    def _adopt(
        self,
        bits: Bits,
        n: int,
        ids: Iterable[object] | None,
        texts: Iterable[str] | None,
        categories: Iterable[object] | None,
        seen: Bits | None,
        passed: Bits | None,
    ) -> None:
        self._bits, self.n, self.m = bits, n, len(bits)
        # Masks that say nothing are dropped, so that a complete election has one form.
        self._seen = None if seen is None or (count_rows(seen) == n).all() else seen
        self._passed = None if passed is None or not passed.any() else passed
        for rows in (bits, self._seen, self._passed):
            if rows is not None:
                rows.flags.writeable = False
        self._ids = None if ids is None else tuple(map(str, ids))
        self.texts = None if texts is None else tuple(map(str, texts))
        self.categories = None
        if categories is not None:
            self.categories = tuple(None if name is None else str(name) for name in categories)
        labelled = {"ids": self._ids, "texts": self.texts, "categories": self.categories}
        for name, labels in labelled.items():
            if labels is not None and len(labels) != self.m:
                raise InputError(f"there are {len(labels)} {name} for {self.m} candidates")
        if self._ids is not None and len(set(self._ids)) < self.m:
            raise InputError("candidate ids must be distinct")

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Each candidate's id."""
        return self._ids or tuple(map(str, range(self.m)))

    @cached_property
    def approval_counts(self) -> Indices:
        """How many voters approve each candidate."""
        counts = count_rows(self._bits)
        counts.flags.writeable = False
        return counts

    @property
    def is_complete(self) -> bool:
        """Whether every voter saw every candidate."""
        return self._seen is None

    @property
    def seen(self) -> Mask:
        """Who voted on what: booleans, voters by candidates. Do not write to it."""
        if self._seen is None:
            return np.broadcast_to(np.True_, (self.n, self.m))
        return unpack(self._seen, slice(0, self.n))

    @property
    def vote_counts(self) -> VoteCounts:
        """For each candidate, the voters who `agree`, `disagree`, `passed` or left it `unseen`."""
        seen = np.full(self.m, self.n) if self._seen is None else count_rows(self._seen)
        passed = np.zeros(self.m, np.int64) if self._passed is None else count_rows(self._passed)
        agree = self.approval_counts
        return VoteCounts(agree, seen - agree - passed, passed, self.n - seen)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the approvals alone. With the seed, it decides every random draw."""
        digest = hashlib.sha256(f"{self.n} {self.m} ".encode())
        digest.update(self._bits.data)
        return digest.hexdigest()[:32]

    def to_numpy(self) -> Mask:
        """Unpack the approvals.

        Returns
        -------
        numpy.ndarray
            Booleans, voters by candidates.
        """
        return unpack(self._bits, slice(0, self.n))

    def take(
        self, *, voters: ArrayLike | None = None, candidates: ArrayLike | None = None
    ) -> "Election":
        """Keep some voters and candidates.

        Parameters
        ----------
        voters, candidates : array_like, optional
            Indices, in the order wanted, or a mask. By default all are kept.

        Returns
        -------
        Election
            The election among them, with their ids, texts, categories and who saw what.

        Raises
        ------
        InputError
            If an index is out of range, or nobody is kept.

        Examples
        --------
        >>> Election([[1, 0], [0, 1]]).take(candidates=[1]).ids
        ('1',)
        """
        columns = _positions("candidates", candidates, self.m)
        rows = None if voters is None else _positions("voters", voters, self.n)

        def kept(bits: Bits) -> Bits:
            return bits[columns] if rows is None else take_voters(bits[columns], rows)

        ids, texts, categories = (
            labels and [labels[column] for column in columns]
            for labels in (self.ids, self.texts, self.categories)
        )
        seen, passed = (None if bits is None else kept(bits) for bits in (self._seen, self._passed))
        n = self.n if rows is None else len(rows)
        return from_bits(kept(self._bits), n, ids, texts, categories, seen, passed)

    def with_categories(self, categories: Iterable[object] | None) -> "Election":
        """Put the candidates in other groups.

        Parameters
        ----------
        categories : iterable or None
            For each candidate, its group or None.

        Returns
        -------
        Election
            The same votes, ids and texts, and so the same `fingerprint`.

        Raises
        ------
        InputError
            If there is not one for each candidate.

        Examples
        --------
        >>> Election([[1, 0]]).with_categories(["rural", "urban"]).categories
        ('rural', 'urban')
        """
        check_in_order("categories", categories)
        return relabelled(self, categories=categories)

    def __reduce__(self) -> tuple[Any, ...]:
        labels = (self._ids, self.texts, self.categories)
        return from_bits, (self._bits, self.n, *labels, self._seen, self._passed)

    def __repr__(self) -> str:
        return f"<Election of {self.n:,} voters and {self.m:,} candidates>"


def from_bits(
    bits: Bits,
    n: int,
    ids: Iterable[object] | None = None,
    texts: Iterable[Any] | None = None,
    categories: Iterable[object] | None = None,
    seen: Bits | None = None,
    passed: Bits | None = None,
) -> Election:
    """An election that takes over packed rows, laid out as by `blank_bits`, without a copy."""
    election = Election.__new__(Election)
    election._adopt(bits, n, ids, texts, categories, seen, passed)
    return election


def with_votes(
    labelled: Election, bits: Bits, seen: Bits | None, approval_counts: Indices | None = None
) -> Election:
    """Other votes of the same voters on the same candidates. Pass the counts if they are known."""
    election = from_bits(bits, labelled.n, seen=seen)
    election._ids, election.texts = labelled._ids, labelled.texts
    election.categories = labelled.categories
    if approval_counts is not None:
        approval_counts.flags.writeable = False
        election.approval_counts = approval_counts
    return election


def bits_of(election: Election) -> Bits:
    """The approvals as kernels take them: a read-only row of words for each candidate."""
    return election._bits


def seen_bits_of(election: Election) -> Bits | None:
    """Who saw what, laid out as `bits_of`; None if the election is complete."""
    return election._seen


def passed_bits_of(election: Election) -> Bits | None:
    """Who passed on what, laid out as `bits_of`; None if nobody did."""
    return election._passed


def stream_key_of(election: Election) -> int:
    """The number that gives each election random streams of its own."""
    return int(election.fingerprint[:15], 16)


def relabelled(election: Election, **labels: Iterable[Any] | None) -> Election:
    """The same votes with other `ids`, `texts` or `categories`."""
    old = {"ids": election._ids, "texts": election.texts, "categories": election.categories}
    new: dict[str, Any] = {**old, **labels}
    return from_bits(
        election._bits, election.n, **new, seen=election._seen, passed=election._passed
    )


def _as_matrix(name: str, given: ArrayLike) -> np.ndarray:
    try:
        matrix = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must be a matrix, but its rows differ in length") from None
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a voter × candidate matrix, not {matrix.ndim}-D")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{name} must be booleans or 0 and 1, not {matrix.dtype}")
    return matrix


def _packed(name: str, given: ArrayLike, shape: tuple[int, ...]) -> Bits:
    matrix = _as_matrix(name, given)
    if matrix.shape != shape:
        raise InputError(f"{name} has the shape {matrix.shape}, but approvals has {shape}")
    bits = blank_bits(*shape)
    for voters in voter_batches(*shape):
        pack_into(bits, voters.start, _as_booleans(name, matrix[voters], voters.start))
    return bits


def _as_booleans(name: str, rows: np.ndarray, first_voter: int) -> Mask:
    if rows.dtype == np.bool_:
        return rows
    ones = rows == 1
    wrong = ~ones & (rows != 0)
    if wrong.any():
        voter, candidate = np.unravel_index(wrong.argmax(), wrong.shape)
        hint = "; ccalgs.read takes matrices with -1 and NaN too" if name == "approvals" else ""
        raise InputError(
            f"{name}[{first_voter + voter}, {candidate}] is {rows[voter, candidate]}, not 0 or "
            f"1{hint}"
        )
    return ones


def _refuse_any(wrong: Bits, verb: str, fault: str) -> None:
    if wrong.any():
        candidate = int(wrong.any(axis=1).argmax())
        voter = np.unpackbits(wrong[candidate].view(np.uint8), bitorder="little").argmax()
        raise InputError(f"voter {voter} {verb} candidate {candidate} {fault}")


def _positions(name: str, chosen: ArrayLike | None, size: int) -> Indices:
    everyone = np.arange(size, dtype=np.int64)
    if chosen is None:
        return everyone
    index = np.asarray(chosen)
    try:
        positions = everyone[index] if index.size else everyone[:0]
    except IndexError as error:
        raise InputError(f"{name}: {error}") from None
    if positions.ndim != 1 or not positions.size:
        raise InputError(f"{name} must be a list of indices, or a mask, that keeps at least one")
    return positions
