"""Expectations over the model's draws, computed for one block of voters at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ccalgs.core.election import Election, bits_of, seen_bits_of
from ccalgs.core.packing import Bits, Indices, blank_bits, pack_into, unpack
from ccalgs.estimation.fitting import Factors
from ccalgs.estimation.random import Random
from ccalgs.estimation.threads import Threads
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.mixture import RANK
from ccalgs.kernels.prediction import (
    BLOCK_STEP,
    Cast,
    add_weighted_approvals,
    expected_steps,
    predict,
)
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.kernels.vectors import Singles

Value = TypeVar("Value")
Columns = Sequence[int] | Indices

_BLOCK = 256
"""The factors of this many voters, in one draw, fit a core's first cache."""

_PAIRS_PER_THREAD = 20_000
"""With fewer voter-candidate pairs than this, starting a thread costs more than it saves."""


class _Block(NamedTuple):
    voters: slice
    factors: Singles
    """By draw, dimension and voter. Voters who count for nothing pad it to a whole `BLOCK_STEP`."""

    @property
    def size(self) -> int:
        return self.voters.stop - self.voters.start


class Posterior:
    """An election with draws of its factors. Under one draw, true opinions are independent."""

    def __init__(self, election: Election, factors: Factors, p: float = 0.0) -> None:
        self.election, self.factors, self.p = election, factors, p
        self.draws = len(factors.voters)

    @classmethod
    def certain(cls, election: Election) -> "Posterior":
        """For a complete election, where no factor is ever read."""
        zeros = (
            np.broadcast_to(np.float32(0), (1, rows, RANK)) for rows in (election.n, election.m)
        )
        return cls(election, Factors(*zeros))

    def probabilities(self) -> Singles:
        """By voter and candidate, the chance of approval."""
        means = np.empty((self.election.n, self.election.m), np.float32)
        candidates = np.ascontiguousarray(self.factors.candidates)

        def fill(block: _Block) -> None:
            cast = self._cast(block, slice(None))
            sums, chances = np.zeros(cast.shape, np.float32), np.empty(cast.shape, np.float32)
            for draw in range(self.draws):
                predict(block.factors[draw], candidates[draw], cast, self.p, chances)
                sums += chances
            means[block.voters] = sums.T[: block.size] / np.float32(self.draws)

        list(self._each_block(fill, self.election.m))
        return means

    def sample(self, draw: int, stream: Stream) -> Bits:
        """All approvals, with the uncertain ones drawn under one draw of the factors."""
        bits, key = blank_bits(self.election.n, self.election.m), draw_key(stream)
        candidates = np.ascontiguousarray(self.factors.candidates[draw])

        def fill(block: _Block) -> None:
            cast = self._cast(block, slice(None))
            chances = np.empty(cast.shape, np.float32)
            predict(block.factors[0], candidates, cast, self.p, chances)
            approves = Random(key, block.voters.start).uniforms(*cast.shape) < chances
            pack_into(bits, block.voters.start, approves.T[: block.size])

        list(self._each_block(fill, self.election.m // self.draws, slice(draw, draw + 1)))
        return bits

    def covered(self, committee: Columns, at_least: int = 1) -> Iterator[Floats]:
        """For each block, by draw and voter, the chance of approving `at_least` so many members."""
        factors, steps = self._candidates(committee), np.ones(min(at_least, len(committee) + 1))

        def chances(block: _Block) -> Floats:
            fewer = self._expected_steps(block, committee, factors, steps)[:, : block.size]
            return np.maximum(1 - fewer.astype(np.float64), 0)

        return self._each_block(chances, len(committee))

    def covered_limits(self, committee: Columns, at_least: int) -> tuple[int, int]:
        """How many approve `at_least` so many members at the least, and at the most."""
        if self.p:
            return 0, self.election.n if at_least <= len(committee) else 0

        def limits(block: _Block) -> Indices:
            cast = self._cast(block, committee)
            return (np.stack([cast == 1, cast != 0]).sum(axis=1) >= at_least).sum(axis=1)

        certain, possible = np.sum(list(self._each_block(limits, 0, slice(0))), axis=0)
        return int(certain), int(possible)

    def addition_gains(self, committee: Columns, steps: Floats, columns: Columns) -> Floats:
        """What each of `columns`, which are not members, is expected to add, summed over voters."""
        factors = self._candidates(committee)

        def weights(block: _Block) -> Singles:
            return self._expected_steps(block, committee, factors, steps)[:, None]

        return self._weighted_approvals(weights, columns)[0]

    def replacement_gains(self, committee: Columns, steps: Floats, columns: Columns) -> Floats:
        """By seat and column, what the column is expected to add to the other seats."""
        rests = [np.delete(committee, seat) for seat in range(len(committee))]
        factors = [self._candidates(rest) for rest in rests]

        def weights(block: _Block) -> Singles:
            by_seat = zip(rests, factors, strict=True)
            return np.stack([self._expected_steps(block, *each, steps) for each in by_seat], axis=1)

        return self._weighted_approvals(weights, columns)

    def _weighted_approvals(
        self, weights_of: Callable[[_Block], Singles], columns: Columns
    ) -> Floats:
        candidates = self._candidates(columns)

        def block_sums(block: _Block) -> Floats:
            weights, cast = weights_of(block), self._cast(block, columns)
            weights[:, :, block.size :] = 0
            sums = np.zeros((weights.shape[1], len(cast)))
            add_weighted_approvals(block.factors, candidates, cast, self.p, weights, sums)
            return sums

        return sum(self._each_block(block_sums, len(columns)), np.zeros(1)) / self.draws

    def _expected_steps(
        self, block: _Block, committee: Columns, factors: Singles, steps: Floats
    ) -> Singles:
        cast = self._cast(block, committee)
        needed = np.trim_zeros(steps[: len(committee) + 1], "b").astype(np.float32)
        expected = np.zeros((self.draws, cast.shape[1]), np.float32)
        expected_steps(block.factors, factors, cast, self.p, needed, expected)
        return expected

    def _candidates(self, columns: Columns) -> Singles:
        return np.ascontiguousarray(self.factors.candidates[:, columns])

    def _cast(self, block: _Block, columns: Columns | slice) -> Cast:
        words = slice(block.voters.start // 64, -(-block.voters.stop // 64))

        def unpacked(bits: Bits) -> Cast:
            return unpack(bits[columns, words], slice(0, block.size)).T.view(np.int8)

        votes, seen = unpacked(bits_of(self.election)), seen_bits_of(self.election)
        cast = np.zeros((len(votes), block.factors.shape[2]), np.int8)
        cast[:, : block.size] = votes if seen is None else votes + unpacked(seen) - 1
        return cast

    def _each_block(
        self, function: Callable[[_Block], Value], columns: int, draws: slice = slice(None)
    ) -> Iterator[Value]:
        """The results in the voters' order, so that no sum depends on the number of cores."""
        n = self.election.n

        def on_block(start: int) -> Value:
            voters = slice(start, min(start + _BLOCK, n))
            factors = self.factors.voters[draws, voters]
            size = factors.shape[1]
            padded = np.zeros((len(factors), RANK, size + -size % BLOCK_STEP), np.float32)
            padded[:, :, :size] = factors.transpose(0, 2, 1)
            return function(_Block(voters, padded))

        with Threads(min(-(-n // _BLOCK), n * columns // _PAIRS_PER_THREAD)) as threads:
            yield from threads.each(on_block, range(0, n, _BLOCK))
