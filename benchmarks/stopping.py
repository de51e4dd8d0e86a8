"""When to stop a LiveElection: what each rule saves, and what it costs in coverage."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import ccalgs
from benchmarks import blind
from benchmarks.live import busy_timeline

_PARTICIPANTS, _CHECKS, _SEATS = 4000, 20, 5
_WRITING = 1000
"""Statements come during the first 60% of this many visits."""


class Check(NamedTuple):
    answers: int
    answers_at_last_statement: int
    committee: frozenset[int]
    coverage: ccalgs.Coverage
    truth: float
    """The committee's coverage among all who ever come."""


def levels_off(checks: list[Check]) -> bool:
    mean, low, high = checks[-1].coverage
    return len(checks) > 1 and high - low <= 0.1 and mean <= checks[-2].coverage.mean


def is_narrow(width: float) -> Callable[[list[Check]], bool]:
    def rule(checks: list[Check]) -> bool:
        answers, at_last_statement, _, (_, low, high), _ = checks[-1]
        return answers >= 2 * at_last_statement and high - low <= width

    return rule


RULES = {
    "within 10 points, and the mean has stopped rising": levels_off,
    "answers doubled since the last statement, and within 10 points": is_narrow(0.1),
    "answers doubled since the last statement, and within 6 points": is_narrow(0.06),
}


def run() -> Iterator[str]:
    elections = blind.fresh_models(_PARTICIPANTS)
    yield from report([conversation(each, seed) for seed, each in enumerate(elections * 2)])


def report(runs: list[list[Check]]) -> Iterator[str]:
    """A rule that never fires stops with the last participant, and counts as such."""
    for name, rule in RULES.items():
        shares, losses, kept = [], [], []
        for checks in runs:
            stop = next((i for i in range(1, _CHECKS) if rule(checks[:i])), _CHECKS)
            shares.append(stop / _CHECKS)
            losses.append(checks[-1].truth - checks[stop - 1].truth)
            kept.append(len(checks[-1].committee & checks[stop - 1].committee) / _SEATS)
        yield (
            f"{name}: stops after {np.mean(shares):.0%} of the participants "
            f"({shares.count(1)} of {len(runs)} runs not early); going on would add "
            f"{np.mean(losses):.3f} coverage, at most {max(losses):.3f}, "
            f"and keep {np.mean(kept):.0%} of the members"
        )


def conversation(election: ccalgs.Election, seed: int) -> list[Check]:
    rng = np.random.default_rng(seed)
    ballots = rng.permutation(election.to_numpy())[:, rng.permutation(election.m)]
    written = np.full(_PARTICIPANTS, election.m)
    written[:_WRITING] = busy_timeline(_WRITING, election.m, seed).statements
    live, added, answers, at_last_statement = ccalgs.LiveElection([], _SEATS, seed=seed), 0, 0, 0
    checks = []
    for voter, votes in enumerate(rng.integers(5, 21, _PARTICIPANTS).tolist()):
        if written[voter] > added:
            live.add(range(added, written[voter]))
            added, at_last_statement = written[voter], answers
        shown = live.ask(voter)[:votes]
        live.record(voter, {id_: ballots[voter, int(id_)] for id_ in shown})
        answers += len(shown)
        if (voter + 1) % (_PARTICIPANTS // _CHECKS) == 0:
            standings = live.standings()
            members = frozenset(map(int, standings.committee))
            truth = ballots[:, list(members)].any(axis=1).mean()
            checks.append(Check(answers, at_last_statement, members, standings.coverage, truth))
    return checks
