"""Coverage by true opinions when a tenth of the answers are flipped, on data not tuned on."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

import ccalgs
from benchmarks import blind, inputs, masked
from benchmarks.measuring import at_least, at_most

_P = 0.1
_LIVE_PARTICIPANTS, _LIVE_SEATS = 800, 5


def run() -> Iterator[str]:
    yield from live_elections()
    yield from estimates()


def estimates() -> Iterator[str]:
    """Every fourth masked election of the blind set, which takes in each model and each mask."""
    rng, rows = np.random.default_rng(0), []
    for case in islice(masked.blind_cases(), 0, None, 4):
        seen = case.visible.seen
        stated = case.complete.to_numpy() ^ (rng.random(seen.shape) < _P)
        noisy = case._replace(visible=ccalgs.Election(stated & seen, seen=seen))
        rows += [each._asdict() | {"p": p} for p in (0, _P) for each in masked.outcomes(noisy, p)]
    yield from _report("estimate", pd.DataFrame(rows))


def live_elections() -> Iterator[str]:
    """Everyone answers 20 questions, repeats included, one at a time."""
    survey = inputs.LOCAL_DATA / "complete" / "sweden2010.csv"
    cases = [("survey", 3, ccalgs.read(survey))] * 2 if survey.is_file() else []
    cases += [("generated", _LIVE_SEATS, each) for each in blind.fresh_models(_LIVE_PARTICIPANTS)]
    rows = []
    for seed, (family, k, election) in enumerate(cases):
        informed = ccalgs.elect(election, "greedy", k).cc
        for p in (0, _P, "estimate"):
            standings = _conversation(election, k, p, seed).standings()
            truth = ccalgs.cc_score(election, map(int, standings.committee))
            mean, low, high = standings.coverage
            outcome = masked.Outcome(
                family, k, truth / informed, np.nan, mean - truth, low <= truth <= high, high - low
            )
            rows.append(outcome._asdict() | {"p": p, "rate": standings.error_rate})
    table = pd.DataFrame(rows)
    yield from _report("LiveElection", table)
    rates = table.rate[table.p == "estimate"]
    yield f"  the rate found: {rates.mean():.3f} on average, {rates.min():.3f} to {rates.max():.3f}"


def _conversation(election: ccalgs.Election, k: int, p: object, seed: int) -> ccalgs.LiveElection:
    rng = np.random.default_rng(seed)
    live = ccalgs.LiveElection(range(election.m), k, p=p, seed=seed)
    for voter, ballot in enumerate(rng.permutation(election.to_numpy())):
        for is_wrong in rng.random(20) < _P:
            id_ = live.ask(voter, resume=True)[0]
            live.record(voter, {id_: ballot[int(id_)] ^ is_wrong})
    return live


def _report(what: str, table: pd.DataFrame) -> Iterator[str]:
    table["miss"], without_p = table.error.abs(), table.estimated[table.p == 0].mean()
    for p, rows in table.groupby("p", sort=False):
        yield f"{what} with p={p!r}, {len(rows)} committees"
        for name, each in [*rows.groupby("family"), ("all", rows)]:
            mean = each.mean(numeric_only=True)
            yield (
                f"  {name}: {mean.estimated:.3f} of greedy; error {mean.error:+.3f}, absolute "
                f"{mean.miss:.3f}; interval {mean.interval_width:.3f} wide, "
                f"holds in {mean.interval_holds:.0%}"
            )
        if p:
            yield at_most("  absolute error", rows.miss.mean(), 0.03, "{:.3f}")
            yield at_least("  the 90% interval holds", rows.interval_holds.mean(), 0.8, "{:.0%}")
            yield at_least("  lead over p=0", rows.estimated.mean() - without_p, 0, "{:+.3f}")
