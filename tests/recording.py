"""Voters who answer from a matrix and keep a record of every question."""

import numpy as np


class Recorder:
    """An `Electorate`. `calls` holds the sets, voters and answers of each round.

    Where `passes`, a matrix like `ballots`, is True, there is no answer.
    """

    def __init__(self, ballots, p=0.0, passes=None):
        self.ballots, (self.n, self.m) = ballots, ballots.shape
        self.calls, self._passes = [], passes
        self._p, self._rng = p, np.random.default_rng(0)

    def answer(self, sets, voters):
        answers = self.ballots[voters[:, :, None], sets[:, None, :]]
        answers ^= self._rng.random(answers.shape) < self._p
        self.calls.append((sets.copy(), voters.copy(), answers.copy()))
        if self._passes is None:
            return answers
        return np.ma.masked_array(answers, self._passes[voters[:, :, None], sets[:, None, :]])

    def burden(self):
        """How many questions each voter was asked."""
        return sum(
            np.bincount(voters.ravel(), minlength=self.n) * sets.shape[1]
            for sets, voters, _ in self.calls
        )

    def shown(self):
        """Each voter with the candidates of one set that they were shown."""
        return [
            (voter, candidates)
            for sets, voters, _ in self.calls
            for candidates, asked in zip(sets.tolist(), voters.tolist(), strict=True)
            for voter in asked
        ]
