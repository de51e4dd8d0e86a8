"""`replay`: a conversation's timing and an election's opinions, under each way of routing."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ccalgs.api.elect import elect
from ccalgs.api.live.election import LiveElection
from ccalgs.api.live.timeline import Timeline, read_timeline
from ccalgs.core.election import Election, from_bits
from ccalgs.core.errors import InputError, seed_number, whole_number
from ccalgs.core.packing import Mask
from ccalgs.core.scores import cc_score
from ccalgs.core.seats import Seats
from ccalgs.core.sizes import check_seats
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import Stream, draw_key, draw_sample, new_stream
from ccalgs.rules.greedy import greedy_committee
from ccalgs.rules.racing_open import Field, OpenRace
from ccalgs.rules.routing import PolisRouter

_CHECKPOINTS = 20


@dataclass(frozen=True)
class Replay:
    """How coverage grew in a replayed conversation. `replay` makes one.

    Attributes
    ----------
    votes : ndarray
        The number of votes cast by each checkpoint, the same under every routing. Checkpoints
        before there were k statements are left out.
    coverage : dict of ndarray
        For each routing, the true coverage of its committee at each checkpoint, among all the
        participants who ever come. ``"live"`` is `LiveElection`. ``"polis"`` and ``"uniform"``
        ask in their own way and elect as it does. ``"polis-as-cast"`` elects by greedy on the
        votes of ``"polis"``, counting unseen as no.
    complete : float
        The coverage of greedy with every vote known.
    """

    votes: Floats
    coverage: dict[str, Floats]
    complete: float

    def votes_saved(self, rival: str = "polis") -> float | None:
        """How many fewer votes `LiveElection` needs for the coverage that a rival ends with.

        Parameters
        ----------
        rival : str, default "polis"
            A key of `coverage`.

        Returns
        -------
        float or None
            The share of all votes that came after `LiveElection` reached that coverage for good,
            interpolated between checkpoints. None if it ends below the rival. Where the curves
            are flat, chance moves it a lot: compare seeds, or raise `runs`.

        Raises
        ------
        InputError
            If there is no such rival.

        Examples
        --------
        >>> curves = {"live": np.array([0.4, 0.6, 0.7]), "polis": np.array([0.3, 0.4, 0.5])}
        >>> Replay(np.array([100, 200, 300]), curves, complete=0.8).votes_saved()
        0.5
        """
        if rival not in self.coverage:
            raise InputError.unknown("routing", rival, self.coverage)
        ours, goal = self.coverage["live"], self.coverage[rival][-1]
        if ours[-1] < goal:
            return None
        needed = self.votes[0]
        if (behind := np.flatnonzero(ours < goal)).size:
            crossing = slice(behind[-1], behind[-1] + 2)
            needed = np.interp(goal, ours[crossing], self.votes[crossing])
        return float(1 - needed / self.votes[-1])


def replay(
    votes: str | os.PathLike[str], truth: Election, k: int, *, runs: int = 10, seed: int = 0
) -> Replay:
    """Rerun a conversation with `LiveElection`, with Polis's routing and with uniform routing.

    The timing is real: when each statement came, when each participant came, and how many votes
    they gave. The opinions are those of `truth`, whose voters and candidates take those parts at
    random. Its candidates come at the pace of the real statements, however many there are. If one
    side has more people than the other, a random sample of them takes part.

    Parameters
    ----------
    votes : path
        The ``votes.csv`` of a Polis export, or the folder that holds it.
    truth : Election
        One in which every voter has voted on every candidate: a survey, a generated election, or
        a conversation completed by ``estimate(election).sample()``.
    k : int
        The number of seats.
    runs : int, default 10
        How many times to cast the parts afresh. The results are means over the runs.
    seed : int, default 0
        The same seed gives the same results.

    Returns
    -------
    Replay
        Coverage against votes cast, for each routing.

    Raises
    ------
    InputError
        If the file cannot be read, `truth` has unseen votes, or it has fewer than k candidates.

    Examples
    --------
    >>> import pathlib, tempfile, ccalgs
    >>> rows = [f"{second},{second // 6},{second % 20}" for second in range(360)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "votes.csv")
    ...     _ = path.write_text("\\n".join(["timestamp,voter-id,comment-id", *rows]))
    ...     result = replay(path, ccalgs.generate("parties", n=60, m=20), k=2, runs=1)
    >>> int(result.votes[-1]), list(result.coverage)
    (360, ['live', 'polis', 'polis-as-cast', 'uniform'])
    """
    if not isinstance(votes, str | os.PathLike):
        raise InputError(f"votes must be the path of a votes.csv; got a {type(votes).__name__}")
    if not isinstance(truth, Election):
        raise InputError(f"truth must be an Election; got {truth!r}. Pass it through ccalgs.read")
    if not truth.is_complete:
        raise InputError(
            "truth has votes that were never cast, and a replay may ask for any; "
            "complete it with ccalgs.estimate(election).sample()"
        )
    k, runs, seed = whole_number("k", k, 1), whole_number("runs", runs, 1), seed_number(seed)
    check_seats(k, truth.m)
    return replay_timeline(read_timeline(votes), truth, k, runs, seed)


def replay_timeline(
    timeline: Timeline,
    truth: Election,
    k: int,
    runs: int,
    seed: int,
    checkpoints: int = _CHECKPOINTS,
) -> Replay:
    results = [_run(timeline, truth, k, new_stream(run, seed), checkpoints) for run in range(runs)]
    shared = min(result.votes.size for result in results)

    def mean(curves: Iterable[Floats]) -> Floats:
        """Over the checkpoints that all runs have, which are the last ones."""
        return np.mean([curve[-shared:] for curve in curves], axis=0)

    return Replay(
        mean(result.votes for result in results),
        {name: mean(result.coverage[name] for result in results) for name in results[0].coverage},
        float(np.mean([result.complete for result in results])),
    )


def _run(timeline: Timeline, truth: Election, k: int, stream: Stream, checkpoints: int) -> Replay:
    n = min(truth.n, int(timeline.participants.max()) + 1)
    voters, order = draw_sample(stream, truth.n, n), draw_sample(stream, truth.m, truth.m)
    truth = truth.take(voters=voters, candidates=order)
    visits, ballots, seed = _cast(timeline, n, truth.m, stream), truth.to_numpy(), draw_key(stream)
    routings = [kind(ballots, k, seed) for kind in (LiveRouting, PolisRouting, UniformRouting)]
    so_far = np.cumsum(visits.votes)
    goals = so_far[-1] * np.arange(1, checkpoints + 1) / checkpoints
    ends = [end for end in np.searchsorted(so_far, goals) + 1 if visits.statements[end - 1] >= k]
    coverage = defaultdict(list)
    for routing in routings:
        for start, end in pairwise([0, *ends]):
            for voter, votes, written in np.transpose(visits)[start:end].tolist():
                routing.visit(voter, votes, written)
            for name, committee in routing.committees().items():
                coverage[name].append(cc_score(truth, committee))
    curves = {name: np.array(curve) for name, curve in coverage.items()}
    return Replay(so_far[np.array(ends) - 1], curves, elect(truth, "greedy", k).cc)


def _cast(timeline: Timeline, n: int, m: int, stream: Stream) -> Timeline:
    """The visits of n of the participants, among m statements. Nobody answers more than exist."""
    everyone = int(timeline.participants.max()) + 1
    voters = draw_sample(stream, everyone, everyone)[timeline.participants]
    stays = voters < n
    voters, votes, written = voters[stays], timeline.votes[stays], timeline.statements[stays]
    written, answered = -(-written * m // written[-1]), np.zeros(n, np.int64)
    for visit, voter in enumerate(voters):
        votes[visit] = min(votes[visit], written[visit] - answered[voter])
        answered[voter] += votes[visit]
    return Timeline(voters[votes > 0], votes[votes > 0], written[votes > 0])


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
