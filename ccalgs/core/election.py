"""An approval election: who approves what, and what the candidates are called."""

import hashlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccalgs.core.errors import InputError
from ccalgs.core.packing import Bits, Indices, Mask, blank_bits, pack_into, unpack, voter_batches


class Election:
    """An immutable approval profile of `n` voters and `m` candidates.

    Parameters
    ----------
    approvals
        A matrix of booleans, or of 0 and 1: voters by candidates.
    ids, texts
        For each candidate, a distinct id (by default its column number) and its wording.
    categories
        For each candidate, the group that a `Quota` counts it in, or None.

    >>> election = Election([[1, 0, 0], [1, 1, 0]], ids=["a", "b", "c"])
    >>> election.n, election.m, election.approval_counts.tolist()
    (2, 3, [2, 1, 0])
    """

    n: int
    m: int
    texts: tuple[str, ...] | None
    categories: tuple[str | None, ...] | None
    _bits: Bits

    def __init__(
        self,
        approvals: ArrayLike,
        *,
        ids: Iterable[object] | None = None,
        texts: Iterable[str] | None = None,
        categories: Iterable[object] | None = None,
    ) -> None:
        matrix = _as_matrix(approvals)
        n, m = matrix.shape
        bits = blank_bits(n, m)
        for voters in voter_batches(n, m):
            pack_into(bits, voters.start, _as_booleans(matrix[voters], voters.start))
        self._adopt(bits, n, ids, texts, categories)

    def _adopt(
        self,
        bits: Bits,
        n: int,
        ids: Iterable[object] | None = None,
        texts: Iterable[str] | None = None,
        categories: Iterable[object] | None = None,
    ) -> None:
        bits.flags.writeable = False
        self._bits, self.n, self.m = bits, n, len(bits)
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
        counts = np.bitwise_count(self._bits).sum(axis=1, dtype=np.int64)
        counts.flags.writeable = False
        return counts

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the approvals alone. With the seed, it decides every random draw."""
        digest = hashlib.sha256(f"{self.n} {self.m} ".encode())
        digest.update(self._bits.data)
        return digest.hexdigest()[:32]

    @cached_property
    def _stream_key(self) -> int:
        return int(self.fingerprint[:15], 16)

    def to_numpy(self) -> Mask:
        """The approvals as a boolean matrix, voters by candidates."""
        return unpack(self._bits, slice(0, self.n))

    def take(
        self, *, voters: ArrayLike | None = None, candidates: ArrayLike | None = None
    ) -> "Election":
        """The election among some voters and candidates, given by index or by mask.

        >>> Election([[1, 0], [0, 1]]).take(candidates=[1]).ids
        ('1',)
        """
        columns = _positions("candidates", candidates, self.m)
        bits, n = self._bits[columns], self.n
        if voters is not None:
            rows = _positions("voters", voters, self.n)
            every_voter, n = bits.view(np.uint8), len(rows)
            bits = blank_bits(n, len(columns))
            for batch in voter_batches(n, len(columns)):
                shifts = (rows[batch] % 8).astype(np.uint8)
                ballots = (every_voter[:, rows[batch] // 8] >> shifts) & 1
                pack_into(bits, batch.start, ballots.view(np.bool_).T)
        labels = (self.ids, self.texts, self.categories)
        return from_bits(bits, n, *(each and [each[c] for c in columns] for each in labels))

    def __reduce__(self) -> tuple[Any, ...]:
        return from_bits, (self._bits, self.n, self._ids, self.texts, self.categories)

    def __repr__(self) -> str:
        return f"<Election of {self.n:,} voters and {self.m:,} candidates>"


def from_bits(
    bits: Bits,
    n: int,
    ids: Iterable[object] | None = None,
    texts: Iterable[Any] | None = None,
    categories: Iterable[object] | None = None,
) -> Election:
    """An election that takes over `bits`, laid out as by `packing.blank_bits`, without a copy."""
    election = Election.__new__(Election)
    election._adopt(bits, n, ids, texts, categories)
    return election


def _as_matrix(approvals: ArrayLike) -> np.ndarray:
    try:
        matrix = np.asarray(approvals)
    except ValueError:
        raise InputError("approvals must be a matrix, but its rows differ in length") from None
    if matrix.ndim != 2:
        raise InputError(f"approvals must be a voter × candidate matrix, not {matrix.ndim}-D")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"approvals must be booleans or 0 and 1, not {matrix.dtype}")
    return matrix


def _as_booleans(rows: np.ndarray, first_voter: int) -> Mask:
    if rows.dtype == np.bool_:
        return rows
    approves = rows == 1
    wrong = ~approves & (rows != 0)
    if wrong.any():
        voter, candidate = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(
            f"approvals[{first_voter + voter}, {candidate}] is {rows[voter, candidate]}, not 0 or "
            "1; ccalgs.read takes matrices with -1 and NaN too"
        )
    return approves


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
