"""The proportional rules against abcvoting, and what debiasing gains and costs."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from abcvoting import abcrules
from abcvoting.preferences import Profile

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import fastest, require

_SEATS, _SEEDS = 8, 20


def run() -> Iterator[str]:
    election = inputs.synthetic()
    profile = Profile(election.m)
    profile.add_voters([np.flatnonzero(ballot).tolist() for ballot in election.to_numpy()])
    for name, rule_id in {"equal-shares": "equal-shares", "seq-phragmen": "seqphragmen"}.items():
        ours = partial(ccalgs.elect, election, name, _SEATS)
        theirs = partial(abcrules.compute, rule_id, profile, _SEATS, resolute=True)
        require(set(ours().committee) == theirs()[0], name)
        our_time, their_time = fastest(ours, theirs, rounds=2, clock=time.process_time)
        yield f"{name}: {our_time * 1e3:.2f} ms; abcvoting takes {their_time / our_time:,.0f}× that"

    parties = [ccalgs.generate("parties", n=1000, m=120, seed=seed) for seed in range(5)]
    for p, M in [(0.1, 5), (0.1, 100), (0.2, 5), (0.2, 100), (0.2, 1000)]:
        biased, debiased = (
            _share_of_greedy(parties, name, p, M)
            for name in ("greedy-incomplete", "greedy-debiased")
        )
        yield f"parties, p = {p}, M = {M}: greedy-incomplete {biased:.3f}, debiased {debiased:.3f}"


def _share_of_greedy(elections: list[ccalgs.Election], name: str, p: float, M: int) -> float:
    shares = [
        ccalgs.elect(election, name, _SEATS, M=M, p=p, seed=seed).cc
        / ccalgs.elect(election, "greedy", _SEATS).cc
        for election in elections
        for seed in range(_SEEDS)
    ]
    return float(np.mean(shares))
