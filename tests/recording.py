"""Voters who answer from a matrix and keep a record of every question."""

import numpy as np


class Recorder:
    """An `Electorate`. `calls` holds the sets, voters and answers of each round."""

    def __init__(self, ballots, p=0.0):
        self.ballots, (self.n, self.m) = ballots, ballots.shape
        self.calls = []
        self._p, self._rng = p, np.random.default_rng(0)

    def answer(self, sets, voters):
        answers = self.ballots[voters[:, :, None], sets[:, None, :]]
        answers ^= self._rng.random(answers.shape) < self._p
        self.calls.append((sets.copy(), voters.copy(), answers.copy()))
        return answers

    def shown(self):
        """Each voter with the candidates of one set that they were shown."""
        return [
            (voter, candidates)
            for sets, voters, _ in self.calls
            for candidates, asked in zip(sets.tolist(), voters.tolist(), strict=True)
            for voter in asked
        ]
