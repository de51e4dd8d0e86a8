"""`optimal` against abcvoting's `cc` on HiGHS, with 30 s each for every conversation."""

import multiprocessing
import statistics
import time
from collections.abc import Iterator

from abcvoting import abcrules

import ccalgs
from benchmarks import inputs
from benchmarks.greedy import K, as_profile
from benchmarks.measuring import at_least, require

_SECONDS = 30


def run() -> Iterator[str]:
    ccalgs.elect(inputs.conversations()[1], "optimal", K)  # loads the kernels
    proofs, pairs = [], []
    for election in inputs.conversations():
        started = time.perf_counter()
        result = ccalgs.elect(election, "optimal", K, time_limit=_SECONDS)
        seconds = time.perf_counter() - started
        proofs += [seconds] * result.proven_optimal
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(_solve, [ccalgs.generate("euclidean", n=99, m=20)])  # loads the solver
            try:
                score, theirs = pool.apply_async(_solve, [election]).get(_SECONDS)
            except multiprocessing.TimeoutError:
                continue
        if result.proven_optimal:
            require(score == result.cc, f"optima {score} and {result.cc}")
            pairs.append((seconds, theirs))
    yield at_least(f"proven, the slowest in {max(proofs):.1f} s", len(proofs), 14, "{} of 18")
    ours, theirs = map(sum, zip(*pairs, strict=True))
    ratios = [theirs / ours for ours, theirs in pairs]
    yield at_least(
        f"the {len(pairs)} that both finish, {theirs:.1f} s to {ours:.2f}", theirs / ours, 5
    )
    yield f"by conversation: median {statistics.median(ratios):.0f}×, least {min(ratios):.0f}×"


def _solve(election: ccalgs.Election) -> tuple[float, float]:
    profile, started = as_profile(election), time.perf_counter()
    (committee,) = abcrules.compute_cc(profile, K, algorithm="pulp-highs", resolute=True)
    return ccalgs.cc_score(election, committee), time.perf_counter() - started
