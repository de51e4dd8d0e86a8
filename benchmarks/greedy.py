"""Greedy against its peers, with loading left out on every side.

Each starts from its own form of the ballots, and counts the first round's approvals afresh.
"""

from collections.abc import Iterator

import numpy as np
from abcvoting import abcrules
from abcvoting.preferences import Profile
from submodlib import SetCoverFunction

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import fastest, require

K = 8


def run() -> Iterator[str]:
    largest = max(inputs.conversations(), key=lambda election: election.n * election.m)
    for election in (inputs.synthetic(), largest):
        yield from _compare(election)


def as_profile(election: ccalgs.Election) -> Profile:
    profile = Profile(election.m)
    profile.add_voters([np.flatnonzero(row).tolist() for row in election.to_numpy() if row.any()])
    return profile


def _compare(election: ccalgs.Election) -> Iterator[str]:
    supporters = [set(np.flatnonzero(column).tolist()) for column in election.to_numpy().T]
    cover, profile = SetCoverFunction(election.m, supporters, election.n), as_profile(election)

    def lazy_greedy() -> list[int]:
        cover.clearMemoization()
        return [c for c, _ in cover.maximize(K, optimizer="LazyGreedy", show_progress=False)]

    def from_scratch() -> tuple[int, ...]:
        vars(election).pop("approval_counts", None)  # the first round, which an election caches
        return ccalgs.elect(election, "greedy", K).committee

    rivals = {
        "ccalgs": from_scratch,
        "submodlib": lazy_greedy,
        "abcvoting": lambda: abcrules.compute_seqcc(profile, K, resolute=True)[0],
    }
    scores = [ccalgs.cc_score(election, elect()) for elect in rivals.values()]
    require(max(scores) - scores[0] < 0.002, f"scores {scores}")  # ties fall differently
    ours, submodlib, abcvoting = fastest(*rivals.values(), rounds=3)
    size = f"{election.n} × {election.m}"
    yield f"{size}: {ours * 1e6:.0f} µs"
    yield f"{size}, submodlib's {submodlib * 1e3:.1f} ms: {submodlib / ours:,.0f}×"
    yield f"{size}, seqcc's {abcvoting * 1e3:.0f} ms: {abcvoting / ours:,.0f}×"
