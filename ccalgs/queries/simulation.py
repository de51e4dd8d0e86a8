"""Voters who answer from a known election, through a noise model."""

from ccalgs.core.election import Election, bits_of, from_bits
from ccalgs.core.packing import Indices, Mask
from ccalgs.kernels.answering import flipped_profile, true_answers
from ccalgs.kernels.random import Stream
from ccalgs.queries.noise import flipper


class SimulatedElectorate:
    def __init__(self, election: Election, p: float, noise: str, stream: Stream) -> None:
        self.n, self.m = election.n, election.m
        self._election, self._p, self._noise, self._stream = election, p, noise, stream
        self._flip = flipper(noise, p, self.n, stream) if p else None

    def answer(self, sets: Indices, voters: Indices) -> Mask:
        answers = true_answers(bits_of(self._election), sets, voters)
        if self._flip:
            self._flip(answers, sets, voters)
        return answers

    def answer_everything(self) -> Election | None:
        """Every answer at once, where the noise model allows that shortcut."""
        if not self._p:
            return self._election
        if self._noise != "independent":
            return None
        bits = flipped_profile(bits_of(self._election), self.n, self._stream, self._p)
        return from_bits(bits, self.n)
