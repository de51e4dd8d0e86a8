"""Who answers an oracle's questions: simulated voters, or an `Electorate` of the user's."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np

from ccalgs.core.election import Election, bits_of, seen_bits_of, with_votes
from ccalgs.core.errors import InputError, whole_number
from ccalgs.core.packing import Bits, Indices, Mask, check_size
from ccalgs.kernels.answering import true_answers
from ccalgs.kernels.coverage import count_supporters
from ccalgs.kernels.flipping import flipped_profile
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.queries.noise import answers_truly, mistakes_of


@runtime_checkable
class Electorate(Protocol):
    """Voters who answer for themselves.

    `elect` takes such an object in place of an election, and a voter model returns one.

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
            In a `numpy.ma.MaskedArray`, a masked entry is no answer: a pass, or a voter who left.
        """
        ...


VoterModel = Callable[[np.random.Generator, Election, float], Electorate]

KernelVoters = tuple[Bits, int, float, Stream]
"""The true profile, the number of voters, their error rate and the run's random stream."""


class Voters:
    """An oracle's view of either kind of voters."""

    n: int
    m: int
    election: Election | None = None
    """The ballots that they answer from, if those are known."""
    seen: Bits | None = None
    """If set, only these votes were cast, and a question about any other gets no answer."""
    for_kernels: KernelVoters | None = None
    """The voters as the sampling kernels take them, if those can make their mistakes."""

    def answer(self, sets: Indices, voters: Indices) -> tuple[Mask, Mask | None]:
        """The yeses, and which questions got an answer: None if all did."""
        answers, answered = self._answer(sets, voters)
        if self.seen is not None:
            cast = true_answers(self.seen, sets, voters)
            answered = cast if answered is None else answered & cast
        if answered is not None:
            answers &= answered
        return answers, answered

    def answer_everything(self) -> Election | None:
        """Every answer at once, where the model allows that shortcut."""
        return None

    def _answer(self, sets: Indices, voters: Indices) -> tuple[Mask, Mask | None]:
        raise NotImplementedError


class SimulatedVoters(Voters):
    """They answer from an election through a built-in model, drawing on their oracle's stream."""

    def __init__(
        self, election: Election, p: float, noise: str, stream: Stream, only_seen: bool
    ) -> None:
        self.n, self.m, self.election = election.n, election.m, election
        self.seen = seen_bits_of(election) if only_seen else None
        self._ballots, self._p, self._stream = election, p, stream
        truthful = answers_truly(noise, p)
        self._errs_independently = truthful or noise == "independent"
        if self._errs_independently and self.seen is None:
            self.for_kernels = (bits_of(election), self.n, p, stream)
        self._mistakes = None if truthful else mistakes_of(noise, p, election, stream)

    def answer_everything(self) -> Election | None:
        if not self._errs_independently:
            return None
        if not self._p:
            return self._ballots
        bits = flipped_profile(bits_of(self._ballots), self.n, self._stream, self._p)
        if self.seen is not None:
            bits &= self.seen
        return with_votes(self._ballots, bits, self.seen, count_supporters(bits))

    def _answer(self, sets: Indices, voters: Indices) -> tuple[Mask, Mask | None]:
        answers = true_answers(bits_of(self._ballots), sets, voters)
        return answers, self._mistakes(answers, sets, voters) if self._mistakes else None


class UsersVoters(Voters):
    """An `Electorate`, whose answers are checked before a kernel gets them."""

    def __init__(self, electorate: Electorate) -> None:
        self.n, self.m = whole_number("n", electorate.n), whole_number("m", electorate.m)
        check_size(self.n, self.m)
        self._electorate = electorate

    @classmethod
    def from_model(
        cls, model: VoterModel, election: Election, p: float, stream: Stream, only_seen: bool
    ) -> "UsersVoters":
        electorate = model(np.random.default_rng(draw_key(stream)), election, p)
        if not isinstance(electorate, Electorate):
            raise InputError(
                "a voter model must return an Electorate, an object with n, m and "
                f"answer(sets, voters); got a {type(electorate).__name__}"
            )
        voters = cls(electorate)
        if (voters.n, voters.m) != (election.n, election.m):
            raise InputError(
                f"the voter model returned {voters.n:,} voters and {voters.m:,} candidates, "
                f"but the election has {election.n:,} and {election.m:,}"
            )
        voters.election, voters.seen = election, seen_bits_of(election) if only_seen else None
        return voters

    def _answer(self, sets: Indices, voters: Indices) -> tuple[Mask, Mask | None]:
        expected = (*voters.shape, sets.shape[1])
        given = self._electorate.answer(sets.copy(), voters.copy())  # kernels trust the originals
        answered = None
        if type(given) is not np.ndarray:
            try:
                given = np.ma.asarray(given)  # keeps the masks of a list of masked arrays too
            except ValueError:
                raise InputError("the rows of the electorate's answer differ in length") from None
            if np.ma.is_masked(given):
                answered = np.ascontiguousarray(~np.ma.getmaskarray(given))
            given = np.ma.filled(given, False)
        is_boolean = given.dtype == np.bool_ or np.isin(given, (0, 1)).all()
        if given.shape != expected or not is_boolean:
            raise InputError(
                f"the electorate must answer with booleans of shape {expected}, masked where there "
                f"is no answer; got {given.dtype} of shape {given.shape}"
            )
        return np.array(given, np.bool_, order="C"), answered
