"""Voters who answer from a known election, through a noise model."""

from ccalgs.core.election import Election, bits_of, from_bits, seen_bits_of
from ccalgs.core.packing import Bits, Indices, Mask
from ccalgs.kernels.answering import true_answers
from ccalgs.kernels.coverage import count_supporters
from ccalgs.kernels.flipping import flipped_profile
from ccalgs.kernels.random import Stream
from ccalgs.queries.noise import flipper

SimulatedVoters = tuple[Bits, int, float, Stream]
"""The true profile, the number of voters, their error rate and the run's random stream."""


class SimulatedElectorate:
    """An `Electorate` whose true ballots are known. `stream` is the one that its oracle uses.

    With `only_seen`, noise spares the votes that were never cast, and profiles keep `seen`.
    """

    def __init__(
        self, election: Election, p: float, noise: str, stream: Stream, only_seen: bool = False
    ) -> None:
        self.seen = seen_bits_of(election) if only_seen else None
        self.n, self.m = election.n, election.m
        self._election, self._p, self._stream = election, p, stream
        self._errs_independently = not p or noise == "independent"
        self.for_kernels: SimulatedVoters | None = None
        """The voters as the sampling kernels take them, unless those cannot make their mistakes."""
        if self._errs_independently and self.seen is None:
            self.for_kernels = (bits_of(election), self.n, p, stream)
        self._flip = flipper(noise, p, self.n, stream) if p else None

    def answer(self, sets: Indices, voters: Indices) -> Mask:
        answers = true_answers(bits_of(self._election), sets, voters)
        if self._flip:
            self._flip(answers, sets, voters)
            if self.seen is not None:
                answers &= true_answers(self.seen, sets, voters)
        return answers

    def answer_everything(self) -> Election | None:
        """Every answer at once, where the noise model allows that shortcut."""
        if not self._p:
            return self._election
        if not self._errs_independently:
            return None
        bits = flipped_profile(bits_of(self._election), self.n, self._stream, self._p)
        if self.seen is not None:
            bits &= self.seen
        return from_bits(bits, self.n, seen=self.seen, approval_counts=count_supporters(bits))
