"""The routings that a replay compares. Each asks voters about the first so many statements."""

import numpy as np

from ccalgs.api.live.election import LiveElection
from ccalgs.core.election import from_bits
from ccalgs.core.packing import Mask
from ccalgs.core.seats import Seats
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import new_stream
from ccalgs.rules.greedy import greedy_committee
from ccalgs.rules.racing_open import Field, OpenRace
from ccalgs.rules.routing import PolisRouter


class LiveRouting:
    """`LiveElection`, called as a platform would."""

    def __init__(self, ballots: Mask, k: int, seed: int) -> None:
        self._ballots, self._written = ballots, 0
        self._live = LiveElection([], k, M=ballots.shape[1], seed=seed)

    def visit(self, voter: int, votes: int, written: int) -> None:
        """The voter must have that many of the statements written still to answer."""
        if written > self._written:
            self._live.add(range(self._written, written))
            self._written = written
        while votes:
            shown = (self._live.pending(voter) or self._live.ask(voter))[:votes]
            self._live.record(voter, {id_: self._ballots[voter, int(id_)] for id_ in shown})
            votes -= len(shown)

    def committees(self) -> dict[str, list[int]]:
        return {"live": [int(id_) for id_ in self._live.committee()]}


class UniformRouting:
    """Every statement is as likely as any other. It elects as `LiveElection` does."""

    name = "uniform"

    def __init__(self, ballots: Mask, k: int, seed: int) -> None:
        self._ballots, self._k, self._written = ballots, k, 0
        n, m = ballots.shape
        self._router = PolisRouter(n, m, new_stream(1, seed))
        self._race = OpenRace(k, m, new_stream(2, seed))

    def visit(self, voter: int, votes: int, written: int) -> None:
        self._router.statement_count = self._written = written
        is_written = np.arange(self._ballots.shape[1]) < written
        if self._race.needs_update(is_written) and written >= self._k:
            self._race.update(self._field())
        shown = np.empty((1, votes), np.int64)
        self._router.deal(shown, voter, self._priorities() * is_written)
        answers, columns = self._ballots[voter, shown], shown[0].tolist()
        self._router.record(voter, shown, answers)
        self._race.record(voter, dict(zip(columns, answers[0].tolist(), strict=True)), columns)

    def committees(self) -> dict[str, list[int]]:
        return {self.name: self._race.elect(self._race.forecast(), self._field())}

    def _priorities(self) -> Floats:
        return np.ones(self._ballots.shape[1])

    def _field(self) -> Field:
        return Field(np.arange(self._written), Seats(self._k, self._written))


class PolisRouting(UniformRouting):
    """Polis's priorities. It also elects by greedy on the votes as cast, with unseen as no."""

    name = "polis"

    def committees(self) -> dict[str, list[int]]:
        cast = from_bits(self._router.approved[: self._written].copy(), len(self._ballots))
        return super().committees() | {"polis-as-cast": greedy_committee(cast, self._field().seats)}

    def _priorities(self) -> Floats:
        return self._router.priorities()
