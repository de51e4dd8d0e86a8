"""LiveElection against Polis's routing while statements keep coming, and the cost of a call."""

import time
from collections.abc import Iterator

import numpy as np

import ccalgs
from benchmarks import blind
from benchmarks.measuring import at_least, at_most
from ccalgs.api.live.replay import replay_timeline
from ccalgs.api.live.timeline import Timeline

_PARTICIPANTS, _SEATS, _RUNS = 1500, 8, 8
_SATURATED = 0.95
"""If greedy covers more than this, nearly any committee does well, so the election is left out."""


def run() -> Iterator[str]:
    yield from _late_statements()
    yield from _intervals()
    yield from _cost(n=None)
    yield from _cost(n=100_000)


def busy_timeline(n: int, m: int, seed: int = 0) -> Timeline:
    """Four fifths of the statements come during the first 60% of n visits, of 5 to 20 votes."""
    rng, late = np.random.default_rng(seed), m - m // 5
    arrivals = np.sort(rng.integers(1, int(0.6 * n), late))
    written = m - late + np.searchsorted(arrivals, np.arange(n), side="right")
    return Timeline(np.arange(n), rng.integers(5, 21, n), written)


def _late_statements() -> Iterator[str]:
    elections = [*blind.fresh_models(_PARTICIPANTS), *blind.families()[-2].elections]
    unsaturated = {
        seed: each
        for seed, each in enumerate(elections)
        if ccalgs.elect(each, "greedy", _SEATS).cc < _SATURATED
    }
    results = [
        replay_timeline(busy_timeline(_PARTICIPANTS, each.m, seed), each, _SEATS, _RUNS, seed, 1)
        for seed, each in unsaturated.items()
    ]
    means = {
        name: np.mean([result.coverage[name][-1] / result.complete for result in results])
        for name in results[0].coverage
    }
    ours = means.pop("live")
    yield at_least(f"share of greedy, {len(results)} unsaturated elections", ours, 0.96, "{:.3f}")
    for name, mean in means.items():
        yield at_least(f"lead over {name} at {mean:.3f}", ours - mean, 0.04, "{:+.3f}")
    told = np.mean([_told_in_advance(each) for each in unsaturated.values()])
    yield f"racing with as many votes, told every statement in advance: {told:.3f}"


def _told_in_advance(election: ccalgs.Election) -> float:
    M = 12.5 / 20 * _PARTICIPANTS / election.n
    scores = [ccalgs.elect(election, "racing", _SEATS, M=M, seed=seed).cc for seed in range(50)]
    return float(np.mean(scores) / ccalgs.elect(election, "greedy", _SEATS).cc)


def _intervals() -> Iterator[str]:
    for family in blind.families():
        held, errors, widths = [], [], []
        for seed, election in enumerate(family.elections * (30 // len(family.elections)), 100):
            for standings, truth in _standings_along_the_way(election, family.k, seed):
                mean, low, high = standings.coverage
                held.append(low <= truth <= high)
                errors.append(mean - truth)
                widths.append(high - low)
        yield (
            f"{family.name}: the 90% interval holds the truth {np.mean(held):.0%} of the time, "
            f"is {np.mean(widths):.3f} wide, and the estimate is off by {np.mean(errors):+.3f}"
        )


def _standings_along_the_way(election: ccalgs.Election, k: int, seed: int) -> Iterator[tuple]:
    """After a tenth, a third and all of the participants, with the true coverage among them."""
    n = min(election.n, _PARTICIPANTS)
    ballots = np.random.default_rng(seed).permutation(election.to_numpy())[:n]
    live, written = ccalgs.LiveElection([], k, seed=seed), 0
    for voter, votes, now_written in np.transpose(busy_timeline(n, election.m, seed)):
        live.add(range(written, now_written))
        written = now_written
        live.record(voter, {id_: ballots[voter, int(id_)] for id_ in live.ask(voter)[:votes]})
        if voter + 1 in (n // 10, n // 3, n):
            standings = live.standings()
            members = [int(id_) for id_ in standings.committee]
            yield standings, ballots[: voter + 1, members].any(axis=1).mean()


def _cost(n: int | None, participants: int = 100_000, m: int = 5000) -> Iterator[str]:
    """Everyone answers a whole set of 20. In the open conversation, statements keep coming."""
    camps = ccalgs.generate("parties", n=5000, m=m).to_numpy()
    rng, seconds = np.random.default_rng(0), np.empty(participants)
    written = busy_timeline(participants, m).statements if n is None else np.full(participants, m)
    live = ccalgs.LiveElection(range(written[0]), _SEATS, n=n)
    warm_up = ccalgs.LiveElection(range(50), _SEATS, n=n and 20)  # loads the kernels
    for voter in range(20):
        warm_up.record(voter, dict.fromkeys(warm_up.ask(voter), True))
    warm_up.standings()
    for voter, row in enumerate(rng.integers(len(camps), size=participants)):
        started = time.process_time()
        if voter and written[voter] > written[voter - 1]:
            live.add(range(written[voter - 1], written[voter]))
        live.record(voter, {id_: camps[row, int(id_)] for id_ in live.ask(voter)})
        seconds[voter] = time.process_time() - started
    what = f"{'open' if n is None else 'planned'}, {participants:,} × {m:,}"
    yield at_most(f"{what}, mean CPU time of ask and record", 1000 * seconds.mean(), 1, "{:.2f} ms")
    started = time.process_time()
    live.standings()
    counted = time.process_time()
    size = len(live.to_json())
    yield (
        f"  the slowest took {seconds.max():.2f} s, standings {counted - started:.1f} s, "
        f"and saving {size / 1e6:.0f} MB {time.process_time() - counted:.1f} s"
    )
